"""Transcripts and annotations that lie beside the audio, under its name."""

import posixpath
import re
from collections.abc import Generator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from corpuskit.annotation import Annotation, Interval, Tier
from corpuskit.errors import InputError
from corpuskit.files import name_key
from corpuskit.formats import elan, tier_names
from corpuskit.formats.annotations import read_annotation
from corpuskit.formats.matching import AudioIndex
from corpuskit.formats.roles import Found, find_utterances, in_script
from corpuskit.formats.source import Decision, Notice, Reading, Remark, SourceUtterance
from corpuskit.formats.timeline import Sound, from_player, from_praat, videos_beside
from corpuskit.formats.transcripts.files import SUBTITLE_SUFFIXES, read_transcript, speech_of
from corpuskit.formats.transcripts.findings import Findings
from corpuskit.formats.transcripts.turns import Form
from corpuskit.formats.tree import TEXT_SUFFIXES, Tree, suffix_of, without_extension
from corpuskit.formats.untyped import with_untyped

Utterances = tuple[SourceUtterance, ...]

_TEXT_FOLDER = re.compile(r"/(txt|texts?|labs?|transcript(ion)?s?)/(?=([^/]+/)?[^/]+$)")
_AUDIO_FOLDER = re.compile(r"/(wavs?\d*|audios?|sounds?|clips|flac|mp3|recordings)/(?=([^/]+/)?[^/]+$)")


class Beside(NamedTuple):
    """What the files beside a recording give: its transcript, hand-made tiers, and what is not speech."""

    utterances: Utterances
    annotation: Annotation | None
    left_out: tuple[str, ...]
    elan_file: Path | None = None


class _Text(NamedTuple):
    name: str
    utterances: Utterances
    form: Form
    findings: Findings
    is_in_script: bool

    @property
    def is_timed(self) -> bool:
        return self.utterances[0].end_s is not None


def _stem(key: str) -> str:
    folder, _, base = key.rpartition("/")
    return f"{folder}/{base.partition('.')[0]}"


