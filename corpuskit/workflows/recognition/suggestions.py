"""What a language's folder says about public models."""

from typing import NamedTuple

from corpuskit.errors import InputError
from corpuskit.tables.decoding import read_toml
from corpuskit.text.language import Language, load_language

MODELS_FILE = "models.toml"
_REMEDY = "See docs/guides/public-models.md."


class Suggestions(NamedTuple):
    """The public models that are worth trying in a language.

    `codes` are the language's names in public models. `models` has a remark for each repository.
    """

    codes: list[str]
    models: dict[str, str]


def suggestions_for(language: Language) -> Suggestions:
    """Read the language's `models.toml`. A related language's codes and models are not inherited."""
    for path in language.find_all(MODELS_FILE):
        table = read_toml(path, _REMEDY)
        codes, models = table.pop("codes", [language.code]), table.pop("models", {})
        is_shaped = not table and isinstance(codes, list) and codes and isinstance(models, dict)
        if not is_shaped or not all(isinstance(text, str) for text in [*codes, *models.values()]):
            raise InputError(path, "must hold a list `codes` and a table `models`, both of text", _REMEDY)
        if path.parent == language.folder or language.code == path.parent.name:
            return Suggestions(codes, models)
    return Suggestions([language.code], suggestions_for(load_language("und")).models)
