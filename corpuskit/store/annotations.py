"""Reading the working annotation: its units, its tiers, and what in it is a reference."""

import json
import math
from collections.abc import Iterable, Sequence

from corpuskit.annotation import WORDS, Annotation, AnyTier, Tier
from corpuskit.annotation.agreement import reworded
from corpuskit.annotation.names import display_order, split_name, split_speaker
from corpuskit.annotation.spans import Spans, inside
from corpuskit.edits.layers import Layer, laid_out, overlaid
from corpuskit.edits.references import Reference, references_in
from corpuskit.edits.units import KINDS, Unit, free_unit
from corpuskit.store import words
from corpuskit.store.database import driver_cursor
from corpuskit.store.folder import Store
from corpuskit.store.log import unpack_layers
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import Run
from corpuskit.store.speakers import as_names
from corpuskit.store.tiers import latest_automatic, list_tiers, load_tier
from corpuskit.store.words import WordRow

_WORDS_BETWEEN = f"{words.SELECT} AND end_s >= ? AND start_s <= ? ORDER BY start_s"
_LAST_WORDS = """
    SELECT max(recency) FROM results JOIN runs ON runs.id = run_id
    WHERE recording_id = ? AND kind IN ('align', 'transcribe') AND input_key != 'retired'
"""


def speakers_by_line(recording: Recording) -> dict[str, str | None]:
    speakers = {u.id: u.speaker for u in recording.utterances}
    for one in (u for u in recording.utterances if u.turns):
        speakers |= {
            key: turn.speaker or recording.speaker
            for key, turn in zip(one.id.split(), one.turns, strict=True)
        }
    return speakers


def word_units(
    corpus: Store, recording: Recording, start_s: float = -1.0, end_s: float = math.inf
) -> list[Unit]:
    """The transcript's words that touch a stretch, each followed by its syllables and phones."""
    speakers = speakers_by_line(recording)
    with corpus.reading() as db, driver_cursor(db) as cursor:
        rows = cursor.execute(_WORDS_BETWEEN, (recording.id, start_s, end_s))
        return [unit for row in rows for unit in WordRow._make(row).read_units(speakers)]


def hand_layers(corpus: Store, recording_id: int) -> list[Layer]:
    with corpus.reading() as db, driver_cursor(db) as cursor:
        row = cursor.execute("SELECT content FROM layers WHERE recording_id = ?", (recording_id,)).fetchone()
        keys, packed = json.loads(row[0]) if row else ([], [])
        return unpack_layers(packed, (None, *as_names(corpus, keys))) if row else []


def as_layer(tier: AnyTier, speakers: Iterable[str | None], state: int = 0) -> Layer:
    """A tier as free units. A name such as `Sita - tones` has a speaker if that is one of `speakers`."""
    speaker, name = split_speaker(tier.name, speakers)
    units = [free_unit(name, speaker, interval, state) for interval in tier.units]
    return Layer(name, speaker, units, not isinstance(tier, Tier))


def _machine_layers(corpus: Store, recording: Recording) -> list[Layer]:
    """The newest tiers of the runs that need no transcript. Their numbered words yield to later real ones."""
    entries = [e for e in list_tiers(corpus, recording.id) if e.run_kind not in ("align", "transcribe")]
    if not entries:
        return []
    with corpus.reading() as db, driver_cursor(db) as cursor:
        last = cursor.execute(_LAST_WORDS, (recording.id,)).fetchone()[0] or 0
    own = (
        e
        for e in latest_automatic(entries).values()
        if e.run_recency > last or split_name(e.name)[1] not in KINDS
    )
    return [as_layer(load_tier(corpus, entry), speakers_by_line(recording).values()) for entry in own]


def working_layers(
    corpus: Store,
    recording: Recording,
    start_s: float = -1.0,
    end_s: float = math.inf,
    *,
    apart: bool | None = None,
) -> list[Layer]:
    """The working annotation as files show it, but for its lines; or what touches a stretch of it.

    Speakers have tiers `apart` where they overlap, and by default also once one's own have been corrected.
    """
    with corpus.reading():
        hand = hand_layers(corpus, recording.id)
        layers = overlaid(
            word_units(corpus, recording, start_s, end_s), hand, _machine_layers(corpus, recording)
        )
    if start_s >= 0 or end_s < math.inf:
        layers = [
            one._replace(units=[u for u in one.units if u.token or (u.end >= start_s and u.start <= end_s)])
            for one in layers
        ]
    if apart is None:
        is_conversation = len(set(speakers_by_line(recording).values())) > 1
        apart = any(one.speaker and one.tier in KINDS and (is_conversation or one.units) for one in hand)
    return laid_out(layers, apart)


def working_units(
    corpus: Store, recording: Recording, start_s: float | None = None, end_s: float | None = None
) -> list[Unit]:
    """The units of every tier but the lines, in order of time; of equals, the larger first."""
    layers = working_layers(
        corpus, recording, -1.0 if start_s is None else start_s, math.inf if end_s is None else end_s
    )
    return units_in(layers)


def units_in(layers: Sequence[Layer]) -> list[Unit]:
    own = (unit for layer in layers for unit in layer.units if unit.label or layer.is_points)
    return sorted(own, key=lambda unit: unit.start)


def run_tiers(corpus: Store, recording: Recording, run: Run) -> list[AnyTier]:
    """A run's own tiers, less the words that the transcript no longer has."""
    with corpus.reading():
        entries = latest_automatic(list_tiers(corpus, recording.id), run.id).values()
        tiers = [load_tier(corpus, entry) for entry in sorted(entries, key=lambda e: display_order(e.name))]
        if run.kind != "align":
            return tiers
        holes = outdated_spans(tiers, word_units(corpus, recording))
    return [
        Tier.from_units(tier.name, (u for u in tier.units if not inside(own, u.middle)), end=tier.end)
        if (own := holes.get(split_name(tier.name)[0]))
        else tier
        for tier in tiers
    ]


def outdated_spans(tiers: Iterable[AnyTier], units: Sequence[Unit]) -> dict[str, Spans]:
    """By the speaker in its name, where an alignment's tier of words has other words than these `units`."""
    found = {}
    for tier in tiers:
        speaker, kind = split_name(tier.name)
        if kind == WORDS:
            own = [u.interval for u in units if u.tier == WORDS and speaker in ("", u.speaker)]
            if own and not any(unit.token for unit in units):
                continue  # a person's own tier stands in place of the words
            found[speaker] = reworded(tier.units, own)
    return found


def current_annotation(corpus: Store, recording: Recording, run: Run | None = None) -> Annotation:
    """The working annotation but for its lines; or just the tiers of `run`."""
    if run:
        return Annotation(tuple(run_tiers(corpus, recording, run)), recording.duration_s)
    layers = working_layers(corpus, recording)
    return Annotation(tuple(layer.as_tier(recording.duration_s) for layer in layers), recording.duration_s)


def references(
    corpus: Store, recording: Recording, layers: Sequence[Layer] | None = None
) -> dict[str, Reference]:
    """The tiers that have hand work, by name. Speakers' own tiers become one where they do not overlap."""
    lines = {
        key: u.reach or (u.start_s, u.end_s) for u in recording.utterances if u.text for key in u.id.split()
    }
    own = working_layers(corpus, recording, apart=False) if layers is None else layers
    return references_in(own, lines, recording.duration_s)
