"""The user's own ELAN file for a recording, kept whole so that an export can give it back."""

import hashlib
from typing import NamedTuple

from sqlalchemy import insert, select

from corpuskit.store.folder import Store
from corpuskit.store.schema import source_documents


class SourceDocument(NamedTuple):
    """`speech_tiers` has the speaker of each tier of utterances. `offset_s` is our time less the file's."""

    content: bytes
    speech_tiers: dict[str, str | None]
    offset_s: float


def source_document(corpus: Store, recording_id: int) -> SourceDocument | None:
    with corpus.reading() as db:
        row = db.execute(
            select(source_documents).where(source_documents.c.recording_id == recording_id)
        ).first()
    return SourceDocument(row.content, row.facts["speech_tiers"], row.facts["offset_s"]) if row else None


def set_source_document(corpus: Store, recording_id: int, document: SourceDocument) -> None:
    """A file that was kept before does not come back over a later one."""
    digest = hashlib.sha256(document.content).hexdigest()
    own = source_documents.c.recording_id == recording_id
    with corpus.writing() as db:
        seen = (db.scalar(select(source_documents.c.facts).where(own)) or {}).get("seen", [])
        if digest in seen[:-1]:
            return
        seen = list(dict.fromkeys([*seen, digest]))
        facts = {"speech_tiers": document.speech_tiers, "offset_s": document.offset_s, "seen": seen}
        row = {"recording_id": recording_id, "content": document.content, "facts": facts}
        db.execute(insert(source_documents).prefix_with("OR REPLACE"), row)
