"""The pieces from which a word outside the vocabulary is spelt: stems, endings and syllables.

A piece is some letters with their phones. Pieces are learned from the vocabulary, in which each word counts
once, since new words resemble the rare ones.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import regex

from corpuskit.lm import build
from corpuskit.lm.model import NgramModel
from corpuskit.text.g2p.guesser import Guesser
from corpuskit.text.g2p.letter_alignment import align_letters
from corpuskit.text.g2p.rules import INHERENT
from corpuskit.text.words import Lexicon

FEWEST_WORDS = 500  # a shorter vocabulary is a list of commands or names, and teaches no spelling
_LETTER = regex.compile(r"[^\p{M}\p{Cf}][\p{M}\p{Cf}]*")  # with its vowel signs and accents
_BETWEEN_WORDS = -1


class Piece(NamedTuple):
    letters: str
    phones: tuple[str, ...]
    ends_word: bool

    def __str__(self) -> str:
        """Write the piece as a word of a language model. No real word has a NUL."""
        return "\0".join([self.letters, "." * self.ends_word, *self.phones])

    @classmethod
    def parse(cls, word: str) -> "Piece":
        letters, mark, *phones = word.split("\0")
        return cls(letters, tuple(phones), bool(mark))


def learn_pieces(lexicon: Lexicon, guesser: Guesser, most: int = 3000, order: int = 3) -> NgramModel | None:
    """A model whose sentences are words in pieces. None if too few words are spelt as they sound."""
    words = list(_in_letters(lexicon, guesser))
    if len(words) < FEWEST_WORDS:
        return None
    return build.build_model(_merged(words, min(most, len(words) // 15)), build.Settings(order=order))


def _in_letters(lexicon: Lexicon, guesser: Guesser) -> Iterator[list[Piece]]:
    """Pair each word's letters with the phones that they make.

    A silent one goes with the letter before it.
    """
    words = [word for word in lexicon if word == word.lower() and guesser.covers(word)]
    spelling, expected = guesser.spell(words), []
    for word, (start, end) in zip(words, spelling.spans(), strict=True):
        letters: list[list[str]] = []
        for letter, sound in zip(spelling.letters[start:end], spelling.sounds[start:end], strict=True):
            if not letters or (_LETTER.match(letter) and (letter != INHERENT or letter in word)):
                letters.append([])
            letters[-1].append(sound)
        sounds = (" ".join(guesser.rules.phones(own)) for own in letters)
        written = _LETTER.findall(word)
        is_whole = len(written) == len(letters) and "".join(written) == word
        expected.append(list(zip(written, sounds, strict=True)) if is_whole else [])
    aligned = align_letters(expected, [lexicon[word][0].phones for word in words])
    for pairs, found in zip(expected, aligned, strict=True):
        pieces: list[tuple[str, str]] = []
        for (letter, _), sound in zip(pairs, found, strict=True) if found else ():
            before = pieces.pop() if pieces and not (sound and pieces[-1][1]) else ("", "")
            pieces.append((before[0] + letter, before[1] + sound))
        if pieces:
            yield [
                Piece(text, tuple(said.split()), n == len(pieces)) for n, (text, said) in enumerate(pieces, 1)
            ]


def _merged(words: Sequence[list[Piece]], merges: int) -> Iterable[list[str]]:
    """Join the commonest neighbours again and again (byte-pair encoding), many pairs at a time."""
    ids: dict[Piece, int] = {}
    row = np.array(
        [n for word in words for n in (*(ids.setdefault(p, len(ids)) for p in word), _BETWEEN_WORDS)]
    )
    while merges > 0:
        pairs = np.where((row[:-1] >= 0) & (row[1:] >= 0), row[:-1] << 32 | row[1:], -1)
        distinct, which, counts = np.unique(pairs, return_inverse=True, return_counts=True)
        counts[distinct < 0] = 0
        known, joined = list(ids), np.full(len(distinct), -1)
        lefts, rights = set[int](), set[int]()
        common = np.flatnonzero(counts >= max(3, counts.max() / 2))
        for index in common[np.argsort(-counts[common], kind="stable")][:merges].tolist():
            left, right = divmod(int(distinct[index]), 2**32)
            if left not in rights and right not in lefts:  # or two merges could want the same piece
                a, b = known[left], known[right]
                joined[index] = ids.setdefault(
                    Piece(a.letters + b.letters, a.phones + b.phones, b.ends_word), len(ids)
                )
                lefts.add(left)
                rights.add(right)
                merges -= 1
        if not lefts:
            break
        places = np.flatnonzero(joined[which] >= 0)
        places = places[np.diff(places, prepend=-2) > 1]  # of a run of one piece, only the first two
        row[places] = joined[which[places]]
        row = np.delete(row, places + 1)
    names = [str(piece) for piece in ids]
    return ([names[n] for n in word[:-1]] for word in np.split(row, np.flatnonzero(row < 0)[:-1] + 1))
