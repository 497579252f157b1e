"""The stage that runs every method for a tier on the corrected recordings, and ranks them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from corpuskit.errors import CorpusKitError
from corpuskit.segment.registry import DEFAULT_PRESET, BrokenMethodError, get_method, method_names
from corpuskit.store.annotations import references
from corpuskit.store.models import newest_model
from corpuskit.store.recordings import Recording, Selection, select_recordings
from corpuskit.workflows.evaluation.evaluate import evaluate
from corpuskit.workflows.recipes.stage import Context, Outcome, Table, stage

LEARNED = "learned"


@dataclass(frozen=True)
class ComparisonSettings:
    """The segmenters to compare.

    No `methods` means all. `learned` among the `presets` stands for what `corpuskit learn` has fitted.
    """

    tier: Literal["speech", "words", "syllables", "phones"] = "phones"
    tolerance_s: float = 0.02
    methods: tuple[str, ...] = ()
    presets: tuple[str, ...] = (DEFAULT_PRESET, "published", LEARNED)
    split: str | None = None
    denoise: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.tolerance_s <= 1:
            raise ValueError("tolerance_s is in seconds, such as 0.02")
        for name in self.methods:
            get_method(name)


def _corrected(context: Context, settings: ComparisonSettings) -> list[Recording]:
    return list(select_recordings(context.corpus, Selection(settings.split, corrected=True)))


def _inputs(context: Context, settings: ComparisonSettings) -> object:
    from corpuskit.segment.learned.model import KIND

    model = newest_model(context.corpus, KIND)
    recordings = context.fingerprint(_corrected(context, settings), corrections=True, lexicon=False)
    return [recordings, method_names(), model and model.id]


@stage("compare-segmenters", ComparisonSettings, inputs=_inputs)
def compare(context: Context, settings: ComparisonSettings) -> Outcome:
    """Score each segmenter against the corrections.

    Only corrected tiers are segmented, so that no trial becomes what `export` shows.
    """
    from corpuskit.workflows.segmenting.segment import segment_recordings

    store, tier, corrected = context.corpus, settings.tier, _corrected(context, settings)
    if not corrected:
        among = f" in the split {settings.split!r}" if settings.split else ""
        raise CorpusKitError(
            f"There are no corrections{among} to compare the methods with. "
            "Correct a few TextGrids in Praat, and bring them in with `corpuskit import`."
        )
    names = [each.name for each in corrected if tier in references(store, each)]
    if not names:
        return Outcome(summary=f"No recording has a corrected {tier} tier.")
    trials = {}
    for method, preset in _candidates(context, settings):
        done = segment_recordings(
            store,
            tiers=tier,
            method=method,
            preset=None if preset == LEARNED else preset,
            denoise=settings.denoise,
            recordings=names,
            jobs=context.workers.jobs,
        )
        context.report.problems += [each for each in done.problems if each not in context.report.problems]
        trials[done.run] = (method, preset)
    if not trials:
        return Outcome(summary=f"None of the chosen methods and presets finds {tier}.")
    evaluation = evaluate(store, runs=list(trials), tolerance_s=settings.tolerance_s, recordings=names)
    for run, count in evaluation.left_out.items():
        context.report.warn(run, f"learned from {count} of the recordings, and is not scored on those.")
    scores = sorted((score for score in evaluation.scores if score.tier == tier), key=lambda score: -score.f1)
    if not scores:
        return Outcome(summary=f"Nothing is left on which to score {tier}.")
    measures = list(dict.fromkeys(name for score in scores for name in score.published))
    boundaries = Table(
        f"{tier.capitalize()}: boundaries within {1000 * settings.tolerance_s:g} ms",
        ["method", "preset", "recordings", "precision", "recall", "F1", "R-value", "unmoved"],
        [[*trials[s.run], s.recordings, s.precision, s.recall, s.f1, s.r_value, s.unmoved] for s in scores],
    )
    papers = Table(
        f"{tier.capitalize()}: the papers' own measures",
        ["method", "preset", *(name.replace("_", " ") for name in measures)],
        [[*trials[s.run], *map(s.published.get, measures)] for s in scores],
    )
    best = scores[0]
    return Outcome(
        values={"best": best.run, "f1": {score.run: score.f1 for score in scores}},
        summary=f"Best for {tier}: {' with preset '.join(trials[best.run])}, F1 {best.f1:.1f}.",
        tables=[boundaries, papers],
    )


def _candidates(context: Context, settings: ComparisonSettings) -> Iterator[tuple[str, str]]:
    from corpuskit.workflows.segmenting.segment import load_learned

    _, model = load_learned(context.corpus)
    for name in settings.methods or method_names():
        try:
            method = get_method(name)
        except BrokenMethodError as error:
            context.report.warn(name, str(error))
            continue
        if settings.tier in method.tiers:
            offered = [DEFAULT_PRESET, *method.presets, *[LEARNED] * model.concerns(name, settings.tier)]
            yield from ((name, preset) for preset in settings.presets if preset in offered)
