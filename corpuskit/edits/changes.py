"""What a person changed in a file or on the page, as edits. Only the differences from a version count."""

import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, pairwise

from corpuskit.annotation import SPEECH, WORDS, AnyTier, Interval, Tier
from corpuskit.annotation.agreement import folded
from corpuskit.annotation.names import TRANSCRIPT
from corpuskit.annotation.spans import inside
from corpuskit.edits.layers import Layer
from corpuskit.edits.lines import Line, chunks_of
from corpuskit.edits.log import POINTS, TIER, Changes, Fact
from corpuskit.edits.pairing import Pair, pair_units
from corpuskit.edits.retyping import LinePair, common
from corpuskit.edits.revision import Compared, Revision, line_unit, placed_in
from corpuskit.edits.units import CHECKED, KINDS, Unit, free_unit, shared_s
from corpuskit.edits.word_changes import placed_apart, revise_parts, revise_words

_FEW_WORDS = 3  # so few may all be wrong


@dataclass
class Outcome:
    """`of_lines` and `of_units` become two edits, so that the same word retyped on two tiers is found out.

    `layers` and `lines` are as the file now has them, and `changed` names the layers that gave any claim.
    """

    of_lines: Changes = field(default_factory=Changes)
    of_units: Changes = field(default_factory=Changes)
    layers: dict[str, Layer] = field(default_factory=dict)
    lines: list[Unit] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    retyped: list[tuple[str, str]] = field(default_factory=list)


def compare(layer: Layer, tier: AnyTier, tolerance_s: float) -> Compared:
    return Compared(layer, pair_units(layer.units, layer.intervals, content_of(tier, layer), tolerance_s))


def content_of(tier: AnyTier, layer: Layer) -> list[Interval]:
    """A tier's units. Those of lines may be empty; on a user's own tier, a boundary in silence is one too."""
    if not isinstance(tier, Tier) or layer.tier in (SPEECH, *KINDS):
        return [
            unit._replace(label=" ".join(unit.label.split())) if isinstance(tier, Tier) else unit
            for unit in tier.units
        ]
    if layer.tier == TRANSCRIPT:
        return _lines_in(tier, layer.intervals)
    bare = (b.start for a, b in pairwise(tier.intervals) if not a.label.strip() and not b.label.strip())
    return sorted([*tier.units, *(Interval(time, time) for time in bare)], key=lambda unit: unit[:2])


def _lines_in(tier: Tier, lines: Sequence[Interval]) -> list[Interval]:
    """An empty interval is a line if it lies mostly on lines, or was cut out of a gap. Others are gaps.

    ELAN's files say which is which: their empty annotations have a label of white space.
    """
    if any(one.label.isspace() for one in tier.intervals):
        return [one._replace(label=one.label.strip()) for one in tier.intervals if one.label]
    found: list[Interval] = []
    known = {round(time, 2) for line in lines for time in line[:2]}
    for n, one in enumerate(tier.intervals):
        covered_s = (
            sum(max(shared_s(*one[:2], *line[:2]), 0) for line in lines) if not one.label.strip() else 0
        )
        beside = tier.intervals[max(n - 1, 0) : n + 2]
        is_cut = len(beside) == 3 and not any(other.label.strip() for other in beside)
        is_cut = is_cut and not known & {round(time, 2) for time in one[:2]}
        if (
            one.label.strip()
            or 2 * covered_s > one.duration
            or (is_cut and not (found and found[-1].end == one.start))
        ):
            found.append(one._replace(label=one.label.strip()))
    return found


