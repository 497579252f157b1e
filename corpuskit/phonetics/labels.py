"""Which labels a term of a query takes, however a keyboard has spelt them."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import regex

from corpuskit.phonetics.features import features_of
from corpuskit.phonetics.notation import Label, PhoneClass, Term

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


class Inventory:
    """The labels of a tier. `ipa` says what they stand for, where they are phones in another alphabet."""

    def __init__(self, labels: Sequence[str], ipa: Mapping[str, str] | None = None) -> None:
        self.labels = labels
        self._ipa = [(ipa or {}).get(label, label) for label in labels]

    def mask(self, term: Term) -> np.ndarray:
        """Which of the labels a term takes."""
        taken = np.logical_or.reduce([self.taken_by(choice) for choice in term.choices])
        return ~taken if term.negated else taken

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
