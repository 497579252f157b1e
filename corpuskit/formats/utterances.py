"""Telling the tiers that hold transcripts from those that hold words, translations or notes."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from corpuskit.annotation import WORDS, Annotation, Tier
from corpuskit.annotation.conventions import SILENCE_LABELS, with_empty_silence, with_our_names
from corpuskit.annotation.names import CHECKED, split_name
from corpuskit.formats.elan import TierFacts
from corpuskit.formats.source import SourceUtterance

_TRANSCRIPT = re.compile(
    r"transcri\w+|utterances?|utt|sentences?|phrases?|te?xt|tx|ortho\w*|default|segments?|वाक्य|पाठ", re.I
)
_OTHER = re.compile(
    r"transl\w+|gloss\w*|notes?|comments?|remarks?|free|f[tren]|g[eln]|gls|lit|nt|pos|ps|mb|morph\w*|tones?"
    r"|ref|id|segnum|ipa|phon\w+|words?|syllables?|english|eng|en|gestures?|noises?|events?|silences|review"
    r"|doubts?|untimed|misc|breaks?|stress|vowels?|अनुवाद",
    re.I,
)
_TOKEN = re.compile(r"[^\s_@:()\[\].-]+")
_SPEAKER_BESIDE = re.compile(r"[^@]*@(.+)|(.+) - .*")
_LANE = re.compile(r" \(\d+\)$")
_PAUSES = SILENCE_LABELS | {"silent", "sounding"}


class Found(NamedTuple):
    utterances: tuple[SourceUtterance, ...]
    from_words: tuple[SourceUtterance, ...]  # one transcript, spelled out by a tier of words
    annotation: Annotation | None  # None where there is nothing in it but the utterances
    passed_over: list[str]  # tiers that might have been transcripts too


def find_utterances(annotation: Annotation, facts: Mapping[str, TierFacts]) -> Found:
    """Take the tiers named as transcripts or, failing those, every tier that could be a speaker's."""
    ours = with_empty_silence(with_our_names(annotation.tiers, {}), spoken={})
    candidates = [
        tier
        for tier, renamed in zip(annotation.tiers, ours, strict=True)
        if isinstance(tier, Tier) and not split_name(renamed.name)[1] and renamed.name != CHECKED
        if _spoken(tier, None) and not any(map(_OTHER.fullmatch, _TOKEN.findall(_kind(tier.name))))
    ]
    named = [tier for tier in candidates if any(map(_TRANSCRIPT.fullmatch, _TOKEN.findall(tier.name)))]
    independent = [tier for tier in candidates if not facts.get(tier.name, TierFacts()).parent]
    chosen: dict[tuple[float, ...], Tier] = {}
    for tier in named or independent:
        chosen.setdefault(tuple(tier.edges), tier)  # one with the very same times is a translation
    utterances = [u for tier in chosen.values() for u in _spoken(tier, _speaker(tier, facts, bool(named)))]
    taken = {tier.name for tier in chosen.values()}
    rest = any(
        t.name not in taken and (t.units if isinstance(t, Tier) else t.points) for t in annotation.tiers
    )
    words = Annotation(tuple(ours), annotation.end).get(WORDS)
    labels = [unit.label for unit in words.units] if words else []
    return Found(
        tuple(sorted(utterances, key=lambda utterance: utterance.start_s or 0.0)),
        () if all(map(str.isdigit, labels)) else (SourceUtterance(" ".join(labels)),),
        annotation if rest else None,
        [tier.name for tier in independent if tier.name not in taken],
    )


def _spoken(tier: Tier, speaker: str | None) -> list[SourceUtterance]:
    return [
        SourceUtterance(unit.label.strip(), max(unit.start, 0.0), unit.end, speaker)
        for unit in tier.units
        if unit.label.strip().lower() not in _PAUSES and unit.end > max(unit.start, 0.0)
    ]


def _kind(name: str) -> str:
    """A tier's name without its speaker, who may well be called `en` or `ge`."""
    return name.partition("@")[0].rpartition(" - ")[2]


def _speaker(tier: Tier, facts: Mapping[str, TierFacts], named: bool) -> str | None:
    if participant := facts.get(tier.name, TierFacts()).participant:
        return participant
    if match := _SPEAKER_BESIDE.fullmatch(tier.name):
        return (match[1] or match[2]).strip()
    if not named:
        return _LANE.sub("", tier.name).strip() or None
    others = [token for token in _TOKEN.findall(tier.name) if not _TRANSCRIPT.fullmatch(token)]
    first_token = _TOKEN.findall(tier.name)[0]
    return first_token if first_token in others else None  # `A_phrase-txt`, but not `text-ne`
