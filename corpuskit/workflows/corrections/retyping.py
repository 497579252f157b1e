"""Words that were retyped, added or deleted in a tier, as changes of the transcript.

Only what the user changed is taken: the tier is compared with the one that it started from, since the
transcript may have moved on in the meantime.
"""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from corpuskit.annotation import Interval, Tier
from corpuskit.annotation.agreement import Difference, Line, Wording, changes, folded, match
from corpuskit.annotation.compare import count_unmoved
from corpuskit.annotation.names import is_numbered
from corpuskit.store.transcripts import Utterance
from corpuskit.text.editing import merged, with_edits

_FEW_WORDS = 3  # so few may all be wrong, or all be moved
_SAME_TIME_S = 0.002


class Sorted(NamedTuple):
    """How a tier differs from the transcript: by the user's `edits`, and by `clashes` with changes there."""

    edits: list[Difference]
    clashes: list[Difference]


def is_same_text(before: Tier, after: Tier) -> bool:
    """Whether `after` is a revision of those words; not numbers, another alphabet, or someone's own tier."""
    old, new = ([unit.label for unit in tier.units] for tier in (before, after))
    changed = sum(len(come) for _, come in changes([*map(folded, old)], [*map(folded, new)]))
    if not new or (
        len(new) > _FEW_WORDS and not count_unmoved(after.edges, before, tolerance_s=_SAME_TIME_S)
    ):
        return False
    if 2 * changed <= len(new):
        return True
    return is_same_alphabet(before, after) and (len(new) <= _FEW_WORDS or 5 * changed < 4 * len(new))


def is_same_alphabet(before: Tier, after: Tier) -> bool:
    scripts = {_script([unit.label for unit in tier.units]) for tier in (before, after)}
    return bool(after.units) and not is_numbered(after) and len(scripts - {""}) < 2


def _script(labels: Sequence[str]) -> str:
    """The first word of a letter's Unicode name, for most letters. IPA counts as a script of its own."""
    letters = [letter for label in labels for letter in label if letter.isalpha()]
    if 10 * sum("ɐ" <= letter <= "˿" for letter in letters) > len(letters):
        return "IPA"
    names = Counter(unicodedata.name(letter, "?").split()[0] for letter in letters)
    return names.most_common(1)[0][0] if names else ""


def sort_differences(before: Tier, after: Tier, lines: Sequence[Line]) -> Sorted:
    found = Sorted([], [])
    if [unit.label for unit in before.units] == [unit.label for unit in after.units]:
        return found
    earlier = match(before.units, lines).differences
    for one in match(after.units, lines).differences:
        rivals = [other for other in earlier if other.line == one.line and _meet(one.words, other.words)]
        if not any(other.wording == one.wording for other in rivals):
            (found.clashes if any(not other.is_slight for other in rivals) else found.edits).append(one)
    return found


def _meet(one: range, other: range) -> bool:
    if one and other:
        return one.start < other.stop and other.start < one.stop
    return one.start <= other.stop and other.start <= one.stop


def with_words(
    utterances: Sequence[Utterance],
    lines: Sequence[Line],
    edits: Sequence[Difference],
    speaker: str | None,
) -> dict[int | None, list[Utterance]]:
    """What becomes of each edited utterance, by its number. Words outside any make new ones, under None."""
    by_line: defaultdict[int | None, list[Difference]] = defaultdict(list)
    for one in edits:
        by_line[one.line].append(one)
    result: dict[int | None, list[Utterance]] = {}
    for number, own in by_line.items():
        if number is None:
            result[None] = [Utterance(*one.span, " ".join(one.labels), speaker) for one in own]
        else:
            old = utterances[number]
            own.sort(key=lambda one: (one.words.start, one.words.stop))
            text = with_edits(old.text, lines[number].words, [(one.words, one.labels) for one in own])
            is_empty = len(lines[number].words) == sum(len(one.words) - len(one.labels) for one in own)
            result[number] = [with_text(old, "" if is_empty else text)]  # not its punctuation alone
    return result


def with_text(utterance: Utterance, text: str) -> Utterance:
    """Turns stay if the text still has a line for each."""
    said = text.split("\n")
    turns = utterance.turns if len(said) == len(utterance.turns) else ()
    return replace(
        utterance, text=text, turns=tuple(t._replace(text=own) for t, own in zip(turns, said, strict=False))
    )


def with_utterances(
    utterances: Sequence[Utterance], before: Tier, after: Tier, speaker: str | None, *, may_add: bool
) -> tuple[dict[int | None, list[Utterance]], list[Wording]]:
    """As `with_words`, for a tier of utterances, whose times count too. Also what each has in a clash."""
    gone, come = _lacking(before.units, after.units), _lacking(after.units, before.units)
    shares = sorted(((_shared(a[:2], b[:2]), a[:3], b[:3]) for a in gone for b in come), reverse=True)
    partners: dict[Interval, Interval] = {}
    for share, old, new in shares:
        if share > 0 and Interval(*old) not in partners and Interval(*new) not in partners.values():
            partners[Interval(*old)] = Interval(*new)
    result: dict[int | None, list[Utterance]] = {}
    clashes: list[Wording] = []
    added = [unit for unit in come if unit not in partners.values()]
    for unit in gone:
        number, partner = _utterance_at(utterances, unit), partners.get(unit)
        if number is None or number in result:
            added += [partner] if partner else []
            continue
        present = utterances[number]
        text, clashing = merged(unit.label, partner.label if partner else "", present.text)
        clashes += [((ours,), (theirs,)) for ours, theirs in clashing]
        present = present if text.split() == present.text.split() else with_text(present, text.strip())
        if partner and abs(partner.start - unit.start) > _SAME_TIME_S:
            present = replace(present, start_s=partner.start)
        if partner and abs(partner.end - unit.end) > _SAME_TIME_S:
            present = replace(present, end_s=partner.end)
        result[number] = [present] if present.text else []
    others = [u for number, u in enumerate(utterances) if number not in result]
    for unit in added if may_add else ():
        if (number := _utterance_at(others, unit)) is None:
            result.setdefault(None, []).append(Utterance(unit.start, unit.end, unit.label.strip(), speaker))
        elif others[number].text.split() != unit.label.split():
            clashes.append(((unit.label,), (others[number].text,)))
    return result, clashes


def _lacking(units: Sequence[Interval], others: Sequence[Interval]) -> list[Interval]:
    times: defaultdict[tuple[str, ...], list[Interval]] = defaultdict(list)
    for other in others:
        times[tuple(other.label.split())].append(other)
    return [
        Interval(*unit[:3])
        for unit in units
        if not any(
            max(abs(unit.start - other.start), abs(unit.end - other.end)) <= _SAME_TIME_S
            for other in times[tuple(unit.label.split())]
        )
    ]


def _shared(one: tuple[float, float], other: tuple[float, float]) -> float:
    """The time that two spans have in common, as a share of what they cover together."""
    whole = max(one[1], other[1]) - min(one[0], other[0])
    return (min(one[1], other[1]) - max(one[0], other[0])) / whole if whole else 0.0


def _utterance_at(utterances: Sequence[Utterance], unit: Interval) -> int | None:
    shares = [
        (_shared((u.start_s, u.end_s), unit[:2]), number)
        for number, u in enumerate(utterances)
        if u.start_s <= unit.middle <= u.end_s
    ]
    return max(shares)[1] if shares else None
