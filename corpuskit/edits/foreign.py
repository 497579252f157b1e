"""Tiers with no export behind them: earlier manual work, which is tied to the transcript by its words."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby, pairwise

from corpuskit.annotation import TIER_ORDER, WORDS, Interval
from corpuskit.annotation.agreement import Difference, Matching, Words, match
from corpuskit.annotation.names import TRANSCRIPT
from corpuskit.annotation.spans import inside
from corpuskit.edits.changes import are_numbers, script_of
from corpuskit.edits.layers import Layer
from corpuskit.edits.lines import Line, Token
from corpuskit.edits.log import INTERVALS, POINTS, TIER, WHOLE, Changes, Conflict, Fact, Option
from corpuskit.edits.retyping import LinePair, Splice
from corpuskit.edits.revision import Revision, line_unit
from corpuskit.edits.units import KINDS, PLACED, RELEASED, Unit, as_base, mostly_shared, shared_s
from corpuskit.edits.word_changes import word_unit

DISPUTE = "tier and transcript"
MAX_LINE_S, PAUSE_S = 30.0, 0.4
_MOST_OMITTED = 3  # a tier that lacks more words in a row has only left that stretch out


def spoken_groups(revision: Revision, speaker: str | None) -> list[tuple[Words, list[Token]]]:
    """The lines that have text, each with its tokens. Turns that share one span are one."""
    lines = (line for line in revision.lines.values() if line.has_text and speaker in (None, line.speaker))
    found = []
    for _, run in groupby(
        sorted(lines, key=lambda line: line.order), lambda line: line.is_untimed or line.id
    ):
        own = list(run)
        tokens = [token for line in own for token in revision.tokens(line.id).values()]
        found.append((Words(own[0].start, own[-1].end, [token.text for token in tokens]), tokens))
    return found


def bind_layers(
    revision: Revision,
    layers: Mapping[str, Layer],
    *,
    words: Sequence[Unit] = (),
    outdated: Mapping[str, Callable[[Difference], bool]] | None = None,
) -> dict[str, Layer]:
    """Tie layers of free units to the transcript. Parts go to their own file's words, or else to `words`.

    `outdated` has, by name, what `bind_words` takes for a tier that corpuskit made. Such words are left out,
    and so are their parts.
    """
    bound, homes = dict(layers), dict[str | None, list[Unit]]()
    for name, layer in layers.items():
        if layer.tier == WORDS and not layer.is_points:
            homes[layer.speaker] = bind_words(revision, layer, (outdated or {}).get(name))
            bound[name] = layer._replace(units=[unit for unit in homes[layer.speaker] if not unit.is_deleted])
    for name, layer in layers.items():
        if layer.tier in KINDS[1:] and not layer.is_points:
            own = homes.get(layer.speaker, [word for word in words if layer.speaker in (None, word.speaker)])
            gone = [word.span for word in own if word.is_deleted]
            kept = layer._replace(units=[unit for unit in layer.units if not inside(gone, unit.middle)])
            bound[name] = kept._replace(units=bind_parts(kept, own))
    return bound


def claims_in(layers: Iterable[Layer]) -> Changes:
    """Claim each unit with the states that it has, and each tier that is unusual or wholly a person's."""
    changes = Changes()
    for layer in layers:
        changes.units += (unit.claiming(*unit.states) for unit in layer.units if any(unit.states))
        is_whole = any(not u.token for u in layer.units) and all(any(u.states) for u in layer.units)
        if is_whole or layer.tier not in TIER_ORDER or layer.speaker or layer.is_points:
            kind = POINTS if layer.is_points else WHOLE if is_whole else INTERVALS
            changes.facts.append(Fact(layer.tier, TIER, kind, speaker=layer.speaker))
    return changes


