"""Changes of lines and of their text, as facts. Words that stay keep their slots, and so their hand work."""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from rapidfuzz.distance import Indel

from corpuskit.annotation.agreement import folded
from corpuskit.edits.lines import STEP, Chunk, Line, generation_under, line_id, new_slots, spaced
from corpuskit.edits.log import Fact, is_same
from corpuskit.edits.transcript import DELETED, LINE, SPEAKER, TEXT, TURN, Slot, Transcript, line_of
from corpuskit.edits.units import AUTOMATIC, CHECKED, END, PLACED, RELEASED, START, shared_s

LinePair = tuple[Line | None, Line | None]  # what a line was, and what it is to be
_FEW = 3  # so few words that replace as few are taken to be retyped


class Splice(NamedTuple):
    """The characters from `first` to `last` of a line give way to `text`."""

    first: int
    last: int
    text: str


def common(old: Sequence[object], new: Sequence[object]) -> list[tuple[int, int]]:
    """The places of the longest common subsequence, in both."""
    numbers: dict[object, int] = {}
    sides = ([numbers.setdefault(item, len(numbers)) for item in side] for side in (old, new))
    blocks = Indel.opcodes(*sides).as_matching_blocks()
    return [(block.a + n, block.b + n) for block in blocks for n in range(block.size)]


