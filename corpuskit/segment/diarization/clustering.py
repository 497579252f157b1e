"""Grouping a recording's segments by voice, and counting the voices.

It starts with too many clusters. In turn, an HMM reassigns the segments and the two most alike clusters are
merged, until no two are likelier to be one voice than two. The constants were tuned on `benchmarks.splicing`.
"""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import fcluster, ward

UNKNOWN = -1
ACOUSTIC_SCALE = 0.2  # on log-likelihoods, as neighbouring segments are far from independent
# Variances, relative to that of one second of a voice: what no length of segment averages away; what all
# speech in one of the encoder's windows shares; and how far a voice wanders within a recording.
_SEGMENT_VARIANCE, _WINDOW_VARIANCE, _DRIFT_VARIANCE = 0.2, 1.2, 0.12
_BETWEEN_SCALE = 0.5  # voices that share a room differ less than those that the projection was fitted on
_SWITCH_COST, _UNBROKEN_SWITCH_COST = 2.0, 4.0
_MIN_VOICE_S = 2.0
_SPARE_CLUSTERS, _CLUSTER_S = 14, 4.0
_MOST_LINKED = 2000  # segments; Ward's linkage takes memory by their square
_GIVEN_WEIGHT = 3.0
_ANNEALING = (0.1, 0.1, 0.25, 0.25, 0.5, 1.0, 1.0, 1.0)  # shares of the costs of changing voice


class Segments(NamedTuple):
    """Short stretches of speech in order of time, each presumed to be of one voice.

    `embeddings` has shape (segments, dimensions), and the others (segments,). `windows` numbers the encoder's
    window of each. `given` is the voice that a person said it is, counted from 0, or `UNKNOWN`.
    """

    embeddings: np.ndarray
    durations_s: np.ndarray
    follows_pause: np.ndarray
    windows: np.ndarray
    given: np.ndarray

    @property
    def weights(self) -> np.ndarray:
        """The inverse variance of each embedding."""
        return self.durations_s / (1 + _SEGMENT_VARIANCE * (self.durations_s - 1))


def cluster(segments: Segments, between: np.ndarray, count: int | None = None, taken: int = 0) -> np.ndarray:
    """Each segment's voice, of shape (segments,). New voices are numbered from `taken`, as they first speak.

    `between` is the variance between speakers in each dimension. With `count`, there are that many voices
    if there is speech enough. Given voices are numbered below `taken`, and are never merged.
    """
    fewest = count or 1
    first = _first_clusters(segments, max(fewest, taken))
    labels = np.where(segments.given == UNKNOWN, first + taken, segments.given)
    while True:
        moved = _reassign(segments, _reassign(segments, labels, between), between)
        labels = moved if len(np.unique(moved)) >= fewest else labels
        voices = np.unique(labels)
        ratios = -_ward_costs(segments, labels) if count else _same_voice_llr(segments, labels, between)
        ratios[np.tril_indices(len(voices))] = ratios[:, voices < taken] = -np.inf
        is_slight = (np.bincount(labels, segments.durations_s)[voices] < _MIN_VOICE_S) & (voices >= taken)
        if is_slight.any():
            ratios[~(is_slight[:, None] | is_slight)] = -np.inf
        if len(voices) <= fewest or ratios.max() <= (-np.inf if count or is_slight.any() else 0):
            break
        kept, merged = voices[list(np.unravel_index(ratios.argmax(), ratios.shape))]
        labels[labels == merged] = kept
    found = [voice for voice in dict.fromkeys(labels.tolist()) if voice >= taken]
    numbers = np.arange(labels.max() + 1)
    numbers[found] = taken + np.arange(len(found))
    return numbers[labels]


def refine(segments: Segments, labels: np.ndarray, between: np.ndarray) -> np.ndarray:
    """Viterbi training from `labels` (segments,), of which some may be `UNKNOWN`. A voice may die out.

    Changing voice is cheap at first, so that a few given lines can draw their voice out of a mixed cluster.
    """
    for share in _ANNEALING:
        labels = _reassign(segments, labels, between, share)
    return labels


def _reassign(segments: Segments, labels: np.ndarray, between: np.ndarray, share: float = 1.0) -> np.ndarray:
    costs = share * np.where(segments.follows_pause, _SWITCH_COST, _UNBROKEN_SWITCH_COST)
    return viterbi(pinned(_log_likelihoods(segments, labels, between), segments.given), costs)


