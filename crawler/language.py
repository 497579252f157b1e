"""Telling Nepali, Maithili, Hindi and English apart by their function words and endings."""

import re
import tomllib
from collections import Counter, defaultdict
from functools import cache, lru_cache
from pathlib import Path

UNKNOWN = "und"
SAMPLE_WORDS = 150  # at least so many are looked at, spread evenly over the text
# Votes for each word. Running text gives several times as many, and Maithili the fewest.
MIN_EVIDENCE = {"ne": 0.05, "mai": 0.015, "hi": 0.12, "en": 0.12}
WEIGHTS = {"words": 1.0, "endings": 0.6, "weak_endings": 0.2}  # an ending is more often met by chance
_WORD = re.compile(r"[\u0900-\u0963\u0971-\u097f]+|[^\W\d_\u0900-\u097f]+")
_INVISIBLE = re.compile("[\u200c\u200d\u00ad]")

Votes = dict[str, dict[str, float]]


def identify(text: str) -> str:
    """`ne`, `mai`, `hi` or `en`; `und` where the text shows too little of any.

    >>> identify("ओ गाम जा रहल छथि")
    'mai'
    """
    tokens = text.split()
    sample = " ".join(tokens[:: max(1, len(tokens) // SAMPLE_WORDS)])
    words = Counter(_WORD.findall(_INVISIBLE.sub("", sample).lower()))
    scores: dict[str, float] = defaultdict(float)
    for word, count in words.items():
        for language, vote in _votes(word).items():
            scores[language] += vote * count
    likely = [code for code, score in scores.items() if score >= MIN_EVIDENCE[code] * words.total()]
    return max(likely, key=lambda code: scores[code], default=UNKNOWN)


@lru_cache(maxsize=4096)
def _votes(word: str) -> dict[str, float]:
    words, endings = _markers()
    if word in words:
        return words[word]
    for start in range(2, len(word)):
        if word[start:] in endings:
            return endings[word[start:]]
    return {}


@cache
def _markers() -> tuple[Votes, Votes]:
    table = tomllib.loads(Path(__file__).with_name("language.toml").read_text(encoding="utf-8"))

    def shared_out(key: str) -> Votes:
        users = defaultdict(set)
        for language, markers in table.items():
            for marker in markers.get(key, "").split():
                users[marker].add(language)
        return {
            marker: dict.fromkeys(sorted(them), WEIGHTS[key] / len(them)) for marker, them in users.items()
        }

    return shared_out("words"), shared_out("weak_endings") | shared_out("endings")