class Retyper:
    """Collects the `facts` of one edit, made by someone who saw `transcript`. `retyped` lists its words."""

    def __init__(self, transcript: Transcript, default_speaker: str | None = None) -> None:
        self.transcript, self._default_speaker = transcript, default_speaker
        self.facts: list[Fact] = []
        self.retyped: list[tuple[str, str]] = []
        self._slots: dict[str, Slot] = {}
        self._members: dict[str, set[str]] = {}
        for slot, content in transcript.slots.items():
            self._put(slot, content)
        self._moved = dict(transcript.moved)
        self._known, self._live = set(transcript.spans), set(transcript.lines)

    def revise(self, pairs: Sequence[LinePair]) -> list[Line | None]:
        """Make each old line its new one, and return those. Words may pass between lines that overlap."""
        pairs = _with_moves(pairs)
        self._live -= {old.id for old, new in pairs if old and not new}
        self._live |= {old.id for old, new in pairs if old and new}
        framed = [(old, self._frame(old, new)) for old, new in pairs]
        result = [new for _, new in framed]
        for cluster in _clusters(framed):
            olds = [old for n in cluster if (old := framed[n][0])]
            news = {n: new for n in cluster if (new := framed[n][1]) and not new.is_draft}
            if any(new.chunks for new in news.values()) or all(framed[n][1] and n in news for n in cluster):
                for n in (n for n in cluster if n in news or not framed[n][1]):
                    self._accept(framed[n][0])
            spoken = sorted({*olds, *news.values()}, key=lambda line: line.order)
            lines = dict(sorted(news.items(), key=lambda item: item[1].order))
            pool = self._slots_in(line.id for line in spoken)
            slots = iter(_assign(pool, [text for line in lines.values() for _, text in line.chunks]))
            wanted = [
                line._replace(chunks=tuple((next(slots), t) for _, t in line.chunks))
                for line in lines.values()
            ]
            for n, line in zip(lines, self._write(wanted, pool), strict=True):
                result[n] = line
        return result

    def splice(self, line: Line, splices: Sequence[Splice]) -> tuple[Line, list[tuple[int, int]]]:
        """Change words in their places. Returns the line, and the characters that each splice now has."""
        self._frame(line, line)
        self._accept(line)
        letters = [(letter, slot, -1) for slot, text in line.chunks for letter in spaced(text)]
        for n, (first, last, text) in sorted(
            enumerate(splices), key=lambda s: (*s[1][:2], s[0]), reverse=True
        ):
            slot = letters[first][1] if first < last else ""
            letters[first:last] = [(letter, slot, n) for letter in text]
        chunks, spans = _chunked(letters, dict(line.chunks), len(splices))
        pool = self._slots_in([line.id])
        [written] = self._write([line._replace(chunks=_revived(chunks, pool), is_draft=False)], pool)
        return written, spans

    def _slots_in(self, line_ids: Iterable[str]) -> dict[str, Slot]:
        own = ((key, slot) for key in line_ids for slot in sorted(self._members.get(key, ())))
        return {slot: self._slots[slot] for key, slot in own if self._slots[slot].line == key}

    def _put(self, slot: str, content: Slot) -> None:
        self._slots[slot] = content
        self._members.setdefault(content.line, set()).add(slot)

    def _frame(self, old: Line | None, new: Line | None) -> Line | None:
        """Claim what is new of a line's times and speaker. The machine's own are only noted."""
        if old and old.id not in self._known:
            self._known.add(old.id)
            self._claim_frame(old, dict.fromkeys((START, END, SPEAKER), AUTOMATIC))
        if new is None:
            self.facts += [Fact(old.id, DELETED, True)] if old else []
            return None
        new = new._replace(id=old.id if old else self._unused_id(new))
        timing = PLACED if not new.turn else RELEASED if new.id in self._known else AUTOMATIC
        states = {START: timing, END: timing, SPEAKER: PLACED if new.speaker or old else AUTOMATIC}
        if old:
            is_retimed = bool(new.turn) and new.turn != old.turn
            was, now = ({START: line.start, END: line.end, SPEAKER: self._own(line)} for line in (old, new))
            same = {key for key in states if is_same(was[key], now[key]) or (new.turn and key != SPEAKER)}
            states = {
                key: states[key] for key in states if key not in same or (is_retimed and key != SPEAKER)
            }
        elif new.id in self._known:
            self.facts.append(Fact(new.id, DELETED, False))
        self._claim_frame(new, states)
        if (new.turn and new.turn != (old and old.turn)) or (old and old.is_untimed and START in states):
            self.facts.append(Fact(new.id, TURN, new.turn))
        self._known.add(new.id)
        return new

    def _own(self, line: Line) -> str | None:
        """A line of the recording's own speaker names nobody, so that it follows if that is changed."""
        return None if line.speaker == self._default_speaker else line.speaker

    def _claim_frame(self, line: Line, states: dict[str, int]) -> None:
        values = {START: float(line.start), END: float(line.end), SPEAKER: None}
        for key, state in states.items():
            self.facts.append(
                Fact(line.id, key, values[key], state, self._own(line) if key == SPEAKER else None)
            )

    def _unused_id(self, line: Line) -> str:
        content = (round(line.end, 3), *((line.turn[0], line.text) if line.turn else ()))
        number = 0
        while (key := line_id(line.start, *content, number)) in self._live:
            number += 1
        self._live.add(key)
        return key

    def _accept(self, line: Line | None) -> None:
        """A draft's words are only checked, so that someone else's correction of one of them stands."""
        for slot, text in line.chunks if line and line.is_draft else ():
            self.facts.append(Fact(slot, TEXT, text, PLACED if slot in self._slots else CHECKED))
            self._put(slot, Slot(text, slot[:STEP], ()))

    def _write(self, lines: Sequence[Line], pool: dict[str, Slot]) -> list[Line]:
        """Give the lines these chunks, with new slots where they have none. The rest of `pool` is deleted."""
        lines = [line._replace(chunks=_with_slots(line)) for line in lines]
        wanted = {slot: Slot(text, line.id, ()) for line in lines for slot, text in line.chunks}
        was, now = ([(slot, own.text) for slot, own in side.items() if own.text] for side in (pool, wanted))
        self.retyped += _differences(was, now)
        for slot in sorted({*pool, *wanted}):
            old = self._slots.get(slot, Slot("", "", ()))
            new = wanted.get(slot, old._replace(text=""))
            if new.text != old.text:
                self.facts.append(Fact(slot, TEXT, new.text))
            if slot in wanted and line_of(slot, self._moved) != new.line:
                self.facts.append(Fact(slot, LINE, new.line))
                self._moved[slot] = new.line
            self._put(slot, new._replace(former=old.former))
        return lines


