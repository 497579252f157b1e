"""Making the lines that a recording lacks, for drafts to go into."""

from collections.abc import Sequence

from corpuskit import progress
from corpuskit.errors import InputError
from corpuskit.parallel import Workers
from corpuskit.segment.utterances import SplitSettings
from corpuskit.store.corpus import Corpus
from corpuskit.store.proposals import propose_lines
from corpuskit.store.recordings import Recording, recordings_by_id
from corpuskit.store.runs import finished, list_runs
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.recognition.decoding import MIN_GAP_S
from corpuskit.workflows.recognition.gaps import gaps_between, outside
from corpuskit.workflows.recognition.hypotheses import KIND
from corpuskit.workflows.report import Report
from corpuskit.workflows.segmenting.lines import find_lines

HAS_ITS_LINES = "lines"  # the input key of a result for which the gaps were looked into
_MIN_GAP_BETWEEN_CUTS_S = 30.0  # between lines that wait for text, what is left out is meant to be


def with_lines(
    store: Corpus, recordings: Sequence[Recording], workers: Workers, report: Report
) -> list[Recording]:
    """Give lines to the speech that has none. Gaps are filled only once, so a deleted line stays deleted."""
    results = (finished(store, run).items() for run in list_runs(store, KIND))
    done = {number for result in results for number, key in result if key == HAS_ITS_LINES}
    lacking = [one for one in recordings if not one.utterances or (one.id not in done and _has_gaps(one))]
    current = {one.id: one for one in recordings}
    cuts = progress.track(workers.map(_new_lines, lacking), "Finding lines", len(lacking))
    for recording, lines in zip(lacking, cuts, strict=True):
        if isinstance(lines, InputError):
            report.fail(lines)
            del current[recording.id]
        elif lines:
            with store.writing():
                for now in recordings_by_id(store, [recording.id]):  # someone may have typed meanwhile
                    propose_lines(store, now.id, [*now.utterances, *lines])
                current |= {one.id: one for one in recordings_by_id(store, [recording.id])}
    return list(current.values())


def _min_gap_s(recording: Recording) -> float:
    return MIN_GAP_S if all(line.text for line in recording.utterances) else _MIN_GAP_BETWEEN_CUTS_S


def _lines_on_channel(recording: Recording, speaker: str | None) -> list[Utterance]:
    channel = recording.channel_of(speaker)
    return [
        line
        for line in recording.utterances
        if None in (speaker, other := recording.channel_of(line.speaker)) or other == channel
    ]


def _has_gaps(recording: Recording) -> bool:
    speakers = [speaker for speaker, _ in recording.speaker_channels] or [None]
    own = (_lines_on_channel(recording, speaker) for speaker in speakers)
    return any(any(gaps_between(lines, recording.duration_s, _min_gap_s(recording))) for lines in own)


def _new_lines(recording: Recording) -> list[Utterance] | InputError:
    """Cut at the pauses. A clip that is no longer than a line is one line, as it is with a transcript."""
    channels = dict(recording.speaker_channels)
    is_clip = recording.duration_s <= SplitSettings().max_length_s and len(channels) < 2
    if is_clip and not recording.utterances:
        return [Utterance(0.0, recording.duration_s, "")]
    try:
        cuts = find_lines(recording.path, channels)
    except InputError as error:
        return error
    lines: list[Utterance] = []
    for speaker in dict.fromkeys(cut.speaker for cut in cuts):
        own = [Utterance(a, min(b, recording.duration_s), "", who) for a, b, who in cuts if who == speaker]
        taken = _lines_on_channel(recording, speaker)
        end = [Utterance(recording.duration_s, recording.duration_s, "")]
        lines += outside(own, [*taken, *end], _min_gap_s(recording)) if taken else own
    return lines
