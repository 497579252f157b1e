"""Teaching the recogniser each batch of checked lines while the user types on, and drafting the next anew."""

import threading
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording, Selection, select_recordings
from corpuskit.workflows.browsing.jobs import Job, Jobs, Outcome
from corpuskit.workflows.browsing.viewing import named_recording
from corpuskit.workflows.recognition.learning import learn_recognizer
from corpuskit.workflows.recognition.remembered import chosen_model
from corpuskit.workflows.recognition.transcribe import redraft_lines

BATCH_S = 60.0  # of checked speech
AHEAD_S = 300.0  # of speech that is drafted anew: more than is checked before the next batch has been learned


class Redrafting:
    """Starts a job of learning for each batch of checked speech.

    Runs beside the page's other steps. Threads may share it. `model` and `lm` are those of `serve`.
    """

    def __init__(self, store: Corpus, *, model: str | None = None, lm: str | None = None) -> None:
        self.jobs, self._lock, self._checked_s = Jobs(), threading.Lock(), 0.0
        self._work = partial(learn_and_redraft, store.root, model=model, lm=lm)

    def note_checked(self, name: str, reached_s: float, seconds: float) -> Job | None:
        """Count newly checked speech, and start learning when a batch is full. Returns the latest job."""
        with self._lock:
            self._checked_s += seconds
            is_busy = self.jobs.latest is not None and self.jobs.latest.is_active
            if seconds and self._checked_s >= BATCH_S and not is_busy:
                self._checked_s = 0.0
                self.jobs.start("Learn", partial(self._work, name, reached_s))
            return self.jobs.latest


def learn_and_redraft(
    root: Path, name: str, reached_s: float, *, model: str | None = None, lm: str | None = None
) -> Outcome:
    """Teach the recogniser, and draft the lines after `reached_s` anew.

    A recogniser that the user chose is not taught, but its drafts still gain from the words typed since.
    """
    outcome, drafted = Outcome(), 0
    with Corpus(root) as store:
        if not (model or chosen_model(store)):
            learning = learn_recognizer(store, jobs=1)
            outcome.include(learning)
            if learning.model is None:
                outcome.summary = f"Not learned: {learning.skipped}"
                return outcome
            outcome.summary = "Learned from your lines. " if learning.kept else ""
        for recording, ids in _lines_ahead(store, named_recording(store, name), reached_s):
            report = redraft_lines(store, recording.name, ids, model=model, lm=lm)
            outcome.include(report)
            drafted += report.drafted
    outcome.summary += f"Drafted {drafted:,} {'line' if drafted == 1 else 'lines'} anew." if drafted else ""
    return outcome


def _lines_ahead(store: Corpus, here: Recording, reached_s: float) -> Iterator[tuple[Recording, list[str]]]:
    """The ids of the next unchecked lines, in this recording and in the untranscribed ones after it."""
    left_s = AHEAD_S
    later = (one for one in select_recordings(store, Selection(transcribed=False)) if one.id > here.id)
    for recording in chain([here], later):
        ids = []
        for line in recording.utterances:
            if left_s > 0 and not line.text and (recording is not here or line.start_s > reached_s):
                ids.append(line.id)
                left_s -= line.end_s - line.start_s
        if ids:
            yield recording, ids
        if left_s <= 0:
            return
