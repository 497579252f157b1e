"""Enough of a corpus's text to count its words in."""

from collections.abc import Iterator
from itertools import islice

from corpuskit import progress
from corpuskit.store.corpus import Corpus
from corpuskit.store.documents import iter_texts, source_sizes

SAMPLE_WORDS = 2_000_000


def sample_lines(store: Corpus) -> Iterator[str]:
    """Lines of about `SAMPLE_WORDS` in all, spread evenly over the documents."""
    sizes = source_sizes(store)
    documents, words = sum(size.documents for size in sizes), sum(size.words for size in sizes)
    texts = progress.track(iter_texts(store), "Reading the text", documents)
    return islice(
        (line for text in texts for line in text.splitlines()), 0, None, max(1, words // SAMPLE_WORDS)
    )
