"""Saying whose name edits bear."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from corpuskit.errors import UsageError
from corpuskit.store.authors import VARIABLE, remember_author
from corpuskit.store.corpus import CorpusLike, find_root, open_corpus


def set_author(corpus: CorpusLike, name: str) -> None:
    """Sign your edits of this corpus with `name` from now on, and not with your login name."""
    with open_corpus(corpus) as store:
        remember_author(store, _checked(name))


@contextmanager
def signed_as(name: str, corpus: Path | None) -> Iterator[None]:
    """Sign all edits so, also in a corpus that is only being made."""
    before, os.environ[VARIABLE] = os.environ.get(VARIABLE), _checked(name)
    try:
        if (corpus is None or corpus.is_dir()) and (root := find_root(corpus)):
            set_author(root, name)
        yield
    finally:
        del os.environ[VARIABLE]
        os.environ.update({} if before is None else {VARIABLE: before})


def _checked(name: str) -> str:
    if not name.strip():
        raise UsageError("An author needs a name.")
    return " ".join(name.split())