def bind_words(
    revision: Revision, layer: Layer, is_outdated: Callable[[Difference], bool] | None = None
) -> list[Unit]:
    """Give free words their tokens. Where there is no transcript, they become it.

    Words that differ from the transcript stay free, and so does a tier that is unlike it. For a tier that
    corpuskit made, `is_outdated` tells where only the transcript has moved on: such words are marked deleted.
    """
    units, labels = list(layer.units), [unit.label for unit in layer.units]
    if not units or are_numbers(labels):
        return units
    intervals = [unit.interval for unit in units]
    typed = [line.text for line in revision.lines.values() if line.has_text]
    if not is_outdated and len({script_of(typed), script_of(labels)} - {""}) < 2:
        _adopt(revision, layer)
    groups = spoken_groups(revision, layer.speaker)
    matching = match(intervals, [words for words, _ in groups])
    differences = [one for one in matching.differences if not one.is_slight]
    for one in [one for one in differences if is_outdated and is_outdated(one)]:
        differences.remove(one)
        for index in one.units:
            units[index] = units[index]._replace(is_deleted=True)
    if 2 * sum(len(one.units) for one in differences) > len(units):
        revision.warnings.append(f"its {layer.name!r} is unlike the transcript. Both are kept as they are.")
        return units
    for index, (line, place) in owners_in(matching).items():
        units[index] = _bound(groups[line][1][place], units[index])
    for one in (one for one in differences if one.line is not None):
        tokens = groups[one.line or 0][1]
        beside = (
            tokens[at].id if 0 <= at < len(tokens) else "" for at in (one.words.start - 1, one.words.stop)
        )
        context = " ".join(beside)
        for index in one.units if tokens else ():
            units[index] = units[index]._replace(
                line=tokens[min(one.words.start, len(tokens) - 1)].line.id, context=context
            )
        if not one.units and len(one.words) <= _MOST_OMITTED and len(one.words) < len(tokens):
            for place in one.words:
                revision.delete(word_unit(tokens[place], Interval(one.start, one.end, tokens[place].text)))
    return units


def owners_in(matching: Matching) -> dict[int, tuple[int, int]]:
    """The line and place of each unit, also where it differs from its word in capitals or punctuation."""
    alike = (one for one in matching.differences if one.is_slight and len(one.units) == len(one.words) == 1)
    return matching.owners | {one.units[0]: (one.line or 0, one.words[0]) for one in alike}


def _bound(token: Token, unit: Unit) -> Unit:
    return word_unit(token, unit.interval)._replace(
        start_state=unit[6], end_state=unit[7], label_state=unit[8]
    )


def _adopt(revision: Revision, layer: Layer) -> None:
    """Make lines of the words that lie where nothing is transcribed."""
    lines = [line for line in revision.lines.values() if layer.speaker in (None, line.speaker)]
    typed = sorted((line.start - PAUSE_S, line.end + PAUSE_S) for line in lines if line.has_text)
    blank = [line for line in lines if not line.has_text]

    def home(unit: Unit) -> Line | int | None:
        at = bisect_right(typed, (unit.middle, 0.0))
        if any(start <= unit.middle <= end for start, end in typed[max(at - 8, 0) : at]):
            return None
        return next((line for line in blank if line.start <= unit.middle <= line.end), at)

    speaker, pairs = layer.speaker or revision.default_speaker, list[LinePair]()
    for own, run in groupby(layer.units, home):
        words = list(run)
        if isinstance(own, Line):
            pairs.append((own, own.saying(" ".join(word.label for word in words))))
        elif own is not None:
            start, end = (
                (words[0].start, words[-1].end)
                if revision.lines or layer.speaker
                else (0.0, revision.duration_s)
            )
            pairs += [
                (None, Line("", a, b, speaker).saying(text)) for a, b, text in _grouped(words, start, end)
            ]
    revision.revise_lines(pairs)


def _grouped(words: Sequence[Unit], start: float, end: float) -> Iterator[tuple[float, float, str]]:
    """One line, or for a long stretch several, cut in the middle of pauses."""
    is_long, said = end - start > MAX_LINE_S, [words[0].label]
    for word, following in pairwise(words):
        if is_long and following.start - word.end >= PAUSE_S:
            yield start, (start := (word.end + following.start) / 2), " ".join(said)
            said = []
        said.append(following.label)
    yield start, end, " ".join(said)


def bind_parts(layer: Layer, words: Sequence[Unit]) -> list[Unit]:
    """Give free syllables or phones to the words that they lie in."""
    units, middles = list(layer.units), [unit.middle for unit in layer.units]
    for word in () if are_numbers([unit.label for unit in units]) else words:
        own = (
            range(bisect_left(middles, word.start), bisect_left(middles, word.end))
            if word.token
            else range(0)
        )
        base = as_base([units[n].label for n in own])
        for place, n in enumerate(own):
            units[n] = Unit(
                layer.tier,
                word.speaker,
                *units[n][2:9],
                word.token,
                word.word,
                base,
                place,
                word.line,
                word.context,
            )
    return units


