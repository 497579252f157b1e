"""Changing the corpus's own pronunciations. Replaced entries are kept."""

import uuid

from sqlalchemy import bindparam, insert, update

from corpuskit.store.folder import Store
from corpuskit.store.pronunciations import STAMP, Origin
from corpuskit.store.pronunciations import load_lexicon as load_lexicon
from corpuskit.store.schema import lexicon_entries as entries
from corpuskit.store.working import follow_lexicon
from corpuskit.text.words import Lexicon


def save_lexicon(corpus: Store, lexicon: Lexicon, origin: Origin = "user") -> int:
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
            save_lexicon(corpus, dict.fromkeys(changed, ()), "learned")  # they held the old entries too
            corpus.set_fact(STAMP, uuid.uuid4().hex)
            follow_lexicon(corpus, changed)
    return len(changed)
