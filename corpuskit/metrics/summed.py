"""Counts that add up over recordings."""

from dataclasses import dataclass
from operator import add
from typing import Self


@dataclass(frozen=True)
class Summed:
    """A dataclass whose instances add field by field."""

    def __add__(self, other: Self) -> Self:
        return type(self)(*map(add, vars(self).values(), vars(other).values()))
