"""The model and the language that a command works with, inside a corpus or outside one."""

from os import PathLike
from pathlib import Path
from typing import NamedTuple

from corpuskit.lm.model import NgramModel
from corpuskit.store.corpus import CorpusLike, find_root, open_corpus
from corpuskit.text.language import Language, builtin_codes, load_language
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_models.building import build_language_model
from corpuskit.workflows.text.language_models.stored import ModelName, current_model, find_model, read_model

LanguageName = str | PathLike[str] | None


class Choice(NamedTuple):
    """The language model that a command works with. `cache` is the corpus's, if there is a corpus."""

    model: NgramModel
    path: Path
    language: Language
    cache: Path | None

    @property
    def tokenized(self) -> bool:
        """Whether the model was built from text that it did not normalise."""
        return bool(self.model.info.get("settings", {}).get("tokenized"))


def choose_model(corpus: CorpusLike, model: ModelName, language: LanguageName, report: Report) -> Choice:
    """A corpus that has no model builds one. A model file needs no corpus."""
    if model is not None and corpus is None and find_root() is None:
        loaded = read_model(Path(model))
        if language is None:
            language = loaded.info.get("language") if loaded.info.get("language") in builtin_codes() else None
        return Choice(loaded, Path(model), load_language(language or "und"), None)
    with open_corpus(corpus) as store:
        if model is None and current_model(store) is None:
            built = build_language_model(store)
            report.warn(built.name, "there was no language model, so this one was built.")
            report.include(built)
        path = find_model(store, model)
        return Choice(read_model(path), path, load_language(language or store.language), store.cache)
