"""Learning from a lexicon where a guesser goes wrong."""

import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from corpuskit.progress import track
from corpuskit.text.g2p.guesser import Guesser
from corpuskit.text.g2p.letter_alignment import align_letters
from corpuskit.text.g2p.model import Choice, G2PModel, candidates, window_hashes
from corpuskit.text.g2p.rules import Spelling
from corpuskit.text.words import SPOKEN_NOISE, Lexicon


@dataclass(frozen=True)
class G2PSettings:
    """How a pronunciation model is trained.

    `fit` is the inverse strength of the L2 penalty. Log odds under `min_weight` are dropped, for size.
    """

    fit: float = 1.0
    min_weight: float = 0.08

    def __post_init__(self) -> None:
        if self.fit <= 0 or self.min_weight < 0:
            raise ValueError("fit must be above 0, and min_weight not below it")


def train_model(guesser: Guesser, lexicon: Lexicon, settings: G2PSettings = G2PSettings()) -> G2PModel:
    """A model that takes `guesser` towards the best variant of each word. Words must be cleaned."""
    words = [word for word in lexicon if guesser.covers(word) and SPOKEN_NOISE not in lexicon[word][0].phones]
    spelling = guesser.spell(words)
    truth = _true_sounds(spelling, [guesser.rules.parts(lexicon[word][0].phones) for word in words])
    choices = _choices(spelling, truth)
    positions, owners = candidates(spelling, choices)
    hashes = np.stack(list(window_hashes(spelling, positions, owners)), axis=1)
    true_sounds = np.array([truth.get(at, "?") for at in range(len(spelling.letters))], object)
    features, weights = [np.zeros(0, np.uint32)], [np.zeros(0)]
    for index, choice in enumerate(track(choices, "Learning pronunciations")):
        rows = np.flatnonzero(owners == index)
        said = true_sounds[positions[rows]]
        usable = said != "?"
        kept, fitted = _fit(hashes[rows[usable]], said[usable] == choice.sound, choice, settings)
        features.append(kept)
        weights.append(fitted)
    distinct, places = np.unique(np.concatenate(features), return_inverse=True)
    summed = np.bincount(places, np.concatenate(weights)).astype(np.float32)
    return G2PModel(
        choices, distinct, summed, frozenset(p for word in words for p in lexicon[word][0].phones)
    )


def share_right(guesser: Guesser, lexicon: Lexicon) -> float:
    """The share of words whose best guess has the phones of one of their entries."""
    guesses = guesser.guess(list(lexicon))
    right = sum(
        bool(guess) and any(guess[0].phones == entry.phones for entry in entries)
        for guess, entries in zip(guesses, lexicon.values(), strict=True)
    )
    return right / len(lexicon)


def _choices(spelling: Spelling, truth: Mapping[int, str]) -> tuple[Choice, ...]:
    """Sounds that recur against the rules; and the rules' own sound, where it is wrong half the time."""
    seen = Counter(Choice(spelling.letters[at], spelling.sounds[at], sound) for at, sound in truth.items())
    totals = Counter((spelling.letters[at], spelling.sounds[at]) for at in truth)
    others = {
        c for c, count in seen.items() if c.sound != c.ruled and count >= max(2, 0.0005 * totals[c[:2]])
    }
    own = {choice._replace(sound=choice.ruled) for choice in others}
    return tuple(sorted(others | {choice for choice in own if 2 * seen[choice] < totals[choice[:2]]}))


def _true_sounds(spelling: Spelling, targets: list[list[str]]) -> Mapping[int, str]:
    spans = spelling.spans()
    letters = [list(zip(spelling.letters[a:b], spelling.sounds[a:b], strict=True)) for a, b in spans]
    truth: dict[int, str] = {}
    for (start, _), sounds in zip(spans, align_letters(letters, targets), strict=True):
        truth.update(enumerate(sounds or (), start))
    return truth


def _fit(
    hashes: np.ndarray, chosen: np.ndarray, choice: Choice, settings: G2PSettings
) -> tuple[np.ndarray, np.ndarray]:
    """Logistic regression, then again on the features that mattered. The first window is the intercept."""
    features, columns = np.unique(hashes, return_inverse=True)
    count, width = hashes.shape
    starts = np.append(np.arange(count + 1) * width, count * width + 1)
    columns = np.append(columns, columns.flat[0])  # one example more for the rules, so both classes occur
    design = sparse.csr_matrix((np.ones(len(columns)), columns, starts), (count + 1, len(features)))
    chosen = np.append(chosen, choice.sound == choice.ruled)
    kept = np.abs(_regress(design, chosen, settings.fit)) >= settings.min_weight
    kept[columns[0]] = True
    return features[kept], _regress(design[:, kept], chosen, settings.fit)


def _regress(design: sparse.csr_matrix, chosen: np.ndarray, fit: float) -> np.ndarray:
    from sklearn.linear_model import LogisticRegression

    regression = LogisticRegression(
        C=fit, fit_intercept=False, solver="liblinear", dual=True, tol=0.1, random_state=0
    )
    with warnings.catch_warnings(action="ignore"):  # stopping early costs nothing measurable
        return regression.fit(design, chosen).coef_[0]
