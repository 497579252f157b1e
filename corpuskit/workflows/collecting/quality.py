"""What may be wrong with a take, while the speaker is still there to read it again."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from corpuskit.audio.signal import Audio

FRAME_S = 0.02
FULL_SCALE = 0.99
MIN_CLIPPED_SAMPLES = 3
QUIET_PEAK_DB = -30.0
NOISY_SNR_DB = 25.0
_SILENCE_DB = -120.0


@dataclass(frozen=True)
class Quality:
    """A take's levels.

    Levels are in decibels below full scale. `snr_db` sets the loud frames against the quiet ones.
    """

    peak_db: float
    snr_db: float
    clipped_samples: int

    @property
    def faults(self) -> dict[str, str]:
        """Advice, by the name of each fault."""
        found = {}
        if self.clipped_samples >= MIN_CLIPPED_SAMPLES:
            found["clipping"] = "The sound is clipped. Lower the input volume, or move back a little."
        if self.peak_db < QUIET_PEAK_DB:
            found["low level"] = (
                f"The level is low (peak {self.peak_db:.0f} dB). Move closer, or raise the input volume."
            )
        if self.snr_db < NOISY_SNR_DB:
            found["noise"] = (
                f"The background is noisy (speech is only {self.snr_db:.0f} dB above it). "
                "Move closer, or find a quieter place."
            )
        return found


def measure_quality(blocks: Iterable[Audio]) -> Quality:
    peak, clipped, powers = 0.0, 0, [np.zeros(0)]
    for block in blocks:
        sizes, frame = np.abs(block.samples), round(FRAME_S * block.rate)
        peak, clipped = max(peak, float(sizes.max(initial=0))), clipped + int((sizes >= FULL_SCALE).sum())
        powers.append(block.samples[: len(sizes) // frame * frame].reshape(-1, frame).var(axis=1))
    levels_db = _decibels(np.concatenate(powers))
    quiet_db, loud_db = np.percentile(levels_db, [10, 95]) if len(levels_db) else (0.0, 0.0)
    return Quality(
        round(float(_decibels(np.array(peak**2))), 1), round(float(loud_db - quiet_db), 1), clipped
    )


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(power, 10 ** (_SILENCE_DB / 10)))
