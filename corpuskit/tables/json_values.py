"""The items of a JSON array, one at a time, so that a file of any size can be read.

Streaming parsers stop at `NaN`, which Python writes, and at a raw tab in a string. `json` reads both.
"""

import json
import re
from collections.abc import Iterator

from corpuskit.errors import InputError
from corpuskit.tables.decoding import MAX_LINE_CHARS

_INK = re.compile(r"[^\s\ufeff\x1a]")
_DECODER = json.JSONDecoder(strict=False)
_REMEDY = "What came before that line was read. Mend the file, or save it again."


def json_values(pieces: Iterator[str], name: str) -> Iterator[tuple[int, object]]:
    """Each value of a text with the line where it begins. An outermost array stands for its items."""
    text = _Text(pieces, name)
    while char := text.peek():
        if char != "[":
            yield text.value()
            continue
        text.skip()
        while text.peek() != "]":
            yield text.value()
            if text.peek() == ",":
                text.skip()
            elif text.peek() != "]":
                raise text.error("the JSON array is cut short, or lacks a comma")
        text.skip()


class _Text:
    def __init__(self, pieces: Iterator[str], name: str) -> None:
        self._pieces, self._name = pieces, name
        self._text, self._at, self._line = "", 0, 1

    def peek(self) -> str:
        """Move to the next character that is not white space. Nothing at the end."""
        while not (ink := _INK.search(self._text, self._at)):
            self._move(len(self._text))
            if not self._read_more():
                return ""
        self._move(ink.start())
        return ink[0]

    def skip(self) -> None:
        self._at += 1

    def value(self) -> tuple[int, object]:
        line = self._line
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except RecursionError:
                raise self.error("the JSON is nested too deeply") from None
            except ValueError:
                if len(self._text) - self._at > MAX_LINE_CHARS:
                    raise self.error(
                        f"not valid JSON, or an item of over {MAX_LINE_CHARS:,} characters"
                    ) from None
                if not self._read_more():
                    raise self.error("not valid JSON, or cut short") from None
                continue
            if isinstance(value, str | dict | list) or end + 2 < len(self._text) or not self._read_more():
                break  # or else more of a number may have followed
        self._move(end)
        return line, value

    def error(self, cause: str) -> InputError:
        return InputError(self._name, cause, _REMEDY, self._line)

    def _move(self, to: int) -> None:
        self._line += self._text.count("\n", self._at, to)
        self._at = to

    def _read_more(self) -> bool:
        """Read as much again as is waiting, so that a long item is not parsed over and over."""
        more, size = [], 0
        while size <= len(self._text) - self._at and (piece := next(self._pieces, None)) is not None:
            more.append(piece)
            size += len(piece)
        if size:
            self._text, self._at = "".join([self._text[self._at :], *more]), 0
        return bool(size)
