"""Which labels a term of a query takes, however a keyboard has spelt them."""

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np
import regex

from corpuskit.phonetics.features import features_of
from corpuskit.phonetics.notation import Label, PhoneClass, Term
from corpuskit.text.labels import headword
from corpuskit.text.normalize import Normalizer

# One symbol in two codes, and the tie bar, which some write and some do not.
_SAME = str.maketrans({"g": "ɡ", ":": "ː", "\u0361": "", "\u035c": "", "ʱ": "ʰ", "ǝ": "ə"})
_LIGATURES = str.maketrans({"ʦ": "ts", "ʣ": "dz", "ʧ": "tʃ", "ʤ": "dʒ", "ʨ": "tɕ", "ʥ": "dʑ"})
_TYPED = str.maketrans({"ʰ": "h", "ɦ": "h", "\u032a": "", "~": "\u0303"})


def phone_key(label: str) -> str:
    """Equal for the spellings of one IPA symbol.

    >>> phone_key("gʰ") == phone_key("ɡʱ"), phone_key("t͡s") == phone_key("ʦ")
    (True, True)
    """
    return unicodedata.normalize("NFD", label).translate(_SAME).translate(_LIGATURES)


def keyboard_key(label: str) -> str:
    """Equal for a phone and what a plain keyboard makes of it: `kh` for `kʰ`, and `t` for `t̪`."""
    return phone_key(label).translate(_TYPED)


def fitting(label: Label, forms: Sequence[str], key: Callable[[str], str]) -> np.ndarray:
    """A mask of the `forms`, which are keys already, that a label with its wildcards stands for."""
    pieces = [key(piece) for piece in label.pieces]
    if len(pieces) == 1:
        return np.array([form == pieces[0] for form in forms], bool)
    # Atomic groups, or many wildcards would take exponential time.
    inner = "".join(f"(?>.*?{regex.escape(piece)})" for piece in pieces[1:-1])
    pattern = regex.compile(f"{regex.escape(pieces[0])}{inner}.*{regex.escape(pieces[-1])}", regex.DOTALL)
    return np.array([pattern.fullmatch(form) is not None for form in forms], bool)


class Labels(ABC):
    """The labels of a tier."""

    def __init__(self, labels: Sequence[str]) -> None:
        self.labels = labels

    def mask(self, term: Term) -> np.ndarray:
        """Which of the labels a term takes."""
        taken = np.logical_or.reduce([self.taken_by(choice) for choice in term.choices])
        return ~taken if term.negated else taken

    @abstractmethod
    def taken_by(self, choice: Label | PhoneClass) -> np.ndarray:
        """Which of the labels one choice takes."""


class Inventory(Labels):
    """Phones, or labels like them. `ipa` says what they stand for, where they are in another alphabet."""

    def __init__(self, labels: Sequence[str], ipa: Mapping[str, str] | None = None) -> None:
        super().__init__(labels)
        self._ipa = [(ipa or {}).get(label, label) for label in labels]

    def taken_by(self, choice: Label | PhoneClass) -> np.ndarray:
        """Which labels one choice takes. A looser reading is tried only if the stricter takes none."""
        if isinstance(choice, PhoneClass):
            features = map(features_of, self._ipa)
            return np.array(
                [bool(f) and choice.having <= f and not choice.lacking & f for f in features], bool
            )
        for forms, key in ((self.labels, phone_key), (self._ipa, phone_key), (self._ipa, keyboard_key)):
            taken = fitting(choice, [key(form) for form in forms], key)
            if taken.any():
                break
        return taken


class Wordlist(Labels):
    """Words, in any case and in any spelling that `normalizer` takes for the same, or reads aloud alike."""

    def __init__(self, labels: Sequence[str], normalizer: Normalizer) -> None:
        super().__init__(labels)
        self._normalizer = normalizer
        self._written = [self._spelling(label) for label in labels]
        self._bare = [headword(word) for word in self._written]

    @cached_property
    def _spoken(self) -> list[str]:
        return [" ".join(self._normalizer.spoken(word)) or word for word in self._written]

    def _spelling(self, text: str) -> str:
        return (self._normalizer.spelling(text) or text).casefold().replace("’", "'")

    def _reading(self, text: str) -> str:
        return " ".join(self._normalizer.spoken(self._spelling(text))) or self._spelling(text)

    def taken_by(self, choice: Label | PhoneClass) -> np.ndarray:
        assert isinstance(choice, Label), "words have no classes"
        taken = fitting(choice, self._written, self._spelling) | fitting(choice, self._bare, self._spelling)
        if len(choice.pieces) == 1:
            return taken | fitting(choice, self._spoken, self._reading)
        return taken | fitting(choice, self.labels, str)  # a piece of a word may not survive being cleaned
