"""Which of a speaker's words, syllables and phones stand, and which are stale.

Nothing is marked when a transcript or a tier changes. Staleness is worked out from what is stored, so no way
of making a change can forget it, and it is found in corpora of any age.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, pairwise

from corpuskit.annotation import PHONES, SYLLABLES, WORDS, AnyTier, Interval, Tier
from corpuskit.annotation.agreement import Difference, Line, Matching, Wording, match, reworded
from corpuskit.annotation.compare import UNMOVED_S, lacking, nearest_offsets
from corpuskit.annotation.names import is_numbered, speaker_tier_name, split_name
from corpuskit.annotation.spans import Span, Spans, inside, overlaps, united, with_length, without
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording
from corpuskit.store.tiers import (
    REFITTED,
    Lineage,
    Template,
    TierEntry,
    add_correction,
    labels_in,
    latest_automatic,
    latest_corrections,
    list_tiers,
    load_tier,
)
from corpuskit.store.transcripts import Utterance, transcript_history
from corpuskit.store.wording import lines_of, said_by
from corpuskit.text.labels import regroup

KINDS = (WORDS, SYLLABLES, PHONES)
NESTED_S = 0.001  # ELAN counts whole milliseconds
UNRELATED: tuple[Wording, ...] = (((), ()),)  # the disputes of a tier that does not spell the transcript


class Shelf:
    """All the tiers that a recording has had. Each is read once, when it is wanted."""

    def __init__(self, corpus: Corpus, recording: Recording) -> None:
        self.corpus, self.recording = corpus, recording
        self._tiers: dict[int, AnyTier] = {}
        self._labels: dict[int, set[str]] = {}
        self._units: dict[int, list[Interval]] = {}
        self._edges: dict[int, list[float]] = {}
        self.refresh()

    def refresh(self) -> None:
        self.entries = list_tiers(self.corpus, self.recording.id)
        self.by_id = {entry.id: entry for entry in self.entries}
        self.corrections = latest_corrections(self.entries)

    def load(self, entry: TierEntry) -> AnyTier:
        if entry.id not in self._tiers:
            self._tiers[entry.id] = load_tier(self.corpus, entry)
        return self._tiers[entry.id]

    def remember(self, tier_id: int, tier: AnyTier) -> TierEntry:
        """Note a tier that was just stored, so that it need not be read back."""
        self._tiers[tier_id] = tier
        self.refresh()
        return self.by_id[tier_id]

    def tier(self, entry: TierEntry) -> Tier:
        tier = self.load(entry)
        return tier if isinstance(tier, Tier) else Tier(tier.name, (), tier.start, tier.end)

    def template(self, entry: TierEntry | None) -> Template | None:
        """For storing a revision of it, if it has been read."""
        tier = self._tiers.get(entry.id) if entry else None
        return Template(entry.id, tier.intervals) if entry and isinstance(tier, Tier) else None

    def units(self, entry: TierEntry) -> list[Interval]:
        if entry.id not in self._units:
            self._units[entry.id] = self.tier(entry).units
        return self._units[entry.id]

    def edges(self, entry: TierEntry) -> list[float]:
        if entry.id not in self._edges:
            self._edges[entry.id] = self.tier(entry).edges
        return self._edges[entry.id]

    def labels(self, entry: TierEntry) -> set[str]:
        """Found without reading the tier, unless that has been done."""
        if entry.id not in self._labels:
            is_read = entry.id in self._tiers and not entry.is_points
            own = {*self.tier(entry).label_counts} if is_read else labels_in(self.corpus, entry.id)
            self._labels[entry.id] = own
        return self._labels[entry.id]

    def origin(self, entry: TierEntry) -> TierEntry | None:
        return self.by_id.get(entry.origin_id or 0)

    def made_with(self, entry: TierEntry, kind: str) -> TierEntry | None:
        """The tier of that kind which a run made together with this one. Larger units are stored first."""
        speaker, own = split_name(entry.name)
        name = speaker_tier_name(speaker, kind)
        made = [e for e in self.entries if (e.name, e.run_id, e.role) == (name, entry.run_id, "automatic")]
        if own in KINDS and KINDS.index(kind) > KINDS.index(own):
            return next((other for other in made if other.id > entry.id), None)
        return next((other for other in reversed(made) if other.id <= entry.id), None)

    def pins(self, entry: TierEntry) -> list[float]:
        """The boundaries that a person placed, in order. In a tier from elsewhere, these are all."""
        if entry.role != "correction":
            return []
        if entry.lineage.pins is not None:
            return list(entry.lineage.pins)
        edges = self.edges(entry)
        if origin := self.origin(entry):
            return lacking(edges, self.edges(origin))
        return [time for time in edges if not inside(entry.lineage.fitted, time)]

    def basis(self, entry: TierEntry) -> tuple[TierEntry | None, Spans]:
        """The words that these syllables or phones spell, and where they already failed to when stored."""
        if entry.role == "automatic":
            return self.made_with(entry, WORDS), ()
        if entry.lineage.stale is not None:
            return self.by_id.get(entry.lineage.basis_id or 0), entry.lineage.stale
        # Format 0003 did not record it. The words of the same file were stored just before or after.
        name, origin = speaker_tier_name(split_name(entry.name)[0], WORDS), self.origin(entry)
        words = None
        for other in (other for other in self.entries if (other.name, other.role) == (name, "correction")):
            together = other.source == entry.source and abs(other.id - entry.id) < len(KINDS)
            words = other if (origin and other.id < entry.id) or (together and not words) else words
        return self.carried(origin, self.tier(entry), words) if origin else (words, ())

    def carried(
        self, parent: TierEntry, tier: Tier, words: TierEntry | None
    ) -> tuple[TierEntry | None, Spans]:
        """The basis of a revision that comes with `words`. Units that were retyped too are not stale."""
        basis, spans = self.basis(parent)
        if basis and words and basis != words and not is_numbered(self.tier(words)):
            if not is_numbered(self.tier(basis)):
                cut = self.cut_short(parent, tier.units, basis, words)
                spans = united([*spans, *cut, *reworded(self.units(basis), self.units(words))])
            basis = words
        was, now = self.units(parent), tier.units
        return basis or words, tuple(span for span in spans if not _is_retyped(was, now, span))

    def cut_short(
        self, entry: TierEntry, parts: Sequence[Interval], basis: TierEntry, words: TierEntry
    ) -> Iterator[Span]:
        """The words of `basis` whose edge is now dragged over some of their `parts`, which stayed behind.

        What is left would pass for a shorter way to say the word. It is one only if a person typed the parts.
        """
        old, new = self.units(basis), self.units(words)
        for time in lacking(self.edges(words), self.edges(basis)):
            for word in _reaching(old, time):
                meeting = _reaching(new, time)
                heirs = [heir[:2] for heir in meeting if heir.label == word.label]
                own, now = filling(self.units(entry), word), units_in(parts, *word[:2])
                if (
                    heirs
                    and [part.label for part in own] == [part.label for part in now]
                    and not all(inside(heirs, part.middle) for part in now)
                    and not self._was_typed(
                        entry, min(word.start, meeting[0].start), max(word.end, meeting[-1].end)
                    )
                ):
                    yield word[:2]

    def _was_typed(self, entry: TierEntry, start: float, end: float) -> bool:
        """Whether a person ever changed a label there, or the tier came from elsewhere."""
        while entry.role == "correction":
            if (parent := self.by_id.get(entry.parent_id or 0)) is None:
                return True
            sides = (units_in(self.units(one), start - 1.0, end + 1.0) for one in (parent, entry))
            if entry.source != REFITTED and overlaps(reworded(*sides), start, end):
                return True
            entry = parent
        return False

    def lineage(self, entry: TierEntry) -> Lineage:
        """For a copy. What a revision of format 0003 rested on is known from its place, which that lacks."""
        if split_name(entry.name)[1] not in KINDS[1:] or entry.is_points:
            return entry.lineage
        basis, stale = self.basis(entry)
        return entry.lineage._replace(basis_id=basis.id if basis else None, stale=stale)

    def restore(self, entry: TierEntry, source: str) -> None:
        """Append a copy of a correction as its newest revision."""
        add_correction(
            self.corpus,
            self.recording.id,
            self.load(entry),
            parent=entry,
            checked=entry.checked,
            source=source,
            lineage=self.lineage(entry),
        )

    @property
    def is_corrected_apart(self) -> bool:
        """Whether one of those who speak has corrections on tiers of their own, which others cannot share."""
        named = {speaker for speaker, kind in map(split_name, self.corrections) if speaker and kind in KINDS}
        return any(said_by(speaker, self.recording.utterances) for speaker in named)

    @property
    def hides_speakers(self) -> bool:
        """Whether others' words are only on shared tiers, which are not shown beside such corrections."""
        if not self.is_corrected_apart:
            return False
        shared = latest_automatic(self.entries).get(WORDS)
        names = {speaker_tier_name(u.speaker or "", WORDS) for u in self.recording.utterances if u.text}
        return (
            shared is not None and shared.run_kind == "align" and not names - {WORDS} <= {*self.corrections}
        )

    def has_lost_text(self, speaker: str) -> bool:
        """Whether all of that speaker's text was deleted, or everyone's; not just put under another name."""
        now = [u for u in self.recording.utterances if u.text]
        if said_by(speaker, now) or any(u.turns for u in now):
            return False
        was = next((old for old in self.transcripts if said_by(speaker, old)), [])
        theirs = {(u.start_s, u.end_s) for u in said_by(speaker, was)}
        new = {(u.start_s, u.end_s, u.speaker) for u in now} - {(u.start_s, u.end_s, u.speaker) for u in was}
        return bool(theirs) and not any(one[:2] in theirs for one in new)

    def disputes(self, entry: TierEntry) -> tuple[Wording, ...]:
        """Where these words were known to differ from the transcript when they were stored."""
        if entry.lineage.disputes is not None:
            return entry.lineage.disputes
        # Not recorded: take it that they were made for whichever transcript they are most like.
        units, speaker = self.units(entry), split_name(entry.name)[0]
        said = (said_by(speaker, utterances) for utterances in self.transcripts)
        tried = (match(units, lines_of(self.corpus, own)) for own in said if own)
        best = min(tried, key=lambda m: sum(len(d.units) + len(d.words) for d in m.differences), default=None)
        if best is None or entry.run_kind == "transcribe":
            return ()
        if entry.role == "automatic":
            return tuple(one.wording for one in best.differences if not one.units)
        if entry.origin_id is None:
            return first_disputes(units, best)
        return tuple(one.wording for one in best.differences if regroup(*one.wording) is None)

    @cached_property
    def transcripts(self) -> list[list[Utterance]]:
        """Newest first."""
        history = reversed(transcript_history(self.corpus, self.recording.id))
        return [[u.spoken_by(self.recording.speaker) for u in old.utterances] for old in history]


