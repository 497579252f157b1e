"""The workers of a command."""

from itertools import islice
from pathlib import Path

from corpuskit.parallel import Workers
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import select_recordings

_PROBED_FILES = 8  # as each batch of tasks looks at them all
_SCANNED = 5000


def corpus_workers(store: Corpus, jobs: int | None = None, scheduler: str | None = None) -> Workers:
    """Cores of this machine, or the cluster of `scheduler` if all its workers can read the corpus."""
    return reaching_corpus(store, Workers(jobs, scheduler))


def reaching_corpus(store: Corpus, workers: Workers) -> Workers:
    """A cluster is asked for the folder, and for an audio file from each place where there are some."""
    if workers.scheduler is None:
        return workers
    places: dict[object, Path] = {}
    for recording in islice(select_recordings(store), _SCANNED):
        place = recording.path.parts[:4] if recording.linked else None
        if place not in places and len(places) < _PROBED_FILES and recording.path.is_file():
            places[place] = recording.path
    return workers.reaching(store.root, *places.values())
