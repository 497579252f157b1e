"""How much better one pronunciation of a word fits the sound than its others."""

from collections.abc import Sequence

import numpy as np

from corpuskit.acoustic.alignment.aligner import Aligner
from corpuskit.acoustic.alignment.labelled import SKIP
from corpuskit.acoustic.alignment.scoring import Scores
from corpuskit.acoustic.hmm.graph import Unit, chain_graph, phone_id
from corpuskit.acoustic.model import SILENCE

_MARGIN_FRAMES = 25  # that the deltas and the boundary model look at


def log_likelihoods(
    aligner: Aligner,
    features: np.ndarray,
    frames: slice,
    readings: Sequence[Sequence[str]],
) -> np.ndarray:
    """The scaled log probability `(readings,)` of the best path of each sequence of phones through `frames`.

    `features` `(frames, columns)` are those of the whole utterance. A pause is the phone "". A reading with
    more phones than the frames have room for gets minus infinity.
    """
    first = max(frames.start - _MARGIN_FRAMES, 0)
    wider, own = (
        features[first : frames.stop + _MARGIN_FRAMES],
        slice(frames.start - first, frames.stop - first),
    )
    scores, totals = Scores.of(aligner.model, wider), []
    window = scores._replace(scores=scores.scores[own])
    for phones in readings:
        ids = [phone_id(phone, aligner.model.phone_ids) for phone in phones]
        around = zip([SILENCE, *ids], ids, [*ids[1:], SILENCE], strict=False)
        chain = chain_graph([Unit(phone, left=left, right=right) for left, phone, right in around], SKIP)
        hints = aligner.hints(wider, chain)
        assert hints.crossing is not None
        path = window.best_path(chain, hints._replace(crossing=hints.crossing[own]))
        totals.append(path[1] if path else -np.inf)
    return np.array(totals)
