"""What counts as corrected: telling hand work from untouched exports, and storing it.

Scoring a method against its own output would flatter it, so a tier is a correction only if it differs in
content from everything that was exported for its recording, or if the user vouches for it.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from corpuskit.annotation import WORDS, Annotation, AnyTier, Tier
from corpuskit.annotation.agreement import Wording
from corpuskit.annotation.compare import (
    UNMOVED_S,
    count_unmoved,
    is_blank,
    nesting_faults,
    same_content,
    unrounded,
)
from corpuskit.annotation.conventions import with_empty_silence, with_our_names
from corpuskit.annotation.names import CHECKED, split_name, transcript_speaker
from corpuskit.annotation.spans import Spans
from corpuskit.errors import InputError
from corpuskit.store.annotations import StoredTier
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording
from corpuskit.store.renaming import under_present_names
from corpuskit.store.shelf import Shelf
from corpuskit.store.tiers import (
    REFITTED,
    TierEntry,
    latest_corrections,
)
from corpuskit.tables.garbling import why_suspect
from corpuskit.text.language import load_language
from corpuskit.workflows.corrections.revisions import Reviser, revising_order
from corpuskit.workflows.corrections.staleness import take_stock
from corpuskit.workflows.report import Report

LENGTH_TOLERANCE_S = 0.1  # programs disagree on the length of an MP3 file by a frame or two
MIN_SHARED_EDGES = 0.5  # a stray file with fewer of an export's boundaries did not start from it
TIMES_SHOWN = 3


@dataclass(frozen=True)
class Incoming:
    """An annotation on its way in. `held` are the ids of the tiers that its file last held, if we know."""

    annotation: Annotation
    source: str
    held: Mapping[str, int] = field(default_factory=dict)
    verified: bool = False
    renames: Mapping[str, str] = field(default_factory=dict)
    tolerance_s: float = UNMOVED_S
    length_is_exact: bool = True
    beside_source: bool = False  # `add` found it, and `source` names the audio


@dataclass
class Outcome:
    corrected: list[str] = field(default_factory=list)
    untouched: list[str] = field(default_factory=list)
    held: dict[str, int] = field(default_factory=dict)
    transcribed: bool = False
    retyped: list[Wording] = field(default_factory=list)
    is_stale: bool = False


class Versions:
    """The tiers of a recording that a file may descend from: the exported and the corrected."""

    def __init__(self, store: Corpus, recording: Recording) -> None:
        self._store = store
        self.shelf = Shelf(store, recording)
        self._entries = [e for e in self.shelf.entries if e.exported or e.role == "correction"]
        self.corrections = latest_corrections(self._entries)

    def named(self, name: str) -> list[StoredTier]:
        """Newest first."""
        return [StoredTier(e, self.shelf.load(e)) for e in reversed(self._entries) if e.name == name]

    def by_hand(self, entry: TierEntry) -> TierEntry:
        """The revision itself, or the one that `align` refitted to make it."""
        while entry.source == REFITTED and (parent := self.shelf.by_id.get(entry.parent_id or 0)):
            entry = parent
        return entry

    def equal_to(self, tier: AnyTier, tolerance_s: float) -> list[TierEntry]:
        return [
            old.entry
            for old in self.named(tier.name)
            if same_content(old.tier, tier, tolerance_s=tolerance_s)
        ]

    def last_from(self, source: str, name: str) -> TierEntry | None:
        """The newest correction that came with a file of that name, in whatever folder it then lay."""
        own = (e for e in reversed(self._entries) if e.name == name and e.role == "correction")
        return next((e for e in own if PurePath(e.source or "").name == PurePath(source).name), None)

    def is_revised_since(self, entry: TierEntry) -> bool:
        return any(e.name == entry.name and e.id > entry.id for e in self._entries if e.role == "correction")

    def in_our_terms(self, annotation: Annotation, renames: Mapping[str, str]) -> list[AnyTier]:
        known = {entry.name for entry in self._entries}
        speakers = {u.speaker for u in self.shelf.recording.utterances if u.speaker}
        present = under_present_names(self._store, annotation.tiers, [*known, *renames])
        tiers = with_our_names(present, renames, known=known, speakers=speakers)
        spoken = {
            tier.name: {
                u.label for old in self.named(tier.name) if isinstance(old.tier, Tier) for u in old.tier.units
            }
            for tier in tiers
        }
        return with_empty_silence(tiers, spoken=spoken)

    def parent_of(
        self, tier: AnyTier, held_id: int | None, tolerance_s: float, *, is_fresh: bool
    ) -> TierEntry | None:
        """The version that is most like it, since a file may have been replaced while open."""
        edges, labels = tier.edges if isinstance(tier, Tier) else [], Counter(_labels(tier))

        def likeness(old: StoredTier) -> tuple[int, bool, int, bool]:
            is_held = old.entry.id == held_id
            shared = (
                count_unmoved(edges, old.tier, tolerance_s=tolerance_s) if isinstance(old.tier, Tier) else 0
            )
            return shared, is_held and is_fresh, (labels & Counter(_labels(old.tier))).total(), is_held

        best = max(self.named(tier.name), key=likeness, default=None)
        if best is None or (held_id is None and likeness(best)[0] < max(1, MIN_SHARED_EDGES * len(edges))):
            return None
        return best.entry


def take_in(store: Corpus, recording: Recording, incoming: Incoming, report: Report) -> Outcome:
    """Store the corrections among the incoming tiers, and the words changed in them; all or none."""
    _check_length(recording, incoming)
    outcome = Outcome()
    with store.writing():
        versions = Versions(store, recording)
        tiers = sorted(
            versions.in_our_terms(incoming.annotation, incoming.renames), key=lambda t: revising_order(t.name)
        )
        _refuse_garbled(store, tiers, versions, incoming)
        reviser = Reviser(versions.shelf, incoming.source, report, incoming.verified, incoming.tolerance_s)
        checked, equals = (
            _checked_spans(tiers),
            {t.name: versions.equal_to(t, incoming.tolerance_s) for t in tiers},
        )
        # A tier that is like none but its last export shows that the file was opened after that was made.
        opened_after = max(
            (e.id for n, own in equals.items() for e in own[-1:] if e.id == incoming.held.get(n)), default=0
        )
        for tier in tiers:
            equal = equals[tier.name]
            if incoming.beside_source:
                last = versions.last_from(incoming.source, tier.name)
                if same := [entry for entry in equal if not last or entry.id >= last.id]:
                    reviser.held[tier.name] = same[0].id
                    continue  # the source has not changed, or not since it was imported: it undoes nothing
                if last and versions.is_revised_since(last) and _is_shifted(versions.shelf.load(last), tier):
                    continue  # nor has it here, where an earlier release did not move it onto the sound
                incoming = replace(incoming, held={tier.name: last.id} if last else {})
            spans = None if tier.name == CHECKED else checked
            held = versions.shelf.by_id.get(incoming.held.get(tier.name, 0))
            is_fresh = held is not None and (not held.exported or opened_after > held.id)
            is_new, entry = _judge(tier, equal, spans, versions, incoming, report, is_fresh=is_fresh)
            if is_new:
                outcome.corrected.append(tier.name)
                if entry and isinstance(tier, Tier) and incoming.tolerance_s > UNMOVED_S:
                    tier = unrounded(tier, versions.shelf.tier(entry), incoming.tolerance_s)
                entry = reviser.add(tier, entry, spans)
            elif entry is not None:
                outcome.untouched += [tier.name] if entry.role in ("automatic", "fitted") else []
                if incoming.verified and entry == versions.corrections.get(tier.name):
                    reviser.vouch_for(entry)
            if entry is not None:
                outcome.held[tier.name] = reviser.held[tier.name] = entry.id
        corrected = [tier for tier in tiers if tier.name in outcome.corrected]
        outcome.transcribed, outcome.retyped = reviser.finish(corrected, checked), reviser.retyped
        if corrected or outcome.transcribed:
            outcome.is_stale = take_stock(versions.shelf)
    if corrected:
        _warn_of_faults(tiers, outcome, incoming, report)
    return outcome


def _labels(tier: AnyTier) -> list[str]:
    return [unit.label for unit in tier.units]


def _is_shifted(old: AnyTier, new: AnyTier) -> bool:
    """Whether they are the same but for their timelines. The very ends may have been cut."""
    if old.end == new.end or _labels(old) != _labels(new):
        return False
    pairs = zip(old.units, new.units, strict=True)
    offsets = [a - b for was, now in pairs for a, b in zip(was[:2], now[:2], strict=True) if 0 < b < new.end]
    return bool(offsets) and max(offsets) - min(offsets) <= UNMOVED_S


def _refuse_garbled(store: Corpus, tiers: list[AnyTier], versions: Versions, incoming: Incoming) -> None:
    """Words in a legacy font, or read in the wrong encoding, must not replace those of a transcript."""
    for tier in tiers if versions.shelf.recording.text else ():
        if split_name(tier.name)[1] == WORDS or transcript_speaker(tier.name) is not None:
            known = {label for old in versions.named(tier.name) for label in _labels(old.tier)}
            typed = " ".join(label for label in _labels(tier) if label not in known)
            if (
                known & {*_labels(tier)}
                and typed
                and (doubt := why_suspect(typed, load_language(store.language)))
            ):
                raise doubt.error(incoming.source)


def _judge(
    tier: AnyTier,
    equal: list[TierEntry],
    checked: Spans | None,
    versions: Versions,
    incoming: Incoming,
    report: Report,
    *,
    is_fresh: bool,
) -> tuple[bool, TierEntry | None]:
    """Whether the tier is a new revision, and the version that it started from or is equal to.

    It `is_fresh` if it is known to have started from what its file last held.
    """
    current, held_id = versions.corrections.get(tier.name), incoming.held.get(tier.name)
    held = next((entry for entry in equal if entry.id == held_id), None)
    if current is not None and current in equal:
        unvouched = not incoming.verified and any(entry.role == "automatic" for entry in equal)
        is_vouched = incoming.verified and bool(current.lineage.fitted)
        return is_vouched or (current.checked != checked and not unvouched), current
    if not equal:
        if is_blank(tier) and split_name(tier.name)[1] and held_id is None and not incoming.verified:
            return False, None  # an empty template, not a claim that all is silence
        parent = versions.parent_of(tier, held_id, incoming.tolerance_s, is_fresh=is_fresh)
        last = current and versions.by_hand(current)
        if last and last.id > max(parent.id if parent else 0, held_id or 0):
            message = f"its {tier.name!r} did not start from revision {last.revision}, and now replaces it"
            report.warn(incoming.source, f"{message}. `corpuskit history` can restore that revision.")
        return True, parent
    same = held or equal[0]
    before = versions.shelf.by_id.get(held_id or 0) if is_fresh else None
    if (
        before
        and (before.exported or same.role != "automatic")
        and _labels(versions.shelf.load(before)) != _labels(tier)
    ):
        return True, before  # typed back to what it once was
    if same.role == "aid":
        return False, same
    undone_by_hand = same.role == "correction" and held is None and held_id is not None
    if undone_by_hand or (incoming.verified and not (held and held.role == "correction")):
        last = current and versions.by_hand(current)
        goes_back = incoming.verified and last and _labels(versions.shelf.load(last)) != _labels(tier)
        return True, last if goes_back and split_name(tier.name)[1] == WORDS else same
    if current is not None and held is None:
        message = f"its {tier.name!r} is an older version, so revision {current.revision} stands"
        report.warn(incoming.source, f"{message}. Import it with --verified to go back to it.")
    return False, same


def _check_length(recording: Recording, incoming: Incoming) -> None:
    start, end = incoming.annotation.start, incoming.annotation.end
    excess = end - recording.duration_s
    too_short = incoming.length_is_exact and (excess < -LENGTH_TOLERANCE_S or start > LENGTH_TOLERANCE_S)
    if too_short or excess > LENGTH_TOLERANCE_S or start < -LENGTH_TOLERANCE_S:
        cause = (
            f"runs from {start:g} to {end:.3f} s, but recording {recording.name!r} lasts "
            f"{recording.duration_s:.3f} s"
        )
        raise InputError(incoming.source, cause, "Check that it belongs to this recording, uncut.")


def _checked_spans(tiers: list[AnyTier]) -> Spans | None:
    """The marked stretches, with neighbours joined; None, which is all, without a `checked` tier."""
    marks = next((tier for tier in tiers if tier.name == CHECKED and isinstance(tier, Tier)), None)
    if marks is None:
        return None
    spans: list[tuple[float, float]] = []
    for unit in marks.units:
        start = spans.pop()[0] if spans and unit.start <= spans[-1][1] else unit.start
        spans.append((start, unit.end))
    return tuple(spans)


def _warn_of_faults(tiers: list[AnyTier], outcome: Outcome, incoming: Incoming, report: Report) -> None:
    source = incoming.source
    for outer, inner, times in nesting_faults(tiers):
        shown = ", ".join(f"{time:.3f}" for time in times[:TIMES_SHOWN])
        more = f" and {len(times) - TIMES_SHOWN} more" if len(times) > TIMES_SHOWN else ""
        message = f"tiers no longer nest: {outer!r} has a boundary at {shown} s{more} that {inner!r} lacks"
        remedy = (
            "`corpuskit align` makes the other tiers follow" if outcome.is_stale else "Stored as they are"
        )
        report.warn(source, f"{message}. {remedy}.")
    if _checked_spans(tiers) == ():
        report.warn(source, "its 'checked' tier marks nothing, so its corrections are kept but do not count.")
    elif not any(split_name(tier.name)[1] for tier in tiers) and not (
        outcome.transcribed or incoming.beside_source
    ):
        names = ", ".join(repr(tier.name) for tier in tiers)
        advice = "They are kept; to score against one, import it with --tier THEIRS=words."
        report.warn(source, f"none of its tiers ({names}) is speech, words, syllables or phones. {advice}")
