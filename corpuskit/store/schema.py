"""The tables of speech and its annotation. Only the migrations create or change them."""

from typing import Any

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Float,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    text,
)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
    }
)


def _required(name: str, kind: Any, **options: Any) -> Column[Any]:
    return Column(name, kind, nullable=False, **options)


def _part_of(name: str, table: str, **options: Any) -> Column[int]:
    return Column(name, Integer, ForeignKey(f"{table}.id", ondelete="CASCADE"), nullable=False, **options)


def _link(name: str, table: str) -> Column[int]:
    return Column(name, Integer, ForeignKey(f"{table}.id", ondelete="SET NULL"), index=True)


def _numbered(name: str, *parts: Any) -> Table:
    """A table whose ids are never used again, so that an id may stand in a cache key."""
    return Table(name, metadata, Column("id", Integer, primary_key=True), *parts, sqlite_autoincrement=True)


facts = Table("facts", metadata, Column("key", Text, primary_key=True), _required("value", JSON))

speakers = _numbered(
    "speakers",
    _required("name", Text, unique=True),
    _required("consent", Text),
    _required("name_key", Text, index=True, server_default=""),  # not unique: older corpora may hold twins
    _required("fields", JSON, server_default="{}"),
)

# A speaker's former names, and what was withdrawn. Both hold one-way marks, and never a name.
speaker_aliases = Table(
    "speaker_aliases",
    metadata,
    Column("digest", Text, primary_key=True),
    _part_of("speaker_id", "speakers", index=True),
)
# How edits name a speaker: by a mark of a name that they had, which is the same in every copy of the corpus.
speaker_keys = Table(
    "speaker_keys",
    metadata,
    Column("key", Text, primary_key=True),
    _part_of("speaker_id", "speakers", index=True),
)
withdrawn = Table("withdrawn", metadata, Column("digest", Text, primary_key=True))

recordings = _numbered(
    "recordings",
    _required("name", Text),
    _required("name_key", Text, unique=True),
    _required("source_key", Text, index=True),  # name_key before it was made unique
    _required("sha256", Text, unique=True),
    _required("path", Text),  # relative to the corpus; absolute if linked
    _required("origin", Text),
    _required("duration_s", Float),
    _required("rate", Integer),
    _required("channels", Integer),
    Column("praat_suffix", Text),
    Column("split", Text, index=True),
    _link("speaker_id", "speakers"),
    _required("created_at", Text),
)

speaker_channels = Table(
    "speaker_channels",
    metadata,
    _part_of("recording_id", "recordings"),
    Column("speaker_id", Integer, ForeignKey("speakers.id", ondelete="CASCADE")),  # NULL for all others
    _required("channel", Integer),
    Index(None, "recording_id", "speaker_id", unique=True),
)

# The current rows are the lines that follow from the edits. Others are transcripts from before format 0005.
utterances = _numbered(
    "utterances",
    _part_of("recording_id", "recordings", index=True),
    _link("speaker_id", "speakers"),
    _required("start_s", Float),
    _required("end_s", Float),
    _required("text", Text),
    _required("origin", Text),
    _required("revision", Integer),
    _required("current", Boolean),
    _required("created_at", Text),
    Column("turn", Integer),  # the order of utterances that share a span, having no times of their own yet
    Column("line", Text),
    Column("draft", Text),
    Column("timing", JSON),  # whether a person gave its times and its speaker, and how far `align` listens
    Index("ix_utterances_transcribed", "recording_id", sqlite_where=text("current = 1 AND text != ''")),
)

lexicon_entries = _numbered(
    "lexicon_entries",
    _required("word", Text, index=True),
    _required("pronunciation", Text),
    _required("weight", Float),
    _required("origin", Text),
    _required("current", Boolean),  # replaced entries are kept
)

models = _numbered(
    "models",
    _required("name", Text, unique=True),
    _required("kind", Text),
    _required("path", Text),
    _required("info", JSON),
    _required("created_at", Text),
)

# The recordings whose corrections a model learned from, which its evaluation must leave out.
model_sources = Table(
    "model_sources",
    metadata,
    _part_of("model_id", "models", primary_key=True),
    _part_of("recording_id", "recordings", primary_key=True, index=True),
)

runs = _numbered(
    "runs",
    _required("name", Text, unique=True),
    _required("fingerprint", Text, unique=True),
    _required("kind", Text),
    _required("method", Text),
    _required("settings", JSON),
    _required("version", Text),
    _link("model_id", "models"),
    _required("recency", Integer),  # highest for the run that was asked for last
    Column("report", JSON),
    _required("created_at", Text),
)

results = Table(
    "results",
    metadata,
    _part_of("run_id", "runs", primary_key=True),
    _part_of("recording_id", "recordings", primary_key=True, index=True),
    _required("input_key", Text),
    _required("first_tier_id", Integer),  # the run's earlier tiers of this recording are superseded
    _required("notes", JSON),
)

