"""The public names, as a program and a type checker see them."""

import inspect
import subprocess
import sys
import typing
from pathlib import Path

import corpuskit

ROOT = Path(corpuskit.__file__).parents[1]
# What the workflows hand to one another, and a user never holds.
INTERNAL = {"Corpus", "Recording", "Language", "NgramModel"}


def test_importing_loads_nothing_until_a_name_is_used():
    program = (
        "import sys, corpuskit; corpuskit.__all__; dir(corpuskit);"
        "print(sorted(m for m in sys.modules if m.startswith(('corpuskit.', 'numpy'))))"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True, cwd=ROOT)
    assert printed.strip() == "['corpuskit.caches']"


def hints_of(value):
    yield from (hint for name, hint in typing.get_type_hints(value).items() if not name.startswith("_"))
    if inspect.isclass(value) and value is not corpuskit.Annotation:  # `draw` names its types lazily
        for name, member in inspect.getmembers(value):
            member = member.fget if isinstance(member, property) else member
            if inspect.isfunction(member) and not name.startswith("_"):
                yield from typing.get_type_hints(member).values()


def classes_in(hint):
    for part in hint if isinstance(hint, list) else typing.get_args(hint):
        yield from classes_in(part)
    hint = typing.get_origin(hint) or hint
    if inspect.isclass(hint) and hint.__module__.split(".")[0] in ("corpuskit", "crawler"):
        yield hint


def test_whatever_a_call_takes_or_returns_is_public():
    public = [getattr(corpuskit, name) for name in corpuskit.__all__]
    hidden = {
        f"{found.__module__}.{found.__name__}"
        for value in public
        for hint in hints_of(value)
        for found in classes_in(hint)
        if found not in public and found.__name__ not in INTERNAL
    }
    assert hidden == set()


def test_a_type_checker_can_see_every_name():
    """A stub offers only what it imports under the same name; `make lint` checks the rest."""
    stub = " ".join((ROOT / "corpuskit" / "__init__.pyi").read_text("utf-8").split())
    hidden = [n for n in corpuskit.__all__ if f" {n} as {n}" not in stub]
    assert hidden == []
    assert {"Annotation", "Audio", "Interval", "Tier", "align", "StageOutcome"} <= set(corpuskit.__all__)
    assert corpuskit.StageOutcome is not corpuskit.VisitOutcome
