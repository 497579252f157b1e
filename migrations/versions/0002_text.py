"""Documents, their near-duplicate keys, and the crawler's frontier."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def _required(kind: type, *names: str) -> list[sa.Column]:
    return [sa.Column(name, kind(), nullable=False) for name in names]


def upgrade() -> None:
    op.create_table(
        "documents",
        *_required(sa.Integer, "id", "words", "characters"),
        *_required(sa.LargeBinary, "digest"),
        *_required(sa.Text, "source", "url", "title", "date", "language", "created_at", "text"),
        sa.Column("typed", sa.Text()),
        sa.PrimaryKeyConstraint("id", name="pk_documents"),
        sa.UniqueConstraint("digest", name="uq_documents_digest"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_documents_url", "documents", ["url"], sqlite_where=sa.text("url != ''"))
    op.create_table(
        "document_bands",
        *_required(sa.Integer, "band", "document_id"),
        sa.PrimaryKeyConstraint("band", "document_id", name="pk_document_bands"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "frontier",
        *_required(sa.Integer, "id", "rank", "depth", "barren", "failures"),
        *_required(sa.Boolean, "due", "again", "follow"),
        *_required(sa.Text, "site", "url", "host", "outcome", "etag", "modified", "stamp"),
        sa.Column("parent", sa.Text()),
        sa.PrimaryKeyConstraint("id", name="pk_frontier"),
        sa.UniqueConstraint("site", "url", name="uq_frontier_site_url"),
    )
    op.create_index(
        "ix_frontier_due", "frontier", ["site", "host", "rank", "barren"], sqlite_where=sa.text("due = 1")
    )
    op.create_index("ix_frontier_parent", "frontier", ["site", "parent", "barren"])
