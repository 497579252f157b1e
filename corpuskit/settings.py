"""Checked changes to frozen settings dataclasses, from `--set KEY=VALUE` or from a recipe."""

import dataclasses
import difflib
import typing
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeVar

from corpuskit.errors import UsageError

S = TypeVar("S")


def parse_assignments(assignments: Iterable[str]) -> dict[str, str]:
    changes = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise UsageError(f"--set {assignment}: write it as KEY=VALUE.")
        changes[key.strip()] = value.strip()
    return changes


def with_changes(settings: S, changes: Mapping[str, Any]) -> S:
    """Copy `settings`, with each change converted to its field's type.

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
        except ValueError as error:
            raise UsageError(f"Setting {key!r} cannot be {value!r}. {error}.") from None
    try:
        return dataclasses.replace(instance, **values)
    except ValueError as error:
        raise UsageError(f"These settings cannot work: {str(error).rstrip('.')}.") from None


def suggest(name: str, choices: Iterable[str]) -> str:
    """Write the sentence that follows "there is no such thing"."""
    choices = list(choices)
    close = difflib.get_close_matches(name, choices, n=1)
    guess = f"Did you mean {close[0]!r}? " if close else ""
    return f"{guess}Choose from: {', '.join(choices)}." if choices else "There are none."


def _convert(value: Any, hint: Any) -> Any:
    """Parse `value` as a field's type. A ValueError says what it should be."""
    from pydantic import ConfigDict, TypeAdapter, ValidationError  # slow to import

    config = ConfigDict(allow_inf_nan=False, str_strip_whitespace=True, extra="forbid")
    try:
        return TypeAdapter(tuple[hint], config=config).validate_python([_as_typed(value, hint)])[0]
    except ValidationError as error:
        cause = error.errors()[0]["msg"].replace("Input", "It").replace("valid integer", "whole number")
        raise ValueError(cause.partition(", unable")[0]) from None


def _as_typed(value: Any, hint: Any) -> Any:
    """Apply the command line's notation: "none", lists with commas, and choices that are numbers."""
    origin, members = typing.get_origin(hint), typing.get_args(hint)
    if type(None) in members:
        return None if str(value).lower() in ("none", "") else _as_typed(value, members[0])
    if origin is Literal:
        return {str(choice): choice for choice in members}.get(str(value), value)
    if origin is tuple and not isinstance(value, list | tuple):
        return [part for part in str(value).split(",") if part.strip()]
    return str(value) if isinstance(value, int | float) else value  # so that True is not taken for 1
