"""The index that `find` searches. It lies in the cache, and follows each recording that has changed."""

import json
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from corpuskit import progress
from corpuskit.annotation import PHONES
from corpuskit.batches import batches
from corpuskit.files import atomic_path
from corpuskit.phonetics.index import EMPTY, NO_LABEL, Columns, Vocabulary, index_speech
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import PAGE_SIZE, recordings_by_id
from corpuskit.store.search import annotation_stamps
from corpuskit.store.speakers import all_speakers
from corpuskit.version import __version__

FILE = "find.npz"


@dataclass
class Index:
    """The arrays of the index by name, which are read from its file only when they are used."""

    arrays: Mapping[str, np.ndarray]
    _columns: dict[str, Columns] = field(default_factory=dict)
    _labels: dict[str, list[str]] = field(default_factory=dict)

    @cached_property
    def _about(self) -> dict[str, Any]:
        return _decoded(self.arrays["about"])

    @property
    def tiers(self) -> list[str]:
        return self._about["tiers"]

    @property
    def speakers(self) -> list[str]:
        """The names by their codes. The first is empty, for speech whose speaker is unknown."""
        return self._about["speakers"]

    @property
    def ipa(self) -> dict[str, str]:
        """The IPA of each phone that the corpus has."""
        return self._about["ipa"]

    def labels(self, tier: str) -> list[str]:
        """A tier's labels by their codes, with some that may no longer occur."""
        if tier not in self._labels:
            self._labels[tier] = _decoded(self._array(tier, "labels")) if tier in self.tiers else [""]
        return self._labels[tier]

    def columns(self, tier: str) -> Columns:
        if tier in self.tiers and tier not in self._columns:
            self._columns[tier] = Columns(*(self._array(tier, name) for name in Columns._fields))
        return self._columns.get(tier, EMPTY)

    def _array(self, tier: str, name: str) -> np.ndarray:
        return self.arrays[f"{self.tiers.index(tier)}.{name}"]

    def suits(self, speakers: Mapping[str, int]) -> bool:
        """Whether this release made it, and no speaker has been renamed or merged since."""
        return self._about["version"] == __version__ and self._about["ids"].items() <= speakers.items()


@contextmanager
def open_index(store: Corpus) -> Iterator[Index]:
    """The index of the corpus as it is now."""
    path = store.cache / FILE
    with store.reading():
        stamps, speakers = annotation_stamps(store), {one.name: one.id for one in all_speakers(store)}
    with ExitStack() as stack:
        index, old_stamps = _packed({}, {}, Vocabulary(), {}, stamps[:0], speakers), stamps[:0]
        with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            saved = Index(np.load(stack.enter_context(path.open("rb"))))
            if saved.suits(speakers):
                index, old_stamps = saved, saved.arrays["stamps"]
        if not np.array_equal(old_stamps, stamps):
            index = _updated(store, index, old_stamps, stamps, speakers)
            stack.close()  # Windows replaces no open file
            with suppress(OSError), atomic_path(path) as partial:  # the corpus may be read-only
                np.savez(partial, **index.arrays)  # type: ignore[arg-type]
        yield index


def _updated(
    store: Corpus, old: Index, old_stamps: np.ndarray, stamps: np.ndarray, ids: Mapping[str, int]
) -> Index:
    """Index anew the recordings whose `stamps` (recordings, 2: id and stamp) have changed."""
    from corpuskit.workflows.study.alphabet import Alphabet  # slow to load, and most searches need neither
    from corpuskit.workflows.study.entries import Entries

    known = dict(old_stamps.tolist())
    changed = [number for number, stamp in stamps.tolist() if known.get(number) != stamp]
    kept = np.setdiff1d(stamps[:, 0], changed)
    parts = {
        tier: [old.columns(tier).where(np.isin(old.columns(tier).recording, kept))] for tier in old.tiers
    }
    vocabularies = {tier: Vocabulary(old.labels(tier)) for tier in old.tiers}
    speakers, entries = Vocabulary(old.speakers), Entries(store)
    with progress.task("Indexing", len(changed)) as advance:
        for batch in batches(changed, PAGE_SIZE):
            new: dict[str, list[Columns]] = {}
            with store.reading():
                for recording in recordings_by_id(store, batch):
                    for speaker, tiers in entries.of(recording).items():
                        code = int(speakers.encode([speaker or ""])[0])
                        for tier, columns in index_speech(recording.id, code, tiers, vocabularies).items():
                            new.setdefault(tier, []).append(columns)
                    advance(1)
            for tier, own in new.items():
                parts.setdefault(tier, []).append(Columns.joined(own))
    joined = {tier: Columns.joined(own) for tier, own in parts.items()}
    phones = _occurring(joined.get(PHONES, EMPTY), list(vocabularies.get(PHONES, Vocabulary()).codes))
    ipa = old.ipa if set(phones) == old.ipa.keys() else Alphabet(store).in_ipa(phones)
    return _packed(
        {t: own for t, own in joined.items() if len(own.label)}, vocabularies, speakers, ipa, stamps, ids
    )


def _occurring(columns: Columns, labels: Sequence[str]) -> list[str]:
    return [labels[code] for code in np.flatnonzero(np.bincount(columns.label)).tolist() if code != NO_LABEL]


def _packed(
    tiers: Mapping[str, Columns],
    vocabularies: Mapping[str, Vocabulary],
    speakers: Vocabulary,
    ipa: Mapping[str, str],
    stamps: np.ndarray,
    ids: Mapping[str, int],
) -> Index:
    about = {
        "version": __version__,
        "tiers": list(tiers),
        "speakers": list(speakers.codes),
        "ipa": ipa,
        "ids": ids,
    }
    arrays = {"about": _encoded(about), "stamps": stamps}
    for number, (tier, columns) in enumerate(tiers.items()):
        arrays |= {f"{number}.{name}": array for name, array in columns._asdict().items()}
        arrays[f"{number}.labels"] = _encoded(list(vocabularies[tier].codes))
    return Index(arrays)


def _encoded(value: object) -> np.ndarray:
    return np.frombuffer(json.dumps(value).encode(), np.uint8)


def _decoded(array: np.ndarray) -> Any:
    return json.loads(array.tobytes())
