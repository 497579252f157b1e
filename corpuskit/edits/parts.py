"""Which syllables or phones a word has, and which claims belong to each of them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, pairwise
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from corpuskit.annotation import SYLLABLES
from corpuskit.edits.boundaries import edge_claim
from corpuskit.edits.log import Changes, Claim, Conflict, Log, Option
from corpuskit.edits.units import AUTOMATIC, CHECKED, HELD, PLACED, RELEASED, Unit, as_base, base_labels
from corpuskit.text.phone_classes import VOWEL, phone_class

Ranked = tuple[int, Unit]  # a claimed unit, after the rank of its edit


class Part(NamedTuple):
    """A syllable or a phone, with the claims on its start and on its end. `rank` is that of its label."""

    position: float
    label: str
    state: int = AUTOMATIC
    rank: int = -1
    edges: tuple[list[Claim], list[Claim]] = ([], [])


class Parts(NamedTuple):
    """A word's parts as they follow from one `base`. `typed` is the rank of the last edit that typed any."""

    base: str
    parts: list[Part]
    typed: int = -1
    newest: int = -1
    conflicts: Sequence[Conflict] = ()

    @property
    def labels(self) -> list[str]:
        return [part.label for part in self.parts]


def unclaimed(labels: Sequence[str]) -> Parts:
    return Parts(as_base(labels), [Part(n, label, edges=([], [])) for n, label in enumerate(labels)])


def choose_parts(
    log: Log,
    claims: Sequence[Ranked],
    is_allowed: Callable[[list[str], Sequence[Ranked]], bool],
    otherwise: Sequence[str],
) -> Parts:
    """The labels that a person typed; or else those that one worked on, if they are still allowed.

    Boundaries that were placed under other labels go to the parts that are most like theirs.
    """
    by_base: dict[str, list[Ranked]] = {}
    for ranked in claims:
        by_base.setdefault(ranked[1].base, []).append(ranked)
    found = [_follow(log, base, own) for base, own in by_base.items()]
    standing = [
        one
        for one in found
        if one.typed >= 0 or (one.newest >= 0 and is_allowed(one.labels, by_base[one.base]))
    ]
    chosen = max(standing, key=lambda one: (one.typed, one.newest, one.base), default=None) or unclaimed(
        otherwise
    )
    for other in (one for one in found if one is not chosen):
        _carry_edges(other, chosen, claims[0][1].tier)
        if (
            other.typed >= 0
            and other.labels != chosen.labels
            and log.are_concurrent(other.typed, chosen.typed)
        ):
            rivalry = _rivalry(log, (chosen, by_base[chosen.base]), (other, by_base[other.base]))
            chosen = chosen._replace(conflicts=[*chosen.conflicts, rivalry])
    return chosen


def _carry_edges(old: Parts, new: Parts, tier: str) -> None:
    """Add to the `new` parts what was placed on their counterparts. A word's own edges stay its edges."""
    pairs = dict(counterparts(old.labels, new.labels))
    for side, at in enumerate((0, -1)) if old.parts and new.parts else ():
        own, outer = pairs, (at % len(old.parts), at % len(new.parts))
        if any(claim.state == PLACED for claim in old.parts[at].edges[side]):
            own = dict([*(pair for pair in pairs.items() if pair[1] != outer[1]), outer])
        for a, b in own.items():
            least = CHECKED if tier == SYLLABLES and old.parts[a].label == new.parts[b].label else PLACED
            kept = (one for one in old.parts[a].edges[side] if one.state >= least or one.state == RELEASED)
            new.parts[b].edges[side].extend(kept)


