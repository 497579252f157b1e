"""What a stage did, kept so that the next run can skip it."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from corpuskit.files import content_hash
from corpuskit.jsonable import plain
from corpuskit.store.corpus import Corpus
from corpuskit.store.runs import fingerprint
from corpuskit.workflows.recipes.stage import Outcome, Table
from corpuskit.workflows.report import Notice, Report


@dataclass(frozen=True)
class StageResult:
    """A `skipped` stage shows the outcome and the time of the run that did the work."""

    name: str
    kind: str
    settings: dict[str, Any]
    outcome: Outcome
    seconds: float
    skipped: bool = False


@dataclass(kw_only=True)
class RecipeReport(Report):
    """What each stage of a recipe did. `run` is its name in the store, and `path` its saved copy."""

    recipe: str
    seed: int
    run: str = ""
    path: Path | None = None
    stages: list[StageResult] = field(default_factory=list)


@dataclass(frozen=True)
class Record:
    """A finished stage as plain JSON values. `key` stands for all that went into it."""

    key: str
    values: dict[str, Any]
    files: dict[str, list[str]]  # the path within the corpus, and the hash of the content
    summary: str
    tables: list[dict[str, Any]]
    warnings: list[list[str]]
    problems: list[list[str]]
    seconds: float

    @classmethod
    def of(cls, corpus: Corpus, key: str, outcome: Outcome, notices: Report, seconds: float) -> "Record":
        return cls(
            key=key,
            values=plain(outcome.values),
            files={name: [corpus.stored_path(path), _stamp(path)] for name, path in outcome.files.items()},
            summary=outcome.summary,
            tables=plain(outcome.tables),
            warnings=[[notice.subject, notice.message] for notice in notices.warnings],
            problems=[[notice.subject, notice.message] for notice in notices.problems],
            seconds=seconds,
        )

    @property
    def digest(self) -> str:
        """What later stages depend on."""
        return fingerprint(self.key, self.values, self.files)

    def is_intact(self, corpus: Corpus) -> bool:
        return all(_stamp(corpus.root / path) == stamp for path, stamp in self.files.values())

    def outcome(self, corpus: Corpus) -> Outcome:
        files = {name: corpus.root / path for name, (path, _) in self.files.items()}
        return Outcome(self.values, files, self.summary, [Table(**table) for table in self.tables])

    def notices(self) -> Report:
        problems, warnings = ([Notice(*pair) for pair in pairs] for pairs in (self.problems, self.warnings))
        return Report(problems=problems, warnings=warnings)


def _stamp(path: Path) -> str:
    if path.is_dir():
        return fingerprint({child.name: _stamp(child) for child in path.iterdir()})
    return content_hash(path) if path.is_file() else "missing"
