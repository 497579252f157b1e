"""Counts that add up over recordings."""

from dataclasses import dataclass, fields
from typing import Self


@dataclass(frozen=True)
class Summed:
    """A dataclass whose instances add field by field."""

    def __add__(self, other: Self) -> Self:
        return type(self)(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))
