"""Vowel charts and distributions by phone."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse
from matplotlib.patheffects import withStroke

from corpuskit.pictures.figure import Picture, text_style

MAX_PANELS, MAX_ROWS = 12, 40
_MIN_FOR_ELLIPSE = _MIN_FOR_BOX = 5
_MAX_DOTS = 400  # of one phone
_INK = "#1c2430"
_COLOURS = [*colormaps["tab10"].colors, *colormaps["Dark2"].colors]  # type: ignore[attr-defined]

Vowels = Mapping[str, np.ndarray]  # for each vowel, (tokens, 2): F1 and F2


def vowel_chart(panels: Mapping[str, Vowels], *, unit: str = "Hz", note: str = "") -> Picture:
    """F1 against F2, in a panel for each speaker, on common axes.

    A vowel's symbol stands at its mean, in an ellipse of one standard deviation.
    """
    names = sorted(sorted(panels, key=lambda name: -sum(map(len, panels[name].values())))[:MAX_PANELS])
    if len(names) < len(panels):
        note = f"{note} The {len(names)} of {len(panels)} speakers with the most tokens.".strip()
    columns = math.ceil(math.sqrt(len(names)))
    rows, side_in = math.ceil(len(names) / columns), 6.5 if len(names) == 1 else 4.2
    figure = Picture(figsize=(side_in * columns, 0.85 * side_in * rows + 0.4), layout="constrained")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    vowels = sorted({vowel for name in names for vowel in panels[name]})
    colours = {vowel: _COLOURS[at % len(_COLOURS)] for at, vowel in enumerate(vowels)}
    style: dict[str, Any] = text_style()
    for at, (axes, name) in enumerate(zip(grid, names, strict=False)):
        for vowel, formants in panels[name].items():
            _draw_vowel(axes, vowel, formants[:, ::-1], colours[vowel])
        axes.set_title(f"{name[:40]} ({sum(map(len, panels[name].values())):,})", loc="left", **style)
        axes.set_ylabel(f"F1 ({unit})" if at % columns == 0 else "")
        if at + columns >= len(names):
            axes.set_xlabel(f"F2 ({unit})")
            axes.tick_params(labelbottom=True)
        axes.grid(alpha=0.25)
    for axes in grid[len(names) :]:
        axes.remove()
    grid[0].invert_xaxis()
    grid[0].invert_yaxis()
    _annotate(figure, note)
    return figure


def _draw_vowel(axes: Axes, vowel: str, points: np.ndarray, colour: Any) -> None:
    dots = _thinned(points)
    axes.scatter(dots[:, 0], dots[:, 1], s=9, color=colour, alpha=0.35, linewidths=0)
    centre = tuple(points.mean(axis=0))
    if len(points) >= _MIN_FOR_ELLIPSE:
        variances, directions = np.linalg.eigh(np.cov(points.T))
        width, height = 2 * np.sqrt(np.maximum(variances, 0))
        angle = math.degrees(math.atan2(directions[1, 0], directions[0, 0]))
        axes.add_patch(Ellipse(centre, width, height, angle=angle, fill=False, color=colour, lw=1.3))
    style: dict[str, Any] = text_style()
    size, halo = 17 if len(points) >= _MIN_FOR_ELLIPSE else 10, [withStroke(linewidth=3, foreground="white")]
    axes.text(
        centre[0],
        centre[1],
        vowel,
        color=colour,
        size=size,
        ha="center",
        va="center",
        path_effects=halo,
        **style,
    )


def distributions(
    values: Mapping[str, np.ndarray],
    axis_label: str,
    *,
    groups: Mapping[str, str] | None = None,
    note: str = "",
) -> Picture:
    """A row for each label, in the order given: its tokens, their quartiles and their median.

    Labels of one of the `groups` share a colour.
    """
    commonest = set(sorted(values, key=lambda label: -len(values[label]))[:MAX_ROWS])
    labels = [label for label in values if label in commonest]
    if len(labels) < len(values):
        note = f"{note} The commonest {len(labels)} of {len(values):,} labels.".strip()
    figure = Picture(figsize=(7.5, 1.5 + 0.3 * len(labels)), layout="constrained")
    axes, jitter = figure.subplots(), np.random.default_rng(0)
    kinds = list(dict.fromkeys((groups or {}).values()))
    for row, label in enumerate(labels):
        colour = _COLOURS[kinds.index(groups[label]) % len(_COLOURS) if groups and label in groups else 0]
        dots = _thinned(values[label])
        axes.scatter(dots, row + jitter.uniform(-0.25, 0.25, len(dots)), s=9, color=colour, alpha=0.45, lw=0)
        low, median, high = np.percentile(values[label], (25, 50, 75))
        if len(values[label]) >= _MIN_FOR_BOX:
            axes.barh(row, high - low, 0.66, low, fill=False, edgecolor=_INK, lw=0.8)
            axes.vlines(median, row - 0.33, row + 0.33, color=_INK, lw=2)
    for at, kind in enumerate(kinds):
        axes.scatter([], [], color=_COLOURS[at % len(_COLOURS)], label=kind)
    if len(kinds) > 1:
        figure.legend(loc="outside upper center", ncols=len(kinds), frameon=False)
    axes.use_sticky_edges = False
    axes.axvline(0, color=_INK, lw=0.6)
    style: dict[str, Any] = text_style()
    axes.set_yticks(range(len(labels)), [label[:30] for label in labels], size=11, **style)
    summaries = [f"{np.median(values[label]):.0f}  (n = {len(values[label]):,})" for label in labels]
    beside = axes.secondary_yaxis("right")
    beside.set_yticks(range(len(labels)), summaries, size=8)
    beside.tick_params(length=0)
    axes.set(ylim=(len(labels) - 0.4, -0.6), xlabel=f"{axis_label}; medians on the right")
    axes.grid(axis="x", alpha=0.25)
    _annotate(figure, note)
    return figure


def _thinned(points: np.ndarray) -> np.ndarray:
    return points[:: math.ceil(len(points) / _MAX_DOTS)]


def _annotate(figure: Picture, note: str) -> None:
    if note:
        style: dict[str, Any] = text_style()
        figure.supxlabel(note, size=8.5, color="#5b6676", wrap=True, **style)
