"""The sentences of a corpus's text that a speaker can read aloud at sight."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

import regex

from corpuskit import progress
from corpuskit.store.corpus import Corpus
from corpuskit.store.documents import iter_texts, source_sizes
from corpuskit.text.normalize import Normalizer

SAMPLE_WORDS = 2_000_000
# Rare phone pairs are mostly typing errors, so a word must recur: the more text, the more often.
WORDS_PER_SIGHTING, MAX_SIGHTINGS = 100_000, 3
_LONGEST_WORD = 20
_PLAIN = regex.compile(r"\p{L}[\p{L}\p{M}\u200c\u200d ,'’-]*(?P<end>[।॥?!.])?")
_ODD = regex.compile(rf"\S{{{_LONGEST_WORD + 1}}}| ['’\p{{M}}-]|['’-](?!\p{{L}})|, ?[,।॥?!.]|,$")
_SPACE_BEFORE_COMMA = regex.compile(r" +(?=,)")
_LATIN = regex.compile(r"\p{Latin}")


def sample_sentences(store: Corpus, normalizer: Normalizer) -> Iterator[str]:
    """Cleaned sentences of about `SAMPLE_WORDS` in all, spread evenly over the documents."""
    sizes = source_sizes(store)
    documents, words = sum(size.documents for size in sizes), sum(size.words for size in sizes)
    stride = max(1, words // SAMPLE_WORDS)
    lines = (
        line
        for text in progress.track(iter_texts(store), "Reading the text", documents)
        for line in text.splitlines()
    )
    for line in islice(lines, 0, None, stride):
        yield from normalizer.sentences(line)


def readable(sentences: Iterable[str], normalizer: Normalizer, min_words: int, max_words: int) -> list[str]:
    """Whole sentences of familiar words, without digits, abbreviations, quotations or a foreign script."""
    is_devanagari = normalizer.language.script == "Devanagari"
    sightings: Counter[str] = Counter()
    plain: dict[str, tuple[list[str], bool]] = {}
    for sentence in dict.fromkeys(sentences):
        words = normalizer.tokens(sentence)
        sightings.update(set(words))
        if min_words <= len(words) <= max_words:
            sentence = _SPACE_BEFORE_COMMA.sub("", sentence)
            match = _PLAIN.fullmatch(sentence)
            if match and not _ODD.search(sentence) and not (is_devanagari and _LATIN.search(sentence)):
                plain[sentence] = words, bool(match["end"])
    # Where sentences are usually closed, one that is not is a heading or a caption.
    must_end = 2 * sum(ends for _, ends in plain.values()) > len(plain)
    least = min(MAX_SIGHTINGS, math.ceil(sightings.total() / WORDS_PER_SIGHTING))
    return [
        sentence
        for sentence, (words, ends) in plain.items()
        if (ends or not must_end) and all(sightings[word] >= least for word in words)
    ]
