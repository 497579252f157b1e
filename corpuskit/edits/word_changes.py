"""Changes on a tier of words, which change the transcript too; and on the syllables and phones of words."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, permutations, product

from corpuskit.annotation import WORDS, Interval
from corpuskit.annotation.agreement import folded
from corpuskit.annotation.compare import UNMOVED_S
from corpuskit.edits.boundaries import SIDES
from corpuskit.edits.lines import Line, Token
from corpuskit.edits.pairing import Pair
from corpuskit.edits.retyping import Splice
from corpuskit.edits.revision import Compared, Revision, placed_in
from corpuskit.edits.units import (
    AUTOMATIC,
    CHECKED,
    KINDS,
    PLACED,
    Unit,
    as_base,
    free_unit,
    shared_s,
)


def word_unit(token: Token, interval: Interval, old: Unit | None = None) -> Unit:
    """A token's word at these times. What was only checked of the `old` one yields if anything is new."""
    identity = token.id, token.word, token.text, 0, token.line.id, token.context
    is_new = old is not None and (old.word, old.context) != (token.word, token.context)
    states = [state * (state == PLACED or not is_new) for state in old.states] if old else [AUTOMATIC] * 3
    return Unit._make((WORDS, token.line.speaker, *interval, *states, *identity, 0, False, "", False))


def revise_words(revision: Revision, compared: Compared) -> list[Unit | None]:
    """Take retyped, added and deleted words into the transcript. Returns each pair's unit, if it has one."""
    pairs, speaker = compared.pairs, compared.layer.speaker
    line_ids = [
        pair.old.line if pair.old else _line_for(revision, pairs, n, speaker) for n, pair in enumerate(pairs)
    ]
    drafts = {key for key in line_ids if key in revision.lines and revision.lines[key].is_draft}
    found: dict[int, list[Token]] = {}
    for key, own in groupby(sorted(range(len(pairs)), key=line_ids.__getitem__), line_ids.__getitem__):
        if key in revision.lines:
            found |= _retype(revision, revision.lines[key], {n: pairs[n] for n in own})
    units = [
        word_unit(found[n][0], new._replace(label=found[n][0].text if pair.is_typed else new.label), old)
        if new and found.get(n)
        else old and new and old._replace(start=new.start, end=new.end)
        for n, pair in enumerate(pairs)
        for old, new in [pair]
    ]
    checked = revision.checked(compared, units)
    _accept_drafts(revision, drafts, line_ids, checked)
    pauses = {(a.end, b.start) for a, b in zip(compared.layer.units, compared.layer.units[1:], strict=False)}
    for n, (unit, placed) in enumerate(zip(units, placed_in(pairs), strict=True)):
        if unit is None or not found.get(n):
            continue
        fills_pause = not pairs[n].old and (
            unit.span in pauses or _fills_an_end(pairs, n, revision.duration_s)
        )
        is_timed = checked[n] and unit.line not in drafts and not fills_pause
        start, end = (is_placed and not fills_pause for is_placed in placed[:2])
        if found[n][1:]:  # several words were typed into one interval
            revision.claim(
                word_unit(found[n][-1], unit.interval), (False, end, True), (False, is_timed, False)
            )
        is_whole = not found[n][1:]
        units[n] = revision.claim(
            unit, (start, end and is_whole, placed[2]), (is_timed, is_timed and is_whole, False)
        )
    return units


def _fills_an_end(pairs: Sequence[Pair], n: int, end_s: float) -> bool:
    """Whether a word was typed into the whole of the pause before the first word, or after the last."""
    before, after = (pairs[at].old if 0 <= at < len(pairs) else None for at in (n - 1, n + 1))
    start, end = pairs[n].span
    return bool(
        (start <= 0 and after and after.start == end)
        or (end >= end_s - UNMOVED_S and before and before.end == start)
    )


def _line_for(revision: Revision, pairs: Sequence[Pair], n: int, speaker: str | None) -> str:
    """The line of a new word: that of the word which it was cut from, or lies in, or touches."""
    start, end = pairs[n].span
    before = next((pairs[at].old for at in range(n - 1, -1, -1) if pairs[at].old), None)
    after = next((pairs[at].old for at in range(n + 1, len(pairs)) if pairs[at].old), None)
    beside = [unit for unit in (before, after) if unit and unit.line in revision.lines]
    shares = {unit.line: shared_s(start, end, unit.start, unit.end) for unit in beside}
    if (len(beside) == 2 and len(shares) == 1) or max(shares.values(), default=0) > 0:
        return max(shares, key=shares.__getitem__)
    if len(touched := [line for line, share in shares.items() if share == 0]) == 1:
        return touched[0]
    over = revision.lines_over(start, end, speaker)
    if before and over and before.line in revision.lines:  # words are more often missed at the end of a turn
        own, best = (shared_s(start, end, *line.span) for line in (revision.lines[before.line], over[0]))
        over = [revision.lines[before.line]] if 2 * own > best else over
    if over or touched:
        return over[0].id if over else touched[0]
    [line] = revision.revise_lines([(None, Line("", start, end, speaker or revision.default_speaker))])
    assert line is not None
    return line.id


