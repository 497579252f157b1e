"""One speaker's channel, less what the others' voices leak into it.

Where another speaks alone, this channel holds a filtered copy of theirs. That filter is measured once for
the file, by least squares, and the copy is subtracted. Being linear, this leaves the speaker's own voice and
the room's noise as they are; of reverberation it removes only the early part.
"""

from functools import lru_cache
from pathlib import Path

import numpy as np

from corpuskit.audio.channels import MIN_SEPARATION_DB, channel_levels, voiced_channels
from corpuskit.audio.decode import probe_audio, read_audio
from corpuskit.audio.signal import Audio

_FILTER_S = 0.128
_EXCERPTS, _EXCERPT_S = 30, 2.0
_MIN_FRAMES = 8
_ALONE_DB = 3.0  # above the usual leak, a frame may hold the channel's own speaker too
_LOUD_DB = 25.0  # below a channel's peaks


def read_voice(path: Path, channel: int | None, *, rate: int, start_s: float, end_s: float) -> Audio:
    """Read a channel less its crosstalk. Only a channel with a voice of its own leaks, or is cleaned."""
    own = read_audio(path, rate=rate, start_s=start_s, end_s=end_s, channel=channel)
    if channel is None or not len(own.samples):
        return own
    status, samples = path.stat(), own.samples
    for other, taps in _leaks(path.absolute(), (status.st_size, status.st_mtime_ns), channel, rate).items():
        theirs = read_audio(path, rate=rate, start_s=start_s, end_s=end_s, channel=other).samples
        size = 1 << (len(theirs) + len(taps)).bit_length()
        leak = np.fft.irfft(np.fft.rfft(theirs, size) * np.fft.rfft(taps, size))
        samples = samples - leak[len(taps) // 2 :][: len(samples)].astype(np.float32)
    return Audio(samples, rate)


@lru_cache(maxsize=64)
def _leaks(path: Path, version: tuple[int, int], channel: int, rate: int) -> dict[int, np.ndarray]:
    """Fit each other channel's leak on fixed excerpts, so that all of the file is treated alike."""
    info = probe_audio(path)
    step_s = max(info.duration_s / _EXCERPTS, _EXCERPT_S)
    starts = np.arange(0, info.duration_s, step_s).tolist()

    def excerpts(number: int) -> np.ndarray:
        parts = (read_audio(path, rate=rate, start_s=s, end_s=s + _EXCERPT_S, channel=number) for s in starts)
        return np.concatenate([part.samples for part in parts])

    sound = np.stack([excerpts(number) for number in range(1, info.channels + 1)], axis=1)
    voiced = voiced_channels(channel_levels([sound], rate))
    others = [number for number in voiced if number != channel] if channel in voiced else []
    found = {other: leak_filter(sound[:, channel - 1], sound[:, other - 1], rate) for other in others}
    return {other: taps for other, taps in found.items() if taps is not None}


def leak_filter(own: np.ndarray, other: np.ndarray, rate: int) -> np.ndarray | None:
    """Taps, centred, that turn `other` into its leak in `own`. None if it never sounds alone."""
    size = 2 * round(_FILTER_S * rate / 2)
    window = np.hanning(size).astype(np.float32)
    frames = (np.lib.stride_tricks.sliding_window_view(x, size)[:: size // 2] for x in (own, other))
    mine, theirs = (np.fft.rfft(one * window) for one in frames)
    my_level, their_level = (10 * np.log10((np.abs(x) ** 2).sum(axis=1) + 1e-10) for x in (mine, theirs))
    my_level, their_level = (level - np.percentile(level, 99) for level in (my_level, their_level))
    ratio = my_level - their_level
    alone = (their_level > -_LOUD_DB) & (ratio < -2 * MIN_SEPARATION_DB)
    if alone.sum() < _MIN_FRAMES:
        return None
    alone &= ratio < np.median(ratio[alone]) + _ALONE_DB
    mine, theirs = mine[alone], theirs[alone]
    shared, power = (mine * theirs.conj()).sum(axis=0), (np.abs(theirs) ** 2).sum(axis=0) + 1e-10
    coherence = np.abs(shared) ** 2 / (power * ((np.abs(mine) ** 2).sum(axis=0) + 1e-10))
    by_chance = coherence < 4 / alone.sum()
    return np.fft.fftshift(np.fft.irfft(np.where(by_chance, 0, shared / power))) * window
