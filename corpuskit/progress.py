"""Progress of long work. Silent, unless a front end has said where to show it."""

from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
Advance = Callable[[float], None]
Display = Callable[[str, float | None], AbstractContextManager[Advance]]

LONG_SOUND_S = 20 * 60
_display: ContextVar[Display | None] = ContextVar("display", default=None)


@contextmanager
def shown_on(display: Display | None) -> Iterator[None]:
    token = _display.set(display)
    try:
        yield
    finally:
        _display.reset(token)


def carried(function: Callable[[T], R]) -> Callable[[T], R]:
    """Wrap `function` so that, in another thread, it shows its progress where this thread does."""
    display = _display.get()

    def call(argument: T) -> R:
        with shown_on(display):
            return function(argument)

    return call


@contextmanager
def task(description: str, total: float | None = None) -> Iterator[Advance]:
    """Open a bar, and yield the function that moves it on by some amount."""
    display = _display.get()
    if display is None:
        yield lambda amount: None
    else:
        with display(description, total) as advance:
            yield advance


def track(items: Iterable[T], description: str, total: float | None = None) -> Iterator[T]:
    """Yield `items`, moving a bar on by one for each."""
    if total is None and isinstance(items, Sized):
        total = len(items)
    with task(description, total) as advance:
        for item in items:
            yield item
            advance(1)


def sound_task(doing: str, duration_s: float, total: float) -> AbstractContextManager[Advance]:
    """A task for going through one recording, which has a bar only if the recording is long."""
    if duration_s < LONG_SOUND_S:
        return nullcontext(lambda amount: None)
    return task(f"{doing} {duration_s / 60:,.0f} minutes of sound", total)
