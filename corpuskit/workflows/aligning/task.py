"""Aligning one recording, away from the store: the part of `align` that runs on the workers."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.doubts import find_places, sounds_poor, unaligned_place
from corpuskit.acoustic.alignment.units import TIERS
from corpuskit.acoustic.alignment.utterance import Units, align_or_refuse, units_of
from corpuskit.annotation import WORDS, Tier
from corpuskit.annotation.names import merge_speakers, speaker_tier_name
from corpuskit.annotation.places import Place
from corpuskit.errors import InputError
from corpuskit.workflows.aligning.doubts import in_recording, warn_of_mismatches
from corpuskit.workflows.features import StoredSpeech
from corpuskit.workflows.report import Report


@dataclass
class Aligned(Report):
    """The result of aligning one recording.

    `notes` holds an entry for each utterance that was aligned; `poor` names those whose sound is poor.

    `lines` has the units of the `tiers` again, by the id of their utterance. One that failed has none.
    """

    tiers: list[Tier] = field(default_factory=list)
    notes: list[dict[str, float]] = field(default_factory=list)
    places: list[Place] = field(default_factory=list)
    poor: list[str] = field(default_factory=list)
    lines: dict[str, Units] = field(default_factory=dict)


def align_recording(aligner: Aligner, utterances: Sequence[StoredSpeech]) -> Aligned:
    result = Aligned()
    by_speaker: dict[str, Units] = {}
    for spoken in utterances:
        result.lines[spoken.utterance.id] = {}
        try:
            units = result.lines[spoken.utterance.id] = align_utterance(aligner, spoken, result)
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
        result.tiers = _tiers(by_speaker, utterances[0].recording.duration_s)
    return result


def align_utterance(aligner: Aligner, spoken: StoredSpeech, result: Aligned) -> Units:
    speech, start_s, end_s = spoken.timed
    features = speech.load()
    alignment = align_or_refuse(aligner, speech, features)
    result.notes.append({"start_s": start_s, "end_s": end_s, "misfit": round(alignment.mean_llr, 2)})
    places = in_recording(find_places(aligner.model, speech.words, features, alignment), spoken)
    warn_of_mismatches(places, spoken, result)
    result.places += places
    result.poor += [speech.name] * sounds_poor(alignment, places)
    return units_of(aligner, spoken.timed, alignment)


def _tiers(by_speaker: dict[str, Units], end_s: float) -> list[Tier]:
    """Three tiers; or three for each speaker, if any speak at once."""
    tiers = {
        name: [
            Tier.from_units(speaker_tier_name(speaker, name), sorted(units[name]), end=end_s)
            for speaker, units in by_speaker.items()
        ]
        for name in TIERS
    }
    if len(by_speaker) == 1:
        return [tiers[name][0].renamed(name) for name in TIERS]
    if merge_speakers(WORDS, tiers[WORDS]) is None:
        return [tier for own in zip(*tiers.values(), strict=True) for tier in own]
    return [merged for name in TIERS if (merged := merge_speakers(name, tiers[name]))]
