"""Documents, files and transcripts as sentences of the words that a model counts."""

import gc
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from corpuskit.store.recordings import Recording
from corpuskit.tables.decoding import Source, read_lines, source_name
from corpuskit.text.language import Language
from corpuskit.text.normalize import Normalizer
from corpuskit.text.words import Lexicon
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.document_files import JSON_SUFFIXES, DocumentReader

if TYPE_CHECKING:
    from corpuskit.text.pronounce import Pronouncer

_NORMALIZER_BYTES_PER_WORD = 800  # what its caches take, with the word's punctuated forms
_SENTENCE_ENDS = ("।", "॥", "?", "!")


def text_sentences(
    texts: Iterable[str], language: Language, *, tokenized: bool, memory_bytes: int = 2**28
) -> Iterator[Sequence[str]]:
    """Normalised, with numbers as words. `tokenized` text has a sentence a line, and stays as it is."""
    if tokenized:
        yield from (line.split() for text in texts for line in text.split("\n"))
        return
    normalizer, seen = Normalizer(language), set[str]()
    for text in texts:
        for sentence in normalizer.sentences(text):
            words = " ".join(normalizer.spoken(sentence)).split()  # cleaning may part or empty a token
            yield words
            seen.update(words)
        if len(seen) * _NORMALIZER_BYTES_PER_WORD > memory_bytes:
            normalizer, seen = Normalizer(language), set()
            gc.collect()
    del normalizer, seen
    gc.collect()


def file_texts(
    files: Iterable[Source], language: Language, report: Report, *, tokenized: bool, encoding: str | None
) -> Iterator[str]:
    """The documents of plain or JSON Lines files. Those that are bad become the report's problems."""
    for file in files:
        if tokenized and not source_name(file).lower().removesuffix(".gz").endswith(JSON_SUFFIXES):
            with report.skipping_bad():
                yield from read_lines(file, encoding=encoding)
        else:
            reader = DocumentReader(file, language, encoding=encoding, preeti=False, text_field="text")
            yield from (document.text for document in reader)
            reader.tell(report)


def transcripts(recordings: Iterable[Recording]) -> list[str]:
    return [utterance.text for each in recordings for utterance in each.utterances if utterance.text]


def transcript_sentences(
    texts: Iterable[str], language: Language, lexicon: Lexicon, *, tokenized: bool
) -> Iterator[Sequence[str]]:
    """The aligner's words: tokens in the user's lexicon stay whole, and notes are left out."""
    if tokenized:
        yield from map(str.split, texts)
        return
    from corpuskit.text.pronounce import Pronouncer

    pronouncer = Pronouncer(language, lexicon)
    for text in texts:
        yield from spoken_sentences(pronouncer, text)


def spoken_sentences(pronouncer: "Pronouncer", text: str) -> Iterator[list[str]]:
    for sentence in _cut_after_ends(text, pronouncer.normalizer):
        yield " ".join(word for token in pronouncer.tokens(sentence) for word in token.spoken).split()


def _cut_after_ends(text: str, normalizer: Normalizer) -> Iterator[str]:
    """Sentences as they were typed, since cleaning could change a token that the lexicon lists."""
    start = 0
    for end in normalizer.sentence_ends(text):
        if (
            text[end - 1] in _SENTENCE_ENDS
            and text[end : end + 1].isspace()
            and len(text[start:end].split()) > 1
        ):
            yield text[start:end]
            start = end
    yield text[start:]
