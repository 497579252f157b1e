"""What corrected phones teach: labelled frames, and how each word was said."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from rapidfuzz.distance import Indel

from corpuskit.acoustic.alignment.labelled import MIN_FRAMES, Labelled
from corpuskit.acoustic.alignment.long.aligner import as_aligned
from corpuskit.acoustic.alignment.units import Alignment
from corpuskit.acoustic.model import AcousticModel
from corpuskit.annotation import PHONES, WORDS, Interval
from corpuskit.annotation.compare import UNMOVED_S
from corpuskit.text.words import Word


def labelled_spans(
    model: AcousticModel, cepstra: np.ndarray, phones: list[Interval], spans_s: Iterable[tuple[float, float]]
) -> list[Labelled]:
    """`phones` are timed in frames, and `spans_s` in seconds from the first frame."""
    step_s, found = model.pipeline.step_s, []
    cepstra = as_aligned(cepstra, step_s)
    for start_s, end_s in spans_s:
        first, last = max(round(start_s / step_s), 0), min(round(end_s / step_s), len(cepstra))
        if last - first >= MIN_FRAMES:
            found.append(Labelled.of(cepstra, phones, model.phone_ids, first, last))
    return found


def phones_by_word(
    alignment: Alignment, words: Sequence[Word], phones: list[Interval]
) -> list[list[Interval]]:
    """Give each corrected phone to a word: that of the same aligned phone, or else the one it is said in.

    An added phone that is said in no word belongs to something that the transcript lacks, and is left out.
    """
    groups = alignment.groups(words)
    owners = [alignment.units[first].word for first, _, _ in groups[PHONES]]
    spans = {alignment.units[first].word: alignment.edges[[first, last]] for first, last, _ in groups[WORDS]}
    found: list[list[Interval]] = [[] for _ in words]
    at = to = 0
    labels = [label for *_, label in groups[PHONES]], [phone.label for phone in phones]
    for block in Indel.opcodes(*labels).as_matching_blocks():
        nearby = owners[max(at - 1, 0) : block.a + 1]
        for phone in phones[to : block.b]:
            inside = [word for word in nearby if spans[word][0] <= phone.middle < spans[word][1]]
            if choices := inside or owners[at : block.a]:
                found[min(choices, key=lambda word: np.abs(spans[word] - phone.middle).min())].append(phone)
        at, to = block.a + block.size, block.b + block.size
        for word, phone in zip(owners[block.a : at], phones[block.b : to], strict=True):
            found[word].append(phone)
    return found


def surely_whole(words: Sequence[Word], said: Sequence[Sequence[Interval]]) -> list[bool]:
    """Say for each word whether the labels show that the phones `said` in it are its own, and all."""
    parted = [_are_parted(*two, *own) for two, own in zip(pairwise(words), pairwise(said), strict=True)]
    sure = []
    for phones, before, after in zip(said, [True, *parted], [*parted, True], strict=False):
        is_unbroken = not any(_is_pause(*pair) for pair in pairwise(phones))
        sure.append(bool(phones) and before and after and is_unbroken)
    return sure


def _are_parted(one: Word, other: Word, left: Sequence[Interval], right: Sequence[Interval]) -> bool:
    """Whether the phones that meet are each their own word's; or one is, across a pause."""
    if not left or not right:
        return False
    last, first = left[-1].label, right[0].label
    endings = [way.phones[-2:] for way in one.pronunciations]  # either word may have dropped a phone
    openings = [way.phones[:2] for way in other.pronunciations]
    ends, opens = any(last in ending for ending in endings), any(first in opening for opening in openings)
    if _is_pause(left[-1], right[0]):
        return ends or opens
    finals, initials = {ending[-1] for ending in endings}, {opening[0] for opening in openings}
    is_shared = (last in initials and first not in initials) or (first in finals and last not in finals)
    return ends and opens and not is_shared


def _is_pause(before: Interval, after: Interval) -> bool:
    return after.start - before.end > UNMOVED_S
