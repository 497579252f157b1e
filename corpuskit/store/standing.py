"""Which of a speaker's words, syllables and phones stand, and which are stale.

Nothing is marked when a transcript or a tier changes. Staleness is worked out from what is stored, so no way
of making a change can forget it, and it is found in corpora of any age.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise

from corpuskit.annotation import WORDS, Interval
from corpuskit.annotation.agreement import Difference, Line, Matching, Wording, match, reworded
from corpuskit.annotation.compare import UNMOVED_S, lacking, nearest_offsets
from corpuskit.annotation.names import is_numbered, speaker_tier_name, split_name
from corpuskit.annotation.spans import Span, Spans, overlaps, united, with_length, without
from corpuskit.store.shelf import KINDS, UNRELATED, Shelf, reaching
from corpuskit.store.tiers import (
    REFITTED,
    TierEntry,
    latest_automatic,
)
from corpuskit.store.transcripts import Utterance
from corpuskit.store.wording import lines_of, said_by


def is_draft(one: Difference, lines: Sequence[Line], checked: Spans | None) -> bool:
    """Whether these are words of a partly checked tier, in a stretch that has no transcript yet."""
    if checked is None or one.words or overlaps(checked, *one.span):
        return False
    return one.line is None or not overlaps([lines[one.line][:2]], *one.span)


def _in_pauses(outer: Sequence[Interval], inner: Sequence[Interval]) -> list[float]:
    """The starts and ends of larger units that reach over a pause between smaller ones, from its far side."""
    pauses = [(one.end, other.start) for one, other in pairwise(inner) if other.start - one.end > UNMOVED_S]
    return [
        time
        for start, end in pauses
        for unit in reaching(outer, (start + end) / 2)
        for time, edge in ((unit.start, start), (unit.end, end))
        if abs(time - edge) <= UNMOVED_S
    ]


@dataclass
class Voice:
    """A speaker's words, syllables and phones, by kind; or everyone's, where `speaker` is empty."""

    shelf: Shelf
    speaker: str
    entries: dict[str, TierEntry]

    def units(self, kind: str) -> list[Interval]:
        return self.shelf.units(self.entries[kind]) if kind in self.entries else []

    def is_corrected(self, kind: str) -> bool:
        return kind in self.entries and self.entries[kind].role == "correction"

    @cached_property
    def utterances(self) -> list[Utterance]:
        return said_by(self.speaker, self.shelf.recording.utterances)

    @cached_property
    def lines(self) -> list[Line]:
        return lines_of(self.shelf.corpus, self.utterances)

    @cached_property
    def matching(self) -> Matching:
        return match(self.units(WORDS), self.lines)

    @cached_property
    def spells_transcript(self) -> bool:
        """Not if there has been none, or if the words are numbered or in another alphabet."""
        if WORDS not in self.entries or not (self.utterances or self._spelt_lost_text):
            return False
        entry = self.entries[WORDS]
        if not self.matching.differences:
            return True
        return not is_numbered(self.shelf.tier(entry)) and self._disputes != set(UNRELATED)

    @property
    def _spelt_lost_text(self) -> bool:
        """A draft that was made after the text was deleted did not."""
        entry = self.entries[WORDS]
        if entry.run_kind == "transcribe" or not self.shelf.has_lost_text(self.speaker):
            return False
        origin = self.shelf.origin(entry)
        is_drafted = origin is not None and origin.run_kind == "transcribe"
        return not (is_drafted and any(map(self._is_accepted, self.matching.differences)))

    @cached_property
    def _disputes(self) -> set[Wording]:
        return set(self.shelf.disputes(self.entries[WORDS]))

    @cached_property
    def outdated(self) -> list[Difference]:
        """Where the transcript has changed since the words were stored."""
        found = self.matching.differences if self.spells_transcript else []
        return [one for one in found if not self._is_accepted(one)]

    @cached_property
    def accepted(self) -> list[Difference]:
        """Where they have differed all along. `align` leaves these alone."""
        found = self.matching.differences if self.spells_transcript else []
        return [one for one in found if self._is_accepted(one)]

    def _is_accepted(self, one: Difference) -> bool:
        return one.wording in self._disputes or is_draft(one, self.lines, self.entries[WORDS].checked)

    @cached_property
    def disputed(self) -> list[Difference]:
        """Where a person's words differ from the transcript, so that a person must choose."""
        if not self.is_corrected(WORDS) or not self.accepted:
            return []
        entry = self.entries[WORDS]
        origin, checked = self.shelf.origin(entry), entry.checked
        unheard = set(self.shelf.disputes(origin)) if origin else set()  # which `align` has reported
        return [
            one
            for one in self.accepted
            if not one.is_slight and one.wording not in unheard
            if checked is None or overlaps(checked, *one.span)
        ]

    @cached_property
    def kinds(self) -> list[str]:
        """Those that follow the words. Numbered units, or another alphabet, are the user's own affair."""
        if not self.spells_transcript:
            return []
        return [WORDS, *(kind for kind in KINDS[1:] if kind not in self.entries or self._is_ours(kind))]

    def _is_ours(self, kind: str) -> bool:
        entry, shelf = self.entries[kind], self.shelf
        if entry.role != "correction":
            return entry.run_kind != "segment"
        if is_numbered(shelf.tier(entry)):
            return False
        made = [e for e in shelf.entries if e.run_kind == "align" and split_name(e.name)[1] == kind]
        models = (e for e in made if e.id in (made[0].id, made[-1].id, entry.origin_id))
        known = {label for model in models for label in shelf.labels(model)}
        counts = shelf.tier(entry).label_counts
        return not known or 2 * sum(counts[label] for label in known) >= counts.total()

    @cached_property
    def misspelt(self) -> dict[str, Spans]:
        """By kind, where the units are those of another word than the transcript now has."""
        if not self.kinds or (self.accepted and not self.utterances):  # a person has to settle that first
            return {}
        changed = united(one.span for one in self.outdated)
        found = {WORDS: changed}
        for kind in (kind for kind in self.kinds[1:] if kind in self.entries):
            # Phones from elsewhere, which came without words, are what someone heard.
            is_heard = self.is_corrected(kind) and self.shelf.basis(self.entries[kind])[0] is None
            found[kind] = () if is_heard else united([*changed, *self.respelt(kind)])
        return found

    def respelt(self, kind: str) -> Spans:
        """Where the syllables or phones were made for other words than the tier now has, or longer ones."""
        words, (basis, spans) = self.entries[WORDS], self.shelf.basis(self.entries[kind])
        if not basis or basis.id == words.id or is_numbered(self.shelf.tier(basis)):
            return spans
        is_partial = words.role != "correction" or words.origin_id is None
        unheard = united(one.span for one in self.accepted if is_partial and not one.units)
        since = reworded(self.shelf.units(basis), self.units(WORDS))
        entry, parts = self.entries[kind], self.units(kind)
        cut = self.shelf.cut_short(entry, parts, basis, words) if self.is_corrected(kind) else ()
        return united([*spans, *cut, *with_length(without(since, unheard))])

    @cached_property
    def stale(self) -> dict[str, Spans]:
        """By kind, where `align` has units to refit. The boundaries at the ends of a span stand."""
        found = {kind: list(spans) for kind, spans in self.misspelt.items()}
        if any(map(self.is_corrected, found)) and not self._is_refitted:
            for kind, times in self._left_behind():
                found[kind] += [self._around(time) for time in times]
        return {kind: spans for kind in found if (spans := united(with_length(found[kind])))}

    @property
    def _is_refitted(self) -> bool:
        return max(self.entries.values(), key=lambda entry: entry.id).source == REFITTED

    def _left_behind(self) -> Iterator[tuple[str, list[float]]]:
        """The kinds that have to follow a boundary which was moved on another tier, and where."""
        shelf, entries = self.shelf, {kind: self.entries[kind] for kind in self.misspelt}
        edges = {kind: shelf.edges(entry) for kind, entry in entries.items()}
        for outer, inner in combinations(entries, 2):
            strays = lacking(edges[outer], edges[inner])
            if not self.is_corrected(inner):
                if self.is_corrected(outer):
                    # An edge may also have been dragged right onto a boundary of the smaller units.
                    was = shelf.made_with(entries[inner], outer) or shelf.basis(entries[inner])[0]
                    if was and split_name(was.name)[1] == outer:
                        strays += lacking(edges[outer], shelf.edges(was))
                    yield inner, strays
                continue
            if not self.is_corrected(outer):
                yield outer, _in_pauses(self.units(outer), self.units(inner))
            if strays:
                unplaced = lacking(strays, shelf.pins(entries[outer]))
                yield outer, unplaced
                placed = lacking(strays, unplaced)
                if entries[inner].origin_id is None:
                    continue
                if entries[inner].id > entries[outer].id:  # both were placed by hand, and neither gives way
                    nearest = placed + nearest_offsets(placed, edges[inner]) if placed else []
                    off = nearest_offsets(list(nearest), shelf.pins(entries[inner]))
                    placed = [time for time, by in zip(placed, off, strict=True) if abs(by) > UNMOVED_S]
                yield inner, placed

    def _around(self, time: float) -> Span:
        """The words that meet at a time or hold it, with the pauses beside them."""
        words = self.units(WORDS)
        first = bisect_left(words, time - UNMOVED_S, key=lambda word: word.end)
        last = bisect_right(words, time + UNMOVED_S, key=lambda word: word.start)
        if first == last:  # in a pause
            first, last = max(first - 1, 0), min(last + 1, len(words))
        end = words[last].start if last < len(words) else self.shelf.recording.duration_s
        return words[first - 1].end if first else 0.0, end

    @property
    def is_due(self) -> bool:
        """Whether `align` has something to do for it."""
        return bool(self.stale) or self.shelf.hides_speakers

    @property
    def stale_s(self) -> float:
        return sum(end - start for spans in self.stale.values() for start, end in spans)


