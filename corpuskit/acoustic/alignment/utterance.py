"""One utterance on its recording's timeline: aligned, and held to the boundaries of a corrected tier."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.labelled import Labelled
from corpuskit.acoustic.alignment.pinning import pinned
from corpuskit.acoustic.alignment.units import Alignment
from corpuskit.acoustic.hmm.graph import NO_WORD, fewest_frames
from corpuskit.acoustic.speech import Speech
from corpuskit.annotation import TIER_ORDER, WORDS, Interval, Tier, frames_to_seconds
from corpuskit.errors import InputError

CHECK = "Check that the transcript belongs to this audio"
_SILENT_RANGE = 1.0  # of c0: the level never changes by a decibel

Units = dict[str, list[Interval]]  # by tier


class TimedSpeech(NamedTuple):
    """Frame 0 of `speech` begins at `start_s`."""

    speech: Speech
    start_s: float
    end_s: float

    def in_frames(self, tier: Tier, step_s: float) -> list[Interval]:
        """The tier's units that lie in the utterance, with their times in its frames."""
        start_s, frames = self.start_s, self.speech.frames
        return [
            Interval(
                max((u.start - start_s) / step_s, 0), min((u.end - start_s) / step_s, frames), u.label.strip()
            )
            for u in tier.units
            if start_s <= u.middle < self.end_s
        ]


def align_or_refuse(aligner: Aligner, speech: Speech, features: np.ndarray) -> Alignment:
    """The alignment, or an error that says why there is none."""
    if speech.words and len(features) > 1 and np.ptp(features[:, 0]) < _SILENT_RANGE:
        raise InputError(speech.name, "has a transcript, but is silent", f"{CHECK}.")
    if (alignment := aligner.align(speech.words, features)) is not None:
        return alignment
    if speech.frames < fewest_frames(speech.words):
        raise too_short(speech, aligner.model.pipeline.step_s)
    raise InputError(speech.name, "does not fit its transcript", f"{CHECK}, or cut both into shorter parts.")


def too_short(speech: Speech, step_s: float) -> InputError:
    cause = f"is too short for its transcript: {speech.frames * step_s:.2f} s for {len(speech.words):,} words"
    return InputError(speech.name, cause, f"{CHECK}, and that the audio is whole.")


def held_to(
    aligner: Aligner,
    timed: TimedSpeech,
    alignment: Alignment,
    kind: str,
    corrected: Tier,
    counts: Callable[[float], bool] = lambda _: True,
) -> Labelled | None:
    """The alignment, with its boundaries of that `kind` fixed where a corrected one's time `counts`."""
    step_s = aligner.model.pipeline.step_s
    groups, units = alignment.groups(timed.speech.words)[kind], timed.in_frames(corrected, step_s)

    def frame_counts(frame: float) -> bool:
        return counts(timed.start_s + frames_to_seconds(frame, step_s))

    return pinned(aligner, timed.speech.load(), alignment, groups, units, frame_counts)


def units_of(
    aligner: Aligner, timed: TimedSpeech, alignment: Alignment, correction: tuple[str, Tier] | None = None
) -> Units:
    """Words, syllables and phones in seconds, which nest with the `correction` of one of those kinds."""
    where = (timed.speech.words, aligner.model.pipeline.step_s, timed.start_s, timed.end_s)
    if correction and (held := held_to(aligner, timed, alignment, *correction)):
        units = snapped(moved(alignment, held).intervals(*where), correction[1].edges)
        return _nested(units, correction[0], correction[1].units)
    return alignment.intervals(*where)


def _nested(units: Units, kind: str, corrected: Sequence[Interval]) -> Units:
    """Stretch each next larger unit over just the `corrected` ones in it, which may be fewer than its own."""
    if kind == WORDS or not (parents := units[TIER_ORDER[TIER_ORDER.index(kind) - 1]]):
        return units
    middles = [unit.middle for unit in corrected]
    inside = [corrected[bisect_left(middles, u.start) : bisect_left(middles, u.end)] for u in parents]
    if not all(inside):
        return units
    starts = [unit.start for unit in parents]

    def stretched(time: float, side: float) -> float:
        at = max(bisect_left(starts, time + side * 1e-7) - 1, 0)
        return float(np.interp(time, parents[at][:2], (inside[at][0].start, inside[at][-1].end)))

    return {
        name: [unit._replace(start=stretched(unit.start, 1), end=stretched(unit.end, -1)) for unit in own]
        for name, own in units.items()
    }


def moved(alignment: Alignment, held: Labelled) -> Alignment:
    llr = np.zeros(len(held.units))
    was_spoken, is_spoken = ([u.word != NO_WORD for u in units] for units in (alignment.units, held.units))
    llr[is_spoken] = alignment.llr[was_spoken]
    edge_posteriors = np.ones(len(held.edges))
    edge_posteriors[:-1][is_spoken] = alignment.edge_posteriors[:-1][was_spoken]
    return replace(
        alignment,
        units=list(held.units),
        edges=held.edges,
        edge_posteriors=np.maximum(edge_posteriors, held.fixed),
        llr=llr,
    )


def snapped(units: Units, exact: Sequence[float]) -> Units:
    """Undo the rounding of the corrected times, so that the new tiers nest with the corrected one."""
    near = {round(time * 1e5) + off: time for off in (-1, 1, 0) for time in exact}

    def snap(time: float) -> float:
        return near.get(round(time * 1e5), time)

    return {name: [u._replace(start=snap(u.start), end=snap(u.end)) for u in units[name]] for name in units}