def read_changes(revision: Revision, files: Mapping[str, Compared]) -> Outcome:
    """Turn the differences on each layer into claims."""
    outcome, of_lines = Outcome(), replace(revision, lines=dict(revision.lines), units=[])
    seen = dict(revision.lines)
    _revise_lines(
        of_lines, {name: one for name, one in files.items() if one.layer.tier == TRANSCRIPT}, outcome
    )
    words: dict[str | None, list[Unit]] = {}
    touched: set[str] = set()
    for name, compared in sorted(files.items(), key=lambda item: item[1].layer.tier != WORDS):
        layer, before = compared.layer, len(revision.units) + len(revision.retyper.facts)
        is_bound = any(unit.token for unit in layer.units)
        if layer.tier in ("", TRANSCRIPT):
            outcome.layers.setdefault(name, layer)
            continue
        if not compared.is_changed and not compared.vouched:
            units: Sequence[Unit | None] = layer.units
        elif layer.tier == WORDS and is_bound:
            units = _revise_mixed(revision, compared)
            touched |= {
                u.token for u, pair in zip(units, compared.pairs, strict=True) if u and pair.is_changed
            }
        elif layer.tier in KINDS[1:] and (is_bound or (not layer.units and words)):
            units = revise_parts(revision, compared, words.get(layer.speaker, ()), touched)
        else:
            units = revise_free(revision, compared)
            _type_over_speech(of_lines, compared)
        outcome.layers[name] = layer._replace(
            units=[unit for unit in units if unit], shown=_shown(compared, units)
        )
        words |= {layer.speaker: list(outcome.layers[name].units)} if layer.tier == WORDS else {}
        outcome.changed += [name] * (len(revision.units) + len(revision.retyper.facts) > before)
    revision.units += placed_apart(files.values())
    outcome.of_lines, outcome.of_units = of_lines.changes, revision.changes
    typed = {key: line for key, line in revision.lines.items() if seen.get(key) is not line}
    lines = of_lines.lines | {
        key: of_lines.lines.get(key, line)._replace(chunks=line.chunks, is_draft=False)
        for key, line in typed.items()
    }
    outcome.lines = [line_unit(line) for line in lines.values()]
    outcome.retyped = list(dict.fromkeys(of_lines.retyper.retyped + revision.retyper.retyped))
    return outcome


def _shown(compared: Compared, units: Sequence[Unit | None]) -> list[Interval] | None:
    """What the file has for each unit, where that is other than the unit: cut short, or several words."""
    cut = dict(zip((unit.id for unit in compared.layer.units), compared.layer.intervals, strict=True))
    pairs = compared.pairs if len(units) == len(compared.pairs) else ()
    own = [
        (u, cut[p.old.id] if p.old and not p.is_changed else p.new)
        for u, p in zip(units, pairs, strict=False)
        if u
    ]
    return (
        None
        if all(one and unit[2:5] == one[:3] for unit, one in own)
        else [one or u.interval for u, one in own]
    )


def _revise_mixed(revision: Revision, compared: Compared) -> list[Unit | None]:
    """Some words of a tier from elsewhere may not be the transcript's."""
    units: list[Unit | None] = [None] * len(compared.pairs)
    for is_free, reviser in ((False, revise_words), (True, revise_free)):
        own = [n for n, (old, _) in enumerate(compared.pairs) if bool(old and not old.token) == is_free]
        revised = reviser(revision, compared._replace(pairs=[compared.pairs[n] for n in own]))
        for n, unit in zip(own, revised, strict=True):
            units[n] = unit
    return units


def revise_free(revision: Revision, compared: Compared) -> list[Unit | None]:
    layer, pairs = compared.layer, compared.pairs
    units = [
        new
        and (
            old._replace(start=new.start, end=new.end, label=new.label) if old else free_unit(*layer[:2], new)
        )
        for old, new in pairs
    ]
    homes = (
        [unit and unit._replace(line=_line_at(revision, unit)) for unit in units]
        if revision.checks_around
        else units
    )
    for n, (placed, checked) in enumerate(
        zip(placed_in(pairs), revision.checked(compared, homes), strict=True)
    ):
        if unit := units[n]:
            units[n] = revision.claim(unit, placed if pairs[n].old else (True, True, True), (checked,) * 3)
        elif old := pairs[n].old:
            revision.delete(old)
    if layer.is_points and compared.is_changed:
        revision.retyper.facts.append(Fact(layer.tier, TIER, POINTS, speaker=layer.speaker))
    return units


def _line_at(revision: Revision, unit: Unit) -> str:
    over = revision.lines_over(unit.middle - 1e-6, unit.middle + 1e-6, unit.speaker) if revision.lines else ()
    return over[0].id if over else ""


def _type_over_speech(revision: Revision, compared: Compared) -> None:
    """Words that are typed over a numbered stretch of speech are its transcript."""
    for old, new in compared.pairs if compared.layer.tier == SPEECH else ():
        is_text = (
            new and (not old or old.label != new.label) and any(letter.isalpha() for letter in new.label)
        )
        if new and is_text and (not old or old.label.isdecimal() or old.label_state >= CHECKED):
            over = revision.lines_over(new.start, new.end, compared.layer.speaker)
            line = next(
                (line for line in over if 2 * shared_s(*new[:2], *line.span) > line.end - line.start), None
            )
            if not any(other.has_text and not (old and other.text == old.label) for other in over):
                blank = line or Line(
                    "", new.start, new.end, compared.layer.speaker or revision.default_speaker
                )
                revision.revise_lines([(line, blank.saying(new.label))])


