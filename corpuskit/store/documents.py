"""Text for language models: crawled articles and the user's own files."""

import hashlib
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from sqlalchemy import (
    Column,
    Index,
    Integer,
    LargeBinary,
    Row,
    Select,
    Table,
    Text,
    bindparam,
    delete,
    func,
    select,
    text,
)
from sqlalchemy.dialects.sqlite import insert

from corpuskit.store.database import now
from corpuskit.store.folder import Store
from corpuskit.store.schema import metadata

PAGE_ROWS = 500
MAX_CANDIDATES = 5

documents = Table(
    "documents",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("words", Integer, nullable=False),
    Column("characters", Integer, nullable=False),
    Column("digest", LargeBinary, nullable=False, unique=True),
    *(
        Column(name, Text, nullable=False)
        for name in ("source", "url", "title", "date", "language", "created_at", "text")
    ),
    Column("typed", Text),
    Index("ix_documents_url", "url", sqlite_where=text("url != ''")),
    sqlite_autoincrement=True,
)

document_bands = Table(
    "document_bands",
    metadata,
    Column("band", Integer, primary_key=True),
    Column("document_id", Integer, primary_key=True),
    sqlite_with_rowid=False,
)


@dataclass(frozen=True)
class Document:
    """`source` is a site or a file. `typed` is set where `text` was converted from a legacy font."""

    text: str
    source: str = ""
    url: str = ""
    title: str = ""
    date: str = ""
    language: str = ""
    created_at: str = ""  # when it was fetched or added
    typed: str | None = None


class SourceSize(NamedTuple):
    source: str
    documents: int
    words: int
    characters: int
    newest: str


_ADD = insert(documents).on_conflict_do_nothing(index_elements=["digest"])
_AT_URL = select(documents.c.id).where(documents.c.url == bindparam("url"), text("url != ''")).limit(1)
_WITH_DIGEST = select(documents.c.id).where(documents.c.digest == bindparam("digest"))
_SHARING_BANDS = select(documents.c.text).where(
    documents.c.id.in_(
        select(document_bands.c.document_id)
        .where(document_bands.c.band.in_(bindparam("bands", expanding=True)))
        .group_by(document_bands.c.document_id)
        .order_by(func.count().desc())
        .limit(MAX_CANDIDATES)
    )
)


def digest_of(content: str) -> bytes:
    """Equal for texts that differ only in white space or Unicode form."""
    return _digest(content.replace("\ufeff", "").split())


def _digest(words: list[str]) -> bytes:
    return hashlib.sha256(unicodedata.normalize("NFC", " ".join(words)).encode()).digest()[:16]


def _row(document: Document, moment: str) -> dict[str, Any]:
    words = document.text.replace("\ufeff", "").split()
    return vars(document) | {
        "digest": _digest(words),
        "words": len(words),
        "characters": len(document.text),
        "created_at": document.created_at or moment,
    }


def add_documents(corpus: Store, batch: Sequence[Document]) -> int:
    """Store those whose text is new, and count them. A converted text replaces its unconverted self."""
    moment = now()
    rows = [_row(document, moment) for document in batch]
    if not rows:
        return 0
    with corpus.writing() as db:
        if unconverted := [{"old": digest_of(d.typed)} for d in batch if d.typed is not None]:
            db.execute(delete(documents).where(documents.c.digest == bindparam("old")), unconverted)
        return db.execute(_ADD, rows).rowcount


def add_article(corpus: Store, document: Document, bands: Sequence[int]) -> None:
    """Store a new text with the keys by which `similar_texts` finds it."""
    with corpus.writing() as db:
        number = db.execute(insert(documents), _row(document, now())).lastrowid
        db.execute(insert(document_bands), [{"band": band, "document_id": number} for band in set(bands)])


def has_url(corpus: Store, url: str) -> bool:
    with corpus.reading() as db:
        return db.execute(_AT_URL, {"url": url}).first() is not None


def has_text(corpus: Store, content: str) -> bool:
    with corpus.reading() as db:
        return db.execute(_WITH_DIGEST, {"digest": digest_of(content)}).first() is not None


def similar_texts(corpus: Store, bands: Sequence[int]) -> list[str]:
    """The few texts that share the most of these keys."""
    with corpus.reading() as db:
        return list(db.scalars(_SHARING_BANDS, {"bands": list(bands)}))


def iter_texts(corpus: Store) -> Iterator[str]:
    """Every document's text, oldest first."""
    return (row.text for row in _paged(corpus, select(documents.c.id, documents.c.text)))


def iter_documents(corpus: Store, source: str | None = None) -> Iterator[Document]:
    query = select(documents.c.id, *(documents.c[field.name] for field in fields(Document)))
    if source is not None:
        query = query.where(documents.c.source == source)
    return (Document(*list(row)[1:]) for row in _paged(corpus, query))


def _paged(corpus: Store, query: Select[Any]) -> Iterator[Row[Any]]:
    """The rows that are there at the start. No transaction stays open while the caller works."""
    with corpus.reading() as db:
        last = db.scalar(select(func.max(documents.c.id))) or 0
    query = query.where(documents.c.id > bindparam("after"), documents.c.id <= last)
    query, after = query.order_by(documents.c.id).limit(PAGE_ROWS), 0
    while True:
        with corpus.reading() as db:
            rows = db.execute(query, {"after": after}).all()
        if not rows:
            return
        yield from rows
        after = rows[-1].id


def count_documents(corpus: Store) -> int:
    with corpus.reading() as db:
        return db.scalar(select(func.count()).select_from(documents)) or 0


def fingerprint(corpus: Store) -> str:
    """Changes whenever the documents do, since they are never edited and no id is used twice."""
    with corpus.reading() as db:
        newest = db.execute(
            select(documents.c.id, documents.c.digest).order_by(documents.c.id.desc()).limit(1)
        ).first()
        return f"{count_documents(corpus)}-{newest.id}-{newest.digest.hex()[:8]}" if newest else "0"


def source_sizes(corpus: Store) -> list[SourceSize]:
    c = documents.c
    query = select(c.source, func.count(), func.sum(c.words), func.sum(c.characters), func.max(c.created_at))
    with corpus.reading() as db:
        return [SourceSize(*row) for row in db.execute(query.group_by(c.source).order_by(func.min(c.id)))]
