"""Which lines a recogniser or its language model was trained on, so that they are never scored."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from corpuskit.acoustic.recognition.vocabulary import load_language_model
from corpuskit.lm.model import END, ROOT, START, NgramModel
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording, Selection, select_recordings
from corpuskit.store.transcripts import Utterance
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.recipes.split import is_held_out
from corpuskit.workflows.recognition.loading import Setup
from corpuskit.workflows.recognition.ready import VOCABULARY_FILE
from corpuskit.workflows.text.language_models.sentences import spoken_sentences
from corpuskit.workflows.text.language_models.stored import read_model

_LEAST_WORDS, _LEAST_ORDER = 5, 3  # with fewer, a text holds all of a line's n-grams by chance


def read_language_model(path: Path) -> NgramModel:
    """Read a language model's file, or the one within a ready recogniser's vocabulary."""
    return load_language_model(path) if path.name == VOCABULARY_FILE else read_model(path)


@dataclass
class Exposure:
    """What a recogniser has been shown of a corpus's lines.

    The corpus's models record that. Text from elsewhere may hold a line too, which shows in the n-grams.
    """

    store: Corpus
    pronouncer: Pronouncer
    setup: Setup

    def covers(self, recording: Recording, line: Utterance) -> bool:
        if self.setup.trained_on.includes(recording, line):
            return True
        # Whoever makes a test split of other speakers who read the same prompts means it to be scored.
        return self._holds(line.text) and not (is_held_out(recording) and line.text in self._trained_texts)

    @cached_property
    def _language_model(self) -> NgramModel | None:
        return read_language_model(self.setup.lm_path) if self.setup.lm_path else None

    @cached_property
    def _trained_texts(self) -> set[str]:
        recordings, seen = select_recordings(self.store, Selection(transcribed=True)), self.setup.trained_on
        return {line.text for one in recordings for line in one.utterances if seen.includes(one, line)}

    def _holds(self, text: str) -> bool:
        sentences = list(spoken_sentences(self.pronouncer, text))
        model = self._language_model if sum(map(len, sentences)) >= _LEAST_WORDS else None
        if model is None or model.order < _LEAST_ORDER:
            return False
        return all(has_every_ngram(model, words) for words in sentences if words)


def has_every_ngram(model: NgramModel, words: Sequence[str]) -> bool:
    """Say whether the model lists all of a sentence's n-grams of its highest order, with no backing off."""
    if not all(word in model.ids for word in words):
        return False
    ids, trie = [START, *(model.ids[word] for word in words), END], model.trie
    for first in range(max(1, len(ids) - model.order + 1)):
        node = ROOT
        for word in ids[first : first + model.order]:
            low, stop = int(trie.first[node]), int(trie.first[node + 1])
            node = low + int(trie.word[low:stop].searchsorted(word))
            if node == stop or trie.word[node] != word:
                return False
    return True
