"""Who speaks when: lines to type into, each with its voice."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count
from typing import NamedTuple

from corpuskit import progress
from corpuskit.audio.decode import stream_audio
from corpuskit.errors import InputError, UsageError
from corpuskit.nn.encoder.model import HOW_TO_GET, Encoder
from corpuskit.parallel import Workers
from corpuskit.segment.diarization.embeddings import embed, shipped_projection
from corpuskit.segment.diarization.turns import Turn, find_turns, lines_of
from corpuskit.segment.learned.encoded import usable_encoder
from corpuskit.segment.learned.features import RATE
from corpuskit.segment.learned.model import Learned
from corpuskit.segment.lines import Activity, detect_speech
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.proposals import propose_lines
from corpuskit.store.recordings import Recording, Selection, intact, recordings_by_id, select_recordings
from corpuskit.store.speakers import find_speakers
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.report import Report
from corpuskit.workflows.segmenting.lines import (
    Cut,
    common_channel,
    cut_voices,
    hand_made,
    speech_by_microphone,
)
from corpuskit.workflows.segmenting.segment import load_learned
from corpuskit.workflows.segmenting.voices import is_unnamed, likely_speakers, voice_name

LONG_S = 20.0  # a shorter recording with one voice is a clip, and its voice gets no name of its own
MAX_SPEAKERS = 30
NO_ENCODER = (
    f"voices on one channel are told apart by the encoder, which is not here. To get it, {HOW_TO_GET}."
)
_MOSTLY = 2 / 3

Voice = str | int  # a speaker, or the number of a new voice


class _Turns(NamedTuple):
    """The voices of one channel. The first of them are the speakers who are `known`."""

    turns: list[Turn]
    activity: Activity
    known: list[str]


_Microphones = dict[str | None, Activity]


@dataclass(frozen=True)
class VoiceSummary:
    """One voice of a recording. `sounds_like` is a known speaker, and only a suggestion."""

    recording: str
    speaker: str
    lines: int
    duration_s: float
    first_s: float
    is_named: bool
    sounds_like: str | None = None


@dataclass
class DiarizeReport(Report):
    """`voices` also covers the recordings that were `up_to_date`."""

    diarized: int = 0
    up_to_date: int = 0
    lines: int = 0
    voices: list[VoiceSummary] = field(default_factory=list)


def diarize(
    corpus: CorpusLike,
    *,
    recordings: Sequence[str] | None = None,
    speakers: int | None = None,
    jobs: int | None = None,
) -> DiarizeReport:
    """Find who speaks when, and give the recordings empty lines to type into.

    `recordings` are by default all that have no text yet, or lines still to type. `speakers` is the number of
    voices in each; without it they are counted. Lines that a person has cut, typed or given to a speaker stay
    as they are, and guide the rest.

    >>> [voice.speaker for voice in corpuskit.diarize("field").voices]  # doctest: +SKIP
    ['talk voice 1', 'talk voice 2']
    """
    if speakers is not None and not 1 <= speakers <= MAX_SPEAKERS:
        raise UsageError(f"--speakers is the number of voices in a recording, from 1 to {MAX_SPEAKERS}.")
    names = [recordings] if isinstance(recordings, str) else list(recordings or ())
    report, encoder, workers = DiarizeReport(), usable_encoder(), Workers(jobs)
    with open_corpus(corpus) as store, store.hold("corpuskit diarize"):
        chosen, left = [], []
        for recording in select_recordings(store, Selection(names=names or None)):
            if _is_open(recording):
                chosen.append(recording.id)
                left += [recording] if names or speakers or _has_news(recording) else []
            elif names:
                remedy = "`corpuskit align` finds its words. Mark who speaks in the transcript."
                report.fail(InputError(recording.name, "has a whole transcript, which stays", remedy))
        report.up_to_date, left = len(chosen) - len(left), list(intact(store, left, report.fail))
        work = partial(_find_voices, speakers=speakers, encoder=encoder, learned=load_learned(store)[1])
        results = progress.track(workers.map(work, left), "Finding voices", len(left))
        for recording, found in zip(left, results, strict=True):
            if isinstance(found, InputError):
                report.fail(found)
            else:
                _store(store, recording, found, speakers, report)
        done = [one for key in chosen for one in recordings_by_id(store, [key])]
        likely = likely_speakers(store, done, encoder, workers) if encoder else {}
        report.voices = [voice for recording in done for voice in _summaries(recording, likely)]
    return report


def _is_open(recording: Recording) -> bool:
    """Whether there is a line to type, or timed lines that lack their speakers."""
    lines = recording.utterances
    if any(line.turns for line in lines):
        return False
    return not recording.text or any(not line.text for line in lines)


def _has_news(recording: Recording) -> bool:
    """Whether the voices were never found, or a person has since said whose some lines are."""
    lines = recording.utterances
    return any(map(_is_given, lines)) or all(line.speaker == recording.speaker for line in lines)


def _is_given(line: Utterance) -> bool:
    return line.speaker is not None and (line.is_named_by_hand or bool(line.text))


def _find_voices(
    recording: Recording, speakers: int | None, encoder: Encoder | None, learned: Learned
) -> _Turns | _Microphones | InputError:
    channels = dict(recording.speaker_channels)
    try:
        microphones = speech_by_microphone(recording.path, channels, learned)
        if microphones and speakers in (None, len(microphones)):
            return microphones
        if encoder is None:
            return InputError(recording.name, NO_ENCODER, "`corpuskit split` cuts lines without it.")
        blocks = partial(stream_audio, recording.path, rate=RATE, channel=common_channel(channels))
        activity, embeddings = detect_speech(blocks(), learned), embed(blocks(), encoder)
    except InputError as error:
        return error
    # The recording's own speaker is only the default, until the voices have been told apart.
    is_told_apart = any(line.speaker != recording.speaker for line in recording.utterances)
    spoken = [line for line in recording.utterances if _is_given(line) or (line.speaker and is_told_apart)]
    known = list(dict.fromkeys(str(line.speaker) for line in spoken))
    given: list[Turn] = []
    earlier: list[Turn] = []
    for line in spoken:
        (given if _is_given(line) else earlier).append(
            Turn(line.start_s, line.end_s, known.index(str(line.speaker)))
        )
    turns = find_turns(activity, embeddings, shipped_projection().between, speakers, given, earlier)
    return _Turns(turns, activity, known)


def _lines(found: _Turns | _Microphones, taken: Sequence[Cut]) -> list[tuple[float, float, Voice]]:
    if not isinstance(found, _Turns):
        return [(cut.start_s, cut.end_s, str(cut.speaker)) for cut in cut_voices(found, taken=taken)]
    lines, known = lines_of(found.turns, found.activity, [cut[:2] for cut in taken]), found.known
    return [(start_s, end_s, known[n] if n < len(known) else n) for start_s, end_s, n in lines]


def _store(
    store: Corpus, read: Recording, found: _Turns | _Microphones, speakers: int | None, report: DiarizeReport
) -> None:
    """Listening took a while, so look at the lines again, with other writers locked out."""
    everywhere = _lines(found, ())
    with store.writing():
        for recording in recordings_by_id(store, [read.id]):
            names = _names(store, recording, list(dict.fromkeys(voice for *_, voice in everywhere)))
            uncut, new = (
                [Utterance(start_s, end_s, "", names[voice]) for start_s, end_s, voice in lines]
                for lines in (everywhere, _lines(found, hand_made(recording.utterances)))
            )
            propose_lines(store, recording.id, [*new, *_with_speakers(recording.utterances, uncut)])
            report.diarized += 1
            report.lines += len(recordings_by_id(store, [read.id])[0].utterances)
            if not everywhere:
                report.warn(recording.name, "no speech was found.")
            elif speakers and len(names) != speakers:
                report.warn(recording.name, f"its lines have {len(names)} voices, not {speakers}.")


def _names(store: Corpus, recording: Recording, voices: Sequence[Voice]) -> dict[Voice, str | None]:
    """A new voice never gets a name that was used before, which may by now mean someone."""
    if (
        len(voices) == 1
        and isinstance(voices[0], int)
        and (recording.speaker or recording.duration_s < LONG_S)
    ):
        return {voices[0]: recording.speaker}
    unused = (name for n in count(1) if not find_speakers(store, name := voice_name(recording.name, n)))
    return {voice: voice if isinstance(voice, str) else next(unused) for voice in voices}


def _with_speakers(present: Sequence[Utterance], uncut: Sequence[Utterance]) -> Iterator[Utterance]:
    """Propose a speaker for each line that a person made and gave to nobody, if it is mostly one voice."""
    for line in present:
        if (line.is_cut_by_hand or line.text) and not _is_given(line):
            overlaps_s: dict[str | None, float] = defaultdict(float)
            for one in uncut:
                overlaps_s[one.speaker] += max(0, min(line.end_s, one.end_s) - max(line.start_s, one.start_s))
            for speaker, overlap_s in overlaps_s.items():
                if overlap_s > _MOSTLY * sum(overlaps_s.values()):
                    yield replace(line, text="", speaker=speaker)


def _summaries(recording: Recording, likely: dict[str, str]) -> list[VoiceSummary]:
    by_speaker: dict[str, list[Utterance]] = {}
    for line in recording.utterances:
        if line.speaker:
            by_speaker.setdefault(line.speaker, []).append(line)
    return [
        VoiceSummary(
            recording.name,
            speaker,
            len(lines),
            sum(line.end_s - line.start_s for line in lines),
            lines[0].start_s,
            not is_unnamed(speaker),
            likely.get(speaker),
        )
        for speaker, lines in by_speaker.items()
    ]
