"""The `corpuskit` command."""

from corpuskit.cli.app import main

__all__ = ["main"]
