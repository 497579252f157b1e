"""A graph of the words that the search found, for the best path under any weights and for confidences.

A word may follow any other that ends where it starts and that it fits phonetically, not only the one that
the search kept. Each word is copied for each state of the language model that it leads to, so paths are
scored exactly.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numba
import numpy as np

from corpuskit.acoustic.hmm.graph import NO_WORD
from corpuskit.acoustic.model import SILENCE
from corpuskit.acoustic.recognition.beam import DEAD, PAUSE, Limits, wide
from corpuskit.acoustic.recognition.lexicon_tree import LexiconTree
from corpuskit.lm.lookup import advance
from corpuskit.lm.model import END, Trie

SPAN = np.dtype(
    [
        *[(name, "i4") for name in ("end", "start", "leaf", "tail", "left", "first", "last", "word")],
        ("sound", "f4"),  # the acoustic score, as the search scaled it
    ]
)
_NODE = np.dtype([("span", "i4"), ("state", "i4"), ("score", "f4")])
_LINK = np.dtype([("source", "i4"), ("target", "i4"), ("log_prob", "f4")])


class Found(NamedTuple):
    """A stretch of frames: a word of the language model, or `NO_WORD` for a pause.

    `sound` is how far its acoustic score falls behind the best of each frame, as the search scaled it.
    """

    word: int
    start: int
    end: int
    confidence: float
    sound: float = 0.0


@dataclass(frozen=True, eq=False)
class Lattice:
    """A graph of word hypotheses.

    `spans` has a row a node, the start first. A node's incoming `links` all precede its outgoing ones.
    `final` is the log probability that the sentence ends at a node.
    """

    spans: np.ndarray
    links: np.ndarray
    final: np.ndarray

    def best(self, sound_factor: float, word_log_prob: float, pause_log_prob: float) -> list[Found]:
        """The best path. A word's confidence is the posterior of that word at its middle frame."""
        spans = self.spans
        own = sound_factor * spans["sound"] + np.where(
            spans["word"] == NO_WORD, pause_log_prob, word_log_prob
        )
        before, last, posteriors = _sweep(self.links, own.astype(float), self.final)
        path = []
        while last > 0:
            word, start, end, sound = spans[["word", "start", "end", "sound"]][last].item()
            middle = (start + end) // 2
            same = (spans["word"] == word) & (spans["start"] <= middle) & (middle < spans["end"])
            path.append(Found(word, start, end, min(1.0, float(posteriors[same].sum())), sound))
            last = before[last]
        return path[::-1]


def build_lattice(tree: LexiconTree, trie: Trie, ends: np.ndarray, limits: Limits, beam: float) -> Lattice:
    """Join the word ends of a search, linking each word from those that come within `beam` of its best."""
    last_frame = int(ends["frame"][-1])  # earlier than the audio's if that stops inside a word
    closing = ends[ends["frame"] == last_frame]
    closes = tree.tail_next[:, SILENCE] | (np.arange(len(tree.tail_hmm)) == 0)
    if not closes[closing["tail"]].any():
        closes[:] = True
    spans = _useful_spans(tree, trie, ends, closes, limits)
    keys = [spans[name] for name in ("left", "tail", "leaf", "start", "end")]
    order = np.lexsort([-spans["sound"], *keys])
    spans = spans[order[np.diff(np.stack(keys)[:, order], prepend=-2).any(axis=0)]]
    first_span = np.searchsorted(spans["end"], np.arange(last_frame + 2))
    nodes, links = _join(tree.tail_next, trie, spans, first_span, int(ends[0]["state"]), limits, beam)
    spans = spans[nodes["span"]]
    final = np.full(len(nodes), DEAD)
    for node in np.flatnonzero((spans["end"] == last_frame) & closes[spans["tail"]]):
        final[node] = advance(trie, int(nodes["state"][node]), END)[0]
    return Lattice(spans, links, final)


