"""From speech to timed words with confidences, by a head whose outputs are letters."""

import math
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from corpuskit.acoustic.ctc.alphabet import SPACE, letters_of
from corpuskit.acoustic.ctc.lexicon import NONE, build_lexicon, likeliest_words
from corpuskit.acoustic.ctc.model import CtcModel
from corpuskit.acoustic.ctc.search import Weights, search
from corpuskit.acoustic.ctc.timing import unit_times
from corpuskit.annotation import Interval
from corpuskit.audio.signal import Audio
from corpuskit.lm.model import IMPOSSIBLE, UNKNOWN, NgramModel
from corpuskit.nn.ctc import ctc_loss, force_align

_FEW_AND_MANY_WORDS = (150, 4000)
_ACOUSTIC_SCALE = 16.0  # so that `lm_weight` is on one scale for all kinds of model
# Of a logistic curve for the chance that a word is right: a bias, and a weight for each of `Hypothesis.cues`.
_CONFIDENCE = np.array([0.4, -0.77, -2.68, 0.055, 0.77])


@dataclass(frozen=True)
class SearchSettings:
    """The weights and beams of the letter search. The penalties are in natural log probability.

    `lm_weight` weighs the language model against the sound. Words outside the vocabulary have
    `unknown_share` of the unigrams' probability; at 0 none is spelt. `spelling_weight` weighs how like the
    known words they are spelt. `prior_weight` of the letters' own bigram is divided out of the sound, and
    `end_weight` weighs how well the last word ends a sentence. At most `max_active` hypotheses are followed,
    within `beam` of the best. The vocabulary is the likeliest `max_words`. The settings that are None follow
    its size, as more text deserves more trust.
    """

    lm_weight: float | None = None
    word_penalty: float = -0.5
    letter_penalty: float | None = None
    unknown_share: float | None = None
    spelling_weight: float = 1.0
    prior_weight: float = 0.4
    end_weight: float = 0.5
    beam: float = 15.0
    max_active: int = 100
    max_words: int = 100_000

    def __post_init__(self) -> None:
        lm_weight = 1 if self.lm_weight is None else self.lm_weight
        if min(lm_weight, self.beam, self.spelling_weight) <= 0 or not 10 <= self.max_active <= 10**4:
            raise ValueError("the weights and the beam must be positive, and max_active from 10 to 10,000")
        shares = (self.unknown_share or 0, self.prior_weight, self.end_weight)
        if not all(0 <= share <= 1 for share in shares) or self.max_words < 0:
            raise ValueError(
                "unknown_share, prior_weight and end_weight must be from 0 to 1, and max_words not negative"
            )

    def weights(self, words: int, is_open: bool) -> Weights:
        """Fill in the defaults for a vocabulary of so many `words`."""
        size = math.log(max(words, 1)), np.log(_FEW_AND_MANY_WORDS)
        lm = np.interp(*size, (10, 15)) if self.lm_weight is None else self.lm_weight
        letter = np.interp(*size, (-0.6, -1.2)) if self.letter_penalty is None else self.letter_penalty
        share = 0.3 * 0.1 ** np.interp(*size, (0, 1)) if self.unknown_share is None else self.unknown_share
        unknown = math.log(share) if share and is_open else -1e6
        return Weights(
            lm=float(lm / _ACOUSTIC_SCALE),
            spelling=float(self.spelling_weight),
            unknown=float(unknown),
            word_bonus=float(-self.word_penalty),
            letter_bonus=float(-letter),
            beam=float(self.beam),
            hypotheses=self.max_active,
            prior=float(self.prior_weight),
            end=float(self.end_weight),
        )


class Hypothesis(NamedTuple):
    """A word, the frames from its first spike to its last, and the `cues` to whether it is right."""

    text: str
    first: int
    stop: int
    cues: tuple[float, ...]

    @property
    def confidence(self) -> float:
        return round(float(expit(_CONFIDENCE @ (1, *self.cues))), 4)


class CtcRecognizer:
    """A head joined with a language model. It is immutable, so threads may share it.

    `unspellable` are the words with letters that the model was never taught, and so cannot write.
    """

    def __init__(
        self, model: CtcModel, language_model: NgramModel, settings: SearchSettings = SearchSettings()
    ) -> None:
        chosen, known = likeliest_words(language_model, settings.max_words), set(model.units)
        self.model, self._words = model, language_model.words
        self.unspellable = [
            self._words[n] for n in chosen if not known.issuperset(letters_of(self._words[n]))
        ]
        self._lexicon = build_lexicon(language_model, chosen, model.units)
        # An ARPA file without `<unk>` allows no other words.
        is_open = bool(language_model.trie.log_prob[UNKNOWN + 1] > IMPOSSIBLE / 2)
        self._weights = settings.weights(len(chosen), is_open)

    def words(self, audio: Audio) -> list[Interval]:
        """Recognise the words of up to a minute or so; cut longer audio at its pauses."""
        found = self.decode(self.model.posteriors_of(audio))
        times = unit_times([(one.first, one.stop) for one in found], audio.duration_s)
        return [Interval(*span, one.text, one.confidence) for one, span in zip(found, times, strict=True)]

    def decode(self, log_posteriors: np.ndarray) -> list[Hypothesis]:
        """The likeliest words, given log posteriors `(frames, units)`."""
        labels, ids = search(log_posteriors, self._lexicon, self._weights)
        if not len(ids) or (spans := force_align(log_posteriors, labels[:-1])) is None:
            return []
        stops = np.flatnonzero(labels == SPACE)
        starts, found = [0, *stops[:-1] + 1], []
        for start, stop, word in zip(starts, stops, ids.tolist(), strict=True):
            # The word is judged between its neighbours' letters, and so with the spaces on either side.
            first = spans[start - 2, 1] if start else 0
            inside = log_posteriors[first : spans[stop + 1, 0] if stop < len(spans) else None]
            loss = ctc_loss(inside, labels[max(start - 1, 0) : min(stop + 1, len(spans))])[0]
            text = "".join(self.model.units[label] for label in labels[start:stop])
            text = unicodedata.normalize("NFC", text) if word == NONE else self._words[word]
            unigram = 0.0 if word == NONE else float(self._lexicon.ngrams.log_prob[word + 1])
            cues = (math.log(min(loss, 50) + 0.05), word == NONE, unigram, math.log(stop - start))
            found.append(Hypothesis(text, int(spans[start, 0]), int(spans[stop - 1, 1]), cues))
        return found

    def warm_up(self) -> None:
        """Load or compile the kernels, so that the first utterance is as quick as the others."""
        noise = np.random.default_rng(0).normal(0, np.linspace(0, 0.1, 16000)).astype(np.float32)
        self.words(Audio(noise, 16000))
        self.decode(np.where(np.eye(3, len(self.model.units), 1), 0, -50).astype(np.float32))
