"""The log of edits, the machine's proposals, and the working annotation that follows from both.

The tiers and transcripts of earlier formats stay where they are. `store.conversion` works out their states
when the corpus is next opened, for as long as the fact `unconverted` says.
"""

import hashlib
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.drop_table("settled")
    _speaker_keys()
    _log()
    _working()
    op.add_column("exchanges", sa.Column("version", sa.Text()))
    for name, kind in (("line", sa.Text()), ("draft", sa.Text()), ("timing", sa.JSON())):
        op.add_column("utterances", sa.Column(name, kind))
    _table("source_documents", ["recording_id"], content=sa.LargeBinary(), facts=sa.JSON())
    op.execute("UPDATE runs SET kind = 'phones' WHERE kind = 'transcribe' AND method = 'phones'")
    op.execute("INSERT INTO standings SELECT id, 0, 0, 0, 0, 0, 0, 0, 0, NULL FROM recordings")
    op.execute("INSERT INTO facts SELECT 'unconverted', json_quote(min(id)) FROM recordings HAVING count(*)")


def _table(name: str, key: list[str], *more: Any, **columns: Any) -> None:
    """A table of things that belong to a recording. The `columns` may not be NULL."""
    op.create_table(
        name,
        sa.Column("recording_id", sa.Integer(), nullable=False),
        *(sa.Column(column, kind, nullable=False) for column, kind in columns.items()),
        *more,
        sa.PrimaryKeyConstraint(*key, name=f"pk_{name}"),
        _link(name, "recording_id", "recordings", "CASCADE"),
    )


def _link(table: str, column: str, target: str, on_delete: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(
        [column], [f"{target}.id"], name=f"fk_{table}_{column}", ondelete=on_delete
    )


def _speaker_keys() -> None:
    op.create_table(
        "speaker_keys",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("speaker_id", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("key", name="pk_speaker_keys"),
        _link("speaker_keys", "speaker_id", "speakers", "CASCADE"),
    )
    op.create_index("ix_speaker_keys_speaker_id", "speaker_keys", ["speaker_id"])
    db = op.get_bind()
    for number, name in db.exec_driver_sql("SELECT id, name FROM speakers").all():
        key = hashlib.sha256(f"key {name}".encode(errors="replace")).hexdigest()[:16]
        db.exec_driver_sql("INSERT INTO speaker_keys VALUES (?, ?)", (key, number))


def _log() -> None:
    texts = dict.fromkeys(("id", "step", "batch", "author", "origin", "source", "created_at"), sa.Text())
    content = dict.fromkeys(("seen", "speakers", "changes"), sa.Text())
    _table("edits", ["number"], number=sa.Integer(), **texts, **content)
    op.create_index("ix_edits_recording_id_id", "edits", ["recording_id", "id"], unique=True)
    op.create_index("ix_edits_step", "edits", ["step"])
    op.create_index("ix_edits_batch", "edits", ["batch"])
    texts = dict.fromkeys(("id", "mark", "path", "author"), sa.Text())
    _table("versions", ["number"], number=sa.Integer(), **texts, content=sa.LargeBinary())
    op.create_index("ix_versions_recording_id_id", "versions", ["recording_id", "id"], unique=True)


def _working() -> None:
    _table(
        "proposed_lines",
        ["recording_id", "line"],
        sa.Column("speaker_id", sa.Integer()),
        _link("proposed_lines", "speaker_id", "speakers", "SET NULL"),
        line=sa.Text(),
        start_s=sa.Float(),
        end_s=sa.Float(),
        basis=sa.Text(),
        draft=sa.Text(),
        typings=sa.Integer(),
    )
    op.create_index("ix_proposed_lines_speaker_id", "proposed_lines", ["speaker_id"])
    _table(
        "words",
        ["recording_id", "token"],
        *(sa.Column(name, sa.Float()) for name in ("start_s", "end_s", "proposed_start_s", "proposed_end_s")),
        *(sa.Column(name, sa.Text()) for name in ("proposal", "units")),
        **dict.fromkeys(("token", "line", "label", "phones"), sa.Text()),
        **dict.fromkeys(("basis", "stale", "flags"), sa.Integer()),
    )
    _table("layers", ["recording_id"], content=sa.Text())
    counts = ("stamp", "edited", "transcribed", "corrected", "reviewed", "stale", "conflicts", "drafts")
    _table(
        "standings",
        ["recording_id"],
        sa.Column("run_id", sa.Integer()),
        _link("standings", "run_id", "runs", "SET NULL"),
        **dict.fromkeys(counts, sa.Integer()),
    )
    for name in ("corrected", "stale", "conflicts", "drafts"):
        op.create_index(f"ix_standings_{name}", "standings", [name, "recording_id"])
