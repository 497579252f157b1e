"""Finding the recording that a page is about."""

from corpuskit.errors import UsageError
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording, find_recording


class UnknownRecording(UsageError):
    """No recording has that name."""


def named_recording(store: Corpus, name: str) -> Recording:
    if found := find_recording(store, name):
        return found
    raise UnknownRecording(f"There is no recording named {name!r}. It may have been removed or retaken.")
