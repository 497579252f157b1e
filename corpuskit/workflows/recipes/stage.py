"""What a kind of stage is given, and what it hands on."""

import importlib
import pkgutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from corpuskit.errors import UsageError
from corpuskit.files import content_hash
from corpuskit.parallel import Workers
from corpuskit.store.annotations import references
from corpuskit.store.corpus import Corpus
from corpuskit.store.lexicon import load_lexicon
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import fingerprint
from corpuskit.workflows.recipes import stages
from corpuskit.workflows.recipes.split import Split, split_corpus
from corpuskit.workflows.report import Report

_REQUIRED: Any = object()


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Outcome:
    """What a stage hands on.

    `values` must suit JSON. If one of the `files` goes or changes, the stage runs again.
    """

    values: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, Path] = field(default_factory=dict)
    summary: str = ""
    tables: Sequence[Table] = ()


@dataclass
class Context:
    """What a stage is given.

    `earlier` holds the outcomes of the stages that this one needs. `folder` is for its own files.
    """

    corpus: Corpus
    recipe: str
    name: str
    folder: Path
    workers: Workers = field(default_factory=Workers)
    seed: int = 0
    earlier: Mapping[str, Outcome] = field(default_factory=dict)
    report: Report = field(default_factory=Report)

    @cached_property
    def split(self) -> Split:
        split = split_corpus(self.corpus, self.seed)
        if split.caveat:
            self.report.warn("split", split.caveat)
        return split

    def value(self, key: str, default: Any = _REQUIRED) -> Any:
        """Take a value from the latest of the earlier stages that has it."""
        return self._latest([outcome.values for outcome in self.earlier.values()], key, default)

    def file(self, key: str, default: Any = _REQUIRED) -> Path:
        return self._latest([outcome.files for outcome in self.earlier.values()], key, default)

    def _latest(self, offers: list[Mapping[str, Any]], key: str, default: Any) -> Any:
        found = next((offer[key] for offer in reversed(offers) if key in offer), default)
        if found is _REQUIRED:
            raise UsageError(
                f"Stage {self.name!r} takes {key!r} from an earlier stage, and none gives it. "
                "Check the order of the stages, their `needs`, and that they are enabled."
            )
        return found

    def fingerprint(
        self, recordings: Iterable[Recording], *, corrections: bool = False, lexicon: bool = True
    ) -> str:
        """Hash the recordings' audio, speakers and text, the language, and what else is asked."""
        parts: list[object] = []
        for recording in recordings:
            own = references(self.corpus, recording) if corrections else {}
            revisions = {
                name: ([u[:3] for u in one.tier.units if one.counts(u.start)], one.checked)
                for name, one in own.items()
            }
            parts.append(
                (recording.name, recording.sha256, recording.speaker, recording.utterances, revisions)
            )
        language = self.corpus.language
        if isinstance(language, Path):
            parts.append({path.name: content_hash(path) for path in language.iterdir() if path.is_file()})
        else:
            parts.append(language)
        if lexicon:
            parts += [load_lexicon(self.corpus, "user"), load_lexicon(self.corpus, "learned")]
        return fingerprint(parts)


@dataclass(frozen=True)
class StageKind:
    name: str
    settings: type
    inputs: Callable[[Context, Any], object] | None
    run: Callable[[Context, Any], Outcome]
    stands_down: Callable[[Any, Report], bool] | None = None


F = TypeVar("F", bound=Callable[..., Outcome])
_kinds: dict[str, StageKind] = {}


def stage(
    name: str,
    settings: type,
    *,
    inputs: Callable[[Context, Any], object] | None = None,
    stands_down: Callable[[Any, Report], bool] | None = None,
) -> Callable[[F], F]:
    """Offer a function to recipes as a kind of stage.

    `settings` is a frozen dataclass with a default for every field. `inputs` cheaply returns something that
    changes whenever what the stage reads from the corpus does. A setting whose field has the metadata
    `{"affects_result": False}` can change without the stage running again. `stands_down` tells from
    the settings that the stage cannot run on this machine; the stages that it `replaces` then do.
    """

    def register(run: F) -> F:
        _kinds[name] = StageKind(name, settings, inputs, run, stands_down)
        return run

    return register


def stage_kinds() -> Mapping[str, StageKind]:
    for module in pkgutil.iter_modules(stages.__path__):
        importlib.import_module(f"{stages.__name__}.{module.name}")
    return _kinds
