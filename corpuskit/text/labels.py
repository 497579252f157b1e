"""Matching the labels of a stored `words` tier with a transcript's words, however either was cut."""

import unicodedata
from collections.abc import Sequence

import regex

_SOUNDED = regex.compile(r"[\p{L}\p{M}\p{N}]")
_OUTER_MARKS = regex.compile(r"^\((?!.*\).)|^\(?[-‐‑=~](?!\.?\d)|[-‐‑=~]{0,2}(?:(?<!.\(.*)\))?$")
_PAUSE = regex.compile(r"[\d.,।]+(?:m?s|sec(?:ond)?s?)?|m?s|sec(?:ond)?s?")


def letters_of(label: str) -> str:
    """A label without its punctuation and spaces."""
    return "".join(_SOUNDED.findall(unicodedata.normalize("NFC", label)))


def headword(label: str) -> str:
    """A label without the brackets of doubt and the marks of false starts and clitics at its ends."""
    return _OUTER_MARKS.sub("", label) or label


def regroup(labels: Sequence[str], typed: Sequence[str]) -> list[tuple[int, int]] | None:
    """Find the range of `labels` that spells each of the `typed` words. None if the letters differ.

    Format 0003 has a label for each word of a note, and one for a timed pause, which is skipped. A word
    that had no label, such as a lone `$`, has an empty range. Words that shared a label each have it.

    >>> regroup(["ka", "0.5", "points", "up"], ["ka-", "[points up]"])
    [(0, 1), (2, 4)]
    """
    stored, ranges = [letters_of(label) for label in labels], []
    at = used = 0  # the next label, and how many of its letters belong to words before
    for word in typed:
        wanted = letters_of(word)
        if not wanted:
            has_label = at < len(stored) and not stored[at]
            ranges.append((at, at + has_label))
            at += has_label
            continue
        while (end := _spelt(stored, at, used, wanted)) is None:
            if used or at == len(stored) or not _is_skipped(labels[at]):
                return None
            at += 1
        ranges.append((at, end[0] + bool(end[1])))
        at, used = end
    return ranges if not used and all(map(_is_skipped, labels[at:])) else None


def _spelt(stored: list[str], at: int, used: int, wanted: str) -> tuple[int, int] | None:
    """Where `wanted` ends, if the labels go on with it."""
    while wanted and at < len(stored):
        rest = stored[at][used:]
        if wanted.startswith(rest):
            wanted, at, used = wanted[len(rest) :], at + 1, 0
        else:
            return (at, used + len(wanted)) if rest.startswith(wanted) and not rest.isdecimal() else None
    return None if wanted else (at, used)


def _is_skipped(label: str) -> bool:
    return not letters_of(label) or (bool(_PAUSE.fullmatch(label)) and not label.isdecimal())
