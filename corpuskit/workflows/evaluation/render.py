"""Filling in the page's template. Charts are SVG; pictures and the font ride along as data addresses."""

import base64
import math
from pathlib import Path
from typing import NamedTuple

import jinja2
import numpy as np
from matplotlib.ticker import MaxNLocator

from corpuskit.annotation import PHONES, TIER_ORDER
from corpuskit.audio.decode import read_audio
from corpuskit.errors import InputError
from corpuskit.pictures.figure import DEVANAGARI_FONT, png_bytes
from corpuskit.pictures.tiers import RATE, draw_tiers
from corpuskit.store.corpus import Corpus
from corpuskit.store.database import now
from corpuskit.store.recordings import Selection
from corpuskit.text.phone_classes import CLASSES, OTHER, PAUSE
from corpuskit.version import __version__
from corpuskit.workflows.evaluation.curve import learning_curves
from corpuskit.workflows.evaluation.details import SIDE_BINS, Case, Details, RunDetails, worst_apart
from corpuskit.workflows.evaluation.scores import EvaluationReport
from corpuskit.workflows.evaluation.side_by_side import side_by_side

_MARK = "#c2181d"


class Cell(NamedTuple):
    """The boundaries between two classes of phones; `near` is a percentage."""

    boundaries: int
    near: float
    late_ms: float


def render_page(store: Corpus, report: EvaluationReport, details: Details, selection: Selection) -> str:
    """Audio that cannot be drawn is a warning."""
    names = dict.fromkeys([*reversed(TIER_ORDER), *sorted(tier for tier, _ in details.runs)])
    tables = {tier: found for tier in names if (found := side_by_side(details, tier))}
    tiers = {
        tier: sorted((row for table in found for row in table.rows), key=lambda row: row.run.id)
        for tier, found in tables.items()
    }
    lasts = (details.runs[tier, rows[-1].run.name] for tier, rows in tiers.items())
    cases = worst_apart([case for own in lasts for case in own.worst])
    phones = {row.run.name: details.runs[PHONES, row.run.name] for row in tiers.get(PHONES, ())}
    curves = [
        curve for curve in learning_curves(store, details) if math.isfinite(curve.steps[0].to_move.value)
    ]
    return _template().render(
        corpus=store.root.name,
        selection=selection,
        date=now()[:10],
        version=__version__,
        font=_encoded(DEVANAGARI_FONT.read_bytes()),
        report=report,
        tolerance_ms=1000 * report.tolerance_s,
        tables=tables,
        tiers=tiers,
        bin_ms=1000 * details.bin_s,
        side_bins=SIDE_BINS,
        classes={run: table for run, own in phones.items() if (table := _class_table(own))},
        cases=[(case, _picture(case, report)) for case in cases],
        curves=[curve for curve in curves if curve.steps[-1].corrected_minutes],
        starts=[curve for curve in curves if curve.tier == curves[0].tier],
    )


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["figure"] = lambda x, digits=1: f"{x:,.{digits}f}" if math.isfinite(x) else "–"
    environment.filters["counted"] = lambda n, noun: f"{n:,} {noun}{'' if n == 1 else 's'}"
    environment.filters["brief"] = lambda x: f"{round(x, 2):g}"
    environment.tests["finite"] = math.isfinite
    environment.globals["ticks"] = _ticks
    return environment.get_template("page.html")


def _ticks(values: list[float]) -> list[float]:
    """Round numbers from 0 to the largest value or beyond."""
    top = max(filter(math.isfinite, values), default=0.0) or 1.0
    return [float(tick) for tick in MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, top)]


def _class_table(own: RunDetails) -> dict[str, dict[str, Cell | None]]:
    """By the class before a boundary and the class after it; empty where the labels tell no classes."""
    present = own.pairs[..., 0].sum(0) + own.pairs[..., 0].sum(1) > 0
    sides = {name: [index] for index, name in enumerate(CLASSES) if present[index]}
    if sides.keys() <= {PAUSE, OTHER}:
        return {}
    sides["any"] = list(range(len(CLASSES)))

    def cell(before: list[int], after: list[int]) -> Cell | None:
        count, near, paired, total_s = own.pairs[np.ix_(before, after)].sum((0, 1)).tolist()
        return Cell(int(count), 100 * near / count, 1000 * total_s / (paired or math.nan)) if count else None

    return {row: {column: cell(sides[row], sides[column]) for column in sides} for row in sides}


def _picture(case: Case, report: EvaluationReport) -> str | None:
    start_s, end_s = case.corrected.start, case.corrected.end
    try:
        audio = read_audio(case.recording.path, rate=RATE, start_s=start_s, end_s=end_s)
    except InputError as error:
        report.warn(error.place, f"is not drawn in the page: {error.advice}")
        return None
    tiers = [case.corrected.renamed("corrected"), case.proposed.renamed("automatic")]
    figure = draw_tiers(audio, tiers, start_s=start_s, accented=["automatic"], width_in=7.0)
    picture, corrected, automatic = figure.axes
    right, wrong = case.error.time, case.error.time + case.error.error_s
    for row, time, style in ((corrected, right, "-"), (automatic, wrong, "--")):
        for axes in (picture, row):
            axes.axvline(time, color=_MARK, linestyle=style, linewidth=1.8)
    return _encoded(png_bytes(figure, dpi=90))


def _encoded(content: bytes) -> str:
    return base64.b64encode(content).decode("ascii")
