"""A language's ready recogniser: what transcribes before anything has been trained."""

from dataclasses import dataclass
from pathlib import Path

from corpuskit.arrays import kind_of
from corpuskit.errors import InputError
from corpuskit.nn.encoder import locations
from corpuskit.tables.decoding import read_toml
from corpuskit.text.language import Language, builtin_codes, load_language
from corpuskit.workflows.report import Report

MODEL_FILE, VOCABULARY_FILE, BORROWING_FILE = "recognizer.npz", "vocabulary.npz", "recognizer.toml"
NAME = "ready"


@dataclass(frozen=True)
class Ready:
    """The files of a ready recogniser. `owner` is the language that it was trained on."""

    owner: Language
    borrower: Language | None
    path: Path
    vocabulary: Path

    @property
    def name(self) -> str:
        return f"{NAME}-{self.owner.code}"

    def warn_if_borrowed(self, report: Report) -> None:
        if self.borrower:
            ours, theirs = self.borrower.name, self.owner.name
            cause = f"{ours} borrows the {theirs} recogniser, whose accuracy on {ours} is unmeasured"
            remedy = f"It writes {theirs} words unless the corpus has text: `corpuskit text add`"
            report.warn(self.name, f"{cause}. {remedy}.")


def find_ready(language: Language) -> Ready | None:
    """The language's own, or that of the built-in language which its `recognizer.toml` names."""
    for owner in filter(None, (language, _lender(language))):
        if (path := owner.find(MODEL_FILE)) and (vocabulary := owner.find(VOCABULARY_FILE)):
            return Ready(owner, None if owner is language else language, path, vocabulary)
    return None


def is_ctc(path: Path) -> bool:
    """Whether a model file is a head that writes letters, and not a model of HMMs."""
    return kind_of(path) == "ctc"


def why_no_encoder() -> str | None:
    """Say why the encoder cannot be used, if so, without reading its weights."""
    from corpuskit.nn.encoder.loading import is_missed  # slow to import
    from corpuskit.nn.encoder.model import HOW_TO_GET

    if is_missed():
        return f"which is not installed: {HOW_TO_GET}"
    return f"which {locations.VARIABLE}=none turns off" if locations.from_environment() == "none" else None


def _lender(language: Language) -> Language | None:
    if (path := language.find(BORROWING_FILE)) is None:
        return None
    remedy = 'Write one line, such as language = "ne".'
    table = read_toml(path, remedy)
    if list(table) != ["language"] or table["language"] not in builtin_codes():
        raise InputError(path, "does not name a built-in language to borrow from", remedy)
    return load_language(table["language"])
