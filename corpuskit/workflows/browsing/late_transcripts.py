"""Finding the recording of a transcript that was dropped without its audio.

Several recordings may have come from files of one name. A transcript goes to one only where no other
could be meant, and never takes the place of a text that it does not resemble.
"""

import os
import re
import shutil
from collections.abc import Sequence
from contextlib import closing
from difflib import SequenceMatcher
from pathlib import Path

from corpuskit.audio.decode import AUDIO_SUFFIXES
from corpuskit.errors import InputError
from corpuskit.files import name_key, safe_name
from corpuskit.formats.layouts import read_sources
from corpuskit.formats.source import Reading, SourceRecording
from corpuskit.formats.tree import without_extension
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording, find_recording, recordings_added_as
from corpuskit.store.speakers import known_name
from corpuskit.text.language import load_language
from corpuskit.workflows.report import Report

_LEAST_LIKENESS = 0.5  # the share of words that a mended transcript has in common with the one before


def bring_audio(
    store: Corpus, root: Path, listed: Sequence[str], *, table: Path | None, speaker: str | None
) -> Report:
    """Lay the corpus's own audio beside each transcript under `root` that came without it.

    `listed` are the recordings that tables name. A transcript whose recording is in doubt is reported, and
    taken out of the drop.
    """
    report, candidates = Report(), _candidates(store, root, listed)
    for path, found in candidates.items():
        _lay(found[0], path)  # any will do, to learn what the drop says of that name
    reading = Reading(language=load_language(store.language))
    with closing(read_sources([root] if candidates else [], transcripts=table, reading=reading)) as items:
        said = {item.audio: item for item in items if isinstance(item, SourceRecording)}
    for path, found in candidates.items():
        path.unlink()
        item = said.get(path)
        if item is None or not (item.utterances or item.annotation):
            continue
        beside = [one for one in path.parent.iterdir() if one.stem == path.stem and one.is_file()]
        try:
            chosen = _choose(store, found, item, speaker, path, str(beside[0]) if beside else path.stem)
            _lay(chosen, path.with_suffix(chosen.path.suffix))
        except InputError as error:
            report.fail(error)
            for file in beside:
                file.unlink()
    return report


def _candidates(store: Corpus, root: Path, listed: Sequence[str]) -> dict[Path, list[Recording]]:
    """Find the recordings that have, or came with, a dropped name; by the place where the audio would lie."""
    files = [path for path in root.rglob("*") if path.is_file()]
    present = {name_key(path.stem) for path in files if path.suffix.lower() in AUDIO_SUFFIXES}
    places = {(path.parent, path.stem) for path in files}
    for name in listed:
        *folders, last = (safe_name(part) for part in re.split(r"[/\\]", name) if part.strip(". "))
        places.add((root.joinpath(*folders[-1:]), safe_name(without_extension(last))))
    candidates = {}
    for folder, stem in sorted(places):
        if name_key(stem) not in present:
            named = [find_recording(store, stem), *recordings_added_as(store, stem)]
            if found := list({one.id: one for one in named if one and one.path.is_file()}.values()):
                candidates[folder / f"{stem}{found[0].path.suffix}"] = found
    return candidates


def _choose(
    store: Corpus, found: list[Recording], item: SourceRecording, speaker: str | None, path: Path, source: str
) -> Recording:
    def spoken_by(name: str) -> list[Recording]:
        return [one for one in found if one.speaker == known_name(store, name)]

    if speaker := speaker or item.speaker:
        theirs = spoken_by(speaker) or [one for one in found if not one.speaker]
        if not theirs:
            cause = f"is {speaker}'s, but {_listing(found)} another speaker's, so it was left out"
            raise InputError(source, cause, "Drop it together with its audio, or name the right speaker.")
        found = theirs
    else:
        found = spoken_by(path.parent.name) or found
    words = " ".join(utterance.text for utterance in item.utterances).split()
    waiting = [one for one in found if not one.text]
    alike = [one for one in found if one.text and (not words or _is_alike(one.text.split(), words))]
    # Several speakers may have read one prompt, so the very same text is no mending of the older.
    meant = waiting + [one for one in alike if not waiting or one.text.split() != words]
    if len(meant) == 1:
        return meant[0]
    if meant:
        remedy = "Drop it again with its speaker's name, or name the file after its recording."
        raise InputError(source, f"could belong to any of {_names(meant)}, so it was left out", remedy)
    cause = f"was left out, since {_listing(found)} transcribed already, in other words"
    raise InputError(source, cause, "Drop it together with its audio, or retype the text on that page.")


def _is_alike(old: list[str], new: list[str]) -> bool:
    """Tell whether one text is a mended copy of the other.

    Short texts are compared by letter, since one mended word may be all of them.
    """
    sides: Sequence[Sequence[str]] = (
        (old, new) if min(len(old), len(new)) > 20 else (" ".join(old), " ".join(new))
    )
    matcher = SequenceMatcher(None, sides[0], sides[1], autojunk=len(old) > 200)
    shared = sum(block.size for block in matcher.get_matching_blocks() if block.size > 1)
    return shared >= _LEAST_LIKENESS * min(map(len, sides))


def _names(found: list[Recording]) -> str:
    return ", ".join(f"{one.name!r}" + (f" ({one.speaker})" if one.speaker else "") for one in found)


def _listing(found: list[Recording]) -> str:
    return f"the recordings {_names(found)} are" if found[1:] else f"the recording {_names(found)} is"


def _lay(recording: Recording, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    link_or_copy(recording.path, target)


def link_or_copy(source: str | Path, target: str | Path) -> None:
    """Make a hard link, or a copy where the file system has none."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
