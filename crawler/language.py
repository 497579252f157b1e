"""Which language a text is in, if it is in any that has a profile.

`profiles.json.gz` counts the words of the training sentences of SIB-200 (Adelani et al. 2024, from
FLORES-200; CC BY-SA 4.0) and of English prompts of Mozilla Common Voice (CC0). It is under CC BY-SA 4.0,
and `python -m benchmarks.build_profiles` rebuilds it.
"""

import gzip
import json
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

import numpy as np

from crawler.profiles import Profile, WordModels, profile_of, thinned, words_of

Identify = Callable[[str], str]

UNKNOWN = "und"
PROFILES = Path(__file__).with_name("profiles.json.gz")
# The three-letter codes of those languages whose profiles go by two.
SHORT_CODES = {"npi": "ne", "nep": "ne", "hin": "hi", "mar": "mr", "san": "sa", "eng": "en"}
SAMPLE_WORDS = 200  # at least so many are looked at, spread evenly over the text
LISTED_WORD_COUNT = 3
BORROWED_SHARE = 0.1  # of a text's words, such as names, which may come from any language
NEW_WORD_WEIGHT = 0.25  # a word in no sample is often a name or a learned loan
MIN_FIT = -0.4  # the mean log ratio of a word's probability to its mean over the languages
# Of their usual share, what a language's commonest words must have in a text: their number, and that part.
# Among many profiles in its script, a text in none of them fits none. Among few, this is the only test.
COMMON_AMONG_MANY, COMMON_AMONG_FEW = (200, 0.1), (100, 0.55)
MANY_PROFILES = 6


class Identifier:
    """Language identification among the built-in languages and `samples`, texts by language code.

    A sample of a built-in language adds to its profile.
    """

    def __init__(self, samples: Mapping[str, str] | None = None) -> None:
        sampled = {code: profile_of(text) for code, text in (samples or {}).items()}
        if empty := [code for code, profile in sampled.items() if not profile]:
            raise ValueError(f"the sample of {empty[0]!r} has no words")
        profiles = {code: Counter(profile) for code, profile in built_in_profiles().items()}
        new_sizes = [sum(profile.values()) for code, profile in sampled.items() if code not in profiles]
        for code, profile in sampled.items():
            profiles.setdefault(code, Counter()).update(profile)
        self.codes = list(profiles)
        # A larger sample knows more of the words that two languages share, and would win by that alone.
        size = min(new_sizes, default=0)
        self._models = WordModels([thinned(p, size) if size else p for p in profiles.values()])
        scripts = [_main_script([word for word, _ in p.most_common(50)]) for p in profiles.values()]
        self._common: list[tuple[Profile, float]] = []
        for counts, script in zip(profiles.values(), scripts, strict=True):
            number, part = COMMON_AMONG_MANY if scripts.count(script) >= MANY_PROFILES else COMMON_AMONG_FEW
            common = dict(counts.most_common(number))
            usual = sum(count - 1 for count in common.values()) / counts.total()  # each word held out in turn
            self._common.append((common, part * usual))

    def __call__(self, text: str) -> str:
        """Return the code of the language that fits best, or `und` if none fits well."""
        tokens = text.split()
        words = words_of(" ".join(tokens[:: max(1, len(tokens) // SAMPLE_WORDS)]))
        script = _main_script(words)  # English terms say nothing against a text's being Nepali
        words = [word for word in words if _script_of(word[0]) == script]
        if not words:
            return UNKNOWN
        log_probs, known = self._models.score(words)
        probs = np.exp(log_probs - log_probs.max(axis=1, keepdims=True))
        ratios = probs / probs.mean(axis=1, keepdims=True)
        weights = np.where(known, 1.0, NEW_WORD_WEIGHT)
        fits = weights @ np.log((1 - BORROWED_SHARE) * ratios + BORROWED_SHARE) / weights.sum()
        best = int(fits.argmax())
        common, needed = self._common[best]
        share = sum(word in common for word in words) / len(words)
        return self.codes[best] if fits[best] >= MIN_FIT and share > needed else UNKNOWN


def identify(text: str) -> str:
    """Return the code of a text's built-in language, or `und` for none of these.

    >>> identify("ओ गाम जा रहल छथि")
    'mai'
    """
    return _built_in_identifier()(text)


@cache
def built_in_profiles() -> dict[str, Profile]:
    profiles = {code: Counter(c) for code, c in json.loads(gzip.decompress(PROFILES.read_bytes())).items()}
    listed = tomllib.loads(Path(__file__).with_name("language.toml").read_text(encoding="utf-8"))
    for code, words in listed.items():
        profiles[code].update(dict.fromkeys(words_of(words), LISTED_WORD_COUNT))
    return dict(profiles)


@cache
def _built_in_identifier() -> Identifier:
    return Identifier()


def _main_script(words: list[str]) -> str:
    scripts = Counter(_script_of(word[0]) for word in words)
    return max(scripts, key=scripts.__getitem__, default="")


@cache
def _script_of(letter: str) -> str:
    return unicodedata.name(letter, "?").split()[0]