def bind_lines(revision: Revision, layer: Layer) -> Layer | None:
    """Take the lines that lie where nothing is transcribed. None if others differ from the transcript."""
    units, pairs = list[Unit](), list[LinePair]()
    for unit in layer.units:
        over = [
            line
            for line in revision.lines_over(*unit.span, layer.speaker)
            if mostly_shared(*unit.span, *line.span)
        ]
        if typed := [line for line in over if line.has_text]:
            if unit.label and unit.label.split() != typed[0].text.split():
                return None
            units.append(line_unit(typed[0])._replace(start=unit.start, end=unit.end, label=unit.label))
        else:
            old = over[0] if over and not any(old is over[0] for old, _ in pairs) else None
            speaker = layer.speaker or (old and old.speaker) or revision.default_speaker
            pairs.append(
                (old, Line("", unit.start, min(unit.end, revision.duration_s), speaker).saying(unit.label))
            )
    units += (line_unit(line) for line in revision.revise_lines(pairs) if line)
    return Layer(TRANSCRIPT, layer.speaker, sorted(units, key=lambda unit: unit.start))


def disputes(
    layers: Sequence[Layer],
    omitted: Sequence[Token],
    tokens: Mapping[str, Sequence[Token]],
    begin: Callable[[], Revision],
) -> Iterator[Conflict]:
    """Find where a tier from elsewhere has other words than the transcript, whose `tokens` go by line."""
    for layer in (layer for layer in layers if layer.tier == WORDS):
        doubted = (
            unit for unit in layer.units if unit.context and not unit.is_deleted and unit.line in tokens
        )
        for (line, context), run in groupby(doubted, lambda unit: (unit.line, unit.context)):
            words, ids = list(run), [token.id for token in tokens[line]]
            before, after = context.split(" ")
            first = ids.index(before) + 1 if before in ids else 0
            theirs = tokens[line][first : ids.index(after) if after in ids else len(ids)]
            one = Difference(
                None, range(0), range(0), tuple(u.label for u in words), tuple(t.text for t in theirs), 0, 0
            )
            if not one.is_slight:
                start, end = words[0].start, words[-1].end
                free = [
                    other._replace(
                        units=[
                            u
                            for u in other.units
                            if not u.is_deleted and 2 * shared_s(start, end, *u.span) > u.end - u.start
                        ]
                    )
                    for other in layers
                    if other.tier in KINDS and other.speaker == layer.speaker
                ]
                options = (
                    Option(
                        None,
                        " ".join(one.labels),
                        partial(_take_tier, begin, free, tokens[line], first, len(theirs)),
                    ),
                    Option(None, " ".join(one.typed), partial(_dropped, free)),
                )
                yield Conflict(DISPUTE, layer.speaker, start, end, options)
    for token in omitted:
        kept = word_unit(token, Interval(token.line.start, token.line.end)).claiming(label=RELEASED)
        options = (
            Option(None, "", partial(_without, begin, token)),
            Option(None, token.text, partial(Changes, [], [kept])),
        )
        yield Conflict(DISPUTE, token.line.speaker, token.line.start, token.line.end, options)


def _dropped(layers: Sequence[Layer]) -> Changes:
    return Changes(
        [], [unit.claiming(label=PLACED)._replace(is_deleted=True) for one in layers for unit in one.units]
    )


def _without(begin: Callable[[], Revision], token: Token) -> Changes:
    revision = begin()
    revision.retyper.splice(token.line, [Splice(token.first, token.last, "")])
    return revision.changes


def _take_tier(
    begin: Callable[[], Revision], free: Sequence[Layer], tokens: Sequence[Token], first: int, count: int
) -> Changes:
    """Put the tier's words into the transcript, in place of `count` tokens, and tie its units to them."""
    revision, line = begin(), tokens[0].line
    words = next(layer for layer in free if layer.tier == WORDS).units
    text = " ".join(word.label for word in words)
    if count:
        splice = Splice(tokens[first].first, tokens[first + count - 1].last, text)
    else:
        at = tokens[first - 1].last if first else 0
        splice = Splice(at, at, f" {text} " if not first else f" {text}")
    revision.lines[line.id], [(start, end)] = revision.retyper.splice(line, [splice])
    own = [token for token in revision.tokens(line.id).values() if start < token.last and token.first < end]
    if len(own) != len(words):
        return revision.changes
    bound = [_bound(token, word) for token, word in zip(own, words, strict=True)]
    parts = [unit for layer in free if layer.tier != WORDS for unit in bind_parts(layer, bound) if unit.token]
    return (
        revision.changes
        + _dropped(free)
        + Changes([], [unit.claiming(*unit.states) for unit in (*bound, *parts)])
    )
