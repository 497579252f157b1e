"""The places that `review` ranks."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "doubts",
        sa.Column("recording_id", sa.Integer(), nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("current", sa.Boolean(), nullable=False),
        sa.Column("priority", sa.Float(), nullable=False),
        sa.Column("places", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("recording_id", "run_id", name="pk_doubts"),
        sa.ForeignKeyConstraint(
            ["recording_id"], ["recordings.id"], name="fk_doubts_recording_id", ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_doubts_run_id", ondelete="CASCADE"),
    )
    op.create_index(
        "ix_doubts_queue", "doubts", ["priority", "recording_id"], sqlite_where=sa.text("current = 1")
    )
    op.create_index("ix_doubts_run_id_current", "doubts", ["run_id", "current"])
