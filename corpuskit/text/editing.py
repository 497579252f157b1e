"""Changing words in a text, while its punctuation and spacing stay as they were typed."""

from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher

Edit = tuple[range, Sequence[str]]  # some words, by their places, and what takes their place


def with_edits(text: str, words: Sequence[str], edits: Iterable[Edit]) -> str:
    """Apply edits of words to a text.

    `words` are those of the text, as they are typed in it. The edits are in order and do not overlap.

    >>> with_edits("one, two three.", ["one", "two", "three"], [(range(0, 1), ["1"]), (range(2, 3), [])])
    '1, two.'
    """
    spans, reached = [], 0
    for word in words:
        start = text.find(word, reached)
        if start < 0:
            return with_edits(" ".join(words), words, edits)
        reached = start + len(word)
        spans.append((start, reached))
    for places, new in reversed(list(edits)):
        typed = " ".join(new)
        if places:
            before, after = text[: spans[places[0]][0]], text[spans[places[-1]][1] :]
            if not typed:
                before, after = (
                    (before.rstrip(" "), after) if before.strip() else (before, after.lstrip(" ,"))
                )
            text = before + typed + after
        elif places.start < len(spans):
            at = spans[places.start][0]
            at = max(text.rfind(" ", 0, at) + 1, spans[places.start - 1][1] if places.start else 0)
            gap = " " * bool(text[:at].strip() and not text[at - 1].isspace())
            text = f"{text[:at]}{gap}{typed} {text[at:]}"
        else:
            at = spans[-1][1] if spans else 0
            text = f"{text[:at]} {typed}{text[at:] if spans else ' ' + text}"
    return text.strip()


def merged(base: str, ours: str, theirs: str) -> tuple[str, list[tuple[str, str]]]:
    """Both revisions of `base` in one, and what each has where they clash. There, `theirs` is taken.

    >>> merged("a b c", "A b c", "a b C")
    ('A b C', [])
    """
    old, mine, other = base.split(), ours.split(), theirs.split()
    if mine in (old, other):
        return (theirs if other != mine else ours), []
    if other == old:
        return ours, []
    result: list[str] = []
    clashes, reached = [], 0
    waiting = sorted([*((*e, 0) for e in _edits(old, mine)), *((*e, 1) for e in _edits(old, other))])
    while waiting:
        group = [waiting.pop(0)]
        start, end = group[0][:2]
        while waiting and (waiting[0][0] < end or waiting[0][:2] == (start, end)):
            group.append(waiting.pop(0))
            end = max(end, group[-1][1])
        sides = [old[start:end], old[start:end]]
        for first, last, new, side in reversed(group):
            sides[side][first - start : last - start] = new
        if old[start:end] not in sides and sides[0] != sides[1]:
            clashes.append((" ".join(sides[0]), " ".join(sides[1])))
        result += old[reached:start] + sides[sides[1] != old[start:end]]
        reached = end
    return " ".join(result + old[reached:]), clashes


def _edits(old: list[str], new: list[str]) -> Iterable[tuple[int, int, list[str]]]:
    for tag, first, last, start, end in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if tag == "replace" and last - first == end - start:
            yield from ((at, at + 1, [word]) for at, word in enumerate(new[start:end], first))
        elif tag != "equal":
            yield first, last, new[start:end]
