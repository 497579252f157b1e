"""Cutting a recording into lines to type into: a few seconds each, parted at pauses."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil

import numpy as np
from scipy.ndimage import uniform_filter1d

from corpuskit.annotation import SPEECH, Tier
from corpuskit.audio.signal import Audio
from corpuskit.segment.learned.model import Learned
from corpuskit.segment.nesting import bridged
from corpuskit.segment.pipeline import STRETCH_S, Step, apply_step, plan
from corpuskit.segment.stretches import loudness, stream_stretches
from corpuskit.segment.utterances import Span, SplitSettings, padded

STEP_S = 0.01
MIN_PAUSE_S = 0.1
_SHORTEST_PART_S = 1.0  # that a line is cut into for being too long
# A quiet word stands so far above the noise, and is no further below the other speech.
_ABOVE_NOISE_DB, _BELOW_SPEECH_DB = 12.0, 32.0
_MIN_WORD_S, _CONTEXT_S = 0.12, 0.4
_SCRAP_S = 0.3


@dataclass(frozen=True)
class Activity:
    """A recording's stretches of speech, and its power in each `STEP_S`, of shape (frames,)."""

    speech: Tier
    power: np.ndarray


def detect_speech(blocks: Iterable[Audio], learned: Learned = Learned()) -> Activity:
    """Find speech in consecutive blocks at 16 kHz, erring towards keeping a quiet word."""
    [step] = plan([SPEECH], changes={"min_pause_s": MIN_PAUSE_S}, learned=learned)
    spans, powers, end_s = [], [np.zeros(0, np.float32)], 0.0
    for start_s, audio in stream_stretches(blocks, STRETCH_S):
        powers.append(frame_power(audio))
        speech = apply_step(step, audio, None)
        found = [*(unit[:2] for unit in speech.units), *_quiet_words(audio, speech, powers[-1], step)]
        spans += [(start_s + start, start_s + end) for start, end in sorted(found)]
        end_s = start_s + audio.duration_s
    speech = bridged(Tier.from_spans(SPEECH, spans, end=end_s), MIN_PAUSE_S / 2)
    return Activity(speech.numbered(), np.concatenate(powers))


def frame_power(audio: Audio) -> np.ndarray:
    """The variance in each `STEP_S`, of shape (frames,)."""
    size = round(STEP_S * audio.rate)
    return audio.samples[: len(audio.samples) // size * size].reshape(-1, size).var(axis=1)


def _quiet_words(audio: Audio, speech: Tier, power: np.ndarray, step: Step) -> Iterator[Span]:
    """Run the detector again on each sound in the pauses, by itself.

    Silero takes a quiet voice beside a loud one for background, and our network measures levels against the
    loudest sound nearby.
    """
    if not speech.units:
        return
    level_db = 10 * np.log10(np.maximum(uniform_filter1d(power, 5), 1e-12))
    in_speech = mask_of((unit[:2] for unit in speech.units), len(power))
    if in_speech.all() or not in_speech.any():
        return
    noise_db, speech_db = np.median(level_db[~in_speech]), np.percentile(level_db[in_speech], 90)
    is_audible = ~in_speech & (level_db > max(noise_db + _ABOVE_NOISE_DB, speech_db - _BELOW_SPEECH_DB))
    sounds = Tier.from_mask(SPEECH, is_audible, step_s=STEP_S, min_s=_MIN_WORD_S).units
    for pause in (one for one in speech.intervals if not one.label):
        inside = [(one.start, one.end) for one in sounds if pause.start <= one.middle < pause.end]
        for sound in bridged(Tier.from_spans(SPEECH, inside, end=pause.end), 2 * _CONTEXT_S).units:
            start_s, end_s = (
                max(pause.start, sound.start - _CONTEXT_S),
                min(pause.end, sound.end + _CONTEXT_S),
            )
            for unit in apply_step(step, audio.cut(start_s, end_s), None).units:
                yield start_s + unit.start, min(start_s + unit.end, end_s)


def mask_of(spans: Iterable[Span], frames: int, step_s: float = STEP_S) -> np.ndarray:
    """Whether each frame lies in one of the spans, of shape (frames,)."""
    mask = np.zeros(frames, bool)
    for start_s, end_s in spans:
        mask[max(0, round(start_s / step_s)) : max(0, round(end_s / step_s))] = True
    return mask


def cut_lines(
    activity: Activity, settings: SplitSettings = SplitSettings(), taken: Sequence[Span] = ()
) -> list[Span]:
    """The lines of one voice, or of voices that are not told apart, outside those that are `taken`."""
    speech = outside([unit[:2] for unit in activity.speech.units], taken)
    return with_margins(
        group_lines(speech, activity.power, settings), taken, settings.pad_s, activity.speech.end
    )


def outside(spans: Sequence[Span], taken: Sequence[Span]) -> list[Span]:
    """What is left of the spans beside those that are `taken`, without the scraps of a close cut."""
    left, others = [], np.array(sorted(taken)).reshape(-1, 2)
    for start_s, end_s in spans:
        over = others[(others[:, 0] < end_s) & (start_s < others[:, 1])]
        starts = np.maximum.accumulate([start_s, *over[:, 1]]).tolist()
        parts = zip(starts, [*over[:, 0].tolist(), end_s], strict=True)
        left += [(a, b) for a, b in parts if not len(over) or b - a >= _SCRAP_S]
    return left


def with_margins(lines: Sequence[Span], taken: Sequence[Span], pad_s: float, end_s: float) -> list[Span]:
    """Widen each line, at most halfway to the next and never into one that is `taken`."""
    starts, ends = (np.sort([edge, *(span[n] for span in taken)]) for n, edge in enumerate((end_s, 0.0)))
    return [
        (
            max(low, float(ends[ends <= start].max())),
            min(high, float(starts[starts >= end].min(initial=end_s))),
        )
        for (start, end), (low, high) in zip(lines, padded(lines, pad_s, end_s), strict=True)
    ]


def group_lines(speech: Sequence[Span], power: np.ndarray, settings: SplitSettings) -> list[Span]:
    """Cut at every pause of `min_pause_s`, and what is too long at its best pause or quietest moment."""
    pauses = np.array([(before[1], after[0]) for before, after in pairwise(speech)]).reshape(-1, 2)
    is_long = pauses[:, 1] - pauses[:, 0] >= settings.min_pause_s - 1e-9
    edges = [speech[0][0], *pauses[is_long].ravel().tolist(), speech[-1][1]] if speech else []
    waiting, lines = list(zip(edges[::2], edges[1::2], strict=True)), []
    while waiting:
        start_s, end_s = waiting.pop()
        if end_s - start_s <= settings.longest_speech_s:
            lines.append((start_s, end_s))
            continue
        margin_s = min(_SHORTEST_PART_S, settings.longest_speech_s / 4)
        inside = pauses[(pauses[:, 0] >= start_s + margin_s) & (pauses[:, 1] <= end_s - margin_s)]
        if len(inside):
            before_s, after_s = inside[np.argmax(inside[:, 1] - inside[:, 0])].tolist()
        else:
            before_s = after_s = _quietest(power, start_s + margin_s, end_s - margin_s)
        waiting += [(start_s, before_s), (after_s, end_s)]
    return sorted(lines)


def _quietest(power: np.ndarray, start_s: float, end_s: float) -> float:
    first, last = ceil(start_s / STEP_S), int(end_s / STEP_S)
    return round((first + int(np.argmin(loudness(power[first:last])))) * STEP_S, 3)
