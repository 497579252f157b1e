"""Seeded, synthetic spelling errors, and the score of a corrector on them.

The errors are made without the corrector's table of confusions or its costs.
"""

import random
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

WORD = re.compile("[ऀ-ॣ\u200c\u200d]+")
CONSONANTS = "कखगघचछजझटठडढणतथदधनपफबभमयरलवशषसह"
SIGNS = "ािीुूेैोौ"
Slip = Callable[[str], list[str]]


def _replacing(*groups: str) -> Slip:
    return lambda word: [
        word[:i] + other + word[i + 1 :]
        for i, letter in enumerate(word)
        for group in groups
        if letter in group
        for other in group.replace(letter, "")
    ]


# For each kind of error: how often it is chosen where it is possible, and its outcomes for a word.
KINDS: dict[str, tuple[int, Slip]] = {
    "vowel length": (6, _replacing("िी", "ुू", "इई", "उऊ")),
    "sibilant": (4, _replacing("शषस")),
    "b and v": (4, _replacing("बव")),
    "nasal sign": (4, _replacing("ंँ")),
    "dropped": (1, lambda word: [word[:i] + word[i + 1 :] for i in range(len(word))]),
    "doubled": (1, lambda word: [word[: i + 1] + word[i:] for i in range(len(word))]),
    "swapped": (1, lambda w: [w[:i] + w[i + 1] + w[i] + w[i + 2 :] for i in range(len(w) - 1)]),
    "wrong letter": (1, _replacing(CONSONANTS, SIGNS)),
}


def misspell(word: str, generator: random.Random) -> tuple[str, str]:
    """A word with one error, and the kind of the error."""
    possible = {kind: [w for w in slip(word) if w and w != word] for kind, (_, slip) in KINDS.items()}
    kinds = [kind for kind, outcomes in possible.items() if outcomes]
    kind = generator.choices(kinds, [KINDS[kind][0] for kind in kinds])[0]
    return generator.choice(possible[kind]), kind


@dataclass
class Tally:
    errors: Counter[str] = field(default_factory=Counter)
    mended: Counter[str] = field(default_factory=Counter)
    sound: int = 0
    changed: list[tuple[str, str]] = field(default_factory=list)

    @property
    def mended_percent(self) -> float:
        return 100 * self.mended.total() / max(self.errors.total(), 1)

    @property
    def changed_percent(self) -> float:
        return 100 * len(self.changed) / self.sound


class Trial:
    """Lines with errors in a share of their words. Every other word counts as sound, as it was typed."""

    def __init__(self, lines: Iterable[str], share: float = 0.15, seed: int = 0) -> None:
        generator = random.Random(seed)
        self.words: list[tuple[str, str | None]] = []

        def spoil(match: re.Match[str]) -> str:
            typed, kind = misspell(match[0], generator) if generator.random() < share else (match[0], None)
            self.words.append((match[0], kind))
            return typed

        self.lines = [WORD.sub(spoil, line) for line in lines]

    def score(self, corrected: Iterable[str]) -> Tally:
        tally = Tally()
        answers = [word for line in corrected for word in WORD.findall(line)]
        for (truth, kind), answer in zip(self.words, answers, strict=True):
            if kind:
                tally.errors[kind] += 1
                tally.mended[kind] += answer == truth
            else:
                tally.sound += 1
                if answer != truth:
                    tally.changed.append((truth, answer))
        return tally