def _with_moves(pairs: Sequence[LinePair]) -> list[LinePair]:
    """A line that goes while another comes at its very times has moved to that one's speaker."""

    def times(line: Line) -> tuple[float, float]:
        return round(line.start, 3), round(line.end, 3)

    found = list(pairs)
    gone = {times(old): (n, old) for n, (old, new) in enumerate(pairs) if old and not new and not old.turn}
    for n, (old, new) in enumerate(pairs):
        if new and not old and not new.turn and times(new) in gone:
            place, was = gone.pop(times(new))
            is_untouched = was.is_draft and was.text == new.text
            found[place], found[n] = (
                (None, None),
                (was, was._replace(speaker=new.speaker) if is_untouched else new),
            )
    return found


def _clusters(pairs: Sequence[LinePair]) -> list[list[int]]:
    """Group the lines between which words may have passed: one was cut, joined or moved over the other."""
    groups = {n: [n] for n in range(len(pairs))}
    olds = [(n, old) for n, (old, _) in enumerate(pairs) if old]
    news = [(n, new) for n, (_, new) in enumerate(pairs) if new]
    moved = {n for n, (old, new) in enumerate(pairs) if not (old and new and old.span == new.span)}
    for one, old in olds if moved else ():
        for other, new in news:
            is_handed_on = not pairs[one][1] and not pairs[other][0]
            if (
                groups[one] is not groups[other]
                and (one in moved or other in moved)
                and (is_handed_on or old.speaker == new.speaker or None in (old.speaker, new.speaker))
                and shared_s(*old.span, *new.span) > 0
            ):
                joined = groups[one] + groups[other]
                groups |= dict.fromkeys(joined, joined)
    return [sorted(own) for own in {id(own): own for own in groups.values()}.values()]


def _assign(pool: dict[str, Slot], texts: Sequence[str]) -> list[str]:
    """Find each text its slot, or "". A word that comes back takes the slot that it had."""
    keys = [folded(text.strip()) for text in texts]
    ids = list(pool)
    entries = [
        (place, folded(text.strip()), bool(own.text) and not n)
        for place, own in enumerate(pool.values())
        for n, text in enumerate(filter(None, (own.text, *own.former)))
    ]
    live = [entry for entry in entries if entry[2]]
    found = {b: live[a][0] for a, b in common([key for _, key, _ in live], keys)}
    if len(live) < len(entries) and len(wider := _with_former(entries, keys)) > len(found):
        found = wider
    places = [-1, *found.values(), len(ids)]
    for (first, last), (after, before) in zip(
        pairwise([-1, *found, len(keys)]), pairwise(places), strict=True
    ):
        gone = [place for place in range(after + 1, before) if pool[ids[place]].text]
        come = range(first + 1, last)
        is_alike = len(gone) == len(come) and all(
            Indel.normalized_similarity(pool[ids[a]].text, texts[b]) >= 0.5
            for a, b in zip(gone, come, strict=True)
        )
        if is_alike or max(len(gone), len(come)) <= _FEW:
            found |= zip(come, gone, strict=False)
    return [ids[found[n]] if n in found else "" for n in range(len(texts))]


def _with_former(entries: Sequence[tuple[int, str, bool]], keys: Sequence[str]) -> dict[int, int]:
    """Match against all that the slots have ever held. Of equals, the word that is there now is taken."""
    matches = common([key for _, key, _ in entries], keys)
    found: dict[int, int] = {}
    reached = -1
    for (at, number), (following, _) in pairwise([*matches, (len(entries), 0)]):
        near = range(at if entries[at][2] else reached + 1, following)
        at = next((n for n in near if entries[n][1:] == (keys[number], True)), at)
        if reached < 0 or entries[at][0] > entries[reached][0]:
            found[number], reached = entries[at][0], at
    return found


