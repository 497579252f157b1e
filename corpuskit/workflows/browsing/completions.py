"""Completing a word from the corpus's transcripts, lexicon and text."""

import heapq
import threading
import time
import unicodedata
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice

import regex

from corpuskit.store.corpus import Corpus
from corpuskit.store.documents import iter_texts
from corpuskit.store.lexicon import load_lexicon
from corpuskit.store.recordings import Selection, select_recordings

OFFERED = 6
_WORD = regex.compile(r"[\p{L}\p{M}](?:[\p{L}\p{M}\u200c\u200d]|['’](?=\p{L}))*")
_MOST_TEXT_WORDS = 300_000
_IDLE_TIMES = 20  # the transcripts are counted anew after so many times as long as counting them took


class _Vocabulary:
    """Words with their counts, in an order in which those with one beginning lie together."""

    def __init__(self, words: Iterable[str]) -> None:
        self._entries = sorted((_key(word), count, word) for word, count in Counter(words).items())

    def commonest(self, key: str) -> list[str]:
        first, last = (bisect_left(self._entries, (bound,)) for bound in (key, f"{key}\U0010ffff"))
        longer = (entry for entry in self._entries[first:last] if entry[0] != key)
        return [word for _, _, word in heapq.nsmallest(2 * OFFERED, longer, key=lambda e: (-e[1], len(e[2])))]


class Completions:
    """Offers the words that people have typed, the commonest first, and then others. Threads may share it."""

    def __init__(self, store: Corpus) -> None:
        self._store, self._lock = store, threading.Lock()
        self._typed, self._due = _Vocabulary([]), 0.0

    def of(self, prefix: str) -> list[str]:
        """List the completions of `prefix`, which they keep as it was typed, capital or not."""
        with self._lock:
            if (began := time.monotonic()) >= self._due:
                transcribed = select_recordings(self._store, Selection(transcribed=True))
                self._typed = _Vocabulary(_words(recording.text for recording in transcribed))
                self._due = began + _IDLE_TIMES * (time.monotonic() - began)
            key = _key(prefix)
            found = self._typed.commonest(key) + self._written.commonest(key)
        return list(dict.fromkeys(_composed(prefix) + word[len(key) :] for word in found))[:OFFERED]

    @cached_property
    def _written(self) -> _Vocabulary:
        from_text = islice(_words(iter_texts(self._store)), _MOST_TEXT_WORDS)
        return _Vocabulary([*from_text, *_words(load_lexicon(self._store))])


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def _key(word: str) -> str:
    """The word in lower case, letter for letter."""
    return "".join(letter.lower()[0] for letter in _composed(word))


def _words(texts: Iterable[str]) -> Iterator[str]:
    return (word for text in texts for word in _WORD.findall(_composed(text)))
