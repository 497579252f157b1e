"""How well two people agree who corrected the same recordings, each without the other's work before them."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations

from corpuskit.annotation import TIER_ORDER
from corpuskit.annotation.names import split_name
from corpuskit.edits.compose import compose
from corpuskit.edits.composing_word import Surroundings
from corpuskit.edits.layers import hand_layers, laid_out, overlaid
from corpuskit.edits.log import Log
from corpuskit.edits.parts import Ranked
from corpuskit.edits.references import Reference, references_in
from corpuskit.metrics.alignment import ErrorCounts, paired_errors
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import shared_recordings
from corpuskit.store.recordings import Selection
from corpuskit.store.working import Working


@dataclass(frozen=True)
class Agreement:
    """Of the `boundaries` that both went through, the percentages that lie so near to each other.

    `unmoved` is the percentage that both left where a method had put it, which flatters their agreement.
    """

    authors: tuple[str, str]
    tier: str
    recordings: int
    boundaries: int
    within_10ms: float
    within_20ms: float
    within_50ms: float
    mean_ms: float | None
    unmoved: float


def agreements(store: Corpus, selection: Selection) -> list[Agreement]:
    found: defaultdict[tuple[tuple[str, str], str], list[tuple[ErrorCounts, int]]] = defaultdict(list)
    for recording_id in shared_recordings(store, selection):
        with store.reading():
            own = _references_by_author(Working(store, recording_id))
        for pair in combinations(sorted(own), 2):
            for name in own[pair[0]].keys() & own[pair[1]].keys():
                one, other = (own[author][name] for author in pair)
                errors = [
                    e
                    for e in paired_errors(one.tier, other.tier)
                    if one.counts(e.time)
                    and other.counts(e.time + (e.error_s if math.isfinite(e.error_s) else 0))
                ]
                unmoved = sum(e.time in one.unmoved and e.time in other.unmoved for e in errors)
                found[pair, split_name(name)[1] or name] += [(ErrorCounts.of(errors), unmoved)] * bool(errors)
    result = []
    for (pair, tier), counted in sorted(
        found.items(), key=lambda item: (item[0][0], [*TIER_ORDER, item[0][1]].index(item[0][1]))
    ):
        if counted:
            total = sum((counts for counts, _ in counted), ErrorCounts())
            share = 100 * sum(number for _, number in counted) / total.boundaries
            near = total.within(10), total.within(20), total.within(50)
            result.append(Agreement(pair, tier, len(counted), total.boundaries, *near, total.mean_ms, share))
    return result


def _references_by_author(working: Working) -> dict[str, dict[str, Reference]]:
    log, claims = working.log, list(working.log.units())
    makers = {rank: log.edits[rank].author for rank, _ in claims}
    aware = {
        rank
        for rank in makers
        if any(log.saw(rank, other) and makers[other] != makers[rank] for other in makers)
    }
    return {
        author: _references(
            working, log, [one for one in claims if makers[one[0]] == author and one[0] not in aware]
        )
        for author in set(makers.values()) - {""}
    }


def _references(working: Working, log: Log, claims: list[Ranked]) -> dict[str, Reference]:
    """The references that there would be with these claims alone."""
    by_token: defaultdict[str, list[Ranked]] = defaultdict(list)
    for ranked in claims:
        by_token[ranked[1].token].append(ranked)
    proposals = {token: own for token, row in working.rows.items() if (own := row.read_proposal())}
    composed = (
        word
        for chain in working.chains()
        for word in compose(log, chain, dict(by_token), proposals, Surroundings(working.rows, {}))
    )
    units = [unit._replace(is_stale=False) for word in composed for unit in word.units]
    layers = laid_out(overlaid(units, hand_layers(log, by_token[""])[0], []), apart=False)
    lines = {key: line.reach or line.span for key, line in working.lines.items() if line.has_text}
    return references_in(layers, lines, working.duration_s)
