"""Building, exchanging and using n-gram language models."""

from corpuskit.workflows.language_models.building import build_language_model
from corpuskit.workflows.language_models.stored import load_language_model

__all__ = ["build_language_model", "load_language_model"]
