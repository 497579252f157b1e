"""Data augmentation: an utterance as if in another voice, room and microphone."""

from typing import NamedTuple

import numpy as np
import scipy
import scipy.fft
import soxr

from corpuskit.audio.signal import Audio


class Augmentation(NamedTuple):
    """One altered copy of a signal; without a `seed`, the signal itself.

    Time `t` of the original is at `margin_s + t / speed`. Only `pitch_hz` needs Praat, which is slow.
    """

    speed: float = 1.0
    margin_s: float = 0.0
    end_margin_s: float = 0.0
    pitch_hz: float | None = None
    seed: int | None = None

    @classmethod
    def drawn(cls, seed: int, voices: float = 0.0) -> "Augmentation":
        """A share `voices` of them have a man's pitch and formants."""
        random = np.random.default_rng(seed)
        before, after = (random.uniform(0, 0.8, 2) * (random.random(2) < 0.4)).tolist()
        if random.random() < voices:
            return cls(random.uniform(0.92, 1.1), before, after, random.uniform(90, 150), seed)
        return cls(random.uniform(0.78, 1.12), before, after, None, seed)

    @property
    def in_time(self) -> "Augmentation":
        """The same voice, room and microphone, with every boundary left where it was."""
        return self._replace(speed=1.0, margin_s=0.0, end_margin_s=0.0)

    def apply(self, audio: Audio) -> Audio:
        if self.seed is None:
            return audio
        random, rate = np.random.default_rng([self.seed, 1]), audio.rate
        if self.pitch_hz:
            formants = random.uniform(0.8, 0.92) / self.speed
            audio = with_voice(audio, formants, self.pitch_hz / self.speed, random)
        samples = soxr.resample(audio.samples, rate * self.speed, rate, "MQ")
        audio = Audio(np.pad(samples, (round(self.margin_s * rate), round(self.end_margin_s * rate))), rate)
        if random.random() < 0.5:
            audio = with_echo(audio, random.uniform(0.1, 0.7), random.uniform(0, 15), random)
        if random.random() < 0.2:
            audio = _with_murmur(audio, random.uniform(12, 28), random)
        if random.random() < 0.3:
            audio = _with_knocks(audio, random)
        audio = with_noise(audio, random.uniform(8, 45), random.uniform(0, 2.5), random)
        return _through_microphone(audio, random)


def _with_murmur(audio: Audio, snr_db: float, random: np.random.Generator) -> Audio:
    """People talking farther off, made of the utterance itself: backwards, so that it has no words."""
    count, murmur = len(audio.samples), np.zeros_like(audio.samples)
    for _ in range(random.integers(2, 6)):
        murmur += audio.samples[::-1][(random.integers(count) + np.arange(count)) % count]
    murmur *= audio.samples.std() / max(murmur.std(), 1e-9) * 10 ** (-snr_db / 20)
    return Audio(audio.samples + murmur, audio.rate)


def _with_knocks(audio: Audio, random: np.random.Generator) -> Audio:
    """Clicks, thumps and rustles: bursts of coloured noise that die away."""
    samples, level = audio.samples.copy(), audio.samples.std()
    for _ in range(random.integers(1, 5)):
        part = samples[random.integers(len(samples)) :][: round(10 ** random.uniform(-2, -0.4) * audio.rate)]
        width = min(len(part), round(10 ** random.uniform(0, 1.7)))
        burst = np.convolve(random.standard_normal(len(part)), np.ones(width) / width**0.5, "same")
        part += level * 10 ** random.uniform(-1.3, 0.1) * burst * np.logspace(0, -2, len(part))
    return Audio(samples, audio.rate)


def _through_microphone(audio: Audio, random: np.random.Generator) -> Audio:
    """An uneven response, often with the bass or the treble cut; and sometimes driven too hard."""
    size = scipy.fft.next_fast_len(len(audio.samples), real=True)
    hertz = np.maximum(scipy.fft.rfftfreq(size, 1 / audio.rate), 30).astype(np.float32)
    gain = 10 ** (
        np.interp(np.log(hertz), np.linspace(np.log(80), np.log(8000), 9), random.normal(0, 4, 9)) / 20
    )
    if random.random() < 0.3:
        gain /= np.sqrt(1 + (random.uniform(100, 400) / hertz) ** 6)
    if random.random() < 0.3:
        gain /= np.sqrt(1 + (hertz / random.uniform(3200, 7000)) ** 40.0)
    samples = scipy.fft.irfft(scipy.fft.rfft(audio.samples, size) * gain.astype(np.float32), size)
    samples = samples[: len(audio.samples)]
    if random.random() < 0.1:
        limit = random.uniform(0.3, 0.8) * np.abs(samples).max()
        samples = samples.clip(-limit, limit)
    return Audio(samples.astype(np.float32, copy=False), audio.rate)


def with_voice(audio: Audio, formant_ratio: float, pitch_hz: float, random: np.random.Generator) -> Audio:
    """Another length of vocal tract and median pitch, by Praat's overlap-add."""
    import parselmouth  # slow to load
    from parselmouth.praat import call, run

    from corpuskit.annotation.textgrid import PRAAT_LOCK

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
