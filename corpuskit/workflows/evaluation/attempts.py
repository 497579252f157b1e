"""What the runs of each recogniser wrote for the checked lines, and how they rank."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from corpuskit.metrics.error_rates import Attempt, ErrorRates, divided_among, score_attempts
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording
from corpuskit.store.runs import Run, finished
from corpuskit.store.transcripts import Utterance
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.evaluation.scores import RecognizerScore
from corpuskit.workflows.recognition.drafting import as_compared, attempt_at
from corpuskit.workflows.recognition.hypotheses import (
    ADDED,
    LABEL,
    Hypotheses,
    Place,
    hypothesis_at,
    load_hypotheses,
)

LineKey = tuple[int, int]  # the recording's id, and the line's place among its utterances
_FEWEST_SHARED_WORDS = 50


class Attempts:
    """What each recogniser wrote for each checked line: the newest attempt that was not trained on it."""

    def __init__(
        self, store: Corpus, pronouncer: Pronouncer, recordings: Iterable[Recording], speaker: str | None
    ) -> None:
        self._store, self._pronouncer = store, pronouncer
        self.recordings = {one.id: one for one in recordings}
        self.checked = {
            (number, index)
            for number, one in self.recordings.items()
            for index, line in enumerate(one.utterances)
            if line.text and speaker in (None, line.speaker or one.speaker)
        }
        self.fair: defaultdict[str, dict[LineKey, Attempt]] = defaultdict(dict)
        self.exposed: defaultdict[str, set[LineKey]] = defaultdict(set)

    def line(self, key: LineKey) -> tuple[Recording, Utterance]:
        return self.recordings[key[0]], self.recordings[key[0]].utterances[key[1]]

    def add(self, run: Run) -> None:
        if (name := run.settings.get(LABEL)) is None:
            return
        for number in sorted(self.recordings.keys() & finished(self._store, run).keys()):
            recording = self.recordings[number]
            found = load_hypotheses(self._store, run, recording)
            parts = self._added(recording, found) if run.method == ADDED else None
            for index, line in enumerate(recording.utterances):
                if (key := (number, index)) not in self.checked:
                    continue
                if parts:
                    self.fair[name][key] = attempt_at(self._pronouncer, line, parts[index])
                elif (
                    hypothesis := hypothesis_at(found, Place.of(recording, line))
                ) and hypothesis.is_exposed:
                    self.exposed[name].add(key)
                elif hypothesis:
                    self.fair[name][key] = attempt_at(self._pronouncer, line, hypothesis.text)

    def _added(self, recording: Recording, found: Hypotheses) -> list[str]:
        """Divide another recogniser's text among the lines by its words, as their times are only guessed."""
        worded = [line for line in recording.utterances if line.text or line.draft]
        places = sorted(found, key=lambda place: place[:2])
        near = (p for p in places if any(p.start_s < u.end_s and u.start_s < p.end_s for u in worded))
        written = as_compared(self._pronouncer, " ".join(found[place].text for place in near))
        said = [as_compared(self._pronouncer, line.text or line.draft) for line in recording.utterances]
        return divided_among(said, written)

    def scores(self) -> list[RecognizerScore]:
        """Rank on the lines that all may be scored on. One that would leave too few of those comes last."""
        names = sorted(
            (name for name in {*self.fair, *self.exposed} if self.fair[name] or self.exposed[name]),
            key=lambda name: (-len(self.fair[name]), name),
        )
        shared, ranked = dict(self.fair[names[0]]) if names else {}, set()
        for name in names:
            common = {key: attempt for key, attempt in shared.items() if key in self.fair[name]}
            if common and _words(common) >= min(_FEWEST_SHARED_WORDS, _words(shared)):
                shared = common
                ranked.add(name)
        rows = [
            RecognizerScore(
                name,
                _rates(list(self.fair[name].values())),
                _rates([self.fair[name][key] for key in shared] if name in ranked else []),
                len(self.exposed[name] - self.fair[name].keys()),
            )
            for name in names
        ]
        return sorted(rows, key=lambda row: (0, row.shared.wer, row.shared.cer) if row.shared else (1, 0, 0))


def _words(attempts: Mapping[LineKey, Attempt]) -> int:
    return sum(len(attempt.reference.split()) for attempt in attempts.values())


def _rates(attempts: Sequence[Attempt]) -> ErrorRates | None:
    return score_attempts(attempts).overall if attempts else None