def _retype(revision: Revision, line: Line, pairs: dict[int, Pair]) -> dict[int, list[Token]]:
    """Change the text of one line. Returns the tokens that each pair now stands for."""
    tokens = revision.tokens(line.id)
    order, text = list(tokens), line.text
    shown = {pair.old.token for pair in pairs.values() if pair.old}
    stays: dict[int, str] = {}
    splices: dict[int, Splice] = {}
    reached = next(
        (order.index(p.old.token) for p in pairs.values() if p.old and p.old.token in tokens), len(order)
    )
    places = {key: place for place, key in enumerate(order)}
    for n, pair in pairs.items():
        old, new = pair
        if old and (token := tokens.get(old.token)):
            reached = places[token.id] + 1
            if pair.is_typed:
                splices[n] = Splice(token.first, token.last, new.label if new else "")
            else:
                stays[n] = token.id
        elif new and not old:
            if missing := _unshown(order, reached, shown, tokens, new.label):
                stays[n], reached = missing, places[missing] + 1
                shown.add(missing)
            elif reached < len(order):
                at = max(text.rfind(gap, 0, tokens[order[reached]].first) for gap in " \n") + 1
                splices[n] = Splice(at, at, f"{new.label} ")
            else:
                at = tokens[order[-1]].last if order else len(text)
                splices[n] = Splice(at, at, f" {new.label}")
    found: dict[int, list[Token]] = {}
    if splices:
        revision.lines[line.id], spans = revision.retyper.splice(line, list(splices.values()))
        tokens = revision.tokens(line.id)
        for n, (first, last) in zip(splices, spans, strict=True):
            found[n] = [token for token in tokens.values() if first < token.last and token.first < last]
    return found | {n: [tokens[key]] for n, key in stays.items() if key in tokens}


def _unshown(
    order: Sequence[str], reached: int, shown: set[str], tokens: dict[str, Token], label: str
) -> str:
    """The word at that place which the transcript has already, though it had no interval yet."""
    for step, first in ((1, reached), (-1, reached - 1)):
        at = first
        while 0 <= at < len(order) and order[at] not in shown:
            if tokens[order[at]].word == folded(label):
                return order[at]
            at += step
    return ""


def _accept_drafts(
    revision: Revision, drafts: Iterable[str], line_ids: Sequence[str], checked: Sequence[bool]
) -> None:
    for key in sorted(drafts):
        line, own = (
            revision.lines[key],
            [is_checked for at, is_checked in zip(line_ids, checked, strict=True) if at == key],
        )
        if line.is_draft and all(own) and len(own) >= len(revision.tokens(key)):
            revision.revise_lines([(line, line.saying(line.text))])


def revise_parts(
    revision: Revision, compared: Compared, words: Sequence[Unit], touched: set[str]
) -> list[Unit | None]:
    """Claim the changed syllables or phones. `words` are the same file's, some of them `touched`."""
    pairs, layer = compared.pairs, compared.layer
    homes = {word.token: word for word in words if word.token} or _extents(layer.units)
    ordered = sorted(homes.values(), key=lambda word: word.start)
    starts = [word.start for word in ordered]

    def word_at(interval: Interval) -> Unit | None:
        word = ordered[at - 1] if (at := bisect_right(starts, interval.middle)) else None
        return word if word and interval.middle < word.end else None

    owners = [_owner(pairs, n, new and word_at(new)) for n, (_, new) in enumerate(pairs)]
    restated, spelt = set[str](), {(unit.token, unit.word) for unit in layer.units}
    for pair, owner in zip(pairs, owners, strict=True):
        word = word_at(pair.new) if pair.new and pair.is_typed else None
        if word and word.token in touched and word.token != owner:
            restated |= {word.token, owner}
        elif pair.is_typed and owner in homes and (not pair.old or pair.old.word != homes[owner].word):
            restated |= set() if (owner, homes[owner].word) in spelt else {owner}
    for n, (_, new) in enumerate(pairs):
        word = new and word_at(new)
        if new and (owners[n] in restated or (word and word.token in restated)):
            owners[n] = word.token if word else ""
    units: list[Unit | None] = [None] * len(pairs)
    for owner, run in groupby(sorted(range(len(pairs)), key=owners.__getitem__), owners.__getitem__):
        own = list(run)
        made = _parts_of(
            layer.tier, layer.speaker, [pairs[n] for n in own], homes.get(owner), owner in restated
        )
        for n, unit in zip(own, made, strict=True):
            units[n] = unit
    for n, (placed, checked) in enumerate(
        zip(placed_in(pairs), revision.checked(compared, units), strict=True)
    ):
        old, unit = pairs[n].old, units[n]
        if unit is None:
            if old and owners[n] not in restated:
                revision.delete(old)
            continue
        is_own = not unit.token or (unit.token in homes and homes[unit.token].word == unit.word)
        if old and not old.token and unit.token:
            revision.delete(old)
        if unit.token in restated:
            start, end = (
                is_placed or bool(old and old[6 + side] == PLACED)
                for side, is_placed in enumerate(placed[:2])
            )
            placed = start, end, True
        elif not unit.token and not old:
            placed = True, True, True
        units[n] = revision.claim(unit, placed, (checked and is_own,) * 3)
    return units


