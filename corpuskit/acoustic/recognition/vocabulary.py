"""What a recogniser can write: a language model, its words' pronunciations, and the means to spell others."""

from dataclasses import dataclass, replace
from pathlib import Path

from corpuskit.acoustic.recognition.pieces import Piece
from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.errors import InputError
from corpuskit.lm.model import MARKERS, NgramModel, pack_words
from corpuskit.text.words import Lexicon, Pronunciation

KIND, FORMAT_VERSION = "vocabulary", 1


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """A language model with its words' pronunciations.

    `pieces` is a model from `pieces.learn_pieces`. `endings` are written as part of the word before.
    """

    language_model: NgramModel
    lexicon: Lexicon
    pieces: NgramModel | None = None
    endings: frozenset[str] = frozenset()

    def save(self, path: Path, credit: str = "") -> None:
        """Write all but the `endings`, which are a language's data."""
        lines = [
            "\t".join(f"{way.weight:.3g} {way}" for way in self.lexicon.get(word, ()))
            for word in self.language_model.words
        ]
        arrays = {"pronunciations": pack_words(lines), **self.language_model.to_arrays("words.")}
        arrays |= replace(self.pieces, counts=None).to_arrays("pieces.") if self.pieces else {}
        save_arrays(path, arrays, kind=KIND, version=FORMAT_VERSION, info={"credit": credit}, compress=True)

    @classmethod
    def load(cls, path: Path) -> "Vocabulary":
        arrays = load_arrays(path, kind=KIND, version=FORMAT_VERSION).arrays
        try:
            words = NgramModel.from_arrays(arrays, "words.")
            pieces = NgramModel.from_arrays(arrays, "pieces.") if "pieces.words" in arrays else None
            for piece in pieces.words[len(MARKERS) :] if pieces else ():
                Piece.parse(piece)
            lines = zip(words.words, arrays["pronunciations"].tobytes().decode().split("\n"), strict=True)
            return cls(
                words, {word: tuple(map(_parsed, line.split("\t"))) for word, line in lines if line}, pieces
            )
        except (KeyError, ValueError, IndexError) as error:
            raise InputError(path, "is a damaged vocabulary", "Copy it again, or build a new one.") from error


def load_language_model(path: Path) -> NgramModel:
    """Read only the language model of a vocabulary's file, which is far quicker."""
    try:
        return NgramModel.from_arrays(load_arrays(path, kind=KIND, version=FORMAT_VERSION).arrays, "words.")
    except (KeyError, ValueError, IndexError) as error:
        raise InputError(path, "is a damaged vocabulary", "Copy it again, or build a new one.") from error


def _parsed(way: str) -> Pronunciation:
    weight, _, phones = way.partition(" ")
    return Pronunciation.parse(phones, float(weight))
