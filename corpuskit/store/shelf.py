"""All the tiers that a recording has had, and what each was made from."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property

from corpuskit.annotation import PHONES, SYLLABLES, WORDS, AnyTier, Interval, Tier
from corpuskit.annotation.agreement import Matching, Wording, match, reworded
from corpuskit.annotation.compare import lacking
from corpuskit.annotation.names import is_numbered, speaker_tier_name, split_name
from corpuskit.annotation.spans import Span, Spans, inside, overlaps, united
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
            for word in reaching(old, time):
                meeting = reaching(new, time)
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


def units_in(units: Sequence[Interval], start: float, end: float) -> Sequence[Interval]:
    """Those whose middle lies in the stretch."""
    first, last = (bisect_left(units, time, key=lambda unit: unit.middle) for time in (start, end))
    return units[first:last]


def reaching(units: Sequence[Interval], time: float) -> Sequence[Interval]:
    """Those that hold the time, or start or end at it."""
    first = bisect_left(units, time, key=lambda unit: unit.end)
    return units[first : bisect_right(units, time, key=lambda unit: unit.start)]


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
