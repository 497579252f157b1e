"""Aligning one recording, away from the store: the part of `align` that runs on the workers."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.doubts import find_places, sounds_poor, unaligned_place
from corpuskit.acoustic.alignment.units import TIERS
from corpuskit.acoustic.alignment.utterance import Units, align_or_refuse, units_of
from corpuskit.annotation import WORDS, Tier
from corpuskit.annotation.names import merge_speakers, speaker_tier_name
from corpuskit.annotation.places import Place
from corpuskit.errors import InputError
from corpuskit.store.annotations import Reference
from corpuskit.workflows.aligning.doubts import in_recording, warn_of_mismatches
from corpuskit.workflows.features import StoredSpeech
from corpuskit.workflows.report import Report


class Job(NamedTuple):
    """The utterances of one recording, and the corrections that its tiers should agree with, by tier name.

    With `apart`, each speaker gets tiers of their own though none overlap.
    """

    spoken: Sequence[StoredSpeech]
    corrections: dict[str, Reference]
    apart: bool = False


@dataclass
class Aligned(Report):
    """`notes` holds an entry for each utterance that was aligned; `poor` names those whose sound is poor."""

    tiers: list[Tier] = field(default_factory=list)
    notes: list[dict[str, float]] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    poor: list[str] = field(default_factory=list)


def align_recording(aligner: Aligner, job: Job) -> Aligned:
    result = Aligned()
    by_speaker: dict[str, Units] = {}
    for spoken in job.spoken:
        try:
            units = align_utterance(aligner, spoken, job.corrections, result)
        except InputError as error:
            result.fail(error)
            duration_s = spoken.utterance.end_s - spoken.utterance.start_s
            result.places += in_recording(
                [unaligned_place(spoken.speech.words, duration_s, error.cause)], spoken
            )
        else:
            own = by_speaker.setdefault(spoken.utterance.speaker or "", {name: [] for name in TIERS})
            for name in TIERS:
                own[name] += units[name]
    if by_speaker:
        result.tiers = _tiers(by_speaker, job.spoken[0].recording.duration_s, apart=job.apart)
    return result


def align_utterance(
    aligner: Aligner, spoken: StoredSpeech, corrections: dict[str, Reference], result: Aligned
) -> Units:
    speech, start_s, end_s = spoken.timed
    cepstra = speech.load()
    alignment = align_or_refuse(aligner, speech, cepstra)
    result.notes.append({"start_s": start_s, "end_s": end_s, "misfit": round(alignment.mean_misfit, 2)})
    places = in_recording(find_places(aligner.model, speech.words, cepstra, alignment), spoken)
    warn_of_mismatches(places, spoken, result)
    result.places += places
    result.poor += [speech.name] * sounds_poor(alignment, places)
    # A corrected tier is shown whole, so the others must nest with it outside its checked stretches too.
    correction = finest_correction(
        spoken, {name: replace(one, checked=None) for name, one in corrections.items()}
    )
    return units_of(
        aligner, spoken.timed, alignment, (correction[0], correction[1].tier) if correction else None
    )


def finest_correction(
    spoken: StoredSpeech, corrections: dict[str, Reference]
) -> tuple[str, Reference] | None:
    """The corrected tier with the smallest units that holds this utterance's speaker, and its kind."""
    for kind in reversed(TIERS):
        for name in (speaker_tier_name(spoken.utterance.speaker or "", kind), kind):
            if name in corrections and corrections[name].checked != ():
                return kind, corrections[name]
    return None


def _tiers(by_speaker: dict[str, Units], end_s: float, *, apart: bool) -> list[Tier]:
    """Three tiers; or three for each speaker, if any speak at once."""
    tiers = {
        name: [
            Tier.from_units(speaker_tier_name(speaker, name), sorted(units[name]), end=end_s)
            for speaker, units in by_speaker.items()
        ]
        for name in TIERS
    }
    if len(by_speaker) == 1 and not apart:
        return [tiers[name][0].renamed(name) for name in TIERS]
    if apart or merge_speakers(WORDS, tiers[WORDS]) is None:
        return [tier for own in zip(*tiers.values(), strict=True) for tier in own]
    return [merged for name in TIERS if (merged := merge_speakers(name, tiers[name]))]
