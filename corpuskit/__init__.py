"""Bootstrap a speech corpus in a low-resource language.

Whatever a command does is one call here. The public names are listed in `__init__.pyi`, which editors and
type checkers read too. Each is imported when it is first used, so that the command line starts quickly.
"""

import ast
import importlib
import os
from functools import cache
from pathlib import Path
from typing import Any

from corpuskit import caches as _caches
from corpuskit.version import __version__ as __version__

# These libraries report to their makers unless told not to before they are imported. Worker processes inherit
# the variables, and a cluster's workers import this package before they can run any of its tasks.
os.environ.update(ORT_DISABLE_TELEMETRY="1", HF_HUB_DISABLE_TELEMETRY="1", HF_HUB_DISABLE_UPDATE_CHECK="1")
_caches.provide()


@cache
def _homes() -> dict[str, tuple[str, str]]:
    """For each public name, its module and its name there."""
    homes = {}
    for line in ast.parse(Path(__file__).with_suffix(".pyi").read_bytes()).body:
        match line:
            case ast.ImportFrom(module=str(module), names=names):
                homes |= {name.asname or name.name: (module, name.name) for name in names}
            case ast.Assign(targets=[ast.Name(id=public)], value=ast.Name(id=private)):
                homes[public] = homes[private]
    return {name: home for name, home in homes.items() if not name.startswith("_")}


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return sorted(_homes())
    if name not in _homes():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module, own_name = _homes()[name]
    return getattr(importlib.import_module(module), own_name)


def __dir__() -> list[str]:
    return [*_homes(), "__version__"]
