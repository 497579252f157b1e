"""The models of a vocabulary, and their file."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from corpuskit import progress
from corpuskit.acoustic.hmm.gmm import Gmms
from corpuskit.acoustic.isolated.frontend import FrontEnd, Token, level_of, normalised
from corpuskit.acoustic.isolated.training import (
    FEWEST_STATES,
    FRAMES_PER_STATE,
    MOST_STATES,
    Chain,
    WordTrainingSettings,
    at_least,
    baum_welch,
    first_guess,
)
from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.errors import InputError, UsageError
from corpuskit.parallel import Workers
from corpuskit.settings import with_changes

KIND = "word-models"
FORMAT_VERSION = 1


class Example(NamedTuple):
    word: str
    speaker: str
    token: Token


@dataclass(frozen=True, eq=False)
class WordModels:
    """Word `w` has the states from `starts[w]` up to `starts[w + 1]`. `mean` is of the training cepstra."""

    words: tuple[str, ...]
    gmms: Gmms
    loops: np.ndarray
    starts: np.ndarray
    mean: np.ndarray
    front: FrontEnd

    @classmethod
    def of(cls, chains: Mapping[str, Chain], mean: np.ndarray, front: FrontEnd) -> "WordModels":
        gmms, loops = zip(*chains.values(), strict=True)
        starts = np.cumsum([0, *map(len, loops)])
        return cls(tuple(chains), sum(gmms[1:], gmms[0]), np.concatenate(loops), starts, mean, front)

    def save(self, path: Path) -> None:
        arrays = {field.name: getattr(self.gmms, field.name) for field in fields(Gmms)}
        arrays.update(loops=self.loops, starts=self.starts, mean=self.mean)
        info = {"words": self.words, "front": asdict(self.front)}
        save_arrays(path, arrays, kind=KIND, version=FORMAT_VERSION, info=info, compress=True)

    @classmethod
    def load(cls, path: Path) -> "WordModels":
        _, _, info, arrays = load_arrays(path, kind=KIND, version=FORMAT_VERSION)
        try:
            gmms = Gmms(*(arrays[field.name] for field in fields(Gmms)))
            front = with_changes(FrontEnd(), info["front"])
            models = cls(tuple(info["words"]), gmms, arrays["loops"], arrays["starts"], arrays["mean"], front)
            if models.is_sound():
                return models
        except (KeyError, IndexError, TypeError, ValueError, AttributeError, UsageError):
            pass
        raise InputError(path, "is a damaged set of word models", "Copy it again, or train a new one.")

    def is_sound(self) -> bool:
        """The kernels check no bounds."""
        gmms, size = self.gmms, self.front.pipeline.mfcc.coefficients
        return bool(
            self.words
            and all(isinstance(word, str) and word.split() == [word] for word in self.words)
            and _divides(self.starts, len(self.words), len(gmms))
            and _divides(gmms.offsets, len(gmms), len(gmms.weights))
            and gmms.means.shape == gmms.variances.shape == (*gmms.weights.shape, 3 * size)
            and (self.loops.shape, self.mean.shape) == ((len(gmms),), (size,))
            and min(gmms.variances.min(), gmms.weights.min(), self.loops.min(), 1 - self.loops.max()) > 0
            and all(np.isfinite(array).all() for array in (gmms.coefficients, self.loops, self.mean))
        )


def _divides(offsets: np.ndarray, parts: int, total: int) -> bool:
    shaped = offsets.dtype.kind == "i" and offsets.shape == (parts + 1,)
    return bool(shaped and offsets[0] == 0 and offsets[-1] == total and (np.diff(offsets) > 0).all())


def train_words(
    examples: Sequence[Example],
    front: FrontEnd,
    settings: WordTrainingSettings = WordTrainingSettings(),
    workers: Workers = Workers(1),
) -> WordModels:
    """A model for each word of the examples, whose tokens `front` has found."""
    mean = level_of([example.token for example in examples]).mean
    speakers: dict[str, list[Example]] = {}
    for example in examples:
        speakers.setdefault(example.speaker, []).append(example)
    said: dict[str, list[np.ndarray]] = {word: [] for word in sorted({example.word for example in examples})}
    for own in speakers.values():
        for example, frames in zip(own, normalised([one.token for one in own], mean, front), strict=True):
            said[example.word].append(frames)
    in_python = settings.trainer == "hmmlearn"
    chains = workers.map(partial(train_word, settings), list(said.values()), processes=in_python)
    return WordModels.of(
        dict(zip(said, progress.track(chains, "Words", len(said)), strict=True)), mean, front
    )


def train_word(settings: WordTrainingSettings, examples: Sequence[np.ndarray]) -> Chain:
    """The model of a word, from the feature vectors of each time that it was said."""
    by_length = round(np.median([len(example) for example in examples]) / FRAMES_PER_STATE)
    states = settings.states or min(max(by_length, FEWEST_STATES), MOST_STATES)
    examples = [at_least(example, states) for example in examples]
    frames, lengths = np.vstack(examples), np.array([len(example) for example in examples])
    start = first_guess(frames, lengths, states, settings)
    if settings.trainer == "native":
        return baum_welch(start, frames, lengths, settings)
    from corpuskit.acoustic.isolated.hmmlearn_trainer import fit_with_hmmlearn  # slow to import

    return fit_with_hmmlearn(start, frames, lengths, settings)
