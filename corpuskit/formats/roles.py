"""Telling the tiers that hold speech from translations, glosses, gestures, tokens and notes.

A tier is first judged alone. Of those that are left, two that cover the same speech are rivals, and
`_Candidate.evidence` decides between them: structure first, names last.
"""

import re
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np
import regex

from corpuskit.annotation import SPEECH, WORDS, Annotation, AnyTier, Interval, Tier
from corpuskit.annotation.compare import nearest_offsets
from corpuskit.annotation.conventions import SILENCE_LABELS, with_empty_silence, with_our_names
from corpuskit.annotation.names import CHECKED, split_name
from corpuskit.files import name_key
from corpuskit.formats import tier_names
from corpuskit.formats.elan import UNTIMED, UNTYPED, TierFacts
from corpuskit.formats.source import SourceUtterance
from corpuskit.text.language import Language

ROLES = TRANSCRIPT_ROLE, KEEP = ("transcript", "keep")
MAX_TIERS = 500  # with labels, in one file: every two are compared
_PAUSES = SILENCE_LABELS | {"silent", "sounding"}
_NOTE = re.compile(r"\[[^\[\]]*\]|<[^<>]*>|\{[^{}]*\}")
_WORD = regex.compile(r"[\p{L}\p{M}]+")
_MARKS = "it marks"
_NEAR_S = 0.2  # edges that were copied by eye from another tier lie this close to it
_MOST = 0.7
_GROUNDS = ("content language", "script", "place in the hierarchy", "linguistic type", "name")


class Role(NamedTuple):
    """What a tier was taken for.

    `why` is given for a tier that is not speech. `rivals` are those that it could not be told from.
    """

    tier: str
    is_speech: bool
    speaker: str | None = None
    why: str = ""
    rivals: tuple[str, ...] = ()
    is_text: bool = True  # and not one of the standard tiers, nor kept at the user's word

    def __str__(self) -> str:
        if self.is_speech:
            return f"tier {self.tier!r} is the transcript" + (f" of {self.speaker}" if self.speaker else "")
        if self.why.startswith(_MARKS):
            return f"tier {self.tier!r} is kept as it is: {self.why}"
        return f"tier {self.tier!r} is kept, and not aligned: {self.why}"


class Found(NamedTuple):
    utterances: tuple[SourceUtterance, ...]
    from_words: tuple[SourceUtterance, ...]  # spelled out by the tiers of words
    rest: Annotation | None  # the tiers that are not the transcript, if they hold anything
    roles: list[Role]


def in_script(text: str, language: Language | None) -> bool:
    """Whether most letters outside notes are in the language's script, or it has none."""
    try:
        own = regex.compile(rf"\p{{Script={language.script}}}") if language and language.script else None
    except regex.error:
        own = None
    letters = "".join(_WORD.findall(_NOTE.sub("", text)))
    return own is None or 3 * len(own.findall(letters)) >= len(letters)


def rule_for(name: str, rules: Mapping[str, str]) -> str | None:
    """The pattern that decides a tier's role: its very name, or else the last that fits it."""
    names = {name_key(name), name_key(tier_names.base_name(name))}
    exact = [pattern for pattern in rules if name_key(pattern) in names]
    fitting = exact or [p for p in rules if any(fnmatchcase(one, name_key(p)) for one in names)]
    return fitting[-1] if fitting else None