class Sidecars:
    def __init__(self, tree: Tree, index: AudioIndex, reading: Reading) -> None:
        self._tree, self._index, self._reading = tree, index, reading
        codes = sorted(tier_names.names_of(reading.language))
        self._suffixes = (*TEXT_SUFFIXES, *(f".{code}{kind}" for code in codes for kind in SUBTITLE_SUFFIXES))
        self._stems = set(map(_stem, tree.sides))
        self._tables = set(tree.used)  # that list recordings, and have been read
        self._linked: dict[str, str] = {}
        self._apart = {  # txt/a.txt for wav/a.wav
            _TEXT_FOLDER.sub("/", key): name for key, name in tree.sides.items() if _TEXT_FOLDER.search(key)
        }

    def link_by_media(self) -> Iterator[Notice]:
        """Give each ELAN file that has no audio of its own name to the audio that it links to."""
        tree = self._tree
        files = [name for name in tree.sides.values() if suffix_of(name) == ".eaf"]
        stems = {name_key(without_extension(name)) for name in tree.audio} if files else set()
        for name in files:
            folder = posixpath.dirname(name)
            if name_key(name[:-4]) in stems or name_key(without_extension(name[:-4])) in stems:
                continue
            try:
                media = elan.read_elan(tree.use(name)).media
            except InputError as error:
                yield tree.about(name, error)
                continue
            matches = (self._index.find(unquote(url), folder, None, within=False) for url in media)
            found = next((match[0] for match in matches if len(match) == 1), None)
            audio = None if found is None else tree.audio[self._index.best_form(found)]
            if audio and audio not in self._linked and not self.beside(audio, ".eaf", ".TextGrid"):
                self._linked[audio] = name
            elif folder not in tree.glimpsed:
                why = "its audio has another annotation" if audio else "its audio was not found"
                yield Remark(tree.shown(name), f"was not read, since {why}.")

    def beside(self, audio: str, *suffixes: str) -> list[str]:
        if not self._stems or _stem(name_key(audio)) not in self._stems:
            return []
        names = (stem + suffix for suffix in suffixes for stem in (without_extension(audio), audio))
        return list(dict.fromkeys(filter(None, map(self._tree.side, names))))

    def _texts(self, audio: str) -> list[str]:
        if (beside := self.beside(audio, *self._suffixes)) or not self._apart:
            return beside
        stem = _AUDIO_FOLDER.sub("/", name_key(without_extension(audio)))
        return list(filter(None, (self._apart.get(stem + suffix) for suffix in self._suffixes)))

    def read(self, audio: str, sound: Sound, listed: Utterances) -> Generator[Notice, None, Beside]:
        """The utterances (`listed`, else from tiers, else from a text), and hand-made tiers."""
        tree = self._tree
        utterances, found, left_out, elan_file = listed, Found((), (), None, []), [], None
        files = self.beside(audio, ".TextGrid", ".eaf") or [*filter(None, [self._linked.get(audio)])]
        for other in files[1:]:
            tree.used.add(other)
            yield Remark(tree.shown(other), f"was not read: {tree.shown(files[0])} comes first. Import it.")
        for name in files[:1]:
            try:
                found, findings = (yield from self._tiers(name, sound, is_needed=not listed)), Findings()
                said = [] if listed else list(found.utterances)
                utterances = listed or speech_of(said, Form.LABELS, tree.path(name), self._reading, findings)
                left_out = [str(role) for role in found.roles if role.is_text and not role.is_speech]
                elan_file = tree.path(name) if suffix_of(name) == ".eaf" else None
                yield from findings.notices(tree.shown(name))
            except InputError as error:
                yield tree.about(name, error)
        texts = yield from self._read_texts(audio, sound)
        taken = "a table" if listed else posixpath.basename(files[0]) if utterances else ""
        if texts and not _words(utterances):
            best = texts.pop(0)
            utterances, taken = (yield from self._taken(best, sound)), posixpath.basename(best.name)
            left_out += best.findings.left_out
        yield from self._passed_over(texts, utterances, taken)
        if _words(found.from_words) and not _words(utterances):
            utterances = found.from_words
            yield Decision(tree.shown(files[0]), "the tier of words gives the transcript")
        return Beside(utterances, found.rest, tuple(left_out), elan_file)

    def _tiers(self, name: str, sound: Sound, *, is_needed: bool) -> Generator[Notice, None, Found]:
        """Read a TextGrid or ELAN file. Where a table gives the transcript, all the tiers are kept."""
        path, shown = self._tree.use(name), self._tree.shown(name)
        facts: dict[str, elan.TierFacts] = {}
        if suffix_of(name) == ".eaf":
            document = elan.read_elan(path, sound.name)
            placed, facts = (
                from_player(document.annotation, path, document.media_names, sound),
                document.facts,
            )
        else:
            placed = from_praat(read_annotation(path), path, sound)
            with suppress(InputError):  # audio that cannot be read is reported when it is added
                placed = placed._replace(annotation=with_untyped(placed.annotation, sound.path))
        yield from [Remark(shown, placed.note)] if placed.note else []
        try:
            found = find_utterances(
                placed.annotation, facts, self._reading.language, self._reading.tiers(name)
            )
        except ValueError as error:
            raise InputError(path, str(error), "Save a copy with the tiers that you need.") from error
        if not is_needed:
            if found.utterances:
                yield Decision(shown, "a table gives the transcript, so the tiers are kept, and not aligned")
            return found._replace(rest=placed.annotation if found.rest else None)
        yield from (Decision(shown, str(role), role.tier) for role in found.roles)
        if not all(one.text for one in found.utterances):
            yield Decision(shown, "its empty annotations are lines that have yet to be typed")
        if tied := [role.tier for role in found.roles if role.rivals]:
            names = " and ".join(map(repr, tied))
            advice = f"Add it again with --tier {tied[0] + '=transcript'!r}, or another's name."
            yield Remark(
                shown, f"any of the tiers {names} could be the transcript, so none is aligned. {advice}"
            )
        elif (
            found.rest
            and not found.utterances
            and not found.from_words
            and any(r.is_text for r in found.roles)
        ):
            yield Remark(
                shown, "none of its tiers was taken for speech. Name one with --tier NAME=transcript."
            )
        return found

    def _read_texts(self, audio: str, sound: Sound) -> Generator[Notice, None, list[_Text]]:
        """The transcripts beside the audio, the best first: in the language's script, and then timed."""
        texts = []
        for name in (name for name in self._texts(audio) if name not in self._tables):
            findings = Findings()
            try:
                path = self._tree.use(name)
                utterances, form = read_transcript(path, self._reading, findings, sound=sound)
            except InputError as error:
                yield self._tree.about(name, error)
                continue
            if utterances:
                is_own = in_script(" ".join(one.text for one in utterances), self._reading.language)
                texts.append(_Text(name, utterances, form, findings, is_own))
            elif suffix_of(name) not in (".lab", ".txt"):  # those wait to be filled in
                yield Remark(self._tree.shown(name), "gives no transcript.")
        return sorted(
            texts, key=lambda text: (not _words(text.utterances), not text.is_in_script, not text.is_timed)
        )

    def _taken(self, text: _Text, sound: Sound) -> Generator[Notice, None, Utterances]:
        shown = self._tree.shown(text.name)
        yield from text.findings.notices(shown)
        if text.form is not Form.CUES:
            return text.utterances
        if not text.is_in_script:
            message = "is not in the script of the corpus's language. If it is a translation, move it away."
            yield Remark(shown, message)
        return (yield from self._on_sound(text.utterances, text.name, sound))

    def _passed_over(self, texts: list[_Text], utterances: Utterances, taken: str) -> Iterator[Notice]:
        """Name the other transcripts, with a warning where their words differ."""
        for text in texts:
            shown = self._tree.shown(text.name)
            if _words(text.utterances) == _words(utterances):
                yield Decision(shown, "was not needed, since another file gives the same words")
            else:
                message = f"was not taken, and its words differ from those of {taken}, which was"
                yield Remark(shown, f"{message}. If it is the right transcript, move the other away.")

    def _on_sound(self, cues: Utterances, name: str, sound: Sound) -> Generator[Notice, None, Utterances]:
        """Each cue goes through the timeline as a tier of its own, since cues may overlap."""
        path, spans = self._tree.path(name), [(cue.start_s or 0.0, cue.end_s or 0.0) for cue in cues]
        tiers = tuple(Tier("", (Interval(*span, "cue"),), *span) for span in spans)
        timed = Annotation(tiers, max((end for _, end in spans), default=0.0))
        placed = from_player(timed, path, videos_beside(path, sound), sound)
        yield from [Remark(self._tree.shown(name), placed.note)] if placed.note else []
        moved = (tier.units if isinstance(tier, Tier) else [] for tier in placed.annotation.tiers)
        return tuple(
            cue._replace(start_s=unit.start, end_s=unit.end)
            for cue, units in zip(cues, moved, strict=True)
            for unit in units
        )


def _words(utterances: Utterances) -> list[str]:
    return [word for one in utterances for word in one.text.split()]
