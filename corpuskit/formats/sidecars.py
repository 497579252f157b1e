"""Transcripts and annotations that lie beside the audio, under its name."""

import posixpath
import re
from collections.abc import Generator, Iterator
from contextlib import suppress
from urllib.parse import unquote

from corpuskit.annotation import Annotation, Interval, Tier
from corpuskit.errors import InputError
from corpuskit.files import name_key
from corpuskit.formats import audacity, elan, office, subtitles, tier_names
from corpuskit.formats.annotations import read_annotation
from corpuskit.formats.matching import AudioIndex
from corpuskit.formats.roles import Found, find_utterances, in_script
from corpuskit.formats.source import Decision, Notice, Reading, Remark, SourceUtterance
from corpuskit.formats.timeline import Sound, from_player, from_praat, videos_beside
from corpuskit.formats.tree import TEXT_SUFFIXES, Tree, suffix_of, without_extension
from corpuskit.formats.turns import Form, part_turns
from corpuskit.tables.decoding import read_text
from corpuskit.tables.garbling import why_suspect

Utterances = tuple[SourceUtterance, ...]

_TEXT_FOLDER = re.compile(r"/(txt|texts?|labs?|transcript(ion)?s?)/(?=([^/]+/)?[^/]+$)")
_AUDIO_FOLDER = re.compile(r"/(wavs?\d*|audios?|sounds?|clips|flac|mp3|recordings)/(?=([^/]+/)?[^/]+$)")
_TIMED_LABELS = re.compile(r"\s*[\d.]+ +([\d.]+) +\S.*\n\s*\1 +[\d.]+ +\S")  # HTK's and WaveSurfer's
_SUBTITLES = (".srt", ".vtt")


def _stem(key: str) -> str:
    folder, _, base = key.rpartition("/")
    return f"{folder}/{base.partition('.')[0]}"


class Sidecars:
    def __init__(self, tree: Tree, index: AudioIndex, reading: Reading) -> None:
        self._tree, self._index, self._reading = tree, index, reading
        codes = sorted(tier_names.names_of(reading.language))
        self._suffixes = (*TEXT_SUFFIXES, *(f".{code}{kind}" for code in codes for kind in _SUBTITLES))
        self._stems = set(map(_stem, tree.sides))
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

    def read(
        self, audio: str, sound: Sound, listed: Utterances
    ) -> Generator[Notice, None, tuple[Utterances, Annotation | None]]:
        """The utterances (`listed`, else from tiers, else from a text), and hand-made tiers."""
        tree = self._tree
        utterances, found = listed, Found((), (), None, [])
        files = self.beside(audio, ".TextGrid", ".eaf") or [*filter(None, [self._linked.get(audio)])]
        for other in files[1:]:
            tree.used.add(other)
            yield Remark(tree.shown(other), f"was not read: {tree.shown(files[0])} comes first. Import it.")
        for name in files[:1]:
            try:
                found = yield from self._tiers(name, sound, is_needed=not listed)
                utterances = listed or (yield from self._parted(name, found.utterances, Form.LABELS))
            except InputError as error:
                yield tree.about(name, error)
        for name in self._texts(audio):
            if utterances:
                self._excuse(name, utterances)
                continue
            try:
                utterances = yield from self._text(name, sound)
                if not utterances and suffix_of(name) not in (".lab", ".txt"):  # those wait to be filled in
                    yield Remark(tree.shown(name), "gives no transcript.")
            except InputError as error:
                yield tree.about(name, error)
        if found.from_words and not utterances:
            yield Decision(tree.shown(files[0]), "the tier of words gives the transcript")
        return utterances or found.from_words, found.rest

    def _tiers(self, name: str, sound: Sound, *, is_needed: bool) -> Generator[Notice, None, Found]:
        """Where a table gives the transcript, all the tiers are kept."""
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

    def _text(self, name: str, sound: Sound) -> Generator[Notice, None, Utterances]:
        path, suffix = self._tree.use(name), suffix_of(name)
        if suffix in (".docx", ".odt"):
            text = office.read_document(path)
        else:
            text = read_text(path, encoding=self._reading.encoding)
        if suffix in _SUBTITLES or subtitles.looks_like_subtitles(text):
            cues = yield from self._on_sound(subtitles.parse_subtitles(text, path), name, sound)
            if not in_script(" ".join(cue.text for cue in cues), self._reading.language):
                message = (
                    "is not in the script of the corpus's language. If it is a translation, move it away."
                )
                yield Remark(self._tree.shown(name), message)
            return (yield from self._parted(name, cues, Form.CUES))
        if audacity.looks_like_labels(text):
            labels = (one for one in audacity.parse_labels(text, path) if one.label and one.duration > 0)
            timed = tuple(SourceUtterance(one.label, one.start, one.end) for one in labels)
            return (yield from self._parted(name, timed, Form.LABELS))
        if _TIMED_LABELS.match(text):
            remedy = "Convert it to a TextGrid, or separate its columns with tabs and give times in seconds."
            raise InputError(path, "holds timed labels, and not a transcript", remedy)
        text = "\n".join(filter(None, map(str.strip, text.splitlines())))
        return (yield from self._parted(name, (SourceUtterance(text),) if text else (), Form.TYPED))

    def _on_sound(
        self, cues: list[SourceUtterance], name: str, sound: Sound
    ) -> Generator[Notice, None, Utterances]:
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

    def _excuse(self, name: str, utterances: Utterances) -> None:
        """A text that only repeats the transcript needs no remark."""
        if suffix_of(name) in (".lab", ".txt"):
            with suppress(InputError):
                text = read_text(self._tree.path(name), encoding=self._reading.encoding)
                if text.split() in ([], [word for one in utterances for word in one.text.split()]):
                    self._tree.used.add(name)

    def _parted(self, name: str, utterances: Utterances, form: Form) -> Generator[Notice, None, Utterances]:
        """Without names and the like. None of a file whose text has been ruined."""
        shown = self._tree.shown(name)
        if suspicion := why_suspect(" ".join(utterance.text for utterance in utterances)):
            yield suspicion.error(shown)
            return ()
        parted = part_turns(utterances, self._reading.is_word, form)
        yield from (Decision(shown, message) for message in parted.said)
        return parted.utterances
