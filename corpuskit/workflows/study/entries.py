"""A recording's working annotation and transcript, as the entries of the index."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from operator import itemgetter

from rapidfuzz.distance import Levenshtein

from corpuskit.annotation import PHONES, SYLLABLES, WORDS
from corpuskit.edits.lines import Tokenizer
from corpuskit.edits.units import CHECKED, Unit
from corpuskit.formats.writers.background import Speaker
from corpuskit.formats.writers.measures import Span
from corpuskit.formats.writers.rows import unit_at
from corpuskit.phonetics.context import TOUCH_S
from corpuskit.phonetics.index import Entry, Mark
from corpuskit.store.annotations import working_layers
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording
from corpuskit.store.tokenizer import corpus_tokenizer
from corpuskit.workflows.exporting.items import load_item

_CHECKED, _UNALIGNED, _DRAFT = int(Mark.CHECKED), int(Mark.UNALIGNED), int(Mark.DRAFT)
Tiers = dict[str, list[Entry]]


class Entries:
    def __init__(self, store: Corpus) -> None:
        self._store = store

    @cached_property
    def _tokenizer(self) -> Tokenizer:
        return corpus_tokenizer(self._store)

    def of(self, recording: Recording) -> dict[Speaker, Tiers]:
        """Each speaker's tiers, with the words that have no place yet, and blanks for their missing parts."""
        item, layers = (
            load_item(self._store, recording, None, with_tiers=False),
            working_layers(self._store, recording),
        )
        drafts = {line.id for line in recording.utterances if not line.text}
        words = {layer.speaker: layer.units for layer in layers if layer.tier == WORDS}
        speakers: dict[Speaker, Tiers] = {}
        for layer in layers:
            parents = (
                words.get(layer.speaker, words.get(None, ())) if layer.tier in (SYLLABLES, PHONES) else ()
            )
            for unit in layer.units:
                if unit.label or layer.is_points:
                    speaker = layer.speaker or (unit.token and unit.speaker)
                    speaker = speaker or item.speaker_of((unit_at(parents, unit.middle) or unit).interval)
                    speakers.setdefault(speaker, {}).setdefault(layer.tier, []).append(_entry(unit, drafts))
        for speaker, entry in list(self._unplaced(recording, speakers)):
            tiers = speakers.setdefault(speaker, {})
            tiers.setdefault(WORDS, []).append(entry)
            for parts in (tiers[tier] for tier in (SYLLABLES, PHONES) if tier in tiers):
                parts += [Entry(entry.start, entry.end, "")] * (entry.end - entry.start >= TOUCH_S)
        for own in (own for tiers in speakers.values() for own in tiers.values()):
            own.sort(key=itemgetter(0, 1))
        return speakers

    def unknown(self, recording: Recording) -> dict[Speaker, list[Span]]:
        """Where each speaker says something whose units are missing or out of date."""
        return {
            speaker: [
                (e.start, e.end) for own in tiers.values() for e in own if not e.label or e.marks & _UNALIGNED
            ]
            for speaker, tiers in self.of(recording).items()
        }

    def _unplaced(
        self, recording: Recording, speakers: dict[Speaker, Tiers]
    ) -> Iterator[tuple[Speaker, Entry]]:
        """The transcript's words that no tier shows, each with the stretch that it must lie in."""
        placed = sorted(
            (entry for tiers in speakers.values() for entry in tiers.get(WORDS, ())), key=itemgetter(0)
        )
        by_line: dict[str, list[Entry]] = {}
        for entry in (
            entry for entry in placed if entry.line or not entry.label.isdecimal()
        ):  # a segmenter's
            by_line.setdefault(entry.line, []).append(entry)
        for line in (line for line in recording.utterances if line.text):
            turns = [(turn.speaker or recording.speaker, turn.text) for turn in line.turns] or [
                (line.speaker, line.text)
            ]
            for key, (speaker, text) in zip(line.id.split(), turns, strict=True):
                shown = by_line.get(key) or [
                    one for one in by_line.get("", ()) if line.start_s <= _middle(one) <= line.end_s
                ]
                typed = [word for word, _ in self._tokenizer(text)]
                for start_s, end_s, word in _missing(typed, shown, (line.start_s, line.end_s)):
                    yield speaker, Entry(start_s, end_s, word, _UNALIGNED, key)


def _entry(unit: Unit, drafts: set[str]) -> Entry:
    """A stale word is still the transcript's, but a stale phone is nothing."""
    if unit.is_stale:
        is_word = unit.tier == WORDS
        return Entry(unit.start, unit.end, unit.label if is_word else "", _UNALIGNED * is_word, unit.line)
    marks = _CHECKED * (min(unit[6:9]) >= CHECKED) | _DRAFT * (unit.line in drafts)
    return Entry(unit.start, unit.end, unit.label or " ", marks, unit.line)


def _middle(entry: Entry) -> float:
    return (entry.start + entry.end) / 2


def _missing(typed: Sequence[str], shown: Sequence[Entry], line: Span) -> Iterator[tuple[float, float, str]]:
    labels = [entry.label for entry in shown]
    for step in Levenshtein.opcodes(labels, typed) if labels != typed else ():
        if step.tag == "insert":
            start_s = shown[step.src_start - 1].end if step.src_start else line[0]
            end_s = shown[step.src_start].start if step.src_start < len(shown) else line[1]
            yield from ((min(start_s, end_s), end_s, word) for word in typed[step.dest_start : step.dest_end])
