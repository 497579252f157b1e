"""Checked changes to frozen settings dataclasses, from `--set KEY=VALUE` or from a recipe."""

import dataclasses
import difflib
import math
import types
import typing
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeVar

from corpuskit.errors import UsageError

S = TypeVar("S")
_BOOLEANS = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}
_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def parse_assignments(assignments: Iterable[str]) -> dict[str, str]:
    changes = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise UsageError(f"--set {assignment}: write it as KEY=VALUE.")
        changes[key.strip()] = value.strip()
    return changes


def with_changes(settings: S, changes: Mapping[str, Any]) -> S:
    """A copy of `settings` with each change converted to its field's type.

    Nested settings are reached as `outer.inner` or by a nested mapping. A settings class checks its own
    ranges by raising ValueError in `__post_init__`.
    """
    instance: Any = settings
    hints = typing.get_type_hints(type(settings))
    names = [field.name for field in dataclasses.fields(instance)]
    values: dict[str, Any] = {}
    for key, value in changes.items():
        head, _, rest = key.partition(".")
        name = head.replace("-", "_")
        current = values.get(name, getattr(settings, name, None))
        if name not in names or (rest and not dataclasses.is_dataclass(current)):
            raise UsageError(f"There is no setting {key!r}. {suggest(name, names)}")
        if dataclasses.is_dataclass(current) and (rest or isinstance(value, Mapping)):
            values[name] = with_changes(current, {rest: value} if rest else value)
            continue
        try:
            values[name] = _convert(value, hints[name])
        except ValueError:
            raise UsageError(f"Setting {key!r} must be {_describe(hints[name])}, not {value!r}.") from None
    try:
        return dataclasses.replace(instance, **values)
    except ValueError as error:
        raise UsageError(f"These settings cannot work: {str(error).rstrip('.')}.") from None


def suggest(name: str, choices: Iterable[str]) -> str:
    """The sentence that follows "there is no such thing"."""
    choices = list(choices)
    close = difflib.get_close_matches(name, choices, n=1)
    guess = f"Did you mean {close[0]!r}? " if close else ""
    return f"{guess}Choose from: {', '.join(choices)}." if choices else "There are none."


def _convert(value: Any, hint: Any) -> Any:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in (typing.Union, types.UnionType):
        if type(None) in arguments and str(value).lower() in ("none", ""):
            return None
        for member in arguments:
            try:
                return _convert(value, member)
            except ValueError:
                continue
    elif origin is Literal:
        for choice in arguments:
            if str(choice) == str(value):
                return choice
    elif origin is tuple:
        parts = value if isinstance(value, list | tuple) else [p for p in str(value).split(",") if p.strip()]
        members = [arguments[0]] * len(parts) if arguments[-1] is Ellipsis else arguments
        return tuple(_convert(part, member) for part, member in zip(parts, members, strict=True))
    elif hint is bool:
        if str(value).lower() in _BOOLEANS:
            return _BOOLEANS[str(value).lower()]
    elif hint in (int, float):
        number = hint(str(value))
        if math.isfinite(number):
            return number
    elif hint is str:
        if not isinstance(value, Mapping | list | tuple):
            return str(value).strip()
    elif isinstance(hint, type) and isinstance(value, hint):
        return value
    raise ValueError(value)


def _describe(hint: Any) -> str:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Literal:
        return "one of " + ", ".join(map(str, arguments))
    if origin is tuple:
        return f"a comma-separated list, each {_describe(arguments[0])}"
    if arguments:
        return " or ".join("none" if member is type(None) else _describe(member) for member in arguments)
    return _NAMES.get(hint, "a table of settings")
