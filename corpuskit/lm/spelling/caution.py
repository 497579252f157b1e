"""How much likelier than the typed word a correction must be.

The channel takes every word for a possible slip. But a name, a rare word or a writer's own spelling is
as unlikely under the model as a slip is, and changing one does more harm than leaving a slip.
"""

import math
from typing import NamedTuple

from rapidfuzz.distance import OSA

from corpuskit.lm.spelling.channel import DROPPED_LETTER

# Natural logarithms: rounded weights of a logistic regression of mended errors against changed sound
# words, on held-out news.
BASE = 8.2
PER_LOG_MEANT = -1.9  # a common word is often mistyped; a rare one is as likely the misspelling
PER_LOG_TYPED = 2.1  # what other writers have typed too is a spelling in use
PER_LETTER = 0.45
FAR = 14.0  # most names are two odd edits from another name
SHORTENED = 16.0  # and many words are another with one more letter
TYPED_AGAIN = 6.5
MEANT_NEARBY = -4.5
TYPICAL_COST = 5.6  # an edit, at most, for the confusions that a language's writers make all the time


class Proposal(NamedTuple):
    """A correction that is being weighed.

    `cost` is that of the edits. The first counts are the model's, and the rest of the text at hand.
    """

    typed: str
    meant: str
    cost: float
    typed_count: float
    meant_count: float
    typed_in_line: int = 1
    typed_in_text: int = 1
    meant_in_line: int = 0

    @property
    def is_typical(self) -> bool:
        if len(self.meant) <= len(self.typed) - 2:
            return False  # letters are often left out, and seldom put in
        edits = OSA.distance(self.typed, self.meant)
        return self.cost <= TYPICAL_COST * edits or (edits > 1 and self.cost <= DROPPED_LETTER)


def evidence_needed(proposal: Proposal) -> float:
    typed, meant = proposal.typed, proposal.meant
    needed = (
        BASE
        + PER_LOG_MEANT * math.log(proposal.meant_count + 0.5)
        + PER_LOG_TYPED * math.log(proposal.typed_count + 0.5)
        + PER_LETTER * len(typed)
        + MEANT_NEARBY * (proposal.meant_in_line > 0)
    )
    # A typical confusion comes back anywhere in a long text; the same odd slip hardly does.
    needed += TYPED_AGAIN * ((proposal.typed_in_line if proposal.is_typical else proposal.typed_in_text) > 1)
    if not proposal.is_typical:
        needed += FAR * (OSA.distance(typed, meant) > 1)
        needed += SHORTENED * (len(meant) < len(typed) and not _is_doubled(typed, meant))
    return needed


def _is_doubled(typed: str, meant: str) -> bool:
    return any(typed[i] == typed[i - 1] and typed[:i] + typed[i + 1 :] == meant for i in range(1, len(typed)))
