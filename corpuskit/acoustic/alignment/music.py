"""Keeping words off music and other long sounds that are not speech.

Such a sound sets the level by which cepstra are normalised, and some vowel always fits it better than
silence. So its frames are replaced before anything is aligned or learned. The voice detector is asked only
where there is more sound than the words can account for.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import find_objects, label

from corpuskit.acoustic.features.normalisation import is_loud
from corpuskit.annotation import Interval
from corpuskit.text.words import SPOKEN_NOISE, Word

_PHONE_S = (0.035, 0.1)  # the loud part of a phone, in the quickest speech and in slow speech
_SPARE_S = 0.8
_MIN_PHONES = 5  # fewer may be a held vowel, which the detector takes for music
_MARGIN_S, _MIN_MUSIC_S = 0.15, 1.0
_BACKGROUND_SHARE = 0.1


def has_spare_sound(words: Sequence[Word], loud_s: float) -> bool:
    """Whether there is more loud sound than the words would make. A note such as [music] accounts for any."""
    phones = _count_phones(words)
    has_note = any(word.is_note for word in words)
    return not has_note and phones >= _MIN_PHONES and loud_s > _PHONE_S[1] * phones + _SPARE_S


def has_room(words: Sequence[Word], loud_s: float) -> bool:
    """Whether the words could be said in so much loud sound. If not, they are sung or whispered elsewhere."""
    return loud_s >= _PHONE_S[0] * _count_phones(words)


def without_music(frames: np.ndarray, speech: Sequence[Interval], step_s: float) -> np.ndarray:
    """Features `(frames, columns)` with background in place of the long sounds outside the `speech`."""
    is_speech, is_music = np.zeros((2, len(frames)), bool)
    for unit in speech:
        is_speech[
            max(round((unit.start - _MARGIN_S) / step_s), 0) : round((unit.end + _MARGIN_S) / step_s)
        ] = True
    if not is_speech.any():
        return frames
    own = frames[is_speech]
    is_sound = frames[:, 0] >= own[is_loud(own), 0].min()
    for (run,) in find_objects(label(~is_speech)[0]):
        is_music[run] = is_sound[run].sum() * step_s >= _MIN_MUSIC_S
    rest = frames[~is_music]
    background = rest[rest[:, 0] <= np.quantile(rest[:, 0], _BACKGROUND_SHARE)]
    frames = frames.copy()
    frames[is_music] = background[np.arange(is_music.sum()) % len(background)]
    return frames


def _count_phones(words: Sequence[Word]) -> int:
    firsts = (word.pronunciations[0].phones for word in words)
    return sum(
        len(word.typed if own == (SPOKEN_NOISE,) else own) for word, own in zip(words, firsts, strict=True)
    )
