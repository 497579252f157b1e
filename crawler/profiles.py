"""What the words of each of several languages look like, learned from counts of words."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

Profile = Mapping[str, int]  # how often each word stood in a sample of the language

LETTER_ORDER = 4
LETTER_SMOOTHING = 8.0  # letters seen after a context, at which it weighs as much as the shorter one
ALPHABET = 100
MAX_LETTERS = 30
_UNSEEN = re.compile("[\u00ad\u093c\u200b-\u200f\ufeff]")  # a nukta too, which writers use as they please
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


class _Separators(dict[int, str]):
    """For `str.translate`: all but letters and their signs become spaces. `\\w` would leave out the signs."""

    def __missing__(self, code: int) -> str:
        self[code] = chr(code) if unicodedata.category(chr(code))[0] in "LM" else " "
        return self[code]


_SEPARATORS = _Separators()


def words_of(text: str) -> list[str]:
    plain = _UNSEEN.sub("", unicodedata.normalize("NFC", text.lower()))
    return [word[:MAX_LETTERS] for word in plain.translate(_SEPARATORS).split()]


def profile_of(text: str) -> Profile:
    return Counter(words_of(text))


def thinned(profile: Profile, size: int) -> Profile:
    """Subsample the counts to at most `size` words; the same way every time."""
    counts = np.array(list(profile.values()))
    kept = np.random.default_rng(0).multivariate_hypergeometric(counts, min(size, counts.sum()))
    return {word: int(count) for word, count in zip(profile, kept, strict=True) if count}


class WordModels:
    """Unigram models of each language's words, which back off to letter n-grams."""

    def __init__(self, profiles: Sequence[Profile]) -> None:
        self._profiles = profiles
        self._tokens = np.array([sum(profile.values()) for profile in profiles])
        self._types = np.array([len(profile) for profile in profiles])
        words = [word for profile in profiles for word in profile]
        language = np.repeat(np.repeat(np.arange(len(profiles)), self._types), _lengths(words))
        self._tables = [
            (_Counts(context, language, len(profiles)), _Counts(gram, language, len(profiles)))
            for context, gram in _grams(words)
        ]

    def score(self, words: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """Compute log probabilities, (words, languages), and whether any sample has each word."""
        letters = np.array(1 / ALPHABET)
        for (contexts, grams), (context, gram) in zip(self._tables, _grams(words), strict=True):
            letters = (grams[gram] + LETTER_SMOOTHING * letters) / (contexts[context] + LETTER_SMOOTHING)
        lengths = _lengths(words)
        spelled = np.exp(np.add.reduceat(np.log(letters), np.cumsum(lengths) - lengths))
        counts = np.array([[profile.get(word, 0) for word in words] for profile in self._profiles]).T
        probs = (counts + self._types * spelled) / (self._tokens + self._types)
        return np.log(probs + 1e-300), counts.sum(axis=1) > 0


class _Counts:
    """How often each language has each key."""

    def __init__(self, keys: np.ndarray, language: np.ndarray, languages: int) -> None:
        self._keys, rows = np.unique(keys, return_inverse=True)
        counts = np.bincount(rows * languages + language, minlength=len(self._keys) * languages)
        self._counts = counts.reshape(-1, languages).astype(np.float32)

    def __getitem__(self, keys: np.ndarray) -> np.ndarray:
        rows = np.searchsorted(self._keys, keys) % len(self._keys)
        return self._counts[rows] * (self._keys[rows] == keys)[:, None]


def _lengths(words: Sequence[str]) -> np.ndarray:
    """Count each word's letters, of which its end is one."""
    return np.array([len(word) + 1 for word in words])


def _grams(words: Sequence[str]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Hash, for each order, the context of every letter, and that context with the letter."""
    margin = "\0" * (LETTER_ORDER - 1)
    codes = np.frombuffer("".join(f"{margin}{word} " for word in words).encode("utf-32-le"), "<u4")
    places = np.flatnonzero(codes)
    context = np.zeros(len(places), np.uint64)
    for back in range(LETTER_ORDER):
        if back:
            context = (context + codes[places - back] + np.uint64(1)) * _MULTIPLIER
        yield context, context * _MULTIPLIER + codes[places]