def first_disputes(units: Sequence[Interval], matching: Matching) -> tuple[Wording, ...]:
    """Those of a tier from elsewhere, whose words are as its maker meant them."""
    if 2 * sum(len(one.units) for one in matching.differences if not one.is_slight) > len(units):
        return UNRELATED
    return tuple(one.wording for one in matching.differences)


def is_draft(one: Difference, lines: Sequence[Line], checked: Spans | None) -> bool:
    """Whether these are words of a partly checked tier, in a stretch that has no transcript yet."""
    if checked is None or one.words or overlaps(checked, *one.span):
        return False
    return one.line is None or not overlaps([lines[one.line][:2]], *one.span)


def units_in(units: Sequence[Interval], start: float, end: float) -> Sequence[Interval]:
    """Those whose middle lies in the stretch."""
    first, last = (bisect_left(units, time, key=lambda unit: unit.middle) for time in (start, end))
    return units[first:last]


def _reaching(units: Sequence[Interval], time: float) -> Sequence[Interval]:
    """Those that hold the time, or start or end at it."""
    first = bisect_left(units, time, key=lambda unit: unit.end)
    return units[first : bisect_right(units, time, key=lambda unit: unit.start)]


def _in_pauses(outer: Sequence[Interval], inner: Sequence[Interval]) -> list[float]:
    """The starts and ends of larger units that reach over a pause between smaller ones, from its far side."""
    pauses = [(one.end, other.start) for one, other in pairwise(inner) if other.start - one.end > UNMOVED_S]
    return [
        time
        for start, end in pauses
        for unit in _reaching(outer, (start + end) / 2)
        for time, edge in ((unit.start, start), (unit.end, end))
        if abs(time - edge) <= UNMOVED_S
    ]


def filling(units: Sequence[Interval], outer: Interval) -> Sequence[Interval]:
    """Those inside a larger unit; or none, unless they start and end with it."""
    own = units_in(units, outer.start, outer.end)
    return (
        own if own and max(abs(own[0].start - outer.start), abs(own[-1].end - outer.end)) <= NESTED_S else ()
    )


def _is_retyped(was: Sequence[Interval], now: Sequence[Interval], span: Span) -> bool:
    """A boundary that is dragged over the end of the span takes a unit along, and retypes nothing."""
    old, new = ([unit.label for unit in units_in(units, *span)] for units in (was, now))
    around = [unit.label for unit in units_in(was, span[0] - 1.0, span[1] + 1.0)]
    if not new:
        return bool(old)
    return old != new and not any(around[at : at + len(new)] == new for at in range(len(around)))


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