def centroids(segments: Segments, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The clusters' weighted means (clusters, dimensions) and total weights (clusters,)."""
    members = (labels == np.arange(labels.max() + 1)[:, None]) * _votes(segments)
    totals = members.sum(axis=1)
    return members @ segments.embeddings / np.maximum(totals, 1e-9)[:, None], totals


def pinned(scores: np.ndarray, given: np.ndarray) -> np.ndarray:
    """Rule out, in `scores` (rows, voices), all other voices for each row that has a `given` one."""
    is_allowed = (given[:, None] == UNKNOWN) | (given[:, None] == np.arange(scores.shape[1]))
    return np.where(is_allowed, scores, -np.inf)


def viterbi(scores: np.ndarray, switch_costs: np.ndarray) -> np.ndarray:
    """The best path (rows,) through `scores` (rows, voices). Each row has a cost for changing voice at it."""
    totals = np.empty(scores.shape)
    reached = np.zeros(scores.shape[1])
    for row, cost in enumerate(switch_costs.tolist()):
        reached = totals[row] = np.maximum(reached, reached.max() - cost) + scores[row]
    path, behind = totals.argmax(axis=1), totals.max(axis=1, keepdims=True) - totals
    for row in range(len(path) - 1, 0, -1):
        if behind[row - 1, path[row]] <= switch_costs[row]:
            path[row - 1] = path[row]
    return path


def _votes(segments: Segments) -> np.ndarray:
    return segments.weights * np.where(segments.given == UNKNOWN, 1, _GIVEN_WEIGHT)


def _ward_costs(segments: Segments, labels: np.ndarray) -> np.ndarray:
    """The growth of the squared error on merging each pair of the clusters that have members.

    With the number of voices known, this keeps two like voices apart sooner than a few stray segments.
    """
    means, totals = (one[np.unique(labels)] for one in centroids(segments, labels))
    return ((means[:, None] - means) ** 2).sum(axis=2) / (1 / totals[:, None] + 1 / totals)


def _same_voice_llr(segments: Segments, labels: np.ndarray, between: np.ndarray) -> np.ndarray:
    """The log-likelihood ratio of one voice to two, for each pair of the clusters that have members."""
    voices, weights, means = np.unique(labels), segments.weights, centroids(segments, labels)[0]
    spread = (weights @ ((segments.embeddings - means[labels]) ** 2).mean(axis=1) + 1) / (len(labels) + 1)
    by_window = np.array([np.bincount(segments.windows, weights * (labels == voice)) for voice in voices])
    totals = by_window.sum(axis=1)
    variances = 1 / totals + _WINDOW_VARIANCE * (by_window**2).sum(axis=1) / totals**2 + _DRIFT_VARIANCE
    same = (variances[:, None] + variances)[:, :, None]
    other = same + 2 * _BETWEEN_SCALE * between
    squares = (means[voices, None] - means[voices]) ** 2 / spread
    return (np.log(other / same) + squares * (1 / other - 1 / same)).sum(axis=2) / 2


def _log_likelihoods(segments: Segments, labels: np.ndarray, between: np.ndarray) -> np.ndarray:
    """Each segment's scaled log-likelihood under each cluster, of shape (segments, clusters).

    A segment is left out of its own cluster, or a small one would hold on to whatever it began with.
    """
    weights, votes = segments.weights, _votes(segments)
    centred = segments.embeddings - np.average(segments.embeddings, axis=0, weights=weights)
    means, totals = centroids(segments._replace(embeddings=centred), labels)
    scores = np.full((len(labels), len(totals)), -np.inf)
    for voice in np.flatnonzero(totals):
        own = (votes * (labels == voice))[:, None]
        uncertainty = 1 / (totals[voice] - own + 1 / (_BETWEEN_SCALE * between))
        expected = (totals[voice] * means[voice] - own * centred) * uncertainty
        variance = uncertainty + 1 / weights[:, None]
        scores[:, voice] = -((centred - expected) ** 2 / variance + np.log(variance)).sum(axis=1) / 2
    return ACOUSTIC_SCALE * scores


def _first_clusters(segments: Segments, at_least: int) -> np.ndarray:
    """Ward's clusters of the longer segments; every segment goes to the nearest."""
    embeddings, durations_s = segments.embeddings, segments.durations_s
    wanted = at_least + min(_SPARE_CLUSTERS, int(durations_s.sum() / _CLUSTER_S))
    longest = np.argsort(-durations_s, kind="stable")[:_MOST_LINKED][: max(wanted, len(embeddings) * 3 // 4)]
    if len(longest) <= wanted:
        return np.arange(len(embeddings)) % wanted
    labels = np.full(len(embeddings), UNKNOWN)
    labels[longest] = fcluster(ward(embeddings[longest]), wanted, "maxclust") - 1
    means, _ = centroids(segments, labels)
    return (embeddings @ means.T - (means**2).sum(axis=1) / 2).argmax(axis=1)
