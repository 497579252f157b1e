"""Choosing the recogniser that drafts for a corpus: its own, or a public model."""

from pathlib import Path
from typing import NamedTuple

from corpuskit.acoustic.public.names import repository_of
from corpuskit.errors import UsageError
from corpuskit.store.corpus import Corpus
from corpuskit.text.language import load_language
from corpuskit.workflows.browsing.jobs import Outcome
from corpuskit.workflows.recognition.choosing import choose_recognizer
from corpuskit.workflows.recognition.public import pending_download
from corpuskit.workflows.recognition.remembered import chosen_model, public_models, remember
from corpuskit.workflows.recognition.suggestions import suggestions_for
from corpuskit.workflows.text.pronouncing import corpus_pronouncer


class Menu(NamedTuple):
    """The public models to offer, each with a remark. `chosen` is None for the corpus's own recogniser."""

    models: dict[str, str]
    chosen: str | None


def recognizer_menu(store: Corpus) -> Menu:
    used = dict.fromkeys(public_models(store), "Used in this corpus before")
    return Menu(used | suggestions_for(load_language(store.language)).models, chosen_model(store))


def choose_model(root: Path, model: str, *, download: bool) -> Outcome:
    """Make a public model the corpus's default once it has loaded, or with "" go back to its own.

    Unless `download` is set, a model that is not on this machine is only offered, with its size and licence.
    """
    with Corpus(root) as store:
        if not model:
            remember(store, None, {})
            return Outcome(summary="Drafts now come from the corpus's own recogniser.")
        # A request never names a path. A folder is offered once it has been named in a terminal.
        if model not in public_models(store) and (Path(model).exists() or not repository_of(model)):
            raise UsageError(
                "Give the model's name at Hugging Face, such as openai/whisper-small. "
                "A folder is chosen with `corpuskit transcribe --model FOLDER`."
            )
        if not download and (size := pending_download(store, model)):
            offer: dict[str, str | bool] = {"step": "download", "model": model}
            return Outcome(summary=f"This must first be downloaded from Hugging Face. {size}.", offer=offer)
        outcome = Outcome()
        choice = choose_recognizer(store, corpus_pronouncer(store), model, None, None, outcome)
        choice.setup.load_decoder()
        choice.remember(store)
    outcome.summary = f"Drafts now come from {choice.name}. Press “Transcribe” to have them made."
    return outcome
