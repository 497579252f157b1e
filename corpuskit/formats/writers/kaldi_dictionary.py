"""Kaldi's dictionary folder, `dict/`, as `utils/prepare_lang.sh` takes it."""

import re
from collections.abc import Collection, Sequence

from corpuskit import progress
from corpuskit.batches import batches
from corpuskit.formats.writers.base import Output, warn_of_unknown_words
from corpuskit.text.words import SPOKEN_NOISE, Word

FOLDER = "dict"
UNKNOWN_WORD = "<unk>"
_SILENCE = "sil"
_RESERVED_WORDS = frozenset(["<s>", "</s>", "<eps>", "#0"])
_RESERVED_PHONE = re.compile(r"#.*|.*_[BESI]|<eps>")  # its disambiguation symbols, and places in the word
_BATCH_SIZE = 2000


def kaldi_words(words: Sequence[Word]) -> list[str]:
    """Spell a transcript as the language model does. A note in brackets is the unknown word."""
    spoken = " ".join(" ".join(word.spoken) or UNKNOWN_WORD for word in words).split()
    return [UNKNOWN_WORD if word in _RESERVED_WORDS else word for word in spoken]


def write_dictionary(transcribed: Collection[str], output: Output) -> None:
    """Write the pronunciations of the `transcribed` words, and of those of the corpus's language model."""
    vocabulary = sorted({*transcribed, *output.vocabulary()} - _RESERVED_WORDS - {UNKNOWN_WORD})
    # Kaldi would make lexiconp.txt itself, and refuse it after the next export.
    plain, weighted = (output.text(f"{FOLDER}/{name}.txt") for name in ("lexicon", "lexiconp"))
    plain.write(f"{UNKNOWN_WORD} {SPOKEN_NOISE}\n")
    weighted.write(f"{UNKNOWN_WORD} 1.0 {SPOKEN_NOISE}\n")
    phones, unknown = set(), []
    for batch in batches(progress.track(vocabulary, "Pronouncing the vocabulary"), _BATCH_SIZE):
        for spelling, word in zip(batch, output.lookup(batch), strict=True):
            if word.source == "unknown" and spelling in transcribed:
                unknown.append(spelling)
            for variant, weight in _variants(word).items():
                phones.update(variant.split())
                plain.write(f"{spelling} {variant}\n")
                weighted.write(f"{spelling} {weight:.4f} {variant}\n")
    lists = {
        "silence_phones": [_SILENCE, SPOKEN_NOISE],
        "optional_silence": [_SILENCE],
        "nonsilence_phones": sorted(phones - {_SILENCE, SPOKEN_NOISE}),
        "extra_questions": [],
    }
    for name, lines in lists.items():
        output.text(f"{FOLDER}/{name}.txt").writelines(f"{line}\n" for line in lines)
    warn_of_unknown_words(unknown, f"{FOLDER}/lexicon.txt", output)


def _variants(word: Word) -> dict[str, float]:
    """Weigh a word's distinct strings of phones, each above 0 and at most 1."""
    weights: dict[str, float] = {}
    for one in word.pronunciations:
        phones = " ".join(f"_{p}_" if _RESERVED_PHONE.fullmatch(p) else p for p in one.phones)
        weights.setdefault(phones, min(max(one.weight, 1e-4), 1.0))
    return weights
