"""Changing one prompt of the list."""

import unicodedata
from dataclasses import dataclass

from corpuskit.errors import UsageError
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.recordings import Recording, Selection, select_recordings
from corpuskit.tables.garbling import why_suspect
from corpuskit.text.language import load_language
from corpuskit.workflows.browsing.editing import edit_transcript
from corpuskit.workflows.collecting.prompts import MAX_PROMPT_CHARS, stored_prompts
from corpuskit.workflows.collecting.takes import TAKE_ORIGIN
from corpuskit.workflows.report import Report


@dataclass(kw_only=True)
class PromptEdit(Report):
    """A prompt's new wording. `takes` counts those whose transcript is still the prompt's old wording."""

    text: str
    takes: int


def edit_prompt(corpus: CorpusLike, index: int, text: str, *, was: str) -> PromptEdit:
    """Reword the prompt at `index`, provided that it still is what it `was`. Without text it is deleted."""
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    if len(text) > MAX_PROMPT_CHARS:
        raise UsageError(f"A prompt can have at most {MAX_PROMPT_CHARS:,} characters.")
    with open_corpus(corpus) as store:
        if suspicion := why_suspect(text, load_language(store.language)):
            raise suspicion.error("the prompt")
        with store.writing():
            prompts = stored_prompts(store)
            if index < 0 or prompts[index : index + 1] != [was]:
                raise UsageError("The list was changed elsewhere since the page showed it. Reload the page.")
            prompts[index : index + 1] = [text] if text else []
            store.set_fact("prompts", store.fact("prompts") | {"texts": prompts})
        return PromptEdit(text=text, takes=len(_takes_of(store, was)) if text and was not in prompts else 0)


def respell_takes(corpus: CorpusLike, text: str, *, was: str) -> PromptEdit:
    """Give the takes of a prompt its mended wording as their transcript, so that they count as read."""
    with open_corpus(corpus) as store:
        for take in _takes_of(store, was):
            edit_transcript(store, take.name, text, was=was)
        return PromptEdit(text=text, takes=0)


def _takes_of(store: Corpus, prompt: str) -> list[Recording]:
    transcribed = select_recordings(store, Selection(transcribed=True))
    return [one for one in transcribed if one.origin == TAKE_ORIGIN and one.text == prompt]