def counterparts(old: Sequence[str], new: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Yield the places of the labels that stay, or are replaced one for one."""
    for step in Levenshtein.opcodes(old, new):
        if step.tag in ("equal", "replace"):
            yield from zip(
                range(step.src_start, step.src_end), range(step.dest_start, step.dest_end), strict=True
            )


def _follow(log: Log, base: str, claims: Sequence[Ranked]) -> Parts:
    labels = dict[float, str](enumerate(base_labels(base)))
    by_position: dict[float, list[Ranked]] = {position: [] for position in labels}
    for ranked in claims:
        by_position.setdefault(ranked[1].position, []).append(ranked)
    parts, conflicts, typed, newest = [], [], -1, -1
    for position, own in sorted(by_position.items()):
        edges = ([edge_claim(u, 0, rank) for rank, u in own], [edge_claim(u, 1, rank) for rank, u in own])
        part = Part(position, labels.get(position, ""), edges=edges)
        if named := [
            Claim("" if u.is_deleted else u.label, u.label_state, r, u) for r, u in own if u.label_state
        ]:
            claim, rivals = log.verdict(named)
            if claim.state >= HELD:
                part = Part(position, claim.value, HELD if rivals else claim.state, claim.rank, edges)
                typed = max(
                    typed, claim.rank if claim.state != CHECKED or claim.value != labels.get(position) else -1
                )
            conflicts += [label_conflict(log, claim, rivals)] if rivals else []
        standing = (claim for side in edges for claim in log.standing(side) if claim.state >= HELD)
        newest = max(newest, part.rank, *(claim.rank for claim in standing))
        parts += [part] * bool(part.label)
    return Parts(base, parts, typed, newest, conflicts)


def label_conflict(log: Log, shown: Claim, rivals: Sequence[Claim]) -> Conflict:
    options = tuple(
        Option(log.edits[one.rank], one.value or "", partial(Changes, [], [one.item.claiming(label=PLACED)]))
        for one in (shown, *rivals)
    )
    return Conflict(
        f"label on {shown.item.tier}", shown.item.speaker, shown.item.start, shown.item.end, options
    )


def _rivalry(log: Log, *sides: tuple[Parts, Sequence[Ranked]]) -> Conflict:
    """Two people typed the parts of one word, each over other labels."""
    options = []
    for (parts, _), (_, theirs) in zip(sides, sides[::-1], strict=True):
        units = [unit.claiming(label=RELEASED) for _, unit in theirs]
        options.append(Option(log.edits[parts.typed], " ".join(parts.labels), partial(Changes, [], units)))
    units = [unit for _, unit in sides[0][1]]
    span = min(unit.start for unit in units), max(unit.end for unit in units)
    return Conflict(units[0].tier, units[0].speaker, *span, tuple(options))


def syllable_cuts(syllables: Sequence[str], phones: Sequence[str]) -> list[int] | None:
    """The phone with which each syllable begins, and the number of phones; None unless they spell them."""
    ends = {end: n for n, end in enumerate(accumulate(map(len, phones), initial=0))}
    cuts = [ends.get(end, -1) for end in accumulate(map(len, syllables), initial=0)]
    return cuts if "".join(syllables) == "".join(phones) and -1 not in cuts else None


def placed_cuts(syllables: Sequence[Ranked], phones: Parts) -> list[int] | None:
    """The cuts of syllables that a person placed, under phones that were since retyped one for one.

    They hold even if a syllable is left without a known vowel, as with a syllabic consonant.
    """
    old = base_labels(phones.base)
    is_typed = any(unit.label_state == PLACED for _, unit in syllables)
    if is_typed or len(old) != len(phones.parts) or old == phones.labels:
        return None
    placed = (unit for _, unit in reversed(syllables) if unit.position and unit.start_state == PLACED)
    return next(filter(None, (syllable_cuts(base_labels(unit.base), old) for unit in placed)), None)


def regrouped(cuts: Sequence[int], old: Sequence[str], new: Sequence[str]) -> list[int]:
    """Carry the syllables of the `old` phones over to the `new`. One with no vowel joins another."""
    if list(old) == list(new):
        return list(cuts)
    places = dict(counterparts(old, new))
    inner = {next((places[n] for n in range(cut, len(old)) if n in places), 0) for cut in cuts[1:-1]}
    result = sorted({0, *inner, len(new)})
    has_vowel = [any(phone_class(phone) == VOWEL for phone in new[a:b]) for a, b in pairwise(result)]
    if not any(has_vowel):
        return result
    return [0, *[cut for cut, own in zip(result, has_vowel, strict=False) if own][1:], len(new)]
