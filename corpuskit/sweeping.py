"""Keeping Python's garbage collector from sweeping the libraries' objects again and again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEW_OBJECTS = 50_000  # between two sweeps; an hour's tiers alone are more


@contextmanager
def seldom_swept() -> Iterator[None]:
    """Collect garbage less often: it takes a twentieth of a long run, and a third of an hour's refit."""
    usual = gc.get_threshold()
    if not 0 < usual[0] < _NEW_OBJECTS:
        yield
        return
    gc.set_threshold(_NEW_OBJECTS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
