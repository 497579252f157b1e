"""Which recordings a recipe learns from, and which it is measured on."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass

from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording, select_recordings

HELD_OUT_SPLITS = frozenset({"test", "dev", "valid", "validation", "eval"})
TEST_SHARE = 0.1


@dataclass(frozen=True)
class Split:
    """Transcribed or not. `own` says that the test side was chosen here; `caveat` is for the user."""

    train: list[Recording]
    test: list[Recording]
    own: bool = False
    caveat: str = ""


def is_held_out(recording: Recording) -> bool:
    return (recording.split or "").lower() in HELD_OUT_SPLITS


def split_corpus(corpus: Corpus, seed: int = 0) -> Split:
    """The splits `train` and `test`; with neither, the speakers of a tenth of the speech are for testing."""
    recordings = list(select_recordings(corpus))
    train = [recording for recording in recordings if (recording.split or "").lower() == "train"]
    test = [recording for recording in recordings if (recording.split or "").lower() == "test"]
    if train:
        unnamed = sum(recording.split is None and bool(recording.text) for recording in recordings)
        caveat = f"Transcribed recordings that are in no split are left out: {unnamed}." if unnamed else ""
        return Split(train, test, caveat=caveat)
    usable = [recording for recording in recordings if not is_held_out(recording)]
    if not test:
        return _split_by_speaker(usable, seed)
    tested = set().union(*map(_speakers, test))
    if apart := [recording for recording in usable if not _speakers(recording) & tested]:
        return Split(apart, test)
    return Split(usable, test, caveat="The test speakers are also trained on, so the results flatter.")


def _split_by_speaker(recordings: list[Recording], seed: int) -> Split:
    counted = [recording for recording in recordings if recording.text] or recordings
    groups, caveat = _speaker_groups(recordings), ""
    if len({groups[recording.id] for recording in counted}) < 2:
        groups = {recording.id: recording.sha256 for recording in recordings}
        caveat = "No speaker can be held out, so the test recordings are in a voice that was trained on."
    elif not any(map(_speakers, counted)):
        caveat = "No speakers are named, so the test recordings may be in voices that were trained on."
    seconds: dict[str, float] = defaultdict(float)
    for recording in counted:
        seconds[groups[recording.id]] += recording.duration_s
    if len(seconds) < 2:
        return Split(recordings, [], True, "There are too few recordings to hold any out for testing.")

    # Ranked by hash and not shuffled, so that a speaker seldom changes sides as the corpus grows.
    ranked = sorted(seconds, key=lambda group: hashlib.sha256(f"{seed}:{group}".encode()).digest())
    wanted_s, held_s, held = TEST_SHARE * sum(seconds.values()), 0.0, set()
    for group in ranked:
        if held_s < wanted_s and held_s + seconds[group] <= 3 * wanted_s:
            held.add(group)
            held_s += seconds[group]
    held = held or {min(ranked, key=seconds.__getitem__)}
    train = [recording for recording in recordings if groups[recording.id] not in held]
    return Split(train, [recording for recording in recordings if groups[recording.id] in held], True, caveat)


def _speaker_groups(recordings: list[Recording]) -> dict[int, str]:
    """A name for each recording's speakers. People who share a recording are one group."""
    leaders: dict[str, str] = {}

    def leader(speaker: str) -> str:
        while speaker in leaders:
            speaker = leaders[speaker]
        return speaker

    for recording in recordings:
        present = sorted(set(map(leader, _speakers(recording))))
        leaders.update((other, present[0]) for other in present[1:])
    return {r.id: leader(min(_speakers(r))) if _speakers(r) else r.sha256 for r in recordings}


def _speakers(recording: Recording) -> set[str]:
    return set(filter(None, [recording.speaker, *(utterance.speaker for utterance in recording.utterances)]))
