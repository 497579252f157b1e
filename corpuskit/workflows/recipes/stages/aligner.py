"""Stages that train an aligner, teach it the corrections, align with it and score it."""

from dataclasses import dataclass

from corpuskit.acoustic.alignment.learning import LearningSettings
from corpuskit.acoustic.alignment.self_training import AlignerSettings
from corpuskit.store.annotations import references
from corpuskit.store.lexicon import load_lexicon
from corpuskit.store.models import get_model
from corpuskit.store.recordings import Recording, Selection
from corpuskit.store.runs import fingerprint
from corpuskit.workflows.aligning.align import AlignReport, align_with
from corpuskit.workflows.aligning.models import MODEL_KINDS, ChosenModel, load_model, make_aligner
from corpuskit.workflows.evaluation.evaluate import evaluate
from corpuskit.workflows.learning.aligner import learn_aligner
from corpuskit.workflows.recipes.stage import Context, Outcome, Table, stage


@dataclass(frozen=True)
class Training(AlignerSettings):
    """The settings of an aligner's training.

    `starter` lets a small corpus adapt its language's starter model instead.
    """

    starter: bool = True
    denoise: bool = False
    encoder: str = "auto"


@dataclass(frozen=True)
class Aligning:
    denoise: bool = False


def chosen_model(context: Context) -> ChosenModel:
    """The model of the latest stage that made one."""
    return load_model(get_model(context.corpus, context.value("model"), *MODEL_KINDS))


def _corrected(context: Context, recordings: list[Recording]) -> list[Recording]:
    return [one for one in recordings if references(context.corpus, one)]


def _training_text(context: Context, _: object) -> str:
    return context.fingerprint(context.split.train, lexicon=False) + fingerprint(load_lexicon(context.corpus))


def _training_corrections(context: Context, _: object) -> str:
    return context.fingerprint(_corrected(context, context.split.train), corrections=True, lexicon=False)


def _everything(context: Context, _: object) -> str:
    return context.fingerprint([*context.split.train, *context.split.test], corrections=True)


@stage("train-aligner", Training, inputs=_training_text)
def train(context: Context, settings: Training) -> Outcome:
    stored, model, _ = make_aligner(
        context.corpus,
        [recording for recording in context.split.train if recording.text],
        context.report,
        name=context.recipe,
        settings=settings,
        starter=settings.starter,
        denoise=settings.denoise,
        encoder=settings.encoder,
        seed=context.seed,
        workers=context.workers,
    )
    size = f"{len(model.phones)} phones, {len(model.gmms.weights):,} Gaussians"
    summary = f"Model {stored.name} ({stored.info['origin']}): {size}. {stored.info['hearing']}"
    return Outcome({"model": stored.name}, {"model": stored.path}, summary)


@stage("learn-aligner", LearningSettings, inputs=_training_corrections)
def learn(context: Context, settings: LearningSettings) -> Outcome:
    corrected = _corrected(context, context.split.train)
    if not corrected:
        return Outcome(summary="No training recording has corrections.")
    present = chosen_model(context)
    result = learn_aligner(context.corpus, present, corrected, settings=settings, workers=context.workers)
    context.report.include(result)
    if not (result.before and result.after and result.model):
        return Outcome(summary="The corrections were too few to learn from.")
    rows = [
        [name, one.within_20ms, one.mean_ms]
        for name, one in (("before", result.before), ("after", result.after))
    ]
    return Outcome(
        {"model": result.model},
        {"model": get_model(context.corpus, result.model).path},
        f"Keeps the {'new' if result.kept else 'old'} model, {result.model}.",
        [Table(f"{result.held_out:,} held-out boundaries", ["", "% within 20 ms", "mean ms"], rows)],
    )


@stage("align", Aligning, inputs=_everything)
def align(context: Context, settings: Aligning) -> Outcome:
    """Align all recordings, and score the corrected ones of the test side."""
    store, done = context.corpus, AlignReport()
    selection = Selection(transcribed=True)
    align_with(
        store, chosen_model(context), selection, done, denoise=settings.denoise, workers=context.workers
    )
    context.report.include(done)
    summary = f"{done.aligned + done.up_to_date:,} recordings are aligned with {done.model}."
    tested = [recording.name for recording in _corrected(context, context.split.test)]
    if not tested:
        return Outcome(
            {"run": done.run}, summary=f"{summary} No test recording has corrections to score against."
        )
    scores = evaluate(store, runs=[str(done.run)], recordings=tested).scores
    table = Table(
        "Boundaries of the test recordings",
        ["tier", "boundaries", "% within 10 ms", "20 ms", "50 ms", "mean ms"],
        [[s.tier, s.boundaries, s.within_10ms, s.within_20ms, s.within_50ms, s.mean_ms] for s in scores],
    )
    values = {"run": done.run, "within_20ms": {score.tier: score.within_20ms for score in scores}}
    return Outcome(values, summary=summary, tables=[table])
