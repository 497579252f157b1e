"""The corpus's own pronunciations. Replaced entries are kept."""

import uuid
from typing import Literal

from sqlalchemy import bindparam, insert, select, update

from corpuskit.store.corpus import Corpus
from corpuskit.store.schema import lexicon_entries as entries
from corpuskit.text.words import Lexicon, Pronunciation

# Given by the user, or learned from labels changed in corrections.
Origin = Literal["user", "learned"]
STAMP = "lexicon_stamp"  # a fact that changes with the user's entries


def load_lexicon(corpus: Corpus, origin: Origin = "user") -> dict[str, tuple[Pronunciation, ...]]:
    query = select(entries.c.word, entries.c.pronunciation, entries.c.weight)
    lexicon: dict[str, tuple[Pronunciation, ...]] = {}
    with corpus.reading() as db:
        rows = db.execute(query.where(entries.c.current, entries.c.origin == origin).order_by(entries.c.id))
        for word, pronunciation, weight in rows:
            lexicon[word] = (*lexicon.get(word, ()), Pronunciation.parse(pronunciation, weight))
    return lexicon


def save_lexicon(corpus: Corpus, lexicon: Lexicon, origin: Origin = "user") -> int:
    """Replace these words' pronunciations of that origin, all or none. Returns how many words changed."""
    with corpus.writing() as db:
        known = load_lexicon(corpus, origin)
        changed = {word: variants for word, variants in lexicon.items() if known.get(word, ()) != variants}
        if replaced := [{"old": word} for word in changed if word in known]:
            retire = update(entries).where(entries.c.word == bindparam("old"), entries.c.origin == origin)
            db.execute(retire.values(current=False), replaced)
        rows = [
            {"word": word, "pronunciation": str(p), "weight": p.weight, "origin": origin, "current": True}
            for word, variants in changed.items()
            for p in variants
        ]
        if rows:
            db.execute(insert(entries), rows)
        if changed and origin == "user":
            from corpuskit.store.working import follow_lexicon  # which reads the lexicon itself

            save_lexicon(corpus, dict.fromkeys(changed, ()), "learned")  # they held the old entries too
            corpus.set_fact(STAMP, uuid.uuid4().hex)
            follow_lexicon(corpus, changed)
    return len(changed)
