"""The items of a JSON array, one at a time, so that a file of any size can be read."""

from collections.abc import Iterable, Iterator

import ijson

from corpuskit.errors import InputError

MAX_DEPTH = 200
_REMEDY = "What came before that line was read. Mend the file, or save it again."


def json_values(pieces: Iterable[str], name: str) -> Iterator[tuple[int, object]]:
    """Each value of a text with the line where it begins. An outermost array stands for its items."""
    depth, is_in_array = 0, False
    for line, event, value in _events(pieces, name):
        if not depth:
            if event == "end_array" or (event == "start_array" and not is_in_array):
                is_in_array = not is_in_array
                continue
            start, builder = line, ijson.ObjectBuilder()
        depth += event.startswith("start_") - event.startswith("end_")
        if depth > MAX_DEPTH:
            raise InputError(name, "the JSON is nested too deeply", _REMEDY, line)
        builder.event(event, value)
        if not depth:
            yield start, builder.value


def _events(pieces: Iterable[str], name: str) -> Iterator[tuple[int, str, object]]:
    events, line = ijson.sendable_list(), 1
    parser = ijson.basic_parse_coro(events, multiple_values=True)
    try:
        for text in (text for piece in pieces for text in piece.encode().splitlines(keepends=True)):
            try:
                parser.send(text)
            finally:
                yield from ((line, *event) for event in events)
                events.clear()
            line += text.endswith(b"\n")
        parser.close()
    except (ijson.JSONError, ValueError) as error:
        raise InputError(name, "not valid JSON, or cut short", _REMEDY, line) from error
