"""Cutting a corpus's texts into words, just as `align` does."""

from functools import lru_cache
from pathlib import Path

from corpuskit.edits.lines import Tokenizer
from corpuskit.edits.units import as_base
from corpuskit.errors import CorpusKitError
from corpuskit.store.folder import Store
from corpuskit.store.pronunciations import STAMP, load_lexicon
from corpuskit.text.language import load_language
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.words import Token

_last: dict[object, Tokenizer] = {}  # since a large lexicon is slow to load


def corpus_tokenizer(corpus: Store) -> Tokenizer:
    """The words of a text depend on the language and on the user's lexicon."""
    language = corpus.language
    edited = [p.stat().st_mtime_ns for p in language.glob("*")] if isinstance(language, Path) else []
    key = (corpus.root, language, *edited, corpus.fact(STAMP))
    tokenizer = _last.get(key) or _tokenizer(corpus, language)
    if key not in _last:
        _last.clear()
        _last[key] = tokenizer
    return tokenizer


def _tokenizer(corpus: Store, language: str | Path) -> Tokenizer:
    lexicon = load_lexicon(corpus, "user")
    try:
        pronouncer = Pronouncer(load_language(language), lexicon)
    except CorpusKitError:  # `align` reports a broken language, which must not lock the corrections in
        pronouncer = Pronouncer(load_language("und"), lexicon)

    @lru_cache(maxsize=1 << 16)
    def word(token: Token) -> tuple[str, frozenset[str] | None]:
        entry = pronouncer.entry(token) if lexicon else ()
        return token.typed, frozenset(as_base(way.phones) for way in entry) or None

    return lru_cache(maxsize=1 << 12)(lambda text: tuple(map(word, pronouncer.tokens(text))))
