"""Correcting a stretch at a time, as the page does. Only what was touched or confirmed counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from corpuskit.annotation import WORDS, Interval, Tier
from corpuskit.annotation.agreement import changes
from corpuskit.annotation.compare import UNMOVED_S, lacking
from corpuskit.annotation.names import speaker_tier_name, split_name
from corpuskit.annotation.spans import Span, Spans, cut_at, inside, united, with_length, without
from corpuskit.errors import UsageError
from corpuskit.store.annotations import StoredTier, shown_tiers
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import fingerprint
from corpuskit.store.shelf import KINDS, Shelf, units_in
from corpuskit.store.standing import voices
from corpuskit.store.tiers import TierEntry
from corpuskit.workflows.corrections.revisions import Reviser, revising_order
from corpuskit.workflows.report import Report

SOURCE = "the page"


@dataclass(frozen=True)
class Standing:
    """By tier name: the `pins` that a person placed, and the spans that are `stale` or that nobody has
    checked (`unchecked`). `version` changes with the tiers and the transcript.
    """

    tiers: list[StoredTier]
    version: str
    pins: dict[str, list[float]]
    stale: dict[str, Spans]
    unchecked: dict[str, Spans]


def standing(store: Corpus, recording: Recording) -> Standing:
    with store.reading():
        shelf = Shelf(store, recording)
        tiers = shown_tiers(shelf)
        return Standing(
            tiers,
            _version(shelf),
            {entry.name: shelf.pins(entry) for entry, _ in tiers},
            {
                voice.entries[kind].name: spans
                for voice in voices(shelf)
                for kind, spans in voice.stale.items()
            },
            {stored.entry.name: _unchecked(stored) for stored in tiers},
        )


def save_edit(
    store: Corpus,
    recording: Recording,
    tiers: Mapping[str, Sequence[Interval]],
    start_s: float,
    end_s: float,
    pins: Mapping[str, Sequence[float]],
    based_on: str,
    *,
    confirmed: Sequence[Span] = (),
    report: Report | None = None,
) -> str:
    """Replace the units whose middles lie from `start_s` to `end_s`, and the pins there. Returns the version.

    All that `tiers` have in the `confirmed` stretches counts as checked, but for the times of a draft.
    Changed words change the transcript, and the syllables and phones that come with them are theirs.
    """
    with store.writing():
        shelf = Shelf(store, recording)
        reviser = Reviser(shelf, SOURCE, report or Report())
        if _version(shelf) != based_on:
            raise UsageError(
                "This recording was changed elsewhere since the page showed it. Reload the page."
            )
        shown = {stored.entry.name: stored for stored in shown_tiers(shelf)}
        reviser.held = {name: stored.entry.id for name, stored in shown.items()}
        following = {
            e.name for voice in voices(shelf) for kind, e in voice.entries.items() if kind in voice.kinds
        }
        if unknown := [name for name in tiers if name not in shown or shown[name].entry.is_points]:
            raise UsageError(f"This recording has no interval tier {unknown[0]!r}. Reload the page.")
        # The tiers that were fitted last are shown together, so an older one must not come back with these.
        overtaken = {e.name for e in shelf.entries if e.role == "fitted" and e.name in following}
        overtaken = {name for name in overtaken if name in shown and shown[name].entry.role == "automatic"}
        revised = []
        for name in sorted({*tiers, *overtaken}, key=revising_order):
            entry, old = shown[name].entry, shelf.tier(shown[name].entry)
            if name not in tiers:
                reviser.add(old, entry, None, is_hand_work=False)
                continue
            tier = _spliced(old, tiers[name], start_s, end_s)
            was = shelf.pins(entry)
            own = sorted({*(t for t in was if not start_s <= t <= end_s), *pins.get(name, ())})
            own = lacking(own, lacking(own, tier.edges))
            timed = (span for span in confirmed if not _is_draft(shelf, entry, span))
            sure = united([*timed, *_retyped(old, tier, start_s, end_s, own, follows=name in following)])
            unchecked = united([*_unchecked(shown[name]), *_guessed(old, tier, was, own)])
            fitted = cut_at(with_length(without(unchecked, sure)), own)
            is_hand_work = bool(own or sure) or entry.role == "correction" or name not in following
            checked = entry.checked and united([*entry.checked, *sure, *((t, t) for t in lacking(own, was))])
            words = shown.get(speaker_tier_name(split_name(name)[0], WORDS))
            reviser.add(
                tier,
                entry,
                checked,
                pins=own,
                fitted=fitted * is_hand_work,
                is_hand_work=is_hand_work,
                followed=words.entry if words and name in following else None,
            )
            revised.append(tier)
        reviser.finish(revised, united(confirmed))
        return _version(shelf)


def _version(shelf: Shelf) -> str:
    tiers = [(e.id, e.run_recency if not e.superseded else 0) for e in shelf.entries if e.role != "aid"]
    newest = max(tiers, key=lambda tier: tier[::-1], default=(0, 0))[0]
    return fingerprint(max(tiers, default=(0, 0))[0], newest, shelf.recording.utterances)


def _is_draft(shelf: Shelf, entry: TierEntry, span: Span) -> bool:
    """Whoever confirms a drafted line has listened to its words, and not looked at their times."""
    said = united((u.start_s, u.end_s) for u in shelf.recording.utterances if u.text)
    return (shelf.origin(entry) or entry).run_kind == "transcribe" and not inside(said, sum(span) / 2)


def _unchecked(stored: StoredTier) -> Spans:
    entry = stored.entry
    return entry.lineage.fitted if entry.role == "correction" else ((entry.start_s - 1, entry.end_s + 1),)


def _spliced(old: Tier, units: Sequence[Interval], start_s: float, end_s: float) -> Tier:
    kept = (unit for unit in old.units if not start_s <= unit.middle <= end_s)
    ordered = sorted([*kept, *(unit for unit in units if unit.label.strip())], key=lambda unit: unit.start)
    reached = old.start
    for unit in ordered:
        if not reached - UNMOVED_S <= unit.start < unit.end <= old.end + UNMOVED_S:
            raise UsageError(f"The units of {old.name!r} overlap, or run backwards, at {unit.start:.3f} s.")
        reached = unit.end
    return Tier.from_units(old.name, ordered, start=old.start, end=old.end)


def _guessed(old: Tier, new: Tier, old_pins: Sequence[float], pins: Sequence[float]) -> list[Span]:
    """A little time around each boundary that has moved without being pinned, or is pinned no longer."""
    times = [*lacking(lacking(new.edges, old.edges), pins), *lacking(old_pins, pins)]
    return [(time - 5 * UNMOVED_S, time + 5 * UNMOVED_S) for time in times]


def _retyped(
    old: Tier, new: Tier, start_s: float, end_s: float, pins: Sequence[float], *, follows: bool
) -> Spans:
    """The insides of the units whose labels were typed. Small units that moved too have followed a word."""
    before, after = (units_in(tier.units, start_s, end_s) for tier in (old, new))
    typed = [
        after[at] for _, come in changes(*([u.label for u in t] for t in (before, after))) for at in come
    ]
    if follows and split_name(new.name)[1] in KINDS[1:]:
        known = sorted({*old.edges, *pins})
        typed = [] if any(lacking(unit[:2], known) for unit in typed) else typed
    return tuple((unit.start + 5 * UNMOVED_S, unit.end - 5 * UNMOVED_S) for unit in typed)
