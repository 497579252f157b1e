"""Giving a corpus in `und` a language folder with the digraphs that its recordings show."""

import json
from collections.abc import Sequence

from corpuskit.acoustic.alignment.digraphs import MIN_SPEECH_S, Digraph, find_digraphs
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.speech import Speech
from corpuskit.annotation import PHONES, SYLLABLES
from corpuskit.annotation.names import split_name
from corpuskit.files import write_text
from corpuskit.store.annotations import references
from corpuskit.store.corpus import LANGUAGE_FOLDER, Corpus
from corpuskit.store.models import list_models
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.text.language import SETTINGS_FILE
from corpuskit.workflows.features import Features
from corpuskit.workflows.report import Report

_FACT = "digraphs"  # the file as we last wrote it
_HEAD = """\
# This corpus's language. Each letter is a phone, but for the groups below, which sound like one.
# Delete a line that is wrong, add one that is missing, or give a sound your own symbol: "sh" = "ʃ".
# Then run `corpuskit align --retrain`. The manual's "Adding a language" says what else may stand here.
code = "und"
name = "any language"
extends = "und"

[pronunciation.digraphs]
"""


def adopt_digraphs(
    features: Features, start: AcousticModel, speech: Sequence[Speech], report: Report
) -> bool:
    """Add the digraphs of the speech to the corpus's language, and return whether there were new ones."""
    store, pronouncer = features.store, features.pronouncer
    if (
        not pronouncer.letters_are_phones
        or sum(one.frames for one in speech) * start.pipeline.step_s < MIN_SPEECH_S
        or not any(word.source == "guessed" for one in speech for word in one.words)
        or not _is_ours_to_write(store)
        or _has_settled_phones(store)
    ):
        return False
    listed = [way.phones for ways in pronouncer.lexicon.values() for way in ways]
    parted = {
        "".join(one[at : at + size]) for one in listed for size in (2, 3) for at in range(len(one) - size + 1)
    }
    known = parted | pronouncer.digraphs.keys()
    if not (
        found := [one for one in find_digraphs(start, speech, features.workers) if one.letters not in known]
    ):
        return False
    path, text = (
        store.root / LANGUAGE_FOLDER / SETTINGS_FILE,
        store.fact(_FACT, _HEAD) + "".join(map(_line, found)),
    )
    with store.writing():
        store.set_fact(_FACT, text)
        store.set_fact("own_language", True)
        write_text(path, text)
    letters = ", ".join(one.letters for one in found)
    report.warn(
        "digraphs", f"the recordings show these to be one phone each: {letters}. Correct them in {path}."
    )
    return True


def _is_ours_to_write(store: Corpus) -> bool:
    """Whether the language is `und` as it is built in, or as we last wrote it."""
    path = store.root / LANGUAGE_FOLDER / SETTINGS_FILE
    if path.exists():
        return path.read_bytes().splitlines() == store.fact(_FACT, "").encode().splitlines()
    return store.language == "und"


def _has_settled_phones(store: Corpus) -> bool:
    """Whether corrections or a recogniser rest on the phones as they are."""
    corrected = select_recordings(store, Selection(corrected=True))
    kinds = (split_name(name)[1] for recording in corrected for name in references(store, recording))
    has_recognizer = any(
        model.kind == "recognizer" or model.info.get("role") == "recognizer" for model in list_models(store)
    )
    return has_recognizer or any(kind in (PHONES, SYLLABLES) for kind in kinds)


def _line(digraph: Digraph) -> str:
    quoted = json.dumps(digraph.letters, ensure_ascii=False)
    return f"{quoted} = {quoted}  # as in {', '.join(digraph.examples)}\n"
