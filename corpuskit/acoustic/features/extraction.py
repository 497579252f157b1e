"""From a signal to what alignment takes: cepstra, followed by the encoder's columns if the model has them."""

import numpy as np

from corpuskit.acoustic.features.encoding import Encoding
from corpuskit.acoustic.features.normalisation import CmnStats, c0_per_decibel, without_dropouts
from corpuskit.acoustic.features.pipeline import FeaturePipeline
from corpuskit.audio.mfcc import MfccSettings, mfcc
from corpuskit.audio.signal import Audio

_LEAST_PEAK = 0.05  # a weaker signal is raised for the analysis, or it would sink into the energy floor


def extract_features(audio: Audio, pipeline: FeaturePipeline) -> np.ndarray:
    """Compute CMN-normalised features `(frames, columns)`, knowing nothing else of the speaker."""
    frames = without_dropouts(raw_features(audio, pipeline.mfcc, pipeline.encoding), pipeline.mfcc)
    return frames - CmnStats.of(frames).mean


def raw_features(audio: Audio, settings: MfccSettings, encoding: Encoding | None) -> np.ndarray:
    """Compute the features `(frames, columns)` before any normalisation."""
    peak = max(audio.samples.max(initial=0), -audio.samples.min(initial=0))
    gain = np.float32(_LEAST_PEAK / peak if 1e-9 < peak < _LEAST_PEAK else 1)
    cepstra = mfcc(audio if gain == 1 else Audio(audio.samples * gain, audio.rate), settings)
    cepstra[:, 0] -= 20 * np.log10(gain) * c0_per_decibel(settings)
    if encoding is None:
        return cepstra
    return np.hstack([cepstra, encoding.columns(audio, len(cepstra), settings.step_s)])
