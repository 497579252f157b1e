"""Taking another recogniser's text as drafts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from corpuskit.acoustic.public.words import in_order, spread_words
from corpuskit.annotation import Annotation, Interval, Tier
from corpuskit.audio.decode import AUDIO_SUFFIXES
from corpuskit.formats.source import Decision, SourceRecording
from corpuskit.store.corpus import Corpus
from corpuskit.store.models import unused_name
from corpuskit.store.proposals import propose_lines, save_drafts
from corpuskit.store.recordings import Recording, recordings_by_id
from corpuskit.store.runs import Run, fingerprint, list_runs, open_run
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.corpus.add_report import AddReport, tell
from corpuskit.workflows.recognition.gaps import outside
from corpuskit.workflows.recognition.hypotheses import (
    ADDED,
    KIND,
    LABEL,
    Hypotheses,
    Hypothesis,
    Place,
    load_hypotheses,
    save_hypotheses,
)

_LONGEST_LINE_S = 30.0


@dataclass
class DraftSource:
    """The table, or else the folder or archive, that one recogniser's output comes in."""

    store: Corpus
    report: AddReport
    settings: dict[str, str]
    run: Run | None

    @classmethod
    def of(cls, store: Corpus, source: Path, table: Path | None, report: AddReport) -> "DraftSource":
        is_single = source.suffix.lower() in AUDIO_SUFFIXES and not table
        path = source.resolve().parent if is_single else (table or source).resolve()
        key, runs = fingerprint(str(path)), [run for run in list_runs(store, KIND) if run.method == ADDED]
        if run := next((run for run in runs if run.settings["source"] == key), None):
            return cls(store, report, run.settings, run)
        label = unused_name(f"drafts from {path.name}", {run.settings[LABEL] for run in runs})
        return cls(store, report, {LABEL: label, "source": key}, None)

    def stays_draft(self, item: SourceRecording, recording: Recording) -> bool:
        """Adding a folder again, without `drafts`, must not make a recogniser's text a transcript."""
        if is_draft := self._gave(recording, [one.text for one in item.utterances]):
            tell(
                self.report,
                Decision(item.origin, "its text was added as a draft, and stays one until checked"),
            )
        return is_draft

    def _gave(self, recording: Recording, texts: Sequence[str]) -> bool:
        """Say whether this very text was added from here as drafts."""
        known = load_hypotheses(self.store, self.run, recording) if self.run else {}
        words = sorted(word.label for one in known.values() for word in one.words)
        return bool(words) and words == sorted(word for text in texts for word in text.split())

    def take(self, recording_id: int, given: Sequence[Utterance], item: SourceRecording) -> bool:
        """Keep the text for scoring, and put it into the unchecked lines. False if it is no news."""
        [recording] = recordings_by_id(self.store, [recording_id])
        if not any(one.text for one in given) or self._has(recording, given):
            return False
        self.run = self.run or open_run(self.store, kind=KIND, method=ADDED, settings=self.settings)
        own = {(one.start_s, one.text.strip()): one.words for one in item.utterances}
        timed = [
            (one, _timed_words(one, own.get((one.start_s, one.text), ()), item.annotation)) for one in given
        ]
        found: Hypotheses = {}
        for one, words in timed:
            place = Place.of(recording, one)
            found[place] = Hypothesis([*found.get(place, Hypothesis([])).words, *words])
        save_hypotheses(self.store, self.run, recording, found)
        self._fill(recording, timed)
        return True

    def _has(self, recording: Recording, given: Sequence[Utterance]) -> bool:
        known = load_hypotheses(self.store, self.run, recording) if self.run else {}
        is_timed_so = {place[:2] for place in known} == {(one.start_s, one.end_s) for one in given}
        return is_timed_so and self._gave(recording, [one.text for one in given])

    def _fill(self, recording: Recording, timed: Sequence[tuple[Utterance, list[Interval]]]) -> None:
        """People's lines stay. The source's times replace the machine's, whose speakers they take over."""
        lines = recording.utterances
        fixed = [line for line in lines if line.text or line.is_cut_by_hand or line.is_named_by_hand]
        if max(one.end_s - one.start_s for one, _ in timed) > _LONGEST_LINE_S:
            if fixed[1:]:
                cause = "its draft has too few times to go into the lines, and is only scored"
                self.report.warn(recording.name, f"{cause}. Subtitles or a table of times would do.")
                return
            self.report.warn(recording.name, "its draft has few times, so it makes long lines.")
        if any(one.turns for one, _ in timed):
            self.report.warn(
                recording.name, "where its speakers change is not timed, so that draft has no speaker."
            )
        cues = [
            replace(one, text="", turns=(), speaker=one.speaker or _speaker_at(one, lines))
            for one, _ in timed
        ]
        kept = [line for line in lines if line in fixed or not any(_shared_s(line, cue) for cue in cues)]
        propose_lines(self.store, recording.id, [*kept, *outside(cues, fixed)])
        [recording] = recordings_by_id(self.store, [recording.id])
        drafts: dict[str, list[Interval]] = {}
        for (one, words), cue in zip(timed, cues, strict=True):
            near = [line for line in recording.utterances if _shared_s(line, one)]
            near.sort(key=lambda line: (line.speaker != cue.speaker, abs(line.start_s - cue.start_s)))
            for word in words:
                if line := next((line for line in near if line.start_s <= word.middle < line.end_s), None):
                    inside = word._replace(start=max(word.start, line.start_s), end=min(word.end, line.end_s))
                    drafts.setdefault(line.id, []).append(inside)
        save_drafts(self.store, recording.id, drafts)


def _shared_s(first: Utterance, second: Utterance) -> float:
    return max(0.0, min(first.end_s, second.end_s) - max(first.start_s, second.start_s))


def _speaker_at(cue: Utterance, lines: Sequence[Utterance]) -> str | None:
    nearest = max(lines, key=lambda line: _shared_s(line, cue), default=None)
    return nearest.speaker if nearest and _shared_s(nearest, cue) else None


def _timed_words(cue: Utterance, own: Sequence[Interval], annotation: Annotation | None) -> list[Interval]:
    """Take the times from the cue's `own` words or from a tier of them, or else share out the cue's."""
    words = cue.text.split()
    if (
        own
        and [word.label.strip() for word in own] == words
        and all(0 <= (w.confidence or 0) <= 1 for w in own)
    ):
        shifted = [
            Interval(w.start - cue.start_s, w.end - cue.start_s, w.label.strip(), w.confidence) for w in own
        ]
        placed = in_order(shifted, cue.end_s - cue.start_s)
        return [w._replace(start=cue.start_s + w.start, end=cue.start_s + w.end) for w in placed]
    for tier in annotation.tiers if annotation else ():
        if isinstance(tier, Tier):
            units = [unit for unit in tier.units if cue.start_s <= unit.middle < cue.end_s]
            if [unit.label for unit in units] == words:
                return units
    return spread_words(words, cue.start_s, cue.end_s)
