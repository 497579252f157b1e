"""What corrected phones teach: labelled frames, and how each word was said."""

from collections.abc import Iterable, Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein

from corpuskit.acoustic.alignment.labelled import MIN_FRAMES, Labelled
from corpuskit.acoustic.alignment.long.aligner import as_aligned
from corpuskit.acoustic.alignment.units import Alignment
from corpuskit.acoustic.model import AcousticModel
from corpuskit.annotation import PHONES, WORDS, Interval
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
    for step in Levenshtein.opcodes([label for *_, label in groups[PHONES]], [unit.label for unit in phones]):
        for offset, phone in enumerate(phones[step.dest_start : step.dest_end]):
            nearby = owners[max(step.src_start - 1, 0) : step.src_end + 1]
            inside = [word for word in nearby if spans[word][0] <= phone.middle < spans[word][1]]
            if inside and step.tag != "equal":
                found[inside[0]].append(phone)
            elif step.tag != "insert":
                found[owners[step.src_start + offset]].append(phone)
    return found
