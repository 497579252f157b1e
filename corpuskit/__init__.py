"""Bootstrap a speech corpus in a low-resource language.

Whatever a command does is one call here. Each name is imported when it is first used, so that the command
line starts quickly.
"""

import importlib
from typing import Any

from corpuskit.version import __version__ as __version__

_EXPORTS = {
    "errors": ["CorpusKitError", "InputError", "UsageError"],
    "workflows.add": ["add"],
    "workflows.align": ["align"],
    "workflows.backup": ["backup"],
    "workflows.bootstrap": ["bootstrap"],
    "workflows.check": ["check"],
    "workflows.collecting.prompts": ["choose_prompts"],
    "workflows.corrections": ["import_corrections"],
    "workflows.crawl": ["crawl"],
    "workflows.create": ["init"],
    "workflows.demo.loop": ["demo"],
    "workflows.denoising": ["denoise_file"],
    "workflows.endpoints": ["stream_words"],
    "workflows.evaluate": ["evaluate"],
    "workflows.export": ["export"],
    "workflows.history": ["history"],
    "workflows.language_models.building": ["build_language_model"],
    "workflows.language_models.exchange": ["export_language_model", "import_language_model"],
    "workflows.language_models.scoring": ["predict_words", "score_language_model"],
    "workflows.language_models.spelling": ["correct_spelling", "load_corrector"],
    "workflows.learn": ["learn"],
    "workflows.lexicon": ["export_lexicon", "guessed_words", "import_lexicon"],
    "workflows.lexicon_training": ["train_g2p"],
    "workflows.normalizing": ["normalize"],
    "workflows.pronouncing": ["g2p"],
    "workflows.reading": ["get_textgrid"],
    "workflows.recipes.catalog": ["copy_recipe", "list_recipes"],
    "workflows.recipes.runner": ["run_recipe"],
    "workflows.recognition.loading": ["load_recognizer"],
    "workflows.recognition.models": ["adapt_model", "export_model", "import_model", "list_stored_models"],
    "workflows.recognition.transcribe": ["transcribe"],
    "workflows.remove": ["remove"],
    "workflows.review": ["review"],
    "workflows.segment": ["segment_recordings"],
    "workflows.split": ["split_recordings"],
    "workflows.status": ["status"],
    "workflows.texts": ["add_texts", "export_texts", "text_stats"],
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
