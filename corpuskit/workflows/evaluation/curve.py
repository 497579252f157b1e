"""The learning curve: boundaries still to move per minute of speech, against the minutes corrected."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from corpuskit.annotation import TIER_ORDER
from corpuskit.annotation.names import split_name
from corpuskit.metrics.bootstrap import Estimate, ratio
from corpuskit.store.annotations import references
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import UPGRADE
from corpuskit.store.log import load_edits
from corpuskit.store.models import DELETED, learned_from, list_models
from corpuskit.store.recordings import recordings_by_id
from corpuskit.store.runs import Run
from corpuskit.workflows.evaluation.details import Details


class Step(NamedTuple):
    run: str
    corrected_minutes: float
    to_move: Estimate
    recordings: int


@dataclass(frozen=True)
class Curve:
    """`same_recordings` says that every step was scored on the same ones."""

    tier: str
    method: str
    steps: list[Step]
    same_recordings: bool


def learning_curves(store: Corpus, details: Details) -> list[Curve]:
    """One for each tier and method. Of runs that learned from as much, the one made last stands for all."""
    runs = {own.run.id: own.run for own in details.runs.values()}
    minutes = {model: corrected_minutes(store, model) for model in {run.model_id for run in runs.values()}}
    families: defaultdict[tuple[str, str], dict[float, Run]] = defaultdict(dict)
    for (tier, _), own in sorted(details.runs.items(), key=lambda item: item[1].run.id):
        method = "the aligner" if own.run.kind == "align" else own.run.method
        families[tier, method][minutes[own.run.model_id]] = own.run
    curves = [_curve(details, *key, family) for key, family in families.items()]
    return sorted(curves, key=lambda curve: -TIER_ORDER.index(curve.tier) if curve.tier in TIER_ORDER else 1)


def corrected_minutes(store: Corpus, model_id: int | None) -> float:
    """How much had been checked of the recordings that a model learned from, when it was made."""
    models = [*list_models(store), *list_models(store, DELETED)]
    made_at = next((model.created_at for model in models if model.id == model_id), "")
    seconds = 0.0
    for recording in recordings_by_id(store, sorted(learned_from(store, model_id))):
        own = (one.checked for name, one in references(store, recording).items() if split_name(name)[1])
        whole = max(
            (recording.duration_s if spans is None else sum(b - a for a, b in spans) for spans in own),
            default=0.0,
        )
        edits = load_edits(store, recording.id)  # what was done later is taken off in proportion
        known = sum(len(edit.units) for edit in edits if edit.created_at <= made_at or edit.source == UPGRADE)
        seconds += whole * known / max(sum(len(edit.units) for edit in edits), 1)
    return round(seconds / 60, 3)


def _curve(details: Details, tier: str, method: str, family: dict[float, Run]) -> Curve:
    groups = [tallies for (name, _), tallies in details.to_move.items() if name == tier]
    shared = [tallies for tallies in groups if all(run.id in tallies for run in family.values())]
    steps = []
    for minutes, run in sorted(family.items()):
        own = [tallies[run.id] for tallies in shared or groups if run.id in tallies]
        to_move, speech_minutes = np.hstack([tally.columns for tally in own])
        estimate = ratio(to_move, speech_minutes, scale=1)
        steps.append(Step(run.name, minutes, estimate, sum(tally.items for tally in own)))
    return Curve(tier, method, steps, bool(shared))
