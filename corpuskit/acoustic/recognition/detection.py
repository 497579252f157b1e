"""Keeping noise and music from getting a draft."""

from corpuskit.acoustic.features.normalisation import varies
from corpuskit.audio.mfcc import MfccSettings, mfcc
from corpuskit.audio.signal import Audio

_SURE_RATE = 2.5  # letters a second


def holds_speech(audio: Audio, letters: int) -> bool:
    """Whether a signal in which so many `letters` were recognised is speech.

    Recognisers find few letters in noise, so only then does the speech detector have to be asked.
    """
    if letters > _SURE_RATE * audio.duration_s:
        return True
    from corpuskit.segment.learned.silero import find_speech  # slow to load

    return bool(varies(mfcc(audio, MfccSettings()), MfccSettings()) and find_speech(audio).units)
