"""Giving turns their times, and finding how far to listen where times overlap or cut a word.

What is found is the machine's own. The times that a person gave an utterance stay as they are.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from corpuskit.acoustic.alignment import edges
from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.features.normalisation import is_loud
from corpuskit.acoustic.speech import Speech
from corpuskit.store.channels import set_channels
from corpuskit.store.proposals import time_lines
from corpuskit.store.recordings import Recording, recordings_by_id
from corpuskit.store.speakers import speaker_id
from corpuskit.store.transcripts import Turn, Utterance, line_rows, utterances_in
from corpuskit.store.working import Working
from corpuskit.workflows.corpus.channels import UNSURE, choose_channels, describe
from corpuskit.workflows.features import Features
from corpuskit.workflows.report import Report

_EDGE_FRAMES = 4  # an edge with sound in so many frames beside it may cut a word
_OVERLAP_S = 1.0  # by which a typed turn may run on under the next

Window = tuple[Utterance, Sequence[str]]  # a stretch to listen to, and the texts that are said in it


def settle_times(
    aligner: Aligner, features: Features, recordings: Sequence[Recording], report: Report
) -> list[Recording]:
    """The recordings as they are afterwards. Most have one utterance that fills them, and cost nothing."""
    own = replace(features)  # what it learns of speakers from the old times must not outlast them
    own.pronouncer = features.pronouncer
    return [_Timer(aligner, own, one, report).settled() if _has_edges(one) else one for one in recordings]


def _has_edges(recording: Recording) -> bool:
    return any(u.turns or u.start_s > 0 or u.end_s < recording.duration_s for u in recording.utterances) or (
        len(recording.utterances) > 1
    )


def _as_given(working: Working) -> tuple[Utterance, ...]:
    """The lines as they were before `align` first timed them: turns share one span again."""
    lines = []
    for key, line in working.lines.items():
        own, proposed = working.transcript.lines.get(key), working.proposed_lines.get(key)
        if own and (own.turn or (proposed and proposed.basis)):
            start, end = own.turn[1:] if own.turn else (own.start, own.end)
            speaker = (own.speaker or working.speaker) if own.speaker_state else line.speaker
            line = line._replace(start=start, end=end, speaker=speaker, reach=None)
        lines.append(line)
    return tuple(utterances_in(line_rows(sorted(lines, key=lambda line: line.order))))


@dataclass
class _Timer:
    aligner: Aligner
    features: Features
    recording: Recording
    report: Report

    def settled(self) -> Recording:
        store, given = self.features.store, self.recording
        self.recording = replace(given, utterances=_as_given(Working(store, given.id)))
        if any(utterance.turns for utterance in self.recording.utterances) and not self._time_turns():
            return given
        self._name_inner_voices()
        self._mend_edges()
        with store.writing():
            current = recordings_by_id(store, [given.id])
            if not current or current[0].utterances != given.utterances:  # typed in meanwhile
                return given
            working = Working(store, given.id)
            time_lines(
                working, {u.id: (u.start_s, u.end_s, u.speaker) for u in self.recording.utterances if u.text}
            )
            working.save()
            if self.recording.speaker_channels != given.speaker_channels:
                set_channels(store, given.id, dict(self.recording.speaker_channels))
            return recordings_by_id(store, [given.id])[0]

    def _locate(
        self, windows: Sequence[Window], known: Mapping[Utterance, Speech] | None = None
    ) -> list[list[edges.Location | None]] | None:
        """Locate the texts of each window. None if the audio cannot be read, which aligning will report.

        The `known` windows need not be analysed again.
        """
        speeches = dict(known or {})
        missing = [(self.recording, window) for window, _ in windows if window not in speeches]
        if len(spoken := self.features.of(missing, Report())) != len(missing):
            return None
        speeches |= {one.utterance: one.speech for one in spoken}
        tasks = []
        for window, texts in windows:
            words = self.features.pronouncer.words_of(texts)
            speech = replace(speeches[window], words=tuple(word for own in words for word in own))
            tasks.append((speech, window.start_s, [len(own) for own in words]))
        return list(self.features.workers.map(partial(edges.locate, self.aligner), tasks))

    def _time_turns(self) -> bool:
        """In the mix of the channels, and then on each speaker's own, where turns may overlap."""
        recording = self.recording
        if not self._time(recording.utterances):
            return False
        channels, is_unsure = choose_channels(self.recording)
        self.recording = replace(self.recording, speaker_channels=tuple(channels.items()))
        if channels != dict(recording.speaker_channels):
            self.report.warn(recording.name, f"{describe(channels)}.")
        if is_unsure:
            self.report.warn(recording.name, UNSURE)
        if len(set(channels.values())) > 1:
            self._time(self._widened(set(recording.utterances)))
        return True

    def _widened(self, given: set[Utterance]) -> list[Utterance]:
        """Each new utterance as a lone turn, with room to run on under its neighbours on other channels.

        The room is small, since a channel also holds the others' voices, faintly.
        """
        recording, widened = self.recording, []
        by_channel: dict[int | None, list[Utterance]] = {}
        for one in recording.utterances:
            by_channel.setdefault(recording.channel_of(one.speaker), []).append(one)
        for channel, own in by_channel.items():
            limits = [0.0, *((a.end_s + b.start_s) / 2 for a, b in pairwise(own)), recording.duration_s]
            for one, (first_s, last_s) in zip(own, pairwise(limits), strict=True):
                if channel and one not in given:
                    start_s = min(one.start_s, max(first_s, one.start_s - _OVERLAP_S))
                    end_s = max(one.end_s, min(last_s, one.end_s + _OVERLAP_S))
                    one = replace(one, start_s=start_s, end_s=end_s, turns=(Turn(one.speaker, one.text),))
                widened.append(one)
        return widened

    def _time(self, utterances: Sequence[Utterance]) -> bool:
        wholes = [utterance for utterance in utterances if utterance.turns]
        located = self._locate([(whole, [turn.text for turn in whole.turns]) for whole in wholes])
        if located is None or not any(map(any, located)):
            return False
        timed = [utterance for utterance in utterances if not utterance.turns]
        for whole, own in zip(wholes, located, strict=True):
            spans = edges.turn_spans(own, whole.start_s, whole.end_s)
            turns = zip(whole.turns, spans, whole.id.split(), strict=True)
            timed += (Utterance(*span, turn.text, turn.speaker, id=key) for turn, span, key in turns)
        spoken = (one.spoken_by(self.recording.speaker) for one in sorted(timed, key=lambda u: u.start_s))
        self.recording = replace(self.recording, utterances=tuple(spoken))
        return True

    def _name_inner_voices(self) -> None:
        """One tier cannot hold two things that are said at once."""
        recording = self.recording
        ordered = sorted(recording.utterances, key=lambda u: (u.start_s, u.end_s))
        channels = dict(recording.speaker_channels)
        for index, voice in enumerate(
            edges.inner_voices([self._segment(u, (False, False)) for u in ordered])
        ):
            if voice:
                inner = ordered[index]
                name = f"{inner.speaker or recording.name} ({voice + 1})"
                speaker_id(self.features.store, name)
                ordered[index] = replace(inner, speaker=name)
                channels |= {name: channels[inner.speaker]} if inner.speaker in channels else {}
                message = f"the utterance at {inner.start_s:.2f} s lies inside another of the same speaker"
                self.report.warn(recording.name, f"{message}, so it was given to {name!r}.")
                self.recording = replace(
                    recording, utterances=tuple(ordered), speaker_channels=tuple(channels.items())
                )

    def _mend_edges(self) -> None:
        given = self.recording.utterances
        order = sorted(range(len(given)), key=lambda index: (given[index].start_s, given[index].end_s))
        speeches = {one.utterance: one.speech for one in self.features.spoken([self.recording], Report())}
        ordered, loose = [given[index] for index in order], _loose_edges(speeches)
        segments = [self._segment(u, loose.get(u, (False, False))) for u in ordered]
        probes = list(edges.find_probes(segments, self.recording.duration_s))
        windows, known, step_s = [], {}, self.features.settings.step_s
        for probe in probes:
            own = [ordered[index] for index in probe[:2] if index is not None]
            window = replace(own[0], start_s=probe.start_s, end_s=probe.end_s)
            windows.append((window, [utterance.text for utterance in own]))
            if own[1:] and abs(own[1].start_s - own[0].end_s) < step_s and speeches.keys() >= set(own):
                known[window] = _joined(speeches[own[0]], speeches[own[1]])
        if probes and (located := self._locate(windows, known)):
            spans = dict(
                zip(
                    order,
                    edges.settled(segments, list(zip(probes, located, strict=True))),
                    strict=True,
                )
            )
            moved = (replace(u, start_s=spans[n][0], end_s=spans[n][1]) for n, u in enumerate(given))
            self.recording = replace(self.recording, utterances=tuple(moved))

    def _segment(self, utterance: Utterance, is_loose: tuple[bool, bool]) -> edges.Segment:
        channel, speaker = self.recording.channel_of(utterance.speaker), utterance.speaker
        return edges.Segment(
            utterance.start_s, utterance.end_s, speaker, channel, is_loose, bool(utterance.text)
        )


def _loose_edges(speeches: Mapping[Utterance, Speech]) -> dict[Utterance, tuple[bool, bool]]:
    """Find the edges that lie in the midst of sound. A single word's times bind."""
    loose = {}
    for utterance, speech in speeches.items():
        if len(speech.words) > 1 and speech.frames:
            loud = is_loud(speech.load())
            loose[utterance] = (bool(loud[:_EDGE_FRAMES].any()), bool(loud[-_EDGE_FRAMES:].any()))
    return loose


def _joined(before: Speech, after: Speech) -> Speech:
    """Two utterances that touch, as one. The second's times may be off by a frame."""
    return replace(before, load=partial(_stacked, before, after), frames=before.frames + after.frames)


def _stacked(*speeches: Speech) -> np.ndarray:
    return np.vstack([speech.load() for speech in speeches])