def voices(shelf: Shelf, *, afresh: bool = False) -> list[Voice]:
    """Each with its corrections, and for its other tiers the newest of those that agree best with them.

    With `afresh`, units below the smallest corrected ones are the newest run's, however well they agree.
    """
    made = [e for e in shelf.entries if e.run_kind != "segment" and split_name(e.name)[1] in KINDS]
    newest = latest_automatic([entry for entry in made if not entry.is_points])
    if not shelf.recording.text:  # a new draft must not hide what was aligned to a deleted text
        newest |= latest_automatic([entry for entry in made if entry.run_kind == "align"])
    fitted = {entry.name: entry for entry in made if entry.role == "fitted"}
    fitted = {name: entry for name, entry in fitted.items() if not entry.is_cleared}
    corrected = {e.name: e for e in made if shelf.corrections.get(e.name) is e and not e.is_points}
    speakers = {split_name(name)[0] for name in (*corrected, *newest)}
    if any(split_name(name)[0] for name in corrected) and not any(kind in corrected for kind in KINDS):
        speakers -= {""}
    found = []
    for speaker in sorted(speakers):
        own, automatic, refitted = (
            {kind: tiers[name] for kind in KINDS if (name := speaker_tier_name(speaker, kind)) in tiers}
            for tiers in (corrected, newest, fitted)
        )
        if not own:
            found.append(Voice(shelf, speaker, automatic))
            continue
        is_newer = max([0, *(e.id for e in refitted.values())]) > max(
            [0, *(e.id for e in automatic.values())]
        )
        options = [refitted] if is_newer else [automatic, refitted]
        origin = shelf.origin(max(own.values(), key=lambda entry: entry.id))
        if origin and origin.run_kind == "align" and not is_newer:
            options.append({kind: entry for kind in KINDS if (entry := shelf.made_with(origin, kind))})
        below = KINDS[max(map(KINDS.index, own)) + 1 :] if afresh else ()
        own |= {kind: automatic[kind] for kind in below if kind in automatic}
        tried: list[Voice] = []
        for option in options:
            entries = {kind: e for kind in KINDS if (e := (automatic | option | own).get(kind))}
            if all(entries != other.entries for other in tried) and (not tried or tried[-1].stale):
                tried.append(Voice(shelf, speaker, entries))
        found.append(min(tried, key=lambda voice: voice.stale_s) if tried[1:] else tried[0])
    return found


def run_voices(shelf: Shelf, run_id: int) -> list[Voice]:
    """One run's tiers alone, if it is one that aligns."""
    found: dict[str, dict[str, TierEntry]] = {}
    for name, entry in latest_automatic(shelf.entries, run_id).items():
        speaker, kind = split_name(name)
        if kind in KINDS and entry.run_kind == "align":
            found.setdefault(speaker, {})[kind] = entry
    return [Voice(shelf, speaker, entries) for speaker, entries in found.items()]
