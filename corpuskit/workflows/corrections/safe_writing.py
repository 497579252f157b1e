"""Writing annotation files without ever overwriting hand work."""

import hashlib
from pathlib import Path

from corpuskit.errors import InputError
from corpuskit.files import atomic_path, content_hash
from corpuskit.formats.annotations import read_annotation
from corpuskit.store.corpus import Corpus
from corpuskit.store.exchanges import Exchange, last_exchange, remember_file
from corpuskit.store.recordings import Recording
from corpuskit.store.source_documents import source_document
from corpuskit.workflows.corrections.versions import Incoming, find_descent, rounding_s


def has_unimported_edits(store: Corpus, recording: Recording, path: Path) -> bool:
    """Whether the file holds anything that the store lacks. An unreadable file may."""
    if not path.exists():
        return False
    last = last_exchange(store, path)
    if last and last.recording_id == recording.id and last.sha256 == content_hash(path):
        return False
    if path.suffix.lower() == ".eaf" and source_document(store, recording.id):
        return path.stat().st_size > 0  # its types and vocabularies may have changed, which no tier shows
    try:
        annotation = read_annotation(path, duration_s=recording.duration_s)
        incoming = Incoming(annotation, str(path), tolerance_s=rounding_s(path))
        return bool(find_descent(store, recording, incoming).differences)
    except InputError:
        return path.stat().st_size > 0


def write_guarded(store: Corpus, recording: Recording, path: Path, version: str, content: bytes) -> bool:
    """Write `content`, which shows a saved `version`. Returns False if the file was up to date."""
    exchange = Exchange(recording.id, hashlib.sha256(content).hexdigest(), version)
    if path.exists() and last_exchange(store, path) == exchange and content_hash(path) == exchange.sha256:
        return False
    # Synced, since after a power cut a half-written file would have to be treated as hand work.
    with atomic_path(path, durable=path.exists()) as partial:
        partial.write_bytes(content)
        if has_unimported_edits(store, recording, path):
            cause = "has edits that have not been imported, and was left alone"
            raise InputError(path, cause, "Run `corpuskit import` on it first, or move it away.")
    remember_file(store, path, exchange)
    return True
