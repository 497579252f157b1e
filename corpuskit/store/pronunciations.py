"""Reading the corpus's own pronunciations."""

from typing import Literal

from sqlalchemy import select

from corpuskit.store.folder import Store
from corpuskit.store.schema import lexicon_entries as entries
from corpuskit.text.words import Pronunciation

# Given by the user, or learned from labels changed in corrections.
Origin = Literal["user", "learned"]
STAMP = "lexicon_stamp"  # a fact that changes with the user's entries


def load_lexicon(corpus: Store, origin: Origin = "user") -> dict[str, tuple[Pronunciation, ...]]:
    query = select(entries.c.word, entries.c.pronunciation, entries.c.weight)
    lexicon: dict[str, tuple[Pronunciation, ...]] = {}
    with corpus.reading() as db:
        rows = db.execute(query.where(entries.c.current, entries.c.origin == origin).order_by(entries.c.id))
        for word, pronunciation, weight in rows:
            lexicon[word] = (*lexicon.get(word, ()), Pronunciation.parse(pronunciation, weight))
    return lexicon
