"""Working out, once, who stands behind each boundary and word of a corpus from before format 0005.

The earlier tiers and transcripts stay as they are, for `history`. Each batch of recordings is converted in a
transaction of its own, so after a kill the next command goes on from there.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from sqlalchemy import select, update

from corpuskit import progress
from corpuskit.annotation import WORDS, AnyTier, Interval, Tier
from corpuskit.annotation.compare import nesting_faults
from corpuskit.annotation.names import TRANSCRIPT, speaker_tier_name, split_name, transcript_speaker
from corpuskit.annotation.spans import inside
from corpuskit.edits.compose import as_proposed
from corpuskit.edits.composing_word import Composed
from corpuskit.edits.foreign import bind_layers, claims_in
from corpuskit.edits.pairing import pair_lines
from corpuskit.edits.units import CHECKED, KINDS
from corpuskit.store.earlier import EarlierTier, EarlierTiers
from corpuskit.store.edits import UPGRADE, TranscriptRevision, revise_transcript, transcript_history
from corpuskit.store.folder import Store
from corpuskit.store.log import Provenance
from corpuskit.store.proposals import adopt_tiers, set_drafts, set_lines, time_lines
from corpuskit.store.recordings import Recording, recordings_by_id
from corpuskit.store.schema import recordings, utterances
from corpuskit.store.tiers import latest_automatic, list_tiers, load_interval_tiers
from corpuskit.store.transcripts import Utterance, as_lines
from corpuskit.store.upgrade import UNCONVERTED
from corpuskit.store.upkeep import delete_fact
from corpuskit.store.working import Working

_BATCH = 200


def convert(corpus: Store) -> None:
    with progress.task("Upgrading the corpus") as advance:
        while True:
            with corpus.writing() as db:
                if (first := corpus.fact(UNCONVERTED)) is None:
                    return
                query = select(recordings.c.id).where(recordings.c.id >= first).order_by(recordings.c.id)
                ids = db.scalars(query.limit(_BATCH + 1)).all()
                batch = recordings_by_id(corpus, ids[:_BATCH])
                db.execute(
                    update(utterances)
                    .where(utterances.c.recording_id.in_(ids[:_BATCH]))
                    .values(current=False)
                )
                for recording in batch:
                    _convert(corpus, recording)
                if ids[_BATCH:]:
                    corpus.set_fact(UNCONVERTED, ids[_BATCH])
                else:
                    delete_fact(corpus, UNCONVERTED)
            advance(len(batch))


def _convert(corpus: Store, recording: Recording) -> None:
    working, earlier = Working(corpus, recording.id), EarlierTiers(corpus, recording)
    history = transcript_history(corpus, recording.id) if recording.utterances else []
    _convert_transcript(working, history)
    _convert_drafts(working, recording)
    shown = _shown(corpus, recording, earlier, working)
    words = {name: shown.get(speaker_tier_name(split_name(name)[0], WORDS)) for name in shown}
    spelt = {
        name: _without(earlier.load(entry), earlier, entry, words[name]) for name, entry in shown.items()
    }
    if working.run_id is not None:
        is_unchanged = (
            len({tuple(u.text for u in old.utterances) for old in history if old.origin != "timed"}) < 2
        )
        adopt_tiers(working, spelt.values(), is_whole=is_unchanged)
    convert_corrections(working, earlier, earlier.latest("correction"), shown, Provenance(UPGRADE, author=""))
    working.save()
    if working.run_id is not None and earlier.latest("correction"):
        _keep_behind(working, {split_name(name)[1] for name in earlier.latest("correction")})


def _keep_behind(working: Working, corrected: set[str | None]) -> None:
    """Tiers that had yet to follow a corrected one stay as they were shown, stale, until they next change."""
    rows = []
    for token in (token for own in working.tokens.values() for token in own):
        row, units = working.rows[token.id], working.units_of(token)
        if (proposal := row.read_proposal()) and row.units is not None and units:
            was = as_proposed(token.id, token.text, token.line.id, token.line.speaker, proposal, CHECKED)
            behind = [unit._replace(is_stale=True) for unit in was if unit.tier not in corrected]
            if [u.span for u in behind] != [u.span for u in units if u.tier not in corrected]:
                own = [
                    u for kind in KINDS for u in (units if kind in corrected else behind) if u.tier == kind
                ]
                rows.append(row.composed(token, Composed(own, True), proposal, row.basis, True))
    working.write_words(rows)
    working.save()


def _convert_transcript(working: Working, history: list[TranscriptRevision]) -> None:
    """Replay the last source and the last text of a person. What `align` found is its own again."""

    def last(is_wanted: bool, origin: str, before: int) -> int:
        return max((n for n in range(before) if (history[n].origin == origin) == is_wanted), default=-1)

    typed = last(False, "timed", len(history))
    steps = {last(True, "file", len(history)), last(True, "timed", typed), typed, len(history) - 1}
    for old in (history[n] for n in sorted(steps - {-1})):
        if old.origin == "timed":
            pairs = pair_lines(
                list(working.lines.values()), as_lines(u.spoken_by(working.speaker) for u in old.utterances)
            )
            time_lines(working, {was.id: now[1:4] for was, now in pairs if was and now})
        elif old.origin == "split" and not any(u.text for u in old.utterances):
            set_lines(working, old.utterances)
        else:
            revise_transcript(working, old.utterances, Provenance(UPGRADE, old.origin, author=""))
    if history and " ".join(u.text for u in history[-1].utterances).split() != _words(working):
        revise_transcript(working, history[-1].utterances, Provenance(UPGRADE, "typed", author=""))


def _words(working: Working) -> list[str]:
    return [word for line in working.lines.values() if line.has_text for word in line.text.split()]


def _convert_drafts(working: Working, recording: Recording) -> None:
    entries = [entry for entry in list_tiers(working.corpus, recording.id) if entry.run_kind == "transcribe"]
    tiers = load_interval_tiers(working.corpus, latest_automatic(entries).values())
    if TRANSCRIPT not in tiers:
        return
    if not any(not line.has_text for line in working.lines.values()):
        set_lines(working, [Utterance(unit.start, unit.end, "") for unit in tiers[TRANSCRIPT].units])
    said = (tiers.get(WORDS) or tiers[TRANSCRIPT]).units
    own = (
        (key, [w for w in said if line.start <= w.middle < line.end]) for key, line in working.lines.items()
    )
    set_drafts(working, {key: words for key, words in own if words})


def _shown(
    corpus: Store, recording: Recording, earlier: EarlierTiers, working: Working
) -> dict[str, EarlierTier]:
    """The words, syllables and phones that an export had: corrected, or else the best nesting."""
    aligned = [entry for entry in list_tiers(corpus, recording.id) if entry.run_kind == "align"]
    working.run_id = aligned[-1].run_id if aligned and _words(working) else None
    newest = {name: earlier.by_id[entry.id] for name, entry in latest_automatic(aligned).items()}
    corrected = {
        n: e for n, e in earlier.latest("correction").items() if split_name(n)[1] in KINDS and not e.is_points
    }
    fitted = earlier.latest("fitted")
    options = [newest, newest | fitted]
    if max([0, *(e.id for e in fitted.values())]) > max([0, *(e.id for e in newest.values())]):
        options = [newest | fitted]
    elif origins := [origin for entry in corrected.values() if (origin := earlier.origin(entry))]:
        made = (earlier.made_with(origin, kind) for origin in origins for kind in KINDS)
        options.append(newest | {entry.name: entry for entry in made if entry})

    def strays(option: Mapping[str, EarlierTier]) -> int:
        return sum(
            len(times) for *_, times in nesting_faults(map(earlier.load, {**option, **corrected}.values()))
        )

    return {**(min(options, key=strays) if corrected else newest), **corrected}


def _without(tier: AnyTier, earlier: EarlierTiers, entry: EarlierTier, words: EarlierTier | None) -> AnyTier:
    """Leave out the syllables or phones of words that were retyped since."""
    if not (spans := earlier.misspelt(entry, words)):
        return tier
    kept: list[Interval] = [unit for unit in tier.units if not inside(spans, unit.middle)]
    return Tier.from_units(tier.name, kept, end=tier.end)


def convert_corrections(
    working: Working,
    earlier: EarlierTiers,
    corrections: Mapping[str, EarlierTier],
    shown: Mapping[str, EarlierTier],
    by: Provenance,
) -> None:
    """Claim these corrected tiers. The `shown` words tell whose the syllables and phones are."""
    layers, words = {}, {name: entry for name, entry in shown.items() if split_name(name)[1] == WORDS}
    for name, entry in {**words, **corrections}.items() if corrections else ():
        layer = earlier.layer(entry)
        if transcript_speaker(name) is not None:
            if entry.parent_id or " ".join(unit.label for unit in layer.units).split() == _words(working):
                continue  # it has become the transcript
            layer = layer.set_aside()
        spans = earlier.misspelt(entry, words.get(speaker_tier_name(split_name(name)[0], WORDS)))
        layers[name] = layer._replace(units=[unit for unit in layer.units if not inside(spans, unit.middle)])
    revision = working.revision()
    outdated = {
        name: partial(earlier.is_outdated, corrections.get(name, entry)) for name, entry in words.items()
    }
    bound = bind_layers(revision, layers, outdated=outdated)
    changes = revision.changes + claims_in(bound[name] for name in bound if name in corrections)
    if changes:
        working.apply(changes, working.log.version, replace(by, origin="corrected"))
