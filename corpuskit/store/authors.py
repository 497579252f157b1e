"""Whose name an edit bears."""

import getpass
import os
import platform

from corpuskit.edits.log import digest
from corpuskit.store.folder import Store

VARIABLE = "CORPUSKIT_AUTHOR"


def current_author(corpus: Store) -> str:
    """The name in the environment, which the corpus then remembers for this user; or else the login name."""
    if given := " ".join(os.environ.get(VARIABLE, "").split()):
        remember_author(corpus, given)
    return given or corpus.fact(_fact()) or _login()


def remember_author(corpus: Store, name: str) -> None:
    if corpus.fact(_fact()) != name:
        corpus.set_fact(_fact(), name)


def _fact() -> str:
    """A copy of the corpus on a colleague's computer must not go on signing with this name."""
    return f"author/{digest(_login(), platform.node())[:12]}"


def _login() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):  # a container may run under a number that has no name
        return "unknown"
