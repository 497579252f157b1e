"""Making an aligner from transcripts alone: from nothing, or by adapting a model of other voices."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.alignment.aligner import GRAPHS, Aligner
from corpuskit.acoustic.alignment.boundaries import BoundarySettings, boundary_hints, fit_boundaries
from corpuskit.acoustic.alignment.labelled import Labelled
from corpuskit.acoustic.alignment.long.training import bootstrapped_pieces, guided, in_pieces
from corpuskit.acoustic.alignment.mismatch import stray_speech
from corpuskit.acoustic.alignment.spectral_change import onset_hints, sharpened
from corpuskit.acoustic.features.pipeline import FeaturePipeline
from corpuskit.acoustic.hmm.graph import Graph
from corpuskit.acoustic.hmm.inventory import in_order, with_broad_noise, with_phones
from corpuskit.acoustic.hmm.search import Hints, best_path
from corpuskit.acoustic.hmm.training import Example, Stage, adapt, examples_of, flat_model, train
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.networks import BoundaryModel, Teacher
from corpuskit.acoustic.speech import Speech, phones_of, sample
from corpuskit.audio.mfcc import MfccSettings
from corpuskit.parallel import Workers

# A short window and short slopes blur boundaries less than those that suit recognition.
PIPELINE = FeaturePipeline(MfccSettings(frame_s=0.015), delta_width=1)
_MIN_BOUNDARY_S = 30.0  # with less speech a new network would only learn the mistakes by heart
_SEED_S, _SEED_PASSES = 180.0, 2  # enough for one Gaussian a state
_EARLY_SHARE = 0.4  # of the speech and the steps, for a boundary model that only serves to teach the next
_SEEDED_LOSS = 0.04  # a frame, in scaled log probability: rightly read phones lose up to 0.02, misread 0.06
_SEEDED_LOSS_WITH_ENCODER = 0.25  # there they lose up to 0.1, and 0.7


@dataclass(frozen=True)
class AlignerSettings:
    """The stages of a flat start, in order. Only in the last may a phone be shorter than three frames."""

    annealing: Stage = Stage(8, soft=True, scales=(0.02, 0.1), variance_smoothing=1e4, minutes=10)  # noqa: RUF009
    gaussians: Stage = Stage(4, soft=True, minutes=20)  # noqa: RUF009
    mixtures: Stage = Stage(6, soft=True, gaussians=1000, minutes=45)  # noqa: RUF009
    boundaries: BoundarySettings = BoundarySettings(epochs=5, max_steps=600)  # noqa: RUF009
    boundary_minutes: float = 12.0
    boundary_rounds: int = 2

    @property
    def minutes(self) -> float:
        """The most speech that any stage uses."""
        return max(self.annealing.minutes, self.gaussians.minutes, self.mixtures.minutes)


def train_aligner(
    speech: Sequence[Speech],
    settings: AlignerSettings = AlignerSettings(),
    workers: Workers = Workers(),
    guide: AcousticModel | None = None,
    pipeline: FeaturePipeline = PIPELINE,
) -> AcousticModel:
    """Monophones from a flat start, and a boundary model that learns from their alignments.

    A `guide`, such as the starter model, cuts long utterances, and gives the first boundaries where it can.
    """
    flat = flat_model(speech, pipeline)
    used = sample(speech, 60 * settings.minutes / PIPELINE.step_s)
    used = bootstrapped_pieces(flat, used, [settings.annealing, settings.gaussians], workers, guide)
    used = sample(used, 60 * settings.minutes / PIPELINE.step_s)
    seeded = _seeded_if_sound(guide, flat, used, settings, workers) if guide else None
    model = seeded or train(flat, guided(used, flat), [settings.annealing, settings.gaussians], workers)
    examples = [one._replace(guide=onset_hints) for one in examples_of(used, model, GRAPHS)]
    model = with_broad_noise(train(model, examples, [settings.mixtures], workers))
    for left in reversed(range(settings.boundary_rounds)):
        model = _with_own_boundaries(model, used, settings, workers, _EARLY_SHARE if left else 1.0)
    return model


def adapt_aligner(
    start: AcousticModel,
    speech: Sequence[Speech],
    phone_mapping: Mapping[str, str] | None = None,
    workers: Workers = Workers(),
) -> AcousticModel:
    """Move a model towards new voices, as far as there is speech to show the way."""
    model = with_phones(start, phones_of(speech), phone_mapping)
    if model.boundaries:
        model = replace(model, boundaries=replace(model.boundaries, teacher=Teacher.OTHER_RECORDINGS))
    used = list(workers.map(partial(_without_strays, Aligner(model)), in_pieces(model, speech, workers)))
    examples = guided(used, model, GRAPHS)
    if model.boundaries:  # or the phones would drift from where the starter has learned that they end
        examples = [one._replace(guide=partial(_borrowed_hints, model.boundaries)) for one in examples]
    return with_broad_noise(adapt(model, examples, workers, prior_frames=100, passes=4))


def _borrowed_hints(boundaries: BoundaryModel, graph: Graph, features: np.ndarray) -> Hints:
    return sharpened(boundary_hints(boundaries, graph, features), graph, features, boundaries.teacher)


def _seeded_if_sound(
    guide: AcousticModel,
    flat: AcousticModel,
    speech: Sequence[Speech],
    settings: AlignerSettings,
    workers: Workers,
) -> AcousticModel | None:
    """The `flat` model trained on the boundaries of the adapted `guide`; None if a flat start fits better.

    It does where the corpus's symbols stand for other sounds than the guide takes them for.
    """
    used = sample(speech, _SEED_S / PIPELINE.step_s)
    aligner = Aligner(in_order(adapt_aligner(guide, used, workers=workers), flat.phones))
    if not (placed := [replace(one, fixed=~one.fixed).example for one in _labelled(aligner, used, workers)]):
        return None
    seeded = train(flat, placed, [replace(settings.gaussians, iterations=_SEED_PASSES)], workers)
    annealed = train(
        flat,
        guided(used, flat),
        [settings.annealing, replace(settings.gaussians, iterations=_SEED_PASSES)],
        workers,
    )
    gain = sum(workers.map(partial(_gain, seeded, annealed), examples_of(used, flat)))
    loss = _SEEDED_LOSS_WITH_ENCODER if flat.pipeline.encoding else _SEEDED_LOSS
    return seeded if gain > -loss * sum(one.frames for one in used) else None


def _gain(model: AcousticModel, other: AcousticModel, example: Example) -> float:
    frames = model.pipeline.apply(example.speech.load())
    ours, theirs = (best_path(one, example.graph, frames) for one in (model, other))
    return ours.total - theirs.total if ours and theirs else 0.0


def _without_strays(aligner: Aligner, speech: Speech) -> Speech:
    """Trim any sound before the first word or after the last, which the nearest phones would learn."""
    features = speech.load()
    if (found := aligner.align_whole(speech.words, features)) is None:
        return speech
    strays = stray_speech(aligner.model, found, features, to_trim=True)
    _, first = strays.get(0, (0, 0))
    last, _ = strays.get(len(found.units) - 1, (len(features), 0))
    return (
        Speech.of(speech.name, speech.speaker, speech.words, features[int(first) : int(last)])
        if strays
        else speech
    )


def _with_own_boundaries(
    model: AcousticModel, speech: Sequence[Speech], settings: AlignerSettings, workers: Workers, share: float
) -> AcousticModel:
    """The network cannot learn the alignments' random errors, only their rule, and so improves on them."""
    used = sample(speech, 60 * share * settings.boundary_minutes / PIPELINE.step_s)
    if sum(one.frames for one in used) * PIPELINE.step_s < _MIN_BOUNDARY_S:
        return model
    steps = replace(settings.boundaries, max_steps=round(share * settings.boundaries.max_steps))
    boundaries = fit_boundaries(model, _labelled(Aligner(model), used, workers), steps)
    return replace(model, boundaries=boundaries and replace(boundaries, teacher=Teacher.OWN_ALIGNMENTS))


def _labelled(aligner: Aligner, speech: Sequence[Speech], workers: Workers) -> list[Labelled]:
    found = progress.track(workers.map(partial(_label, aligner), speech), "Aligning a sample", len(speech))
    return [one for one in found if one]


def _label(aligner: Aligner, speech: Speech) -> Labelled | None:
    features = speech.load()
    found = aligner.align(speech.words, features)
    if found is None:
        return None
    return Labelled(features, found.units, found.edges, np.zeros(len(found.edges), bool))