@dataclass(eq=False)
class _Candidate:
    """A tier with labels. `kind` is our name for it, if it is one of the standard tiers."""

    tier: Tier
    kind: str | None
    facts: TierFacts
    ancestors: list[str]
    language: Language | None
    rules: Mapping[str, str]
    why: str = ""  # it is not speech; empty while it may be

    @cached_property
    def units(self) -> list[Interval]:
        spoken = (u for u in self.tier.units if u.label.strip().lower() not in _PAUSES)
        return [u._replace(start=max(u.start, 0.0)) for u in spoken if u.end > max(u.start, 0.0)]

    @cached_property
    def own(self) -> set[str]:
        return tier_names.names_of(self.language)

    @cached_property
    def order(self) -> str | None:
        pattern = rule_for(self.tier.name, self.rules)
        return None if pattern is None else self.rules[pattern]

    @cached_property
    def owner(self) -> str | None:
        """The speaker, where the file says who it is."""
        return self.facts.participant or tier_names.stated_speaker(self.tier.name, self.own)

    @cached_property
    def in_script(self) -> bool:
        return in_script(" ".join(unit.label for unit in self.units), self.language)

    @cached_property
    def is_single_words(self) -> bool:
        return sum(len(unit.label.split()) == 1 for unit in self.units) > _MOST * len(self.units)

    @cached_property
    def is_named(self) -> bool:
        return tier_names.says_transcript(self.tier.name, self.own)

    @cached_property
    def is_typed(self) -> bool:
        kind = self.facts.kind
        return not kind.lower().startswith("default") and tier_names.says_transcript(kind, self.own)

    @cached_property
    def is_in_language(self) -> bool:
        return tier_names.is_in(self.facts.language, self.own)

    @cached_property
    def is_misnamed(self) -> bool:
        name = tier_names.base_name(self.tier.name)
        return name != self.facts.participant and tier_names.says_other(name, self.own)

    @property
    def speaker(self) -> str | None:
        is_person = not (self.is_named or self.is_misnamed or self.kind)
        return self.owner or (tier_names.base_name(self.tier.name).strip() or None if is_person else None)

    def evidence(self, rival: "_Candidate") -> tuple[bool, ...]:
        """What speaks for this tier against a rival, in the order of `_GROUNDS`."""
        is_parent = tier_names.base_name(self.tier.name) in rival.ancestors
        return self.is_in_language, self.in_script, is_parent, self.is_typed, self.is_named

    def why_never(self) -> str:
        """What rules it out, whatever the other tiers are."""
        facts, labels = self.facts, [unit.label.strip() for unit in self.units]
        if self.order:
            return "--tier says so" if self.order == KEEP else ""
        if self.kind and (self.kind != SPEECH or self.is_single_words):
            return f"{_MARKS} {'what was checked' if self.kind == CHECKED else self.kind}"
        if facts.has_vocabulary:
            return "its labels come from a fixed list"
        if UNTIMED in self.tier.name or (self.is_single_words and facts.constraint.endswith(("sion", "_In"))):
            return "it divides another tier into parts"
        if tier_names.says_other(facts.kind, self.own):
            return f"its linguistic type is {facts.kind!r}"
        if facts.language and self.own and not self.is_in_language:
            return f"its content language is {facts.language.split()[0]!r}"
        counts = labels[1:] and labels == [str(number) for number in range(1, len(labels) + 1)]
        if counts or not (
            self.is_named or not labels or any(_WORD.search(_NOTE.sub("", label)) for label in labels)
        ):
            return "it holds only numbers or notes"
        stems = {re.sub(r"\d+", "", label) for label in labels}
        if (
            len(stems) == 1
            and stems != {""}
            and all(re.search(r"\d\d$" if labels[1:] else r"^\S*\d{3}$", x) for x in labels)
        ):
            return "it numbers the utterances"
        return ""

    def repeats_words_of(self, other: "_Candidate") -> bool:
        """Whether its labels are, one by one, the words of the other's."""
        if not self.is_single_words or other.is_single_words:
            return False
        starts, found = [unit.start for unit in other.units], 0
        for unit in self.units:
            around = other.units[max(0, bisect_right(starts, unit.middle) - 1)]
            word = "".join(_WORD.findall(unit.label)).casefold()
            found += around.start <= unit.middle <= around.end and word in around.label.casefold()
        return found > _MOST * len(self.units) and len(self.units) > len(other.units)

    def overlap(self, other: "_Candidate") -> float:
        """The share of its labelled time that the other has labelled too."""
        times = np.array([unit[:2] for unit in other.units])
        reached = np.cumsum(np.c_[np.zeros(len(times)), times[:, 1] - times[:, 0]].ravel())
        own = np.array([unit[:2] for unit in self.units])
        return float(np.diff(np.interp(own, times.ravel(), reached)).sum() / np.diff(own).sum())

    def shadows(self, other: "_Candidate") -> bool:
        """Whether its units start and end where the other's do."""
        starts = nearest_offsets([unit.start for unit in self.units], [unit.start for unit in other.units])
        ends = nearest_offsets([unit.end for unit in self.units], [unit.end for unit in other.units])
        near = np.maximum(np.abs(starts), np.abs(ends)) <= _NEAR_S
        return bool(near.mean() > _MOST) and self.overlap(other) > _MOST and 2 * len(near) >= len(other.units)

    def is_rival_of(self, other: "_Candidate") -> bool:
        """Whether the two would be the same speech. People do talk at once, but not edge for edge."""
        base, other_base = (tier_names.base_name(one.tier.name) for one in (self, other))
        if base == other_base and self.tier.name != other.tier.name:  # lanes of one tier
            return False
        if base in other.ancestors or other_base in self.ancestors:
            return True
        shadowed = self.shadows(other) or other.shadows(self)
        owners = {name_key(one.owner) for one in (self, other) if one.owner}
        if len(owners) == 2:
            return shadowed and min(len(self.units), len(other.units)) > 2
        same_voice = (self.owner and other.owner) or not (self.speaker and other.speaker)
        if same_voice or self.in_script != other.in_script:
            return max(self.overlap(other), other.overlap(self)) > (0.5 if same_voice else _MOST)
        return shadowed


