"""Cutting a recording into empty lines, on the channels that were chosen for it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from corpuskit.audio.channels import MIN_SEPARATION_DB, channel_levels, voiced_channels
from corpuskit.audio.decode import probe_audio, stream_audio, stream_channels
from corpuskit.audio.signal import Audio
from corpuskit.segment.learned.features import RATE
from corpuskit.segment.learned.model import Learned
from corpuskit.segment.lines import Activity, cut_lines, detect_speech
from corpuskit.segment.microphones import without_crosstalk
from corpuskit.segment.utterances import SplitSettings
from corpuskit.store.transcripts import Utterance

Channels = Mapping[str | None, int]  # from 1, by speaker; None stands for everyone


class Cut(NamedTuple):
    start_s: float
    end_s: float
    speaker: str | None = None


def find_lines(
    audio: Path | Audio,
    channels: Channels | None = None,
    settings: SplitSettings = SplitSettings(),
    learned: Learned = Learned(),
    taken: Sequence[Cut] = (),
) -> list[Cut]:
    """Cut a file or a signal into lines of a few seconds, in order of time. Noise and music get none.

    A line has a speaker only where speakers have their own `channels`, and only then may lines overlap.
    Speech in the lines that are already `taken` is left out.
    """
    if isinstance(audio, Audio):
        voices: dict[str | None, Activity] = {None: detect_speech([audio.resampled(RATE)], learned)}
    else:
        voices = speech_by_speaker(audio, channels or {}, learned)
    return cut_voices(voices, settings, taken)


def cut_voices(
    voices: Mapping[str | None, Activity],
    settings: SplitSettings = SplitSettings(),
    taken: Sequence[Cut] = (),
) -> list[Cut]:
    """Cut each speaker's speech into lines. They may overlap only a line taken on another's microphone."""
    cuts = []
    for speaker, own in voices.items():
        theirs = [cut[:2] for cut in taken if cut.speaker not in voices.keys() - {speaker}]
        cuts += [Cut(*span, speaker) for span in cut_lines(own, settings, theirs)]
    return sorted(cuts, key=lambda cut: cut[:2])


def hand_made(lines: Sequence[Utterance]) -> list[Cut]:
    """The lines that a person has cut, typed or given to a speaker."""
    own = (line for line in lines if line.text or line.is_cut_by_hand or line.is_named_by_hand)
    return [Cut(line.start_s, line.end_s, line.speaker) for line in own]


def common_channel(channels: Channels) -> int | None:
    """The channel that was chosen for all the speech. None stands for the mix."""
    numbers = set(channels.values())
    return numbers.pop() if len(numbers) == 1 else None


def speech_by_speaker(path: Path, channels: Channels, learned: Learned) -> dict[str | None, Activity]:
    """The speech on each speaker's microphone; or under None all of it, if the microphones do not tell."""
    if microphones := speech_by_microphone(path, channels, learned):
        return microphones
    return {None: detect_speech(stream_audio(path, rate=RATE, channel=common_channel(channels)), learned)}


def speech_by_microphone(path: Path, channels: Channels, learned: Learned) -> dict[str | None, Activity]:
    """The speech of each speaker who has a channel. Empty unless every voice has one of its own."""
    owners = {number: speaker for speaker, number in channels.items() if speaker is not None}
    if len(owners) < max(2, len(channels)):
        return {}
    levels = channel_levels(stream_channels(path), probe_audio(path).rate)
    voiced = [number for number in voiced_channels(levels, MIN_SEPARATION_DB) if number in owners]
    if len(voiced) < 2:
        return {}
    activities = [detect_speech(stream_audio(path, rate=RATE, channel=number), learned) for number in voiced]
    own = without_crosstalk(activities, levels[:, [number - 1 for number in voiced]])
    return {owners[number]: activity for number, activity in zip(voiced, own, strict=True)}
