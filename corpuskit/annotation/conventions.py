"""Other people's names for our tiers, and their labels for silence."""

import re
from bisect import bisect_left
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from corpuskit.annotation.names import CHECKED, TRANSCRIPT, speaker_tier_name, split_name
from corpuskit.annotation.values import PHONES, SPEECH, SYLLABLES, WORDS, AnyTier, Interval, Tier

SILENCE_LABELS = frozenset(
    {
        "sil",
        "sp",
        "<sil>",
        "<sp>",
        "<eps>",
        "[sil]",
        "{sl}",
        "<p:>",
        "<p>",
        "pau",
        "h#",
        "<silence>",
        "#",
        "_",
    }
)
_SYNONYMS = {
    WORDS: "word words wrd wort ort ort-mau शब्द",
    SYLLABLES: "syllable syllables syl syll syls sylls mas",
    PHONES: "phone phones phoneme phonemes phon phn mau",
    SPEECH: "speech",
    CHECKED: "checked",
    TRANSCRIPT: "transcript",
}
_OURS = {synonym: name for name, synonyms in _SYNONYMS.items() for synonym in synonyms.split()}
_SPEAKER_FIRST = re.compile(r"(?P<speaker>.+?)\s*[-–_:]\s*(?P<kind>[^\s_:–-]+)")
_SPEAKER_LAST = re.compile(r"(?P<kind>[^@]+)@(?P<speaker>.+)")  # ELAN's habit


def with_our_names(
    tiers: Sequence[AnyTier],
    renames: Mapping[str, str],
    *,
    known: Collection[str] = (),
    speakers: Collection[str] = (),
) -> list[AnyTier]:
    """Rename tiers such as `Word` or `anna - phoneme`, and number those whose names repeat.

    `renames` come first, and a name in `known` stays. A guess never takes the name of another tier.
    A lone speaker's name is dropped, unless it is that of one of several `speakers` of the recording.
    """
    guesses = [_guess(tier) for tier in tiers]
    named = {guess[0] for guess in guesses if guess and guess[0]}
    several_speakers = len(named) > 1 or (len(speakers) > 1 and named <= {*speakers})
    claimed = {renames.get(tier.name, tier.name) for tier in tiers}
    names = []
    for tier, guess in zip(tiers, guesses, strict=True):
        name = renames.get(tier.name, tier.name)
        if guess and tier.name not in renames and tier.name not in known:
            ours = speaker_tier_name(guess[0] if several_speakers else "", guess[1])
            if ours not in claimed:
                name = ours
                claimed.add(ours)
        names.append(name)
    used: set[str] = set()
    for index in sorted(range(len(tiers)), key=lambda index: tiers[index].name not in renames):
        base, number = names[index], 1
        while names[index] in used:
            number += 1
            names[index] = f"{base} ({number})"
        used.add(names[index])
    return [tier.renamed(name) for tier, name in zip(tiers, names, strict=True)]


def _guess(tier: AnyTier) -> tuple[str, str] | None:
    if not isinstance(tier, Tier):
        return None
    name = tier.name.strip()
    if name.lower() in _OURS:
        return "", _OURS[name.lower()]
    match = _SPEAKER_LAST.fullmatch(name) or _SPEAKER_FIRST.fullmatch(name)
    kind = _OURS.get(match["kind"].lower(), "") if match else ""
    return (match["speaker"], kind) if match and split_name(kind)[1] else None


def with_empty_silence(tiers: Sequence[AnyTier], *, spoken: Mapping[str, Collection[str]]) -> list[AnyTier]:
    """Strip the labels of the standard tiers, and empty those that mean silence.

    `sil` and `pau` are Nepali syllables too, so a label stays where it is among the tier's `spoken` labels,
    or has several phones under it.
    """
    phone_middles = sorted(
        unit.middle
        for tier in tiers
        if isinstance(tier, Tier) and split_name(tier.name)[1] == PHONES
        for unit in tier.units
        if unit.label.strip().lower() not in SILENCE_LABELS
    )

    def clean(interval: Interval, name: str) -> Interval:
        label = interval.label.strip()
        if label.lower() in SILENCE_LABELS and label not in spoken.get(name, ()):
            phones = bisect_left(phone_middles, interval.end) - bisect_left(phone_middles, interval.start)
            if phones < 2 or split_name(name)[1] == PHONES:
                label = ""
        return interval._replace(label=label)

    return [
        replace(tier, intervals=tuple(clean(interval, tier.name) for interval in tier.intervals))
        if isinstance(tier, Tier) and split_name(tier.name)[1]
        else tier
        for tier in tiers
    ]
