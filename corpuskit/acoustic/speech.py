"""An utterance as training and alignment see it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from corpuskit.text.words import Word


@dataclass(frozen=True, eq=False)
class Speech:
    """An utterance's words and features.

    `load()` gives `frames` rows of speaker-normalised cepstra, so a corpus need not fit in memory.
    """

    name: str
    speaker: str
    words: tuple[Word, ...]
    load: Callable[[], np.ndarray]
    frames: int

    @classmethod
    def of(cls, name: str, speaker: str, words: Iterable[Word], cepstra: np.ndarray) -> "Speech":
        """Make one whose cepstra are held in memory."""
        return cls(name, speaker, tuple(words), partial(np.asarray, cepstra), len(cepstra))


def phones_of(speech: Iterable[Speech]) -> set[str]:
    pronunciations = {word.pronunciations for one in speech for word in one.words}
    return {phone for variants in pronunciations for variant in variants for phone in variant.phones}


def sample(speech: Sequence[Speech], frames: float, seed: int = 0) -> list[Speech]:
    """About `frames` of speech, in the given order, with the speakers taking turns to supply it."""
    turns: dict[str, int] = {}
    ranked: list[tuple[int, int, int]] = []
    for index in np.random.default_rng(seed).permutation(len(speech)).tolist():
        speaker = speech[index].speaker
        turns[speaker] = turns.get(speaker, 0) + 1
        ranked.append((turns[speaker], len(ranked), index))
    chosen = []
    for *_, index in sorted(ranked):
        if frames <= 0:
            break
        chosen.append(index)
        frames -= speech[index].frames
    return [speech[index] for index in sorted(chosen)]
