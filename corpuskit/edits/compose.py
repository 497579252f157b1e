"""The words, syllables and phones that follow from people's claims and the machine's proposals."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from corpuskit.annotation import PHONES, SYLLABLES, WORDS
from corpuskit.annotation.compare import UNMOVED_S
from corpuskit.edits.boundaries import Ordered, in_order, stands_apart
from corpuskit.edits.composing_word import Composed, ComposingWord, Surroundings, is_outdated
from corpuskit.edits.lines import Token
from corpuskit.edits.log import Claim, Conflict, Log, Verdict, is_same
from corpuskit.edits.parts import (
    Ranked,
)
from corpuskit.edits.proposals import Proposal
from corpuskit.edits.units import AUTOMATIC, CHECKED, HELD, KINDS, Unit, as_base

_WORD_S = 0.03  # the least room for a word that has no boundary of its own


def as_proposed(
    token_id: str, text: str, line: str, speaker: str | None, own: Proposal, state: int
) -> list[Unit]:
    """The units of a word that nobody has touched. `state` is that of its label."""
    if own.interval is None:
        return []
    start, end, _, sure = own.interval
    units = [
        Unit(
            WORDS,
            speaker,
            start,
            end,
            text,
            sure,
            0,
            0,
            state,
            token_id,
            own.word,
            text,
            0,
            line,
            own.context,
        )
    ]
    for kind, parts in ((SYLLABLES, own.syllables), (PHONES, own.phones)):
        base = as_base([part[2] for part in parts])
        units += (
            Unit(kind, speaker, *part, 0, 0, 0, token_id, own.word, base, n, line, own.context, own.ways)
            for n, part in enumerate(parts)
        )
    return units


def compose(
    log: Log,
    tokens: Sequence[Token],
    claims: Mapping[str, Sequence[Ranked]],
    proposals: Mapping[str, Proposal],
    around: Surroundings,
) -> list[Composed]:
    """Compose consecutive words of one speaker."""
    own = [proposals.get(token.id) for token in tokens]
    if not any(token.id in claims for token in tokens) and _are_plain(tokens, own):
        return [
            Composed([], is_outdated(token, proposal, around), True)
            for token, proposal in zip(tokens, own, strict=True)
        ]
    words = [
        ComposingWord(log, t, proposal, claims.get(t.id, ())) for t, proposal in zip(tokens, own, strict=True)
    ]
    shown = [word for word in words if word.times]
    finest = _place_finest(log, words)
    for kind in (SYLLABLES, WORDS):
        _place_larger(log, kind, shown, finest)
    return [word.composed(around) for word in words]


def _are_plain(tokens: Sequence[Token], proposals: Sequence[Proposal | None]) -> bool:
    spans = [one.interval for one in proposals if one and one.interval]
    return all(a.end <= b.start + 1e-9 for a, b in pairwise(spans)) and all(
        one
        and (one.word, one.context) == (token.word, token.context)
        and not (token.line.is_draft and one.phones)
        for token, one in zip(tokens, proposals, strict=True)
    )


def _own_verdict(log: Log, claims: Sequence[Claim], rivals: Sequence[Claim]) -> Verdict | None:
    """A tier's own claims on a boundary, less those that were replaced from another tier."""
    standing = log.standing(rivals) if len(rivals) > len(claims) else rivals
    own = [
        claim
        for claim in claims
        if claim.state and (any(claim is other for other in standing) or stands_apart(log, claim, rivals))
    ]
    return log.verdict(own) if own else None


class _Finest(NamedTuple):
    ordered: Ordered
    claims: dict[int, list[Claim]]
    held: set[int]


