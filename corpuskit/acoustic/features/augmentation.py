"""Other voices, rooms and microphones for the same speech. Each keeps the timing, and so the boundaries."""

import numpy as np
import parselmouth
import scipy
import scipy.fft
from parselmouth.praat import call, run

from corpuskit.annotation.textgrid import PRAAT_LOCK
from corpuskit.audio.signal import Audio


def augmented(audio: Audio, random: np.random.Generator) -> Audio:
    """A woman's studio recording as it might have been made by anyone, anywhere."""
    voice = random.random()
    if voice < 0.45:
        audio = with_voice(audio, random.uniform(0.78, 0.92), random.uniform(90, 150), random)
    elif voice < 0.55:
        audio = with_voice(audio, random.uniform(1.05, 1.2), random.uniform(230, 300), random)
    if random.random() < 0.3:
        audio = with_echo(audio, random.uniform(0.15, 0.6), random.uniform(3, 15), random)
    if random.random() < 0.55:
        audio = with_noise(audio, random.uniform(8, 35), random.uniform(0, 2), random)
    if random.random() < 0.2:
        audio = audio.resampled(8000).resampled(audio.rate)
    return audio


def with_voice(audio: Audio, formant_ratio: float, pitch_hz: float, random: np.random.Generator) -> Audio:
    """Another length of vocal tract and median pitch, by Praat's overlap-add."""
    with PRAAT_LOCK:
        run(f"random_initializeWithSeedUnsafelyButPredictably ({random.integers(2**31)})")
        try:
            sound = parselmouth.Sound(audio.samples.astype(float), audio.rate)
            changed = call(sound, "Change gender", 120, 500, formant_ratio, pitch_hz, 1.0, 1.0)
        except (parselmouth.PraatError, parselmouth.PraatWarning):  # too short, or never voiced
            return audio
        finally:
            run("random_initializeSafelyAndUnpredictably ()")
    samples = changed.values[0, : len(audio.samples)].astype(np.float32)
    return Audio(np.pad(samples, (0, len(audio.samples) - len(samples))), audio.rate)


def with_echo(audio: Audio, decay_s: float, direct_db: float, random: np.random.Generator) -> Audio:
    """A room whose echo falls by 60 dB in `decay_s`, and is `direct_db` weaker than the direct sound."""
    count = round(decay_s * audio.rate)
    response = random.standard_normal(count) * np.logspace(0, -3, count)
    response *= 10 ** (-direct_db / 20) / np.linalg.norm(response)
    response[0] = 1
    echoed = scipy.signal.oaconvolve(audio.samples, response.astype(np.float32))
    return Audio(echoed[: len(audio.samples)], audio.rate)


def with_noise(audio: Audio, snr_db: float, slope: float, random: np.random.Generator) -> Audio:
    """Steady noise whose power falls as frequency to the power of `slope`: 0 is white, 2 is brown."""
    size = scipy.fft.next_fast_len(len(audio.samples), real=True)
    hertz = np.maximum(scipy.fft.rfftfreq(size, 1 / audio.rate), 100)
    spectrum = scipy.fft.rfft(random.standard_normal(size)) * hertz ** (-slope / 2)
    noise = scipy.fft.irfft(spectrum, size)[: len(audio.samples)]
    noise *= audio.samples.std() / noise.std() * 10 ** (-snr_db / 20)
    return Audio(audio.samples + noise.astype(np.float32), audio.rate)