@numba.njit(cache=True, nogil=True)
def _useful_spans(
    tree: LexiconTree, trie: Trie, ends: np.ndarray, closes: np.ndarray, limits: Limits
) -> np.ndarray:
    """The word ends from which the last frame can be reached, and the start."""
    spans = np.empty(len(ends), SPAN)
    count, last_frame, phones = 0, ends[-1].frame, len(tree.roots)
    latest = np.full((last_frame + 1, phones), -1, np.int32)  # lists of the spans by start and left phone
    earlier = np.empty(len(ends), np.int32)
    for i in range(len(ends) - 1, -1, -1):
        end = ends[i]
        useful, other = i == 0 or (end.frame == last_frame and closes[end.tail]), latest[end.frame, end.phone]
        while other >= 0 and not useful:
            useful, other = tree.tail_next[end.tail, spans[other].first], earlier[other]
        if not useful:
            continue
        span, before = spans[count], ends[end.before]
        span.start, span.end, span.leaf, span.tail = before.frame, end.frame, end.node, end.tail
        span.left, span.last, span.word, span.first = before.phone, end.phone, NO_WORD, SILENCE
        language = limits.pause_log_prob if i else 0.0
        if end.node != PAUSE:
            span.word, span.first = tree.nodes[end.node].word, tree.nodes[end.node].first
            language = advance(trie, wide(before.state), wide(span.word))[0] + limits.word_log_prob
        span.sound = end.score - before.score - language
        earlier[count], latest[span.start, span.left] = latest[span.start, span.left], count
        count += 1
    return spans[:count]


@numba.njit(cache=True, nogil=True)
def _join(
    tail_next: np.ndarray,
    trie: Trie,
    spans: np.ndarray,
    first_span: np.ndarray,
    start: int,
    limits: Limits,
    beam: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and links for spans that are sorted by their ends; `first_span` indexes them by that frame."""
    nodes, links = np.empty(len(spans) + 1, _NODE), np.empty(len(spans) + 1, _LINK)
    first_node = np.zeros(len(spans) + 1, np.int64)
    nodes[0].span, nodes[0].state, nodes[0].score = 0, start, 0.0
    first_node[1] = size = 1
    count = 0
    for s in range(1, len(spans)):
        span = spans[s]
        low, high = first_node[first_span[span.start]], first_node[first_span[span.start + 1]]
        if size + high - low > len(nodes):
            nodes = np.concatenate((nodes, nodes))
        if count + high - low > len(links):
            links = np.concatenate((links, links, links[: high - low]))
        top = DEAD
        for attempt in range(2):  # find the best way in, then link all that come near it
            for source in range(low, high):
                before = spans[nodes[source].span]
                if before.last != span.left or not (source == 0 or tail_next[before.tail, span.first]):
                    continue
                log_prob, state, own = 0.0, wide(nodes[source].state), limits.pause_log_prob
                if span.word != NO_WORD:
                    (log_prob, state), own = advance(trie, state, wide(span.word)), limits.word_log_prob
                score = nodes[source].score + log_prob + own + span.sound
                top = max(top, score)
                if attempt == 0 or score < top - beam:
                    continue
                target = first_node[s]
                while target < size and nodes[target].state != state:
                    target += 1
                if target == size:
                    nodes[size].span, nodes[size].state, nodes[size].score = s, state, score
                    size += 1
                nodes[target].score = max(nodes[target].score, score)
                links[count].source, links[count].target, links[count].log_prob = source, target, log_prob
                count += 1
        first_node[s + 1] = size
    return nodes[:size].copy(), links[:count].copy()


@numba.njit(cache=True, nogil=True)
def _sweep(links: np.ndarray, own: np.ndarray, final: np.ndarray) -> tuple[np.ndarray, int, np.ndarray]:
    """Compute each node's best predecessor, the last node of the best path, and each node's posterior."""
    best, forward, backward = np.full(len(own), DEAD), np.full(len(own), DEAD), final.copy()
    before = np.zeros(len(own), np.int64)
    best[0] = forward[0] = 0.0
    for link in links:
        gain = link.log_prob + own[link.target]
        forward[link.target] = np.logaddexp(forward[link.target], forward[link.source] + gain)
        if best[link.source] + gain > best[link.target]:
            best[link.target], before[link.target] = best[link.source] + gain, link.source
    for i in range(len(links) - 1, -1, -1):
        link = links[i]
        onward = link.log_prob + own[link.target] + backward[link.target]
        backward[link.source] = np.logaddexp(backward[link.source], onward)
    last = 0
    for node in range(len(own)):
        if best[node] + final[node] > best[last] + final[last]:
            last = node
        forward[node] = np.exp(min(forward[node] + backward[node] - backward[0], 0.0))
    return before, last, forward
