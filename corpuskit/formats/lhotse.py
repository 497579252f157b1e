"""Reading Lhotse's manifests: recordings with their supervisions, or cuts. Only files are followed."""

import posixpath
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from corpuskit.errors import InputError
from corpuskit.formats.listing import SPLITS, Listing, Rows, json_objects, seconds, text_of
from corpuskit.formats.tree import Tree
from corpuskit.tables.transcripts import Transcript

_MANIFEST = re.compile(r"(.*)(recordings|supervisions|(?<![a-z])cuts)(.*\.jsonl(?:\.gz)?)", re.IGNORECASE)
_KEEP_TIMES = ("Resample", "Volume", "LoudnessNormalization")  # of the transforms that a recording may have
_MAX_NESTING = 8  # of mixed cuts
_MEND = "Mend or delete the line."

Fields = dict[str, Any]


class _Refusal(Exception):
    """Why a line is not taken, and the way out."""

    def at(self, manifest: str, line: int) -> InputError:
        return InputError(manifest, self.args[0], self.args[1], line)


class _Sound(NamedTuple):
    """A recording's file. `channels` are Lhotse's numbers for those of the file, in order."""

    line: int
    file: str
    name: str
    channels: list[Any]


def recognise(tree: Tree, name: str, encoding: str | None) -> Listing | None:
    folder, base = posixpath.split(name)
    if not (match := _MANIFEST.fullmatch(base)):
        return None
    words = re.split(r"[._-]", f"{match[1]}{match[3]}".lower())
    split = next((word for word in words if word in SPLITS), None)
    if match[2].lower() == "cuts":
        return Listing(_cut_rows(tree, name, split, encoding), exclusive=f"not in {base}", reaches_out=True)
    other = "supervisions" if match[2].lower() == "recordings" else "recordings"
    pair = tree.side(f"{folder}/{match[1]}{other}{match[3]}")
    if not pair or (other == "recordings" and name != tree.asked):
        return None
    recordings, supervisions = (name, pair) if other == "supervisions" else (pair, name)
    rows = _rows(tree, recordings, supervisions, split, encoding)
    return Listing(rows, exclusive=f"not in {base}", reaches_out=True)


def _rows(tree: Tree, recordings: str, supervisions: str, split: str | None, encoding: str | None) -> Rows:
    sounds: dict[str, _Sound | None] = {}
    for item in json_objects(tree, recordings, encoding):
        if isinstance(item, InputError):
            yield item
            continue
        number, fields = item
        try:
            sounds[text_of(fields.get("id"))] = _sound(fields, number)
        except _Refusal as refusal:
            sounds[text_of(fields.get("id"))] = None
            yield refusal.at(tree.shown(recordings), number)
    unsupervised = dict(sounds)
    for item in json_objects(tree, supervisions, encoding):
        if isinstance(item, InputError):
            yield item
            continue
        number, fields = item
        key = text_of(fields.get("recording_id"))
        try:
            if key not in sounds:
                raise _Refusal("needs a known recording_id", _MEND)
            if sound := sounds[key]:
                yield _supervision(fields, sound, 0.0, split)
                unsupervised.pop(key, None)
        except _Refusal as refusal:
            yield refusal.at(tree.shown(supervisions), number)
    yield from (_bare(sound, split) for sound in unsupervised.values() if sound)


def _cut_rows(tree: Tree, name: str, split: str | None, encoding: str | None) -> Rows:
    for item in json_objects(tree, name, encoding):
        if isinstance(item, InputError):
            yield item
            continue
        try:
            yield from list(_cut(item[1], item[0], split))
        except _Refusal as refusal:
            yield refusal.at(tree.shown(name), item[0])


def _cut(cut: Any, line: int, split: str | None, depth: int = 0) -> Iterator[Transcript]:
    """Read one cut. A cut's supervisions count from its own start. Padding is silence that no file holds."""
    match cut:
        case {"tracks": [*tracks]} if depth < _MAX_NESTING:
            cuts = [
                track.get("cut") for track in tracks if isinstance(track, dict) and not _is_padding(track)
            ]
            if len(cuts) != 1:
                raise _Refusal("mixes several cuts, which no file holds", "Add the cuts that it was made of.")
            yield from _cut(cuts[0], line, split, depth + 1)
        case {"recording": dict(recording), "start": start}:
            sound, supervisions = _sound(recording, line), cut.get("supervisions") or []
            if not isinstance(supervisions, list) or not all(isinstance(one, dict) for one in supervisions):
                raise _Refusal("has supervisions that are not a list of them", _MEND)
            yield from (_supervision(one, sound, start, split) for one in supervisions)
            yield from [] if supervisions else [_bare(sound, split)]
        case _:
            raise _Refusal("is not a cut with a recording and a start", _MEND)


def _is_padding(track: Fields) -> bool:
    cut = track.get("cut")
    return "PaddingCut" in (track.get("type"), isinstance(cut, dict) and cut.get("type"))


def _sound(recording: Fields, line: int) -> _Sound:
    transforms = recording.get("transforms") or []
    for transform in transforms if isinstance(transforms, list) else [transforms]:
        kind = text_of(transform.get("name") if isinstance(transform, dict) else transform)
        if kind not in _KEEP_TIMES:
            cause = f"is a copy changed by {kind[:40]!r}, whose times may not be those of the file"
            raise _Refusal(cause, "Add the manifest that it was made from.")
    match recording:
        case {"id": key, "sources": [{"type": "file", "source": str(file)} as source]}:
            channels = source.get("channels")
            return _Sound(line, file, text_of(key), channels if isinstance(channels, list) else [])
    remedy = "Commands and addresses are never followed: save the audio as one file, and name that."
    raise _Refusal("has not one file as its source", remedy)


def _bare(sound: _Sound, split: str | None) -> Transcript:
    return Transcript(sound.line, sound.file, "", split=split, name=sound.name)


def _supervision(fields: Fields, sound: _Sound, offset: object, split: str | None) -> Transcript:
    try:
        start_s, duration_s = (
            round(seconds(offset) + seconds(fields["start"]), 8),
            seconds(fields["duration"]),
        )
    except (KeyError, ValueError):
        start_s = duration_s = 0.0
    if start_s < 0 or duration_s <= 0:
        raise _Refusal("needs a start and a duration", _MEND)
    if isinstance(fields.get("text"), list | dict):
        raise _Refusal("has several values as its text", _MEND)
    if isinstance(custom := fields.get("custom"), dict):
        split = text_of(custom.get("split")) or split
    channel = fields.get("channel")
    channel = channel[0] if isinstance(channel, list) and len(channel) == 1 else channel
    number = sound.channels.index(channel) + 1 if sound.channels[1:] and channel in sound.channels else None
    sex = text_of(fields.get("gender"))
    return Transcript(
        sound.line,
        sound.file,
        text_of(fields.get("text")),
        text_of(fields.get("speaker")) or None,
        split,
        start_s,
        round(start_s + duration_s, 8),
        sound.name,
        number,
        (("sex", sex),) if sex else (),
    )
