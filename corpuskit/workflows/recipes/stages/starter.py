"""The stage that widens an aligner into a starter model, for voices and rooms that it has not heard."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.boundaries import BoundarySettings, fit_boundaries
from corpuskit.acoustic.alignment.labelled import Labelled
from corpuskit.acoustic.alignment.long.aligner import LONG_S
from corpuskit.acoustic.alignment.starter import MODEL_FILE
from corpuskit.acoustic.features.extraction import extract_features
from corpuskit.acoustic.hmm.inventory import with_broad_noise
from corpuskit.acoustic.hmm.llr import wrong_llr
from corpuskit.acoustic.hmm.training import Stage, train
from corpuskit.acoustic.speech import sample
from corpuskit.audio.decode import read_audio
from corpuskit.errors import CorpusKitError
from corpuskit.workflows.features import Features, StoredSpeech
from corpuskit.workflows.recipes.stage import Context, Outcome, stage
from corpuskit.workflows.recipes.stages.aligner import chosen_model

_MEN = 0.45  # the share of the copies that get a man's voice


@dataclass(frozen=True)
class Widening:
    """The augmentation of a starter model's speech.

    `minutes` of speech are augmented, with the speakers in equal shares. `credit` is kept in the model.
    """

    minutes: float = 60.0
    iterations: int = 5
    gaussians: int = 2400
    boundaries: BoundarySettings = BoundarySettings(epochs=3)  # noqa: RUF009 (frozen)
    credit: str = ""

    def __post_init__(self) -> None:
        self.stage  # noqa: B018 (checks the ranges)

    @property
    def stage(self) -> Stage:
        return Stage(self.iterations, soft=True, gaussians=self.gaussians, minutes=self.minutes)


@stage("widen-aligner", Widening)
def widen(context: Context, settings: Widening) -> Outcome:
    """Train on augmented speech, with the boundaries held where they were found in the clean speech."""
    model, workers = chosen_model(context).model, context.workers
    step_s = model.pipeline.step_s
    every = Features.for_model(context.corpus, model, workers=workers).spoken(
        context.split.train, context.report
    )
    short = {one.speech: one for one in every if one.speech.frames * step_s <= LONG_S}
    chosen = sample(list(short), 60 * settings.minutes / step_s, context.seed)
    tasks = [(short[speech], context.seed << 32 | index) for index, speech in enumerate(chosen)]
    made = workers.map(partial(_augmented, Aligner(model)), tasks, processes=True)
    labelled = [one for one in progress.track(made, "Augmenting", len(tasks)) if one]
    if not labelled:
        raise CorpusKitError(
            f"A starter model needs utterances of under {LONG_S:.0f} s that fit their transcripts."
        )
    model = with_broad_noise(train(model, [one.example for one in labelled], [settings.stage], workers))
    boundaries = fit_boundaries(model, labelled, settings.boundaries)
    path = context.folder / MODEL_FILE
    replace(model.bare, boundaries=boundaries, info={"credit": settings.credit}).save(path)
    size = f"{len(model.gmms.weights):,} Gaussians, {path.stat().st_size / 1e6:.1f} MB"
    return Outcome(files={"starter": path}, summary=f"{size}. Copy {path} into the language's folder.")


def _augmented(aligner: Aligner, task: tuple[StoredSpeech, int]) -> Labelled | None:
    from corpuskit.acoustic.features.augmentation import Augmentation

    (recording, utterance, speech), seed = task
    found, settings = aligner.align(speech.words, speech.load()), aligner.model.pipeline.mfcc
    if found is None or found.mean_llr > wrong_llr(aligner.model) * found.spread:
        return None
    audio = read_audio(recording.path, rate=settings.rate, start_s=utterance.start_s, end_s=utterance.end_s)
    cepstra = extract_features(Augmentation.drawn(seed, _MEN).in_time.apply(audio), aligner.model.pipeline)
    cepstra = cepstra.take(np.arange(speech.frames), axis=0, mode="clip")
    return Labelled(cepstra, found.units, found.edges, np.ones(len(found.edges), bool))
