"""Error rates as tables, for `transcribe` and for recipes."""

import math

from corpuskit.metrics.error_rates import ErrorRates, Scores
from corpuskit.workflows.recipes.stage import Table

RATE_COLUMNS = ["words", "WER", "95% interval", "CER", "95% interval"]
MAX_SPEAKERS = 20


def score_tables(scores: Scores) -> list[Table]:
    speakers = sorted(sorted(scores.speakers, key=lambda name: -scores.speakers[name].words)[:MAX_SPEAKERS])
    rows = [[name, *rate_cells(scores.speakers[name])] for name in speakers if len(scores.speakers) > 1]
    cut = f" (the {MAX_SPEAKERS} speakers who say most)" if len(speakers) < len(scores.speakers) else ""
    tables = [
        Table(
            f"Error rates in percent{cut}",
            ["speaker", *RATE_COLUMNS],
            [*rows, ["all", *rate_cells(scores.overall)]],
        )
    ]
    if scores.confusions:
        confusions = [[one.times, one.said or "-", one.recognized or "-"] for one in scores.confusions]
        tables.append(Table("Commonest confusions", ["times", "said", "recognised"], confusions))
    return tables


def rate_cells(rates: ErrorRates) -> list[object]:
    return [rates.words, rates.wer, _span(*rates.wer_interval), rates.cer, _span(*rates.cer_interval)]


def _span(low: float, high: float) -> str:
    return "-" if math.isnan(low) else f"{low:.1f}-{high:.1f}"
