"""A recording's tiers as they stand: those to show, and those to learn from and score against."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from corpuskit.annotation import PHONES, TIER_ORDER, WORDS, Annotation, AnyTier, Interval, Tier
from corpuskit.annotation.compare import nesting_faults
from corpuskit.annotation.names import CHECKED, display_order, merge_speakers, split_name, transcript_speaker
from corpuskit.annotation.spans import Spans, inside, united, with_length, without
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import Run
from corpuskit.store.shelf import NESTED_S, Shelf
from corpuskit.store.standing import Voice, run_voices, voices
from corpuskit.store.tiers import (
    TierEntry,
    latest_automatic,
    load_tier,
)
from corpuskit.store.transcripts import Utterance
from corpuskit.store.wording import said_by


class StoredTier(NamedTuple):
    entry: TierEntry
    tier: AnyTier


@dataclass(frozen=True)
class Reference:
    """A corrected tier. Only its `checked` stretches count; `original` is the automatic tier behind it.

    What is stale, or was refitted, is not among them; a boundary that counts alone is a stretch of no length.
    In the `doubted` stretches, it is not settled which words the units belong to. Phones have the `words`
    that stand over them, if any do, and the `word_edges` that a person has placed or had in view.
    """

    tier: Tier
    checked: Spans | None
    original: Tier | None
    doubted: Spans = ()
    words: Sequence[Interval] | None = None
    word_edges: Sequence[float] = ()

    def parts_words(self, time: float) -> bool:
        index = bisect_left(self.word_edges, time - NESTED_S)
        return index < len(self.word_edges) and self.word_edges[index] <= time + NESTED_S

    def counts(self, time: float) -> bool:
        if self.checked is None:
            return True
        index = bisect_left(self.checked, time - 1e-6, key=lambda span: span[1])
        return index < len(self.checked) and self.checked[index][0] - 1e-6 <= time

    def less(self, holes: Spans) -> "Reference":
        if not holes:
            return self
        spans = ((self.tier.start, self.tier.end),) if self.checked is None else self.checked
        return replace(self, checked=without(spans, holes))


def current_tiers(
    corpus: Corpus, recording: Recording, run: Run | None = None, *, stale: bool = True
) -> list[StoredTier]:
    """The corrections, and for other names the newest tiers; or just the tiers of `run`.

    Without `stale`, silence stands in place of the units that `align` has yet to refit.
    """
    with corpus.reading():
        return shown_tiers(Shelf(corpus, recording), run, stale=stale)


def shown_tiers(shelf: Shelf, run: Run | None = None, *, stale: bool = True) -> list[StoredTier]:
    entries = shelf.entries
    chosen = latest_automatic(entries, run.id if run else None)
    corrections = {} if run else dict(shelf.corrections)
    if not any(entry.checked for entry in corrections.values() if entry.name != CHECKED):
        marks = corrections.get(CHECKED)
        if marks and any(entry.id > marks.id for entry in corrections.values()):
            del corrections[CHECKED]  # the user has since dropped the tier
    if not shelf.recording.text:
        corrections = {name: e for name, e in corrections.items() if not _is_deleted_transcript(shelf, e)}
    own = run_voices(shelf, run.id) if run else voices(shelf)
    for voice in own if corrections else ():
        for entry in voice.entries.values() if voice.spells_transcript else ():
            if entry.name not in chosen or chosen[entry.name].run_kind != "segment":
                chosen[entry.name] = entry
    by_hand = [*corrections, *(name for name, entry in chosen.items() if entry.role == "fitted")]
    replaced = {split_name(name)[1] for name in by_hand if split_name(name)[0]}
    chosen = {name: entry for name, entry in chosen.items() if name not in replaced} | corrections
    loaded = {name: StoredTier(entry, shelf.load(entry)) for name, entry in chosen.items()}
    if corrections and not (own and all(voice.spells_transcript for voice in own)):
        loaded = _best_nesting(shelf.corpus, entries, loaded)
    for voice in () if stale else own:
        for kind, spans in voice.stale.items():
            if (entry := voice.entries[kind]) is chosen.get(entry.name):
                kept = (unit for unit in voice.units(kind) if not inside(spans, unit.middle))
                tier = Tier.from_units(entry.name, kept, start=entry.start_s, end=entry.end_s)
                loaded[entry.name] = StoredTier(entry, tier)
    shown = (stored for stored in loaded.values() if run or not _is_old_transcript(shelf, stored))
    return sorted(shown, key=lambda stored: display_order(stored.entry.name))


def _is_old_transcript(shelf: Shelf, stored: StoredTier) -> bool:
    """Whether a tier of utterances was a draft of the transcript, or the transcript, and no longer is."""
    (entry, tier), speaker = stored, transcript_speaker(stored.entry.name)
    if speaker is None or not shelf.recording.text:
        return False
    if tier.units and _shows(shelf, entry, speaker, shelf.recording.utterances):
        return False
    if entry.role != "correction" or entry.parent_id:
        return True
    return any(_shows(shelf, entry, speaker, old) for old in shelf.transcripts)


def _is_deleted_transcript(shelf: Shelf, entry: TierEntry) -> bool:
    """The same of a correction, where the recording has no text left."""
    speaker = transcript_speaker(entry.name)
    if speaker is None or not shelf.has_lost_text(speaker):
        return False
    origin = shelf.origin(entry)
    if entry.parent_id and not (origin and origin.run_kind == "transcribe"):
        return True
    return any(said_by(speaker, old) and _shows(shelf, entry, speaker, old) for old in shelf.transcripts)


def _shows(shelf: Shelf, entry: TierEntry, speaker: str, utterances: Sequence[Utterance]) -> bool:
    shown = {(round(u.start, 2), round(u.end, 2), *u.label.split()) for u in shelf.load(entry).units}
    wanted = {(round(u.start_s, 2), round(u.end_s, 2), *u.text.split()) for u in said_by(speaker, utterances)}
    return wanted == shown if entry.checked is None else wanted <= shown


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
        if name in newest
        and newest[name].entry.role == "automatic"
        and newest[name].entry.run_kind == entry.run_kind
        and newest[name].entry != entry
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
        shelf = Shelf(corpus, recording)
        corrected = {n: e for n, e in shelf.corrections.items() if split_name(n)[1] and not e.is_points}
        found = {}
        for name, entry in corrected.items():
            original = shelf.tier(origin) if (origin := shelf.origin(entry)) else None
            found[name] = Reference(shelf.tier(entry), entry.checked, original).less(entry.lineage.fitted)
        for voice in voices(shelf) if corrected else ():
            for kind in filter(voice.is_corrected, voice.entries):
                name, stale = voice.entries[kind].name, voice.stale.get(kind, ())
                doubted = united([*stale, *(one.span for one in voice.disputed)])
                found[name] = replace(found[name].less(stale), doubted=doubted)
            if voice.is_corrected(PHONES) and voice.spells_transcript:
                name = voice.entries[PHONES].name
                found[name] = _with_words(found[name], voice, found.get(voice.entries[WORDS].name))
    automatic = latest_automatic(shelf.entries)
    for kind in TIER_ORDER:
        parts = [name for name in found if split_name(name)[1] == kind]
        apart = kind in found or any(name in automatic for name in parts)
        if parts and not apart and (merged := merge_speakers(kind, [found[name].tier for name in parts])):
            whole = ((merged.start, merged.end),)
            holes = (without(whole, own) for name in parts if (own := found[name].checked) is not None)
            doubted = united(span for name in parts for span in found[name].doubted)
            worded = [over for name in parts if (over := found[name].words) is not None]
            words = sorted((word for over in worded for word in over), key=lambda word: word.start)
            edges = sorted(time for name in parts for time in found[name].word_edges)
            found[kind] = Reference(merged, None, None, doubted, words if worded else None, edges).less(
                united(span for spans in holes for span in with_length(spans))
            )
            found = {name: reference for name, reference in found.items() if name not in parts}
    return found


def _with_words(phones: Reference, voice: Voice, corrected: Reference | None) -> Reference:
    """The aligner's words say nothing of phones that came from elsewhere, until they have been refitted."""
    shelf, entry = voice.shelf, voice.entries[PHONES]
    basis, origin = shelf.basis(entry)[0], shelf.origin(entry)
    if basis is None and voice.entries[WORDS].role == "automatic":
        return phones
    edges = set(filter(corrected.counts, corrected.tier.edges)) if corrected else set()
    for seen in (origin and shelf.made_with(origin, WORDS), basis if basis and basis.exported else None):
        edges.update(shelf.edges(seen) if seen else ())
    return replace(phones, words=voice.units(WORDS), word_edges=sorted(edges))