def _revise_lines(revision: Revision, files: Mapping[str, Compared], outcome: Outcome) -> None:
    wanted: list[LinePair] = []
    places: dict[tuple[str, int], int] = {}
    for name, compared in files.items():
        for n, pair in enumerate(compared.pairs):
            is_draft = bool(pair.old and pair.old.label and pair.old.label_state < CHECKED)
            is_accepted = is_draft and inside(compared.vouched, sum(pair.span) / 2)
            if pair.is_changed or is_accepted:
                places[name, n] = len(wanted)
                wanted += _line_pairs(revision, pair, compared.layer, is_accepted)
    revised = revision.revise_lines(wanted)
    for name, compared in files.items():
        units = []
        for n, (old, new) in enumerate(compared.pairs):
            line = revised[places[name, n]] if (name, n) in places else None
            if new and line and not (old and " " in old.line):
                units.append(line_unit(line))
            elif new and old:
                units.append(old._replace(label=new.label))
        outcome.layers[name] = compared.layer._replace(units=units, shown=None)
        outcome.changed += [name] * any(own == name for own, _ in places)


def _line_pairs(revision: Revision, pair: Pair, layer: Layer, is_accepted: bool) -> list[LinePair]:
    old, new = pair
    lines = [revision.lines[key] for key in (old.line.split() if old else ()) if key in revision.lines]
    if new is None:
        return [(line, None) for line in lines] or [(None, None)]
    if not lines:
        speaker = (
            layer.speaker or next((unit.speaker for unit in layer.units), None) or revision.default_speaker
        )
        return [(None, Line("", new.start, new.end, speaker).saying(new.label))]
    if lines[1:]:
        return [
            (line, line.saying(text)) for line, text in zip(lines, shared_out(lines, new.label), strict=True)
        ]
    moved = lines[0]._replace(start=new.start, end=min(new.end, revision.duration_s), turn=None)
    if lines[0].is_draft and not pair.is_typed and not is_accepted:
        return [(lines[0], moved)]
    return [(lines[0], moved.saying(new.label if pair.is_typed else lines[0].text))]


def shared_out(turns: Sequence[Line], text: str) -> list[str]:
    """Divide the text of turns that were shown as one. A new word goes to the turn of the word before it."""
    owners = [n for n, turn in enumerate(turns) for _ in turn.chunks]
    words = [chunk.strip() for chunk in chunks_of(text)]
    was = [folded(chunk.strip()) for turn in turns for _, chunk in turn.chunks]
    kept = common(was, [*map(folded, words)])
    said: list[list[str]] = [[] for _ in turns]
    for (a, b), (c, d) in pairwise([(-1, -1), *kept, (len(was), len(words))]):
        for n in range(max(b, 0), d):
            said[owners[min(max(a + n - b, 0), max(c - 1, 0))]].append(words[n])
    return [" ".join(own) for own in said]


def is_same_text(compared: Compared) -> bool:
    """Whether a tier still has those words: not numbers, another alphabet, or nearly all of them replaced."""
    old = [unit.label for unit in compared.layer.units]
    new = [pair.new.label for pair in compared.pairs if pair.new]
    changed = len(new) - len(common([*map(folded, old)], [*map(folded, new)]))
    if 2 * changed <= len(new):
        return True
    is_draft = all(unit.label_state < CHECKED for unit in compared.layer.units)
    is_writing = not are_numbers(new) and len({script_of(old), script_of(new)} - {""}) < 2
    return is_writing and (is_draft or len(new) <= _FEW_WORDS or 5 * changed < 4 * len(new))


def are_numbers(labels: Sequence[str]) -> bool:
    return 2 * sum(label.isascii() and label.isdigit() for label in labels) > len(labels)


def script_of(labels: Sequence[str]) -> str:
    """The first word of most letters' Unicode names. IPA counts as a script of its own."""
    letters = [letter for label in labels for letter in label if letter.isalpha()]
    if 10 * sum("ɐ" <= letter <= "˿" for letter in letters) > len(letters):
        return "IPA"
    names = Counter(unicodedata.name(letter, "?").split()[0] for letter in letters)
    return names.most_common(1)[0][0] if names else ""


def line_layers(lines: Sequence[Line]) -> list[Layer]:
    """A layer of lines for each speaker. Turns that have no times of their own yet are one unit."""
    units: list[Unit] = []
    for span, run in groupby(lines, lambda line: line.is_untimed and line.span):
        own = [line_unit(line) for line in run]
        if span and own[1:]:
            text, ids = (" ".join(getattr(unit, key) for unit in own) for key in ("label", "line"))
            own = [own[0]._replace(speaker=None, label=text, line=ids)]
        units += own
    speakers = dict.fromkeys(unit.speaker for unit in units)
    return [Layer(TRANSCRIPT, who, [unit for unit in units if unit.speaker == who]) for who in speakers]
