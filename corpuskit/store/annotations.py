"""A recording's tiers as they stand: those to show, and those to learn from and score against."""

from dataclasses import dataclass
from typing import NamedTuple

from corpuskit.annotation import TIER_ORDER, Annotation, AnyTier, Tier
from corpuskit.annotation.compare import nesting_faults
from corpuskit.annotation.names import CHECKED, display_order, merge_speakers, split_name
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import Run
from corpuskit.store.tiers import (
    Spans,
    TierEntry,
    latest_automatic,
    latest_corrections,
    list_tiers,
    load_interval_tiers,
    load_tier,
)


class StoredTier(NamedTuple):
    entry: TierEntry
    tier: AnyTier


@dataclass(frozen=True)
class Reference:
    """A corrected tier. Only its `checked` stretches count; `original` is the automatic tier behind it."""

    tier: Tier
    checked: Spans | None
    original: Tier | None

    def counts(self, time: float) -> bool:
        return self.checked is None or any(start - 1e-6 <= time <= end + 1e-6 for start, end in self.checked)


def current_tiers(corpus: Corpus, recording: Recording, run: Run | None = None) -> list[StoredTier]:
    """The corrections, and for other names the newest tiers; or just the tiers of `run`."""
    with corpus.reading():
        entries = list_tiers(corpus, recording.id)
        chosen = latest_automatic(entries, run.id if run else None)
        corrections = {} if run else latest_corrections(entries)
        if not any(entry.checked for entry in corrections.values() if entry.name != CHECKED):
            marks = corrections.get(CHECKED)
            if marks and any(entry.id > marks.id for entry in corrections.values()):
                del corrections[CHECKED]  # the user has since dropped the tier
        replaced = {split_name(name)[1] for name in corrections if split_name(name)[0]}
        chosen = {name: entry for name, entry in chosen.items() if name not in replaced} | corrections
        loaded = {name: StoredTier(entry, load_tier(corpus, entry)) for name, entry in chosen.items()}
        if corrections:
            loaded = _best_nesting(corpus, entries, loaded)
    return sorted(loaded.values(), key=lambda stored: display_order(stored.entry.name))


def _best_nesting(
    corpus: Corpus, entries: list[TierEntry], newest: dict[str, StoredTier]
) -> dict[str, StoredTier]:
    """Keep the tiers that stood beside a correction, where a later run's would no longer nest with it."""
    origins = {stored.entry.origin_id for stored in newest.values()}
    origin_run = next((entry.run_id for entry in reversed(entries) if entry.id in origins), None)
    if origin_run is None:
        return newest
    earlier = newest | {
        name: StoredTier(entry, load_tier(corpus, entry))
        for name, entry in latest_automatic(entries, origin_run).items()
        if name in newest and newest[name].entry.run_kind == entry.run_kind and newest[name].entry != entry
    }

    def strays(tiers: dict[str, StoredTier]) -> int:
        return sum(len(times) for _, _, times in nesting_faults(stored.tier for stored in tiers.values()))

    return min(newest, earlier, key=strays)


def current_annotation(corpus: Corpus, recording: Recording, run: Run | None = None) -> Annotation:
    tiers = tuple(stored.tier for stored in current_tiers(corpus, recording, run))
    return Annotation(tiers, recording.duration_s)


def references(corpus: Corpus, recording: Recording) -> dict[str, Reference]:
    """The corrected standard tiers by name. Speakers' own tiers become one where they do not overlap."""
    with corpus.reading():
        entries = list_tiers(corpus, recording.id)
        corrected = {n: e for n, e in latest_corrections(entries).items() if split_name(n)[1]}
        origins = {entry.origin_id for entry in corrected.values()}
        originals = load_interval_tiers(corpus, (entry for entry in entries if entry.id in origins))
        found = {
            name: Reference(tier, corrected[name].checked, originals.get(name))
            for name, tier in load_interval_tiers(corpus, corrected.values()).items()
        }
    automatic = latest_automatic(entries)
    for kind in TIER_ORDER:
        parts = [name for name in found if split_name(name)[1] == kind]
        apart = kind in found or any(name in automatic for name in parts)
        if parts and not apart and (merged := merge_speakers(kind, [found[name].tier for name in parts])):
            found[kind] = Reference(merged, found[parts[0]].checked, None)
            found = {name: reference for name, reference in found.items() if name not in parts}
    return found
