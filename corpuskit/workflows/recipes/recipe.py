"""A recipe file as checked stages, with the user's changes to it."""

import dataclasses
import re
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

from corpuskit.errors import InputError, UsageError
from corpuskit.jsonable import plain
from corpuskit.settings import suggest, with_changes
from corpuskit.workflows.recipes.catalog import find_recipe, read_toml
from corpuskit.workflows.recipes.stage import StageKind, stage_kinds
from corpuskit.workflows.report import Report

_STAGE_NAME = re.compile(r"[^\s./\\]{1,60}")


@dataclass(frozen=True)
class Stage:
    """One stage of a recipe. `needs` are the earlier stages that it depends on; None is all of them.

    Unless it is disabled or stands down, the earlier stages that it `replaces` are not run.
    """

    name: str
    kind: StageKind
    settings: Any
    needs: tuple[str, ...] | None = None
    enabled: bool = True
    replaces: tuple[str, ...] = ()

    @property
    def setting_names(self) -> list[str]:
        return [field.name for field in dataclasses.fields(self.settings)]

    def changed(self, changes: Mapping[str, Any]) -> "Stage":
        own = {key: value for key, value in changes.items() if key != "enabled"}
        try:
            switch = with_changes(_Switch(), {"enabled": changes.get("enabled", self.enabled)})
            return dataclasses.replace(
                self, settings=with_changes(self.settings, own), enabled=switch.enabled
            )
        except UsageError as error:
            raise UsageError(f"Stage {self.name!r}: {error}") from None


@dataclass(frozen=True)
class _Switch:
    enabled: bool = True


@dataclass(frozen=True)
class _Heading:
    description: str = ""
    seed: int = 0

    def __post_init__(self) -> None:
        if not 0 <= self.seed < 2**32:
            raise ValueError(f"seed must be from 0 to {2**32 - 1}")


@dataclass(frozen=True)
class Recipe:
    name: str
    seed: int
    stages: tuple[Stage, ...]
    changed: frozenset[str] = frozenset()  # the stages that a change was meant for

    def to_run(self, report: Report) -> list[Stage]:
        """A change to a replaced stage asks for that stage, as it would otherwise do nothing in silence."""
        dropped = {stage.name for stage in self.stages if not stage.enabled}
        for stage in self.stages:
            if not stage.enabled:
                continue
            asked = ", ".join(name for name in stage.replaces if name in self.changed)
            if asked and stage.name not in self.changed:
                report.warn(stage.name, f"is not run, since you changed a stage that it replaces: {asked}.")
                dropped.add(stage.name)
            elif stage.kind.stands_down and stage.kind.stands_down(stage.settings, report):
                dropped.add(stage.name)
            else:
                dropped.update(stage.replaces)
                if asked:
                    report.warn(stage.name, f"replaces {asked}, so your changes there do nothing.")
        return [stage for stage in self.stages if stage.name not in dropped]


@dataclass(kw_only=True)
class RecipeSettings(Report):
    settings: dict[str, Any]


def recipe_settings(
    recipe: str | PathLike[str], *, settings: Mapping[str, Any] | None = None
) -> RecipeSettings:
    """Check a recipe without running it, and list every setting by the name that `--set` takes."""
    checked = load_recipe(recipe, settings)
    stages = {stage.name: {"enabled": stage.enabled, **plain(stage.settings)} for stage in checked.stages}
    return RecipeSettings(settings={"seed": checked.seed, **_dotted(stages)})


def _dotted(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in values.items():
        flat |= _dotted(value, f"{prefix}{key}.") if isinstance(value, Mapping) else {prefix + key: value}
    return flat


def load_recipe(recipe: str | PathLike[str], changes: Mapping[str, Any] | None = None) -> Recipe:
    """Read a built-in recipe or a file, and check every setting of every stage.

    A change is to `seed`, to `STAGE.KEY`, or to a `KEY` in all the stages that have it.
    """
    path = find_recipe(recipe)
    document = read_toml(path)
    tables = document.pop("stages", None)
    if not isinstance(tables, dict) or not tables or not all(isinstance(t, dict) for t in tables.values()):
        remedy = "Give each stage a [stages.NAME] table; `corpuskit run NAME --copy FILE` writes an example."
        raise InputError(path, "has no stages", remedy)
    stages: dict[str, Stage] = {}
    try:
        heading = with_changes(_Heading(), document)
        for name, table in tables.items():
            stages[name] = _read_stage(name, table, list(stages))
    except UsageError as error:
        raise InputError(path, str(error), "Mend the recipe and run it again.") from None
    changes = dict(changes or {})
    heading = with_changes(heading, {"seed": changes.pop("seed", heading.seed)})
    routed = _by_stage(changes, stages)
    takers = [
        {name for name, own in _by_stage(dict([change]), stages).items() if own} for change in changes.items()
    ]
    replaced = {name for stage in stages.values() for name in stage.replaces}
    meant = frozenset(name for names in takers if len(names) == 1 or names <= replaced for name in names)
    return Recipe(
        path.stem, heading.seed, tuple(stage.changed(routed[name]) for name, stage in stages.items()), meant
    )


def _read_stage(name: str, table: dict[str, Any], earlier: list[str]) -> Stage:
    if not _STAGE_NAME.fullmatch(name) or name.casefold() in map(str.casefold, earlier):
        raise UsageError(f"Stage {name!r} needs a short name of its own, without spaces, dots or slashes.")
    kinds, kind = stage_kinds(), str(table.pop("kind", name))
    if kind not in kinds:
        raise UsageError(f"Stage {name!r}: there is no kind {kind!r}. {suggest(kind, sorted(kinds))}")

    def stages_in(key: str) -> tuple[str, ...] | None:
        if (given := table.pop(key, None)) is None:
            return None
        names = tuple(map(str, given if isinstance(given, list) else [given]))
        if unknown := [other for other in names if other not in earlier]:
            advice = suggest(unknown[0], earlier)
            raise UsageError(f"Stage {name!r} {key} {unknown[0]!r}, which is no earlier stage. {advice}")
        return names

    needs, replaces = stages_in("needs"), stages_in("replaces") or ()
    return Stage(name, kinds[kind], kinds[kind].settings(), needs, replaces=replaces).changed(table)


def _by_stage(changes: Mapping[str, Any], stages: Mapping[str, Stage]) -> dict[str, dict[str, Any]]:
    general: dict[str, dict[str, Any]] = {name: {} for name in stages}
    particular: dict[str, dict[str, Any]] = {name: {} for name in stages}
    for key, value in changes.items():
        head, _, rest = key.partition(".")
        if head in stages and (rest or isinstance(value, Mapping)):
            particular[head].update({rest: value} if rest else value)
            continue
        takers = [name for name, stage in stages.items() if head.replace("-", "_") in stage.setting_names]
        if not takers:
            known = [f"{name}.{setting}" for name, stage in stages.items() for setting in stage.setting_names]
            raise UsageError(f"There is no setting {key!r}. {suggest(key, ['seed', *known])}")
        for name in takers:
            general[name][key] = value
    return {name: general[name] | particular[name] for name in stages}