def find_utterances(
    annotation: Annotation,
    facts: Mapping[str, TierFacts],
    language: Language | None,
    rules: Mapping[str, str],
) -> Found:
    """Find the tiers of speech, and their utterances. Raises ValueError for more than `MAX_TIERS`."""
    ours = with_empty_silence(with_our_names(annotation.tiers, {}), spoken={})
    every = [
        _candidate(tier, renamed.name, facts, language, rules)
        for tier, renamed in zip(annotation.tiers, ours, strict=True)
        if isinstance(tier, Tier)
    ]
    candidates = [one for one in every if one.units]
    if len(candidates) > MAX_TIERS:
        raise ValueError(f"has more than {MAX_TIERS} tiers")
    for one in candidates:
        one.why = one.why_never()
    _rule_out_parts(candidates)
    _rule_out_by_name(candidates)
    rivals = _settle_rivals(candidates)
    _rule_out_strays(candidates, rivals)
    speech = [one for one in candidates if not one.why]
    utterances = [
        SourceUtterance(unit.label.strip(), unit.start, unit.end, one.speaker)
        for one in speech
        for unit in one.units
    ]
    utterances += _untyped_lines(every, speech, utterances)
    kept = {id(one.tier) for one in candidates if one.order == KEEP}
    taken = {id(one.tier) for one in speech if one.kind in (None, SPEECH)}
    rest = [
        _as_kept(tier, renamed.name) if id(tier) in kept else tier
        for tier, renamed in zip(annotation.tiers, ours, strict=True)
        if id(tier) not in taken
    ]
    return Found(
        tuple(sorted(utterances, key=lambda utterance: utterance.start_s or 0.0)),
        _spelled([own for tier, own in zip(annotation.tiers, ours, strict=True) if id(tier) not in kept]),
        replace(annotation, tiers=tuple(rest))
        if any(tier.units if isinstance(tier, Tier) else tier.points for tier in rest)
        else None,
        [
            Role(c.tier.name, not c.why, c.speaker, c.why, rivals.get(c, ()), not (c.kind or c.order))
            for c in candidates
        ],
    )


def _untyped_lines(
    every: list[_Candidate], speech: list[_Candidate], typed: list[SourceUtterance]
) -> list[SourceUtterance]:
    """The annotations without text, on the tiers of speech and on empty tiers that are meant for it."""
    owners = {one.owner for one in speech}
    waiting = [
        one
        for one in every
        if not (one.units or one.order == KEEP or one.kind not in (None, SPEECH) or one.why_never())
        if one.order or (not one.is_misnamed and (not speech or (one.owner and one.owner not in owners)))
    ]
    marked = [one for one in waiting if one.order or one.is_named or one.is_typed]
    edges = {(line.start_s, line.end_s) for line in typed}
    lines = []
    for one in (*speech, *(marked or waiting)):
        cuts = [cut for cut in one.tier.intervals if cut.label == UNTYPED and cut[:2] not in edges]
        edges.update(cut[:2] for cut in cuts)
        lines += [SourceUtterance("", max(cut.start, 0.0), cut.end, one.speaker) for cut in cuts]
    return lines


