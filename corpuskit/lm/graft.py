"""A model of words that also spells unknown ones, from a model of the pieces that words are made of."""

import numpy as np

from corpuskit.lm.lookup import advance, start_state
from corpuskit.lm.model import END, IMPOSSIBLE, MARKERS, ROOT, NgramModel, Trie


def grafted(words: NgramModel, pieces: NgramModel, ends_word: np.ndarray, unknown_share: float) -> NgramModel:
    """One trie for a search. It cannot be saved, as its nodes are not in order of length.

    Each sentence of `pieces` is one word, closed by a piece that `ends_word` (one flag a piece, without the
    markers). The pieces become further words. A first piece has its share of `unknown_share` among the
    unigrams, and leads into a copy of `pieces`. Nothing backs off from there: only a last piece leads out.
    """
    outer, inner, skipped = words.trie, _without_ends(pieces.trie), len(MARKERS)
    count, unigrams = len(ends_word), len(words.words) + 1
    # The new unigrams follow the old. A spare node then takes up the gap before the copy's first children.
    copy = len(outer.word) + count + 1

    def moved(nodes: np.ndarray) -> np.ndarray:
        return nodes + count * (nodes >= unigrams)

    openings = [advance(inner, start_state(inner), piece) for piece in range(skipped, skipped + count)]
    log_probs, states = (np.array(column) for column in zip(*openings, strict=True))
    first_pieces = Trie(
        word=np.arange(count) + len(words.words),
        first=np.full(count, outer.first[unigrams] + count),
        shorter=np.where(ends_word, ROOT, states + copy),
        log_prob=log_probs + np.log(unknown_share),
        backoff=np.zeros(count),
    )
    is_last = np.concatenate([np.zeros(skipped, bool), ends_word])[inner.word]
    copied = Trie(
        word=np.where(inner.word < skipped, 0, inner.word - skipped + len(words.words)),
        first=inner.first + copy,
        shorter=np.where(is_last, ROOT, inner.shorter + copy),
        log_prob=inner.log_prob,
        backoff=np.where(is_last, 0, inner.backoff),
    )
    copied.shorter[ROOT], copied.backoff[ROOT] = ROOT, IMPOSSIBLE
    old = outer._replace(first=outer.first[:-1] + count, shorter=moved(outer.shorter))
    old.first[ROOT] = 1
    spare = Trie(*np.array([[0], [copy - 1], [ROOT], [0], [0]]))
    columns = (
        np.concatenate([own[:unigrams], new, own[unigrams:], gap, rest], dtype=kind.dtype, casting="unsafe")
        for own, new, gap, rest, kind in zip(old, first_pieces, spare, copied, outer, strict=True)
    )
    return NgramModel([*words.words, *pieces.words[skipped:]], Trie(*columns))


def _without_ends(trie: Trie) -> Trie:
    """Drop the n-grams that close a sentence, as a last piece says so itself. The unigram stays."""
    kept = trie.word != END
    kept[: trie.first[1]] = True
    places = np.concatenate([[0], np.cumsum(kept)]).astype(trie.first.dtype)
    first = places[trie.first[np.append(kept, True)]]
    return Trie(trie.word[kept], first, places[trie.shorter[kept]], trie.log_prob[kept], trie.backoff[kept])
