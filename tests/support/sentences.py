"""Synthetic sentences for language-model tests."""

import numpy as np


def zipf_sentences(count, *, words=300, seed=0, step=1):
    """Half of the words follow from the word before, by `step`; the rest are drawn by Zipf's law."""
    generator = np.random.default_rng(seed)
    shares = 1 / np.arange(1, words + 1)
    drawn = generator.choice(words, (count, 12), p=shares / shares.sum())
    for place in range(1, 12):
        follows = generator.random(count) < 0.5
        drawn[follows, place] = (drawn[follows, place - 1] + step) % words
    names = [f"w{number}" for number in range(words)]
    lengths = generator.integers(2, 13, count)
    return [
        [names[word] for word in row[:length]] for row, length in zip(drawn.tolist(), lengths, strict=True)
    ]
