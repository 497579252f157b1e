"""Gathers the commands, and turns errors into messages and exit codes."""

import errno
import importlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from corpuskit import progress
from corpuskit.cli import commands, compiling
from corpuskit.cli.bars import Bars
from corpuskit.cli.output import note
from corpuskit.cli.overview import Overview
from corpuskit.errors import CorpusKitError, UsageError
from corpuskit.sweeping import seldom_swept
from corpuskit.version import __version__


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"corpuskit {__version__}")
        raise typer.Exit


def _root(
    context: typer.Context,
    corpus: Annotated[
        Path | None,
        typer.Option("-C", "--corpus", metavar="DIR", help="The corpus. Default: this folder or a parent."),
    ] = None,
    author: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Whose name edits bear; the corpus remembers it. Default: your login."
        ),
    ] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Bootstrap a speech corpus: align recordings, correct them in Praat, learn from the corrections.

    New here? Run `corpuskit demo`.
    """
    context.obj = corpus
    if author is not None:
        from corpuskit.workflows.corpus.authors import signed_as

        context.with_resource(signed_as(author, corpus))


def build_app() -> typer.Typer:
    # Plain help, since importing rich would double the time that `--help` takes.
    app = typer.Typer(
        cls=Overview,
        callback=_root,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for module in pkgutil.iter_modules(commands.__path__):
        app.add_typer(importlib.import_module(f"{commands.__name__}.{module.name}").app)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit: 0 all done, 1 something failed or was skipped, 2 wrong usage."""
    for stream in (sys.stdout, sys.stderr):  # Windows would write a legacy code page to a pipe
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        with progress.shown_on(Bars()), compiling.announced(), seldom_swept():
            # On Windows, typer would turn the wildcards of a query into the names of files.
            build_app()(args=arguments, prog_name="corpuskit", windows_expand_args="find" not in sys.argv[1:])
    except (CorpusKitError, OSError, MemoryError) as error:
        if os.environ.get("CORPUSKIT_DEBUG"):
            raise
        note(f"error: {_explain(error)}")
        sys.exit(2 if isinstance(error, UsageError) else 1)


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "Out of memory. Close other programs or lower --jobs, and run the command again."
    if not isinstance(error, OSError):
        return str(error)
    place = f"{error.filename}: " if error.filename else ""
    remedy = "Free some space" if error.errno == errno.ENOSPC else "Check the path and its permissions"
    return f"{place}{error.strerror or error}. {remedy}, and run the command again."