def _candidate(
    tier: Tier,
    our_name: str,
    facts: Mapping[str, TierFacts],
    language: Language | None,
    rules: Mapping[str, str],
) -> _Candidate:
    own = facts.get(tier.name, TierFacts())
    ancestors, above = [], own
    while above.parent and above.parent not in ancestors:
        ancestors.append(above.parent)
        above = facts.get(above.parent) or facts.get(above.parent + UNTIMED, TierFacts())
        own = own._replace(participant=own.participant or above.participant)
    kind = CHECKED if our_name == CHECKED else split_name(our_name)[1]
    return _Candidate(tier, kind, own, ancestors, language, rules)


def _open(candidates: list[_Candidate]) -> list[_Candidate]:
    """The tiers that may be speech, and about which the user has said nothing."""
    return [one for one in candidates if not one.why and not one.order]


def _rule_out_parts(candidates: list[_Candidate]) -> None:
    """Rule out the tiers of tokens, and whatever hangs on them."""
    for one in _open(candidates):
        wholes = (other for other in candidates if not other.why and one.repeats_words_of(other))
        if whole := next(wholes, None):
            one.why = f"it repeats the words of {whole.tier.name!r}"
    parts = {
        one.tier.name for one in candidates if one.kind == WORDS or one.why.startswith(("it div", "it rep"))
    }
    for one in _open(candidates):
        if parts.intersection(one.ancestors):
            one.why = "it depends on a tier of tokens"


def _rule_out_by_name(candidates: list[_Candidate]) -> None:
    """Rule out a tier named like `notes`, unless the structure points to it and to no other."""
    best = max(
        ((c.is_in_language, c.is_typed) for c in candidates if not c.why and not c.is_misnamed), default=None
    )
    for one in _open(candidates):
        if one.is_misnamed and (one.is_in_language, one.is_typed) <= (best or (False, False)):
            one.why = "its name is that of a translation, gloss or note"


def _settle_rivals(candidates: list[_Candidate]) -> dict[_Candidate, tuple[str, ...]]:
    """Rule out the losers, and both of two that are equal. Returns the rivals of the latter."""
    pairs = [(a, b) for a, b in permutations((c for c in candidates if not c.why), 2) if a.is_rival_of(b)]
    for one, other in sorted(pairs, key=lambda pair: len(pair[1].ancestors)):
        own, theirs = one.evidence(other), other.evidence(one)
        if one.order or one.why:
            continue
        if other.order:
            one.why = f"--tier chose {other.tier.name!r}, which covers the same speech"
        elif own < theirs:
            ground = next(ground for ground, a, b in zip(_GROUNDS, own, theirs, strict=True) if a != b)
            one.why = f"{other.tier.name!r} covers the same speech, and is the transcript by its {ground}"
    tied: dict[_Candidate, tuple[str, ...]] = {}
    for one, other in pairs:
        if not (one.why or other.why or one.order):
            tied[one] = (*tied.get(one, ()), other.tier.name)
    for one, names in tied.items():
        one.why = f"it cannot be told from {names[0]!r}"
    return tied


def _rule_out_strays(candidates: list[_Candidate], tied: Mapping[_Candidate, object]) -> None:
    """Rule out a tier with no mark and no participant, if another is marked as a transcript."""
    left = [one for one in candidates if not one.why or one in tied]
    for one in _open(candidates):
        if not one.is_named and not one.owner:
            if any(other.is_named for other in left) or (not one.is_typed and any(o.is_typed for o in left)):
                one.why = "it names no participant, and another tier is marked as the transcript"
            elif not one.in_script and any(other.in_script and other.owner for other in left):
                one.why = "it names no participant, and is in another script"


def _as_kept(tier: AnyTier, our_name: str) -> AnyTier:
    """Rename a kept tier if corpuskit would take words from it, and so align it after all."""
    is_read = split_name(our_name)[1] == WORDS or our_name.lower().endswith(TRANSCRIPT_ROLE)
    return tier.renamed(f"{tier.name} (kept)") if is_read else tier


def _spelled(tiers: list[AnyTier]) -> tuple[SourceUtterance, ...]:
    words = next((tier for tier in tiers if tier.name == WORDS and isinstance(tier, Tier)), None)
    labels = [unit.label for unit in words.units] if words else []
    return () if all(map(str.isdigit, labels)) else (SourceUtterance(" ".join(labels)),)
