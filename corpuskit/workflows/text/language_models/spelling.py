"""Correcting spelling with a corpus's language model."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from corpuskit import progress
from corpuskit.errors import InputError
from corpuskit.lm.spelling.corrector import Corrector, SpellingSettings, apply_changes
from corpuskit.lm.spelling.vocabulary import Vocabulary
from corpuskit.settings import with_changes
from corpuskit.store.corpus import CorpusLike
from corpuskit.store.runs import fingerprint
from corpuskit.version import __version__
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_models.choosing import Choice, LanguageName, choose_model
from corpuskit.workflows.text.language_models.stored import ModelName


class Correction(NamedTuple):
    """Lines and columns count from 1."""

    line: int
    column: int
    typed: str
    corrected: str


@dataclass(kw_only=True)
class SpellingReport(Report):
    text: str = ""
    corrections: list[Correction] = field(default_factory=list)


def load_corrector(
    corpus: CorpusLike,
    *,
    model: ModelName = None,
    language: LanguageName = None,
    settings: Mapping[str, Any] | None = None,
    report: Report | None = None,
) -> Corrector:
    """A corrector to keep and call many times. `report` hears if a model had to be built for it."""
    checked = with_changes(SpellingSettings(), settings or {})
    choice = choose_model(corpus, model, language, report or Report())
    return Corrector(_vocabulary(choice), choice.language, checked)


def correct_spelling(
    corpus: CorpusLike,
    text: str | Iterable[str],
    *,
    model: ModelName = None,
    language: LanguageName = None,
    settings: Mapping[str, Any] | None = None,
    suggest: bool = False,
) -> SpellingReport:
    """Correct a text, or its lines. Numbers, punctuation and words of other scripts stay as they are.

    With `suggest`, the corrections are listed and the report's text is as it was typed.
    """
    report, lines = SpellingReport(), []
    corrector = load_corrector(corpus, model=model, language=language, settings=settings, report=report)
    typed = text.split("\n") if isinstance(text, str) else text
    for number, (line, changes) in enumerate(corrector.by_line(typed), 1):
        lines.append(line if suggest else apply_changes(line, changes))
        report.corrections += [Correction(number, c.start + 1, c.typed, c.corrected) for c in changes]
    report.text = "\n".join(lines)
    return report


def _vocabulary(choice: Choice) -> Vocabulary:
    """Kept in the corpus's cache, since it takes seconds to learn from a large model."""
    cached = None
    if choice.cache and choice.path.is_file():
        status = choice.path.stat()
        key = fingerprint(__version__, choice.path.name, status.st_size, status.st_mtime_ns)
        cached = choice.cache / "spelling" / f"{key}.npz"
        with suppress(InputError):
            return Vocabulary.load(cached, choice.model)
    with progress.task("Indexing the vocabulary"):
        vocabulary = Vocabulary.learn(choice.model)
    if cached:
        with suppress(OSError):  # a read-only corpus still corrects
            for older in cached.parent.glob("[!.]*.npz"):
                older.unlink()
            vocabulary.save(cached)
    return vocabulary
