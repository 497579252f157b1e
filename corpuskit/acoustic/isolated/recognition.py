"""Naming each word between pauses, in passes that adapt to the speaker."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from corpuskit.acoustic.isolated.chains import OUTSIDE, best_path
from corpuskit.acoustic.isolated.frontend import Token, normalised
from corpuskit.acoustic.isolated.model import WordModels
from corpuskit.acoustic.isolated.rescoring import rescored
from corpuskit.acoustic.isolated.training import at_least
from corpuskit.acoustic.recognition.speakers import speaker_stats, speaker_transform
from corpuskit.acoustic.recognition.transforms import fmllr_prior, transformed
from corpuskit.annotation import Interval, frames_to_seconds
from corpuskit.lm.model import UNKNOWN, NgramModel
from corpuskit.parallel import Workers

ACOUSTIC_SCALE = 0.03  # frames are far from independent; this makes the confidences honest
OUTSIDE_COST = 15.0  # of a frame before or after the word, in nats below the best state of any word
FEWEST_TO_ADAPT = 5  # tokens of a speaker


@dataclass(frozen=True)
class WordSearchSettings:
    """The settings of isolated-word recognition.

    `adaptations` are the further passes, each after moving the speaker's features towards the models.
    """

    lm_weight: float = 1.0
    adaptations: int = 4

    def __post_init__(self) -> None:
        if min(self.lm_weight, self.adaptations) < 0:
            raise ValueError("lm_weight and adaptations must not be negative")


class Phrase(NamedTuple):
    """Tokens in a row, which the language model takes for a sentence."""

    speaker: str
    tokens: Sequence[Token]


class _Guess(NamedTuple):
    word: int
    confidence: float
    states: np.ndarray  # of each frame, among those of all words


class WordRecognizer:
    """A recogniser of isolated words. It is immutable, so threads may share it."""

    def __init__(
        self,
        models: WordModels,
        language_model: NgramModel | None = None,
        settings: WordSearchSettings = WordSearchSettings(),
    ) -> None:
        self.models, self.settings = models, settings
        self._trie = language_model.trie if language_model and settings.lm_weight else None
        known = language_model.ids if language_model else {}
        self._ids = np.array([known.get(word, UNKNOWN) for word in models.words], np.int64)
        self._chains = [slice(*pair) for pair in pairwise(models.starts.tolist())]
        self._prior = fmllr_prior(models.gmms)

    def recognize(self, phrases: Sequence[Phrase], workers: Workers = Workers(1)) -> list[list[Interval]]:
        """The words of each phrase. Those of one speaker are adapted to together."""
        speakers: dict[str, list[Sequence[Token]]] = {}
        for speaker, tokens in phrases:
            if tokens:
                speakers.setdefault(speaker, []).append(tokens)
        found = workers.map(partial(WordRecognizer._speakers_words, self), list(speakers.values()))
        heard = dict(zip(speakers, map(iter, found), strict=True))
        return [next(heard[speaker]) if tokens else [] for speaker, tokens in phrases]

    def warm_up(self) -> None:
        """Load or compile the kernels, so that the first word is as quick as the others."""
        token = Token(0.0, np.tile(self.models.mean, (10, 1)).astype(np.float32), 0.0)
        self.recognize([Phrase("", [token] * FEWEST_TO_ADAPT)])

    def _speakers_words(self, rows: list[Sequence[Token]]) -> list[list[Interval]]:
        models, tokens = self.models, [token for row in rows for token in row]
        longest = int(np.diff(models.starts).max())
        said = [at_least(frames, longest) for frames in normalised(tokens, models.mean, models.front)]
        guesses, transform = self._guesses(said, rows), None
        for _ in range(self.settings.adaptations if len(tokens) >= FEWEST_TO_ADAPT else 0):
            states = np.concatenate([guess.states for guess in guesses])
            trust = np.concatenate([(guess.states != OUTSIDE) * guess.confidence for guess in guesses])
            stats = speaker_stats(models.gmms, np.vstack(said), states, trust, transform)
            transform = speaker_transform([stats], self._prior)
            guesses = self._guesses([transformed(frames, transform) for frames in said], rows)
        words = map(self._timed, tokens, guesses)
        return [list(islice(words, len(row))) for row in rows]

    def _guesses(self, said: list[np.ndarray], rows: list[Sequence[Token]]) -> list[_Guess]:
        guesses, remaining = [], iter(said)
        for row in rows:
            searched = [self._search(frames) for frames in islice(remaining, len(row))]
            scores = ACOUSTIC_SCALE * np.array([[score for score, _ in paths] for paths in searched])
            if self._trie is None:
                posteriors = softmax(scores, axis=1)
            else:
                posteriors = rescored(scores, self._trie, self._ids, self.settings.lm_weight)
            for paths, posterior in zip(searched, posteriors, strict=True):
                word = int(posterior.argmax())
                path = paths[word][1]
                states = np.where(path == OUTSIDE, OUTSIDE, path + self._chains[word].start)
                guesses.append(_Guess(word, float(posterior[word]), states))
        return guesses

    def _search(self, frames: np.ndarray) -> list[tuple[float, np.ndarray]]:
        """The best path through each word."""
        scores, loops = self.models.gmms.log_likelihoods(frames), self.models.loops
        outside = scores.max(axis=1) - np.float32(OUTSIDE_COST)
        return [best_path(scores[:, chain].copy(), loops[chain], outside) for chain in self._chains]

    def _timed(self, token: Token, guess: _Guess) -> Interval:
        inside, pace = np.flatnonzero(guess.states != OUTSIDE), len(token.cepstra) / len(guess.states)
        step_s = self.models.front.pipeline.step_s
        start_s, end_s = (frames_to_seconds(int(edge) * pace, step_s) for edge in (inside[0], inside[-1] + 1))
        word = self.models.words[guess.word]
        return Interval(token.start_s + start_s, token.start_s + end_s, word, round(guess.confidence, 4))