def _place_finest(log: Log, words: Sequence[ComposingWord]) -> _Finest:
    """Order the boundaries of the phones, under the claims of every tier that shares them."""
    times: list[float] = []
    joined: list[bool] = []
    reserved: list[float] = []
    claims: dict[int, list[Claim]] = {}
    verdicts: dict[int, Verdict] = {}
    waiting_s = 0.0
    for word in words:
        word.first = len(times)
        for kind in KINDS if word.times else ():
            for point, own in word.edges(kind):
                if point is not None and (own := [claim for claim in own if claim.state]):
                    claims.setdefault(point, []).extend(own)
        is_free = not word.is_omitted and not any(word.first + n in claims for n in range(len(word.times)))
        times += word.times
        joined += [n > 0 for n in range(len(word.times) // 2)]
        reserved += [waiting_s, *[0.0] * (len(word.times) - 1)][: len(word.times)]
        is_heard = word.times or word.made is None
        waiting_s = waiting_s * (not word.times) + _WORD_S * bool(is_free and is_heard)
    for point, own in claims.items():
        by_tier = ([one for one in own if one.item[0].tier == kind] for kind in KINDS[::-1])
        found = [verdict for mine in by_tier if mine and (verdict := _own_verdict(log, mine, own))]
        if found:
            verdicts[point] = max(found, key=lambda verdict: verdict.claim.state)
    ordered = in_order(log, times, verdicts, reserved_s=list(accumulate(reserved)), joined=joined)
    inner = {point + 1 if point % 2 else point - 1 for point in ordered.fixed}
    held = {*ordered.fixed, *(p for p in inner if 0 < p < len(times) - 1 and joined[(p + 1) // 2])}
    finest = _Finest(ordered, claims, held)
    for word in (word for word in words if word.times and word.tiers[PHONES].parts):
        marks = [
            _mark(log, finest, point, own, ordered.times[point or 0]) for point, own in word.edges(PHONES)
        ]
        word.make_units(PHONES, ordered.times[word.first :], marks)
    _share_out(ordered.conflicts, words)
    return finest


def _mark(
    log: Log, finest: _Finest, point: int | None, claims: Sequence[Claim], time: float
) -> tuple[int, int]:
    """The state of a boundary on one tier, and the rank of the edit that gave it that."""
    if point is not None and point not in finest.held:
        return AUTOMATIC, -1
    verdict = _own_verdict(log, claims, claims if point is None else finest.claims.get(point, ()))
    if verdict and verdict.claim.state >= HELD and abs(verdict.claim.value - time) <= UNMOVED_S:
        is_contested = verdict.rivals or point in finest.ordered.contested
        return HELD if is_contested else verdict.claim.state, verdict.claim.rank
    return (AUTOMATIC if point is None else HELD), -1


def _place_larger(log: Log, kind: str, words: Sequence[ComposingWord], finest: _Finest) -> None:
    """Syllables and words share the phones' boundaries, except where a person has placed their own."""
    times: list[float] = []
    verdicts: dict[int, Verdict] = {}
    for word in words:
        edges = list(word.edges(kind))
        first, last = (finest.ordered.times[word.first + at] for at in (0, len(word.times) - 1))
        for n, (point, claims) in enumerate(edges):
            verdict = _own_verdict(log, claims, claims if point is None else finest.claims.get(point, ()))
            if verdict and (
                point is None or (point in finest.ordered.fixed and verdict.claim.state != CHECKED)
            ):
                verdicts[len(times)] = verdict
            evenly = (
                claims[-1].value if claims else first + (last - first) * ((n + 1) // 2) / (len(edges) // 2)
            )
            times.append(min(max(evenly, first), last) if point is None else finest.ordered.times[point])
    if any(one.rivals or not is_same(one.claim.value, times[at]) for at, one in verdicts.items()):
        times, _, conflicts, _ = in_order(log, times, verdicts)
        _share_out(conflicts, words)
    at = 0
    for word in words:
        edges = list(word.edges(kind))
        own = times[at : (at := at + len(edges))]
        word.make_units(
            kind, own, [_mark(log, finest, *edge, time) for edge, time in zip(edges, own, strict=True)]
        )


def _share_out(conflicts: Sequence[Conflict], words: Sequence[ComposingWord]) -> None:
    """Each goes to the word that it is about, since a neighbour may later be composed without that word."""
    for conflict in conflicts:
        next(word for word in words if word.token.id == conflict.slot).conflicts.append(conflict)


def independent_runs(spans: Sequence[tuple[float, float] | None]) -> Iterator[range]:
    """Cut consecutive words where nothing before reaches anything after. A span of None lies anywhere."""
    ends = list(accumulate((span[1] if span else -1.0 for span in spans), max))
    starts = list(accumulate((span[0] if span else np.inf for span in spans[::-1]), min))[::-1]
    cuts = (
        n for n in range(1, len(spans)) if spans[n - 1] and spans[n] and starts[n] - ends[n - 1] > _WORD_S
    )
    yield from (range(a, b) for a, b in pairwise([0, *cuts, len(spans)]) if a < b)
