"""A spectrogram with tiers beneath it, as in Praat's editor."""

from collections.abc import Sequence
from os import PathLike
from typing import Any, Protocol

import numpy as np
import scipy.fft
from matplotlib.axes import Axes

from corpuskit.audio.decode import read_audio
from corpuskit.audio.frames import pre_emphasize, split_frames
from corpuskit.audio.signal import Audio
from corpuskit.errors import UsageError
from corpuskit.pictures.figure import Picture, text_style

RATE = 16000
WINDOW_S = 0.006  # short, for a wide-band picture in which formants and bursts stand out
RANGE_DB = 60.0
MAX_COLUMNS = 2400
_INK, _ACCENT, _FILL, _ACCENT_FILL = "#1f4e8c", "#b4451f", "#eef3fa", "#fbf0e9"


class Row(Protocol):
    """All that a picture needs of a tier: a name, and units with `start`, `end` and `label`."""

    @property
    def name(self) -> str: ...

    @property
    def units(self) -> Sequence[Any]: ...


def spectrogram_db(audio: Audio, *, columns: int = MAX_COLUMNS) -> np.ndarray:
    """A wide-band spectrogram (bins to 8 kHz, frames), from `-RANGE_DB` up to 0 at the loudest point."""
    audio = pre_emphasize(audio.resampled(RATE), 0.97)
    step = max(16, len(audio.samples) // columns)
    frames = split_frames(audio, WINDOW_S, step / RATE)
    if not len(frames):
        return np.full((129, 1), -RANGE_DB)
    levels = 10 * np.log10(np.abs(scipy.fft.rfft(frames * np.hanning(frames.shape[1]), 256)) ** 2 + 1e-14)
    return np.maximum(levels - max(levels.max(), -60.0), -RANGE_DB).T


def draw_stretch(
    recording: Audio | str | PathLike[str],
    tiers: Sequence[Row],
    start_s: float,
    end_s: float,
    *,
    title: str = "",
) -> Picture:
    """Draw part of a recording. Of a file, only that part is read."""
    if isinstance(recording, Audio):
        audio = recording.cut(start_s, end_s)
    else:
        audio = read_audio(recording, start_s=start_s, end_s=end_s)
    if not len(audio.samples):
        raise UsageError(f"The recording has no sound from {start_s:g} s to {end_s:g} s. Check the times.")
    return draw_tiers(audio, tiers, start_s=start_s, title=title)


def draw_tiers(
    audio: Audio,
    tiers: Sequence[Row],
    *,
    start_s: float = 0.0,
    title: str = "",
    accented: Sequence[str] = (),
    width_in: float = 12.0,
) -> Picture:
    """Draw `audio`, which begins at `start_s` on the tiers' timeline. `accented` tiers get another colour."""
    end_s = start_s + max(audio.duration_s, 0.001)
    style: dict[str, Any] = text_style()
    figure = Picture(figsize=(width_in, 3.2 + 0.42 * len(tiers)), layout="constrained")
    grid = figure.subplots(1 + len(tiers), sharex=True, squeeze=False, height_ratios=[6.5] + [1] * len(tiers))
    top, *rows = grid[:, 0]
    extent = (start_s, end_s, 0, RATE / 2000)
    top.imshow(
        spectrogram_db(audio),
        origin="lower",
        aspect="auto",
        extent=extent,
        cmap="Greys",
        vmin=-RANGE_DB,
        vmax=0,
    )
    top.set(ylabel="kHz", xlim=(start_s, end_s))
    top.set_title(title, loc="left", fontsize=12, **style)
    for axes, tier in zip(rows, tiers, strict=True):
        _draw_tier(axes, tier, start_s, end_s, tier.name in accented)
    grid[-1, 0].set_xlabel("seconds")
    return figure


def _draw_tier(axes: Axes, tier: Row, start_s: float, end_s: float, accented: bool) -> None:
    style: dict[str, Any] = text_style()
    ink, fill = (_ACCENT, _ACCENT_FILL) if accented else (_INK, _FILL)
    units = [unit for unit in tier.units if unit.end > start_s and unit.start < end_s]
    axes.broken_barh(
        [(unit.start, unit.end - unit.start) for unit in units], (0, 1), facecolor=fill, edgecolor=ink, lw=0.9
    )
    for unit in units:
        middle = (max(unit.start, start_s) + min(unit.end, end_s)) / 2
        size = 10 if len(units) < 50 else 7
        label = axes.text(
            middle, 0.45, unit.label[:60], ha="center", va="center", fontsize=size, clip_on=True, **style
        )
        label.set_in_layout(False)
    axes.set(ylim=(0, 1), yticks=[])
    axes.set_ylabel(tier.name, rotation=0, ha="right", va="center", color=ink, **style)