def _revived(chunks: Sequence[Chunk], pool: dict[str, Slot]) -> tuple[Chunk, ...]:
    """Give inserted words the deleted slots at that place which held them before."""
    result, kept = list(chunks), {slot for slot, _ in chunks}
    for is_new, run in groupby(range(len(chunks)), lambda n: not chunks[n][0]):
        if is_new:
            own = list(run)
            after = chunks[own[0] - 1][0] if own[0] else ""
            before = chunks[own[-1] + 1][0] if own[-1] + 1 < len(chunks) else "~"
            dead = [
                (slot, folded(text.strip()))
                for slot in pool
                if after < slot < before and slot not in kept
                for text in pool[slot].former[-1:]
            ]
            for a, b in common([key for _, key in dead], [folded(chunks[n][1].strip()) for n in own]):
                result[own[b]] = dead[a][0], chunks[own[b]][1]
    return tuple(result)


def _with_slots(line: Line) -> tuple[Chunk, ...]:
    """Make slots for the chunks that have none, or whose slot would sort out of its place."""
    slots, reached = [], ""
    for slot, _ in line.chunks:
        slots.append(slot if slot > reached else "")
        reached = max(reached, slot)
    for is_new, run in [(key, list(own)) for key, own in groupby(range(len(slots)), lambda n: not slots[n])]:
        if is_new:
            following = slots[run[-1] + 1] if run[-1] + 1 < len(slots) else ""
            parent = slots[run[0] - 1] if run[0] else following[:STEP] or line.id
            generation = generation_under(parent, following) + 1 if following.startswith(parent) else 0
            texts = [line.chunks[n][1].strip() for n in run]
            slots[run[0] : run[-1] + 1] = new_slots(parent, generation, texts)
    return tuple((slot, text) for slot, (_, text) in zip(slots, line.chunks, strict=True))


def _chunked(
    letters: Sequence[tuple[str, str, int]], old: dict[str, str], count: int
) -> tuple[list[Chunk], list[tuple[int, int]]]:
    """Cut letters, each with its slot and splice, into chunks; and find the characters of each splice."""
    runs = [list(run) for _, run in groupby(letters, lambda letter: letter[0].isspace())]
    chunks: list[Chunk] = []
    spans, used, length = [(0, 0)] * count, {""}, 0
    for run, gap in zip(runs, [*runs[1:], []], strict=False):
        text = "".join(letter for letter, *_ in run)
        if text.isspace():
            continue
        slot = next((slot for _, slot, _ in run if slot), "")
        is_typed = any(n >= 0 for *_, n in run)
        if not is_typed and not _has_letters(text) and _has_letters(old.get(slot, "")):
            if chunks and run is runs[-2]:  # of a deleted word's punctuation, that which ends the line stays
                chunks[-1] = chunks[-1][0], chunks[-1][1].rstrip(",; \n") + text
            continue
        for at, (*_, n) in enumerate(run, length):
            if n >= 0:
                spans[n] = (spans[n][0] if spans[n][1] else at), at + 1
        space = "".join(letter for letter, *_ in gap)
        chunks.append((slot * (slot not in used), text + space * ("\n" in space)))
        used.add(slot)
        length += len(spaced(chunks[-1][1]))
    return [
        (slot, text if n + 1 < len(chunks) else text.rstrip()) for n, (slot, text) in enumerate(chunks)
    ], spans


def _has_letters(text: str) -> bool:
    return any(letter.isalnum() for letter in text)


def _differences(was: Sequence[Chunk], now: Sequence[Chunk]) -> list[tuple[str, str]]:
    sides = [[text.strip() for _, text in side] for side in (was, now)]
    kept = [(-1, -1), *common(*([*map(folded, side)] for side in sides)), (len(was), len(now))]
    found = ((sides[0][a + 1 : c], sides[1][b + 1 : d]) for (a, b), (c, d) in pairwise(kept))
    return [(" ".join(gone), " ".join(come)) for gone, come in found if was and (gone or come)]
