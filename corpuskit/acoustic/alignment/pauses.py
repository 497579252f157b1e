"""What keeps phones out of the background, the clicks and the untranscribed words of a field recording.

A model's silence is that of the rooms that it was trained in. In another room some phone may fit the
background better, and would stretch over seconds of it. So a pause may take any sound at a bounded cost,
and a phone pays for outlasting its kind.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d

from corpuskit.acoustic.features.normalisation import c0_per_decibel
from corpuskit.acoustic.hmm.graph import Graph
from corpuskit.acoustic.hmm.llr import wrong_llr
from corpuskit.acoustic.model import NOISE, AcousticModel

# The most LLR that a pause can have, as a multiple of that of wrong words. It is higher in weak sound,
# since the fading end of a word fits its phones badly too.
_IN_BACKGROUND, _IN_WEAK_SOUND, _IN_STRONG_SOUND = 0.15, 1.3, 0.8
_AT_LEAST, _ABOVE_WORDS = 0.55, 1.3  # in strong sound, once it is known how well the words fit
_EDGE_S, _SYLLABLE_S, _STRAY_S = 0.6, 0.2, 0.14
_STRONG_DB = 18.0  # below the peaks
_QUIET_SHARE = 0.25  # of the way from the background to the peaks
_SMOOTHED_S, _CLEAR_S = 0.05, 0.15
_LONGEST, _LONGEST_S = 2.5, 0.2  # times a phone's mean length, and at least


def pause_llrs(model: AcousticModel, features: np.ndarray, strong: float | None = None) -> np.ndarray:
    """The most relative LLR `(frames,)` that a pause is charged.

    Background is quiet, and too far from any sound to be a closure or the end of a word.
    """
    settings = model.pipeline.mfcc
    level = uniform_filter1d(features[:, 0], round(_SMOOTHED_S / settings.step_s)) / c0_per_decibel(settings)
    ranked = np.sort(level)
    low, high = ranked[len(ranked) // 30], ranked[-1 - len(ranked) // 50]
    is_strong = level > max(high - _STRONG_DB, (low + high) / 2)
    most = np.where(is_strong, np.float32(strong or _IN_STRONG_SOUND), np.float32(_IN_WEAK_SOUND))
    quiet, width = level < low + _QUIET_SHARE * (high - low), 2 * round(_CLEAR_S / settings.step_s) + 1
    most[minimum_filter1d(quiet, width, mode="constant")] = _IN_BACKGROUND
    return most * wrong_llr(model)


def better_bound(model: AcousticModel, graph: Graph, llrs: np.ndarray) -> float | None:
    """A new bound for pauses in strong sound, from the `llrs` of a path's words; None if it cannot matter.

    Where the words fit well, a syllable at either end that does not is likely some other word. Where all of
    them fit badly, pauses must not take them; nor an unknown word, which spoken noise fits only loosely.
    """
    if NOISE in graph.phone:
        return _IN_WEAK_SOUND
    if not len(llrs):
        return None
    llrs, step_s = llrs / wrong_llr(model), model.pipeline.step_s
    bound = min(max(_ABOVE_WORDS * float(llrs.mean()), _AT_LEAST), _IN_WEAK_SOUND)
    around, edge = uniform_filter1d(llrs, round(_SYLLABLE_S / step_s)), round(_EDGE_S / step_s)
    return (
        bound if bound > _IN_STRONG_SOUND or max(around[:edge].max(), around[-edge:].max()) > bound else None
    )


def keeps_bound(model: AcousticModel, most: np.ndarray, is_relieved: np.ndarray) -> np.ndarray:
    """The frames of background, and those near a sound that a pause could take only through its bound."""
    is_background, step_s = most < _AT_LEAST * wrong_llr(model) / 2, model.pipeline.step_s
    is_sound, width = is_relieved & ~is_background, round(_STRAY_S / step_s)
    if 2 * is_sound.sum() < width:
        return is_background
    is_stray = uniform_filter1d(is_sound.astype(np.float32), width) >= 0.5
    return is_background | maximum_filter1d(is_stray, 2 * width + 1)


def longest_frames(model: AcousticModel, graph: Graph) -> np.ndarray:
    """How long each unit may last for free."""
    usual = (1 / (1 - model.loops)).sum(axis=1)
    longest = np.maximum(_LONGEST * usual, _LONGEST_S / model.pipeline.step_s)
    longest[: NOISE + 1] = 2**30
    return longest[graph.phone]
