"""Near duplicates, by MinHash over word trigrams with banding (Broder 1997; Indyk and Motwani 1998)."""

import hashlib
import re
import unicodedata
import zlib

import numpy as np

NEAR = 0.7  # the share of trigrams that two texts have in common, from which they count as one
BANDS, ROWS = 12, 4  # a pair at 0.7 shares a band 96 times in 100, and one at 0.8, 998 in 1,000
_PUNCTUATION = re.compile(r"""[।॥|.,;:!?"'“”‘’()–—-]""")
# Stored bands must stay comparable, so the hash functions do not come from a random generator.
_FACTORS, _OFFSETS = np.frombuffer(hashlib.shake_128(b"minhash").digest(16 * BANDS * ROWS), "<u8").reshape(
    2, -1, 1
)


def shingles(text: str) -> set[int]:
    words = _PUNCTUATION.sub(" ", unicodedata.normalize("NFC", text).lower()).encode().split()
    hashes = np.array([*map(zlib.crc32, words), *[0] * (3 - len(words))], np.uint64)
    return set((hashes[:-2] * _FACTORS[0] + hashes[1:-1] * _FACTORS[1] + hashes[2:]).tolist())


def bands(trigrams: set[int]) -> list[int]:
    """Compute a text's LSH bands: signed 64-bit keys, of which only near duplicates share one."""
    hashes = np.fromiter(trigrams, np.uint64, len(trigrams))
    signature = (hashes * (_FACTORS | np.uint64(1)) + _OFFSETS).min(axis=1).astype("<u8")
    digests = (
        hashlib.blake2b(rows.tobytes(), digest_size=8).digest() for rows in signature.reshape(BANDS, ROWS)
    )
    return [int.from_bytes(digest, signed=True) for digest in digests]


def are_near(first: set[int], second: set[int]) -> bool:
    return len(first & second) >= NEAR * len(first | second)
