"""`run`: recipes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from corpuskit.cli.options import Assignments, Jobs, Json, Scheduler
from corpuskit.cli.output import finish, table
from corpuskit.errors import UsageError

if TYPE_CHECKING:
    from corpuskit.workflows.recipes.results import RecipeReport

app = typer.Typer()


@app.command()
def run(
    context: typer.Context,
    recipe: Annotated[str | None, typer.Argument(help="A built-in name, or a TOML file.")] = None,
    assignments: Assignments = None,
    listing: Annotated[
        bool, typer.Option("--list", help="List the recipes, or one recipe's settings.")
    ] = False,
    copy: Annotated[
        Path | None, typer.Option("--copy", metavar="FILE", help="Copy the recipe here, for editing.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Also run the stages that are up to date.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Run a recipe, skipping the stages that are up to date."""
    from corpuskit.settings import parse_assignments
    from corpuskit.workflows.recipes.catalog import copy_recipe, list_recipes

    settings = parse_assignments(assignments or ())
    if recipe is None:
        if not listing:
            raise UsageError("Name a recipe. `corpuskit run --list` shows the built-in ones.")
        finish(list_recipes(), as_json, lambda r: table(["recipe", "what it does"], r.descriptions.items()))
    elif copy is not None:
        if settings:
            raise UsageError("--copy does not take --set. Edit the copy instead.")
        finish(copy_recipe(recipe, copy), as_json, lambda r: f"Edit {r.path}, then: corpuskit run {r.path}")
    elif listing:
        from corpuskit.workflows.recipes.recipe import recipe_settings

        report = recipe_settings(recipe, settings=settings)
        finish(report, as_json, lambda r: "\n".join(f"{key}={_typed(v)}" for key, v in r.settings.items()))
    else:
        from corpuskit.workflows.recipes.runner import run_recipe

        done = run_recipe(context.obj, recipe, settings=settings, jobs=jobs, scheduler=scheduler, force=force)
        finish(done, as_json, _describe)


def _typed(value: object) -> str:
    """A value as `--set` takes it."""
    if isinstance(value, list):
        return ",".join(map(_typed, value))
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)


def _describe(report: "RecipeReport") -> str:
    parts = []
    for stage in report.stages:
        state = "up to date" if stage.skipped else f"{stage.seconds:.1f} s"
        parts.append(f"{stage.name} ({state}): {stage.outcome.summary}".rstrip(": "))
        parts += [f"{each.title}\n{table(each.header, each.rows)}" for each in stage.outcome.tables]
    return "\n\n".join([*parts, f"The report is saved as {report.path}."])
