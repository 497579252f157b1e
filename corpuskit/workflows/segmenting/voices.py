"""The names of new voices, and which known speaker each sounds like.

Voice prints are made from the recordings when they are needed, and never stored: a withdrawal leaves none.
"""

import re
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import islice

import numpy as np

from corpuskit import progress
from corpuskit.audio.decode import read_audio
from corpuskit.audio.signal import Audio
from corpuskit.errors import InputError
from corpuskit.nn.encoder.model import Encoder
from corpuskit.parallel import Workers
from corpuskit.segment.diarization.embeddings import MIN_PRINT_S, match_voices, voice_print
from corpuskit.segment.learned.features import RATE
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Recording, Selection, select_recordings
from corpuskit.store.speakers import all_speakers, amounts_spoken
from corpuskit.store.transcripts import Utterance

_UNNAMED = re.compile(r".+ (voice|channel) \d+")
_PRINT_S, _EXCERPT_S = 40.0, 8.0
_MOST_RECORDINGS = 20
_MOST_KNOWN = 100  # those who speak most; each takes half a second


def voice_name(recording: str, number: int) -> str:
    return f"{recording} voice {number}"


def is_unnamed(speaker: str) -> bool:
    return bool(_UNNAMED.fullmatch(speaker))


def likely_speakers(
    store: Corpus, recordings: Sequence[Recording], encoder: Encoder, workers: Workers
) -> dict[str, str]:
    """Map the unnamed voices of these recordings to the named speakers that they sound like."""
    present = [{line.speaker for line in one.utterances if line.speaker} for one in recordings]
    unnamed = sorted({speaker for own in present for speaker in own if is_unnamed(speaker)})
    if not unnamed or not (known := _known_speakers(store)):
        return {}
    speakers = [*unnamed, *known]
    tasks = (
        (who, list(islice(select_recordings(store, Selection(speaker=who)), _MOST_RECORDINGS)))
        for who in speakers
    )
    made = progress.track(workers.map(partial(_print_of, encoder), tasks), "Comparing voices", len(speakers))
    prints = {speaker: one for speaker, one in zip(speakers, made, strict=True) if one is not None}
    likely: dict[str, str] = {}
    for own in present:
        voices = [who for who in unnamed if who in own and who in prints]
        others = [who for who in known if who not in own and who in prints]
        if voices and others:
            pairs = match_voices(*(np.array([prints[who] for who in group]) for group in (voices, others)))
            likely |= {voices[voice]: others[other] for voice, other in pairs.items()}
    return likely


def _known_speakers(store: Corpus) -> list[str]:
    amounts = amounts_spoken(store)
    seconds = {one.name: amounts[one.id][1] for one in all_speakers(store) if one.id in amounts}
    named = [name for name in seconds if seconds[name] >= MIN_PRINT_S and not is_unnamed(name)]
    return sorted(named, key=lambda name: -seconds[name])[:_MOST_KNOWN]


def _print_of(encoder: Encoder, task: tuple[str, Sequence[Recording]]) -> np.ndarray | None:
    speaker, recordings = task
    parts = list(_excerpts(speaker, recordings))
    return voice_print(Audio(np.concatenate(parts), RATE), encoder) if parts else None


def _excerpts(speaker: str, recordings: Sequence[Recording]) -> Iterable[np.ndarray]:
    """The speaker's lines from all over their recordings, at one level, up to `_PRINT_S`."""
    lines = [
        (recording, line)
        for recording in recordings
        for line in recording.utterances or [Utterance(0, recording.duration_s, "", recording.speaker)]
        if line.speaker == speaker
    ]
    left_s = _PRINT_S
    for index in np.random.default_rng(0).permutation(len(lines)).tolist():
        recording, line = lines[index]
        start_s = max(line.start_s, (line.start_s + line.end_s - _EXCERPT_S) / 2)
        end_s, channel = min(line.end_s, start_s + _EXCERPT_S), recording.channel_of(speaker)
        try:
            samples = read_audio(
                recording.path, rate=RATE, start_s=start_s, end_s=end_s, channel=channel
            ).samples
        except InputError:  # `check` reports missing audio
            continue
        if len(samples) and (level := samples.std()):
            yield samples * (0.03 / level)
        if (left_s := left_s - (end_s - start_s)) <= 0:
            return