# What runs made. Other roles, and the columns from `parent_id` to `disputes`, are from before 0005.
tiers = _numbered(
    "tiers",
    _part_of("recording_id", "recordings"),
    _required("name", Text),
    _required("role", Text),  # see `tiers.Role`
    _required("is_points", Boolean),
    _required("start_s", Float),
    _required("end_s", Float),
    _required("size", Integer),
    _link("run_id", "runs"),
    _link("parent_id", "tiers"),  # the tier that a correction started from
    _link("origin_id", "tiers"),  # the automatic tier at the root of its parents
    Column("revision", Integer),
    Column("checked", JSON(none_as_null=True)),  # the stretches that count; NULL for all of it
    Column("source", Text),
    Column("basis_id", Integer),
    *(Column(name, JSON(none_as_null=True)) for name in ("stale", "fitted", "pins", "disputes")),
    _required("created_at", Text),
    Index(None, "recording_id", "name"),
    Index(None, "role", "recording_id"),
)

intervals = Table(
    "intervals",
    metadata,
    _part_of("tier_id", "tiers", primary_key=True),
    Column("position", Integer, primary_key=True),
    _required("start_s", Float),
    _required("end_s", Float),  # equal to start_s for a point
    _required("label", Text),
    Column("confidence", Float),
    Index(None, "label"),
    sqlite_with_rowid=False,
)

# What people did. `seen`, `speakers` and `changes` are JSON: see `store.log`.
edits = Table(
    "edits",
    metadata,
    _part_of("recording_id", "recordings"),
    Column("number", Integer, primary_key=True),  # the order of arrival in this copy
    *(_required(name, Text) for name in ("id", "step", "batch", "author", "origin", "source", "created_at")),
    *(_required(name, Text) for name in ("seen", "speakers", "changes")),
    Index(None, "recording_id", "id", unique=True),
    Index(None, "step"),
    Index(None, "batch"),
)

proposed_lines = Table(
    "proposed_lines",
    metadata,
    _part_of("recording_id", "recordings", primary_key=True),
    Column("line", Text, primary_key=True),
    _link("speaker_id", "speakers"),
    _required("start_s", Float),
    _required("end_s", Float),
    _required("basis", Text),
    _required("draft", Text),
    _required("typings", Integer),
)

# Each word's proposal, and its units where they are other than proposed. All else follows from the edits.
words = Table(
    "words",
    metadata,
    _part_of("recording_id", "recordings", primary_key=True),
    Column("token", Text, primary_key=True),
    *(_required(name, Text) for name in ("line", "label", "phones")),
    *(Column(name, Float) for name in ("start_s", "end_s", "proposed_start_s", "proposed_end_s")),
    Column("proposal", Text),
    Column("units", Text),
    _required("basis", Integer),  # a checksum of all that the units were composed from
    _required("stale", Integer),
    _required("flags", Integer),  # see `store.words.Flag`
)

# The tiers of units that belong to no word, as far as people have worked on them.
layers = Table(
    "layers", metadata, _part_of("recording_id", "recordings", primary_key=True), _required("content", Text)
)

# How far each recording has come. `stamp` grows with any change; `edited` numbers the last edit of a unit.
standings = Table(
    "standings",
    metadata,
    _part_of("recording_id", "recordings", primary_key=True),
    *(_required(name, Integer) for name in ("stamp", "edited", "transcribed", "corrected", "reviewed")),
    *(_required(name, Integer) for name in ("stale", "conflicts", "drafts")),
    Column("run_id", Integer, ForeignKey("runs.id", ondelete="SET NULL")),  # whose proposals it has
    *(
        Index(f"ix_standings_{name}", name, "recording_id")
        for name in ("corrected", "stale", "conflicts", "drafts")
    ),
)

# Each state in which a recording left the store as a file, or came back: what later files are compared with.
versions = Table(
    "versions",
    metadata,
    _part_of("recording_id", "recordings"),
    Column("number", Integer, primary_key=True),
    *(_required(name, Text) for name in ("id", "mark", "path", "author")),
    _required("content", LargeBinary),
    Index(None, "recording_id", "id", unique=True),
)

# What each file held when it was last exported or imported. `tier_ids` are from before format 0005.
exchanges = Table(
    "exchanges",
    metadata,
    Column("path", Text, primary_key=True),
    _part_of("recording_id", "recordings", index=True),
    _required("sha256", Text),
    _required("tier_ids", JSON),
    Column("version", Text),
)

# The tiers that left the store before format 0005.
exported_tiers = Table("exported_tiers", metadata, _part_of("tier_id", "tiers", primary_key=True))

# The user's own ELAN file, into which an export puts our tiers.
source_documents = Table(
    "source_documents",
    metadata,
    _part_of("recording_id", "recordings", primary_key=True),
    _required("content", LargeBinary),
    _required("facts", JSON),
)
