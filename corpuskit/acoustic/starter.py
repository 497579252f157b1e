"""A language's starter model: what aligns a corpus that is too small to train on."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from corpuskit.acoustic.inventory import sources_of
from corpuskit.acoustic.model import NOISE, AcousticModel
from corpuskit.acoustic.speech import Speech
from corpuskit.errors import InputError
from corpuskit.text.decoding import read_text
from corpuskit.text.language import Language, builtin_codes, load_language
from corpuskit.text.words import SPOKEN_NOISE

MODEL_FILE, BORROWING_FILE = "starter.npz", "starter.toml"
MIN_COVERAGE = 0.9


@dataclass(frozen=True, eq=False)
class Starter:
    """`stand_ins` maps phones that the model lacks to those of its own that sound most like them."""

    model: AcousticModel
    stand_ins: Mapping[str, str]

    def covers(self, speech: Sequence[Speech]) -> bool:
        """Whether the words are in the model's symbols. A user's lexicon may be in others."""
        phones = [p for one in speech for word in one.words for p in word.pronunciations[0].phones]
        lacking = sources_of(phones, self.model, self.stand_ins).count(NOISE) - phones.count(SPOKEN_NOISE)
        return lacking <= (1 - MIN_COVERAGE) * len(phones)


def find_starter(language: Language) -> Starter | None:
    """The language's own `starter.npz`, or that of the built-in language which its `starter.toml` names."""
    path, stand_ins = language.find(MODEL_FILE), {}
    if borrowing := language.find(BORROWING_FILE):
        remedy = 'Write lines such as language = "ne" and, under [phones], "ə" = "ʌ".'
        try:
            table = tomllib.loads(read_text(borrowing))
        except tomllib.TOMLDecodeError as error:
            raise InputError(borrowing, f"is not valid TOML ({error})", remedy) from error
        stand_ins, lender = table.get("phones", {}), table.get("language")
        if not isinstance(stand_ins, dict) or not all(isinstance(phone, str) for phone in stand_ins.values()):
            raise InputError(borrowing, "has a [phones] table that does not map symbols to symbols", remedy)
        if lender is not None and lender not in builtin_codes():
            raise InputError(borrowing, f"names {lender!r}, which is no built-in language", remedy)
        if lender and not path:
            path = load_language(lender).find(MODEL_FILE)
    return Starter(AcousticModel.load(path), stand_ins) if path else None
