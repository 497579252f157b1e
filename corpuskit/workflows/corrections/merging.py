"""Taking in another copy of a corpus: its recordings, speakers, lexicon and hand work."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from corpuskit import progress
from corpuskit.audio.decode import AudioInfo
from corpuskit.batches import batches
from corpuskit.errors import InputError, UsageError
from corpuskit.files import atomic_path, content_hash, quoted
from corpuskit.store import merging
from corpuskit.store.channels import set_channels
from corpuskit.store.corpus import DATABASE, Corpus, CorpusLike, open_corpus
from corpuskit.store.database import copy_database
from corpuskit.store.recordings import (
    Recording,
    Selection,
    audio_path,
    count_recordings,
    insert_recording,
    recordings_by_hash,
    select_recordings,
    update_recording,
)
from corpuskit.store.standings import count_conflicts, recordings_with
from corpuskit.store.withdrawals import is_withdrawn
from corpuskit.store.working import Working
from corpuskit.workflows.corrections.staleness import warn_of_stale
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import RULES_FACT

_BATCH = 100


@dataclass
class MergeReport(Report):
    """`added` and `updated` count recordings, and so does `withdrawn`: those that were left out.

    `conflicts` counts all that the corpus now has.
    """

    added: int = 0
    updated: int = 0
    edits: int = 0
    speakers: int = 0
    lexicon_words: int = 0
    withdrawn: int = 0
    conflicts: int = 0


def merge(corpus: CorpusLike, other: str | PathLike[str]) -> MergeReport:
    """Take in what another copy has and this one lacks. The other is only read, and its models are not taken.

    It is safe to repeat, in either direction. What was withdrawn here stays out.
    """
    report = MergeReport()
    with open_corpus(corpus) as store, opened_copy(store, Path(other)) as theirs:
        merger = Merger(store, theirs, Path(other).resolve(), report)
        with store.hold("corpuskit merge", area="exchange"):
            report.lexicon_words, both = merging.merge_lexicon(store, theirs)
            if both:
                message = f"both copies changed {len(both):,} of its words, such as {both[0]!r}"
                report.warn(
                    "lexicon",
                    f"{message}. These keep all pronunciations; `corpuskit lexicon import` replaces them.",
                )
            _tell_of_rules(store, theirs, report)
            merger.take_speakers(merging.unheard_speakers(theirs))
            chosen = progress.track(select_recordings(theirs), "Merging", count_recordings(theirs))
            for batch in batches(chosen, _BATCH):
                merger.take(batch)
        for one in select_recordings(store) if merging.has_other_withdrawals(store, theirs) else ():
            if is_withdrawn(theirs, one.sha256):
                remedy = f"If that holds here too, run `corpuskit remove {quoted(one.name)}`"
                report.warn(one.name, f"was withdrawn in the other copy, and is still in this one. {remedy}.")
        report.conflicts = count_conflicts(store)
        if recordings_with(store, "stale") or report.conflicts:
            warn_of_stale(store, Selection(), report)
    return report


def _tell_of_rules(store: Corpus, theirs: Corpus, report: Report) -> None:
    """Name what the other copy pronounces by, and this one lacks. Only a person can say which is right."""
    if rules := [rule for rule in theirs.fact(RULES_FACT, []) if rule not in store.fact(RULES_FACT, [])]:
        command = f"corpuskit lexicon rules {' '.join(map(quoted, rules))}"
        report.warn(
            "rules of variation", f"the other copy has some that this one lacks. `{command}` adds them."
        )
    ours, other = (
        {p.name: p.read_bytes() for p in (one.root / "language").glob("*.*")} for one in (store, theirs)
    )
    if other and other != ours:
        message = "differs in the other copy, so a word may have other phones there"
        report.warn("the language folder", f"{message}. This copy keeps its own; agree on one for both.")


@contextmanager
def opened_copy(store: Corpus, root: Path) -> Iterator[Corpus]:
    """Open a snapshot of another corpus, which may be read-only or of an earlier format."""
    if not (root / DATABASE).is_file():
        raise InputError(root, "is not a corpus", f"Name the folder that holds the other copy's {DATABASE}.")
    if root.resolve() == store.root:
        raise UsageError("That is this corpus itself. Name the other copy.")
    store.cache.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=store.cache) as folder:
        copy_database(root / DATABASE, Path(folder, DATABASE))
        if (root / "language").is_dir():
            shutil.copytree(root / "language", Path(folder, "language"))
        with Corpus(folder) as theirs:
            if (language := theirs.fact("language")) != store.fact("language"):
                cause = f"is a corpus of {language!r}, and this is one of {store.fact('language')!r}"
                raise InputError(root, cause, "Only copies in one language can be merged.")
            yield theirs


@dataclass
class Merger:
    """`theirs` is a snapshot of the corpus at `root`."""

    store: Corpus
    theirs: Corpus
    root: Path
    report: MergeReport

    def __post_init__(self) -> None:
        self._met = set[int]()

    def take_speakers(self, ids: set[int]) -> None:
        for number in sorted(ids - self._met):
            is_new, differing = merging.merge_speaker(self.store, self.theirs, number)
            self.report.speakers += is_new
            for name, what, ours, other in differing:
                self.report.warn(
                    name, f"has the {what} {ours!r} here, which stays, and {other!r} in the other copy."
                )
        self._met |= ids

    def take(self, batch: list[Recording]) -> None:
        """Copy first and record after, so that no row ever names a file that is not whole."""
        known = recordings_by_hash(self.store, [one.sha256 for one in batch])
        placed: dict[int, Path] = {}
        for one in (one for one in batch if one.sha256 not in known and not self._is_withdrawn(one)):
            with self.report.skipping_bad():
                placed[one.id] = self._copy_audio(one)
        with self.store.writing():
            known = recordings_by_hash(self.store, [one.sha256 for one in batch])
            for one in (one for one in batch if one.sha256 in known or one.id in placed):
                if self._is_withdrawn(one):
                    if one.sha256 not in known and not one.linked:
                        placed[one.id].unlink(missing_ok=True)
                    continue
                self.take_speakers(merging.speakers_in(self.theirs, one.id))
                self._take(one, known.get(one.sha256), placed.get(one.id))

    def _is_withdrawn(self, one: Recording) -> bool:
        found = merging.was_withdrawn(self.store, self.theirs, one)
        self.report.withdrawn += found
        return found

    def _copy_audio(self, one: Recording) -> Path:
        source = (
            self.root / one.path.relative_to(self.theirs.root)
            if one.path.is_relative_to(self.theirs.root)
            else one.path
        )
        remedy = "Restore it in the other copy, or `corpuskit add` it here; then merge again."
        if not source.is_file() or content_hash(source) != one.sha256:
            raise InputError(source, f"is missing or has changed, so {one.name!r} was not taken in", remedy)
        if one.linked and not source.is_relative_to(self.root):
            return source
        with atomic_path(target := audio_path(self.store, one.sha256, source.suffix)) as unfinished:
            shutil.copyfile(source, unfinished)
        return target

    def _take(self, one: Recording, ours: Recording | None, path: Path | None) -> None:
        store, speaker = self.store, merging.name_here(self.store, self.theirs, one.speaker)
        if ours is None:
            assert path is not None
            info = AudioInfo(one.duration_s, one.rate, one.channels, one.praat_suffix)
            facts = {
                "name": one.name,
                "path": path,
                "sha256": one.sha256,
                "origin": one.origin,
                "split": one.split,
            }
            number, name = insert_recording(store, info=info, speaker=speaker, **facts)  # type: ignore[arg-type]
            if name != one.name:
                self.report.warn(one.name, f"other audio has this name here, so it was added as {name!r}.")
        else:
            number = ours.id
            update_recording(
                store,
                number,
                speaker=None if ours.speaker else speaker,
                split=None if ours.split else one.split,
            )
            if speaker and ours.speaker and speaker != ours.speaker:
                self.report.warn(
                    ours.name,
                    f"is by {ours.speaker!r} here, which stays, and by {speaker!r} in the other copy.",
                )
        if one.speaker_channels and not (ours and ours.speaker_channels):
            set_channels(
                store,
                number,
                {merging.name_here(store, self.theirs, who): n for who, n in one.speaker_channels},
            )
        if edits := merging.copy_hand_work(store, number, self.theirs, one.id):
            working = Working(store, number)
            working.reload()
            working.save()
        self.report.edits += edits
        self.report.added += ours is None
        self.report.updated += bool(ours and edits)