def placed_apart(files: Iterable[Compared]) -> Iterator[Unit]:
    """Claim again each placed boundary whose counterpart on another tier lay apart from it, and was moved.

    A move takes along the boundary that the tiers share. These two were not shared, so it must not.
    """
    by_token: dict[str, dict[str, list[tuple[Unit, Interval]]]] = {}
    for old, new in (pair for one in files if one.layer.tier in KINDS for pair in one.pairs):
        if old and new and old.token:
            by_token.setdefault(old.token, {}).setdefault(old.tier, []).append((old, new))

    def nearest(pairs: Sequence[tuple[Unit, Interval]], to: Unit, side: int) -> tuple[Unit, Interval]:
        return min(pairs, key=lambda pair: abs(pair[0].span[side] - to.span[side]))

    for own, others in (two for tiers in by_token.values() for two in permutations(tiers.values(), 2)):
        for (unit, now), (side, field) in product(own, enumerate(SIDES)):
            time, state = unit.edges[side]
            if state == PLACED and now[side] == time:
                old, new = nearest(others, unit, side)
                is_apart = abs(old.span[side] - time) > UNMOVED_S
                if is_apart and new[side] != old.span[side] and nearest(own, old, side)[0] is unit:
                    yield unit.claiming_one(field, PLACED)


def _extents(parts: Sequence[Unit]) -> dict[str, Unit]:
    """Stand-ins for the words, where a file has lost their tier."""
    found: dict[str, Unit] = {}
    for unit in (unit for unit in parts if unit.token):
        found[unit.token] = found.get(unit.token, unit)._replace(end=unit.end)
    return found


def _owner(pairs: Sequence[Pair], n: int, word: Unit | None) -> str:
    """The token of a part: its own, or that of the part which it was cut from, or of the word over it."""
    if old := pairs[n].old:
        return old.token
    for step in (-1, 1):
        beyond = range(n + step, len(pairs) if step > 0 else -1, step)
        other = next((pairs[at].old for at in beyond if pairs[at].old), None)
        if other and word is None and shared_s(*pairs[n].span, other.start, other.end) > 0:
            return other.token
    return word.token if word else ""


def _parts_of(
    tier: str, speaker: str | None, pairs: Sequence[Pair], word: Unit | None, is_restated: bool
) -> list[Unit | None]:
    """The parts of one word as they now are. New ones get positions between those of the old."""
    if word and is_restated:
        base, places = as_base([new.label for _, new in pairs if new]), iter(range(len(pairs)))
        blank = word.claiming()._replace(tier=tier, base=base)
        return [
            new and blank._replace(start=new.start, end=new.end, label=new.label, position=next(places))
            for _, new in pairs
        ]
    model = next((old for old, _ in pairs if old and old.token), None)
    units: list[Unit | None] = []
    for n, (old, new) in enumerate(pairs):
        if new is None or (old is None and model is None):
            units.append(new and free_unit(tier, speaker, new))
            continue
        if old is None:
            assert model is not None
            before = next(
                (
                    unit.position
                    for unit in reversed([p.old or u for p, u in zip(pairs, units, strict=False)])
                    if unit
                ),
                -1,
            )
            after = next((pair.old.position for pair in pairs[n:] if pair.old), math.inf)
            old = model.claiming()._replace(position=(before + min(after, math.floor(before) + 1)) / 2)
        if word and old.word == word.word and old.context != word.context:
            states = [state * (state != CHECKED) for state in old.states]
            old = old.claiming(*states)._replace(context=word.context)
        units.append(
            old._replace(start=new.start, end=new.end, label=new.label) if old[2:5] != new[:3] else old
        )
    return units
