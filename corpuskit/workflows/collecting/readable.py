"""The sentences of a corpus's text that a speaker can read aloud at sight."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import pairwise
from statistics import fmean

import regex

from corpuskit.text.normalize import Normalizer

# Rare phone pairs are mostly typing errors, so a word must recur: the more text, the more often.
WORDS_PER_SIGHTING, MAX_SIGHTINGS = 100_000, 3
_LONGEST_WORD = 20
_PLAIN = regex.compile(r"\p{L}[\p{L}\p{M}\u200c\u200d ,'’-]*(?P<end>[।॥?!.])?")
_ODD = regex.compile(rf"\S{{{_LONGEST_WORD + 1}}}| ['’\p{{M}}-]|['’-](?!\p{{L}})|, ?[,।॥?!.]|,$")
_SPACE_BEFORE_COMMA = regex.compile(r" +(?=,)")
_LETTER = regex.compile(r".\p{InSC=Virama}?")  # a half letter is one of its own
_LATIN = regex.compile(r"\p{Latin}")
# A word that was seen so often, and ended so small a share of its sentences, does not end one.
_FAMILIAR, _SELDOM_LAST = 30, 0.03
_ENOUGH_WORDS = 5000  # distinct ones, to know how the language spells and how it ends a sentence
_ODDEST = 0.04  # of them


def readable(
    sentences: Iterable[str],
    normalizer: Normalizer,
    min_words: int,
    max_words: int,
    is_foreign: Callable[[str], bool] = lambda _: False,
) -> list[str]:
    """Whole sentences of familiar words, without digits, abbreviations, quotations or another language."""
    is_devanagari = normalizer.language.script == "Devanagari"
    tokenised = {sentence: words for sentence in sentences if (words := normalizer.tokens(sentence))}
    sightings = Counter(word for words in tokenised.values() for word in set(words))
    broken = _broken(tokenised, sightings, normalizer)
    plain: dict[str, tuple[list[str], str | None]] = {}
    for sentence, words in tokenised.items():
        if min_words <= len(words) <= max_words and sentence not in broken:
            sentence = _SPACE_BEFORE_COMMA.sub("", sentence)
            match = _PLAIN.fullmatch(sentence)
            if match and not _ODD.search(sentence) and not (is_devanagari and _LATIN.search(sentence)):
                plain[sentence] = words, match["end"]
    # Where sentences are usually closed, one that is not is a heading or a caption. Where a danda closes
    # them, a dot is an abbreviation's.
    ends = Counter(end for _, end in plain.values())
    unclosed = {None} if 2 * ends[None] < len(plain) else set[str | None]()
    unclosed |= {"."} if ends["।"] > 10 * ends["."] else set()
    least = min(MAX_SIGHTINGS, math.ceil(sightings.total() / WORDS_PER_SIGHTING))
    familiar = {word for word, count in sightings.items() if count >= least} - _garbled(sightings)
    return [
        sentence
        for sentence, (words, end) in plain.items()
        if end not in unclosed and familiar.issuperset(words) and not is_foreign(sentence)
    ]


def _broken(tokenised: dict[str, list[str]], sightings: Counter[str], normalizer: Normalizer) -> set[str]:
    """The sentences that stop at an abbreviation or at a word that ends none, and their other halves."""
    lasts = Counter(words[-1] for words in tokenised.values())
    commonest = sum(count for _, count in lasts.most_common(20))
    is_verb_final = len(sightings) >= _ENOUGH_WORDS and commonest > 0.25 * len(tokenised)
    cut = {
        word
        for word, count in lasts.items()
        if normalizer.abbreviations.ends(word)
        or (is_verb_final and sightings[word] >= _FAMILIAR and count < _SELDOM_LAST * sightings[word])
    }
    firsts = {sentence for sentence, words in tokenised.items() if words[-1] in cut}
    rests = {after for before, after in pairwise(tokenised) if before in firsts}
    # Text that was pulled out of a printed page may stop anywhere, even inside a word.
    strays = {sentence for sentence, words in tokenised.items() if is_verb_final and lasts[words[-1]] == 1}
    return firsts | rests | strays


def _garbled(words: Counter[str]) -> set[str]:
    """The words that are spelt unlike the others, as when a font converter was run over English."""
    if len(words) < _ENOUGH_WORDS:
        return set()
    pairs = {word: list(pairwise(_LETTER.findall(f" {word} "))) for word in words}
    counts = Counter(pair for own in pairs.values() for pair in own)
    firsts = Counter(first for own in pairs.values() for first, _ in own)
    chances = {pair: math.log(count / firsts[pair[0]]) for pair, count in counts.items()}
    ranked = sorted(words, key=lambda word: fmean(map(chances.__getitem__, pairs[word])))
    return {word for word in ranked[: round(_ODDEST * len(ranked))] if words[word] < _FAMILIAR}
