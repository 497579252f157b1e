"""What `evaluate` returns."""

from dataclasses import dataclass, field
from pathlib import Path

from corpuskit.metrics.error_rates import ErrorRates
from corpuskit.workflows.evaluation.agreement import Agreement
from corpuskit.workflows.report import Report


@dataclass(frozen=True)
class Score:
    """Percentages, but for `mean_ms` and the counts. `speaker` is None for all speakers together.

    `unmoved` is the share of the reference boundaries that still stand where a method had put them.
    `published` holds the papers' own measures for the tier.
    """

    run: str
    tier: str
    speaker: str | None
    recordings: int
    boundaries: int
    unpaired: int
    within_10ms: float
    within_20ms: float
    within_25ms: float
    within_50ms: float
    mean_ms: float
    precision: float
    recall: float
    f1: float
    r_value: float
    unmoved: float
    published: dict[str, float]


@dataclass(frozen=True)
class RecognizerScore:
    """`rates` are on all the checked lines that it has done, and `shared` on those that the others have too.

    `left_out` counts the lines that it or its language model was trained on.
    """

    name: str
    rates: ErrorRates | None
    shared: ErrorRates | None
    left_out: int


@dataclass
class EvaluationReport(Report):
    """`left_out` counts, by run, the recordings whose corrections its model learned from."""

    tolerance_s: float
    corrected_recordings: int
    scores: list[Score] = field(default_factory=list)
    by_speaker: list[Score] = field(default_factory=list)
    left_out: dict[str, int] = field(default_factory=dict)
    html: Path | None = None
    agreement: list[Agreement] = field(default_factory=list)
    recognizers: list[RecognizerScore] = field(default_factory=list)
