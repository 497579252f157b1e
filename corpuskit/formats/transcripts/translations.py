"""A second language under each cue or turn."""

import unicodedata
from collections import Counter
from itertools import accumulate
from math import log

import regex

from corpuskit.formats.transcripts.findings import Findings
from corpuskit.text.language import Language

_WORD = regex.compile(r"\[[^\]]*\]|<[^>]*>|([\p{L}\p{M}]+)")
_MOST = 0.7
_MAX_CROSSING = 0.12
_PRIOR_CROSSINGS = 3  # so that a few lines, whose halves may differ by chance, prove nothing


def translated_lines(blocks: list[list[str]], language: Language | None, findings: Findings) -> list[bool]:
    """For each line of each block, whether it is a translation.

    The upper lines are the speech, unless only the lower are in the script of the corpus's language.
    """
    if len(blocks) == 1:  # nothing sets the lines apart, but they may come in pairs
        blocks = [blocks[0][at : at + 2] for at in range(0, len(blocks[0]), 2)]
    if len(blocks) < 2 or sum(len(block) > 1 for block in blocks) < _MOST * len(blocks):
        return [False for block in blocks for _ in block]
    scripts = [[_script(line) for line in block] for block in blocks]
    (upper, lower), count = Counter((one[0], one[-1]) for one in scripts).most_common(1)[0]
    remedy = ""
    if upper and lower and upper != lower and count > _MOST * len(blocks):
        other = upper if language and language.script.upper() == lower else lower
        # A block that is all in the other script is speech, as when a speaker changes language.
        flags = [[name == other and len(set(one)) > 1 for name in one] for one in scripts]
    else:
        cuts = _cuts(blocks)
        halves = [(" ".join(b[:cut]), " ".join(b[cut:])) for b, cut in zip(blocks, cuts, strict=True)]
        differ = _crossing(halves) < _MAX_CROSSING
        flags = [[differ and i >= cut for i in range(len(b))] for b, cut in zip(blocks, cuts, strict=True)]
        remedy = "If they are the speech, save a copy with them alone."
    marked = [pair for block, own in zip(blocks, flags, strict=True) for pair in zip(block, own, strict=True)]
    findings.leave_out("lines in a second language", [x for x, is_out in marked if is_out], remedy=remedy)
    return [is_out for _, is_out in marked]


def _script(line: str) -> str:
    """The script of most letters outside notes."""
    letters = "".join(_WORD.findall(line))
    counts = Counter(unicodedata.name(letter, "").partition(" ")[0] for letter in letters)
    return counts.most_common(1)[0][0] if counts else ""


def _cuts(blocks: list[list[str]]) -> list[int]:
    """Where each block would change language, by the letter triples of all first and last lines."""
    triples = [[Counter(_triples(line)) for line in block] for block in blocks]
    upper, lower = Counter[str](), Counter[str]()
    for block in (block for block in triples if block[1:]):
        upper.update(block[0])
        lower.update(block[-1])
    bias = log((lower.total() + 1) / (upper.total() + 1))

    def log_ratio(line: Counter[str]) -> float:
        known = ((triple, n) for triple, n in line.items() if triple in upper or triple in lower)
        return sum(n * (log((upper[triple] + 0.5) / (lower[triple] + 0.5)) + bias) for triple, n in known)

    gains = (list(accumulate(map(log_ratio, block[1:-1]), initial=0.0)) for block in triples)
    return [1 + gain.index(max(gain)) for gain in gains]


def _triples(line: str) -> list[str]:
    text = f" {' '.join(_WORD.findall(line.casefold()))} "
    return [text[at : at + 3] for at in range(len(text) - 2)]


def _crossing(halves: list[tuple[str, str]]) -> float:
    """How often a word recurs in the other half of a block, against how often it does in its own half.

    It is about 0.5 where one language was wrapped onto two lines, and near 0 for two languages.
    """
    upper, lower = (
        Counter(word for half in side for word in set(_WORD.findall(half.casefold())) if word)
        for side in zip(*dict.fromkeys(halves), strict=True)
    )
    own = sum(count for side in (upper, lower) for count in side.values() if count > 1)
    crossing = 2 * sum(min(count, lower[word]) for word, count in upper.items())
    is_frame = min(len(upper), len(lower)) < len(set(halves)) + _PRIOR_CROSSINGS  # a carrier sentence
    return 1.0 if is_frame or not own else (crossing + _PRIOR_CROSSINGS) / own
