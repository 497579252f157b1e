"""A corpus folder for the Montreal Forced Aligner (MFA), with a dictionary that holds every word of it.

MFA puts text in lower case and cuts it at punctuation, even inside a word, before it looks words up.
"""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import regex

from corpuskit.annotation import Annotation
from corpuskit.annotation.names import TRANSCRIPT
from corpuskit.annotation.textgrid import format_textgrid
from corpuskit.files import safe_name
from corpuskit.formats.writers.base import Item, Output, Writer, one_line, warn_of_unknown_words
from corpuskit.formats.writers.sound import place_copy
from corpuskit.text.words import Word

DICTIONARY = "dictionary.dict"
_BATCH_SIZE = 500
_BREAKS = regex.compile(r'[\s।,.:;?!"]+')  # the common ones, at which every release of MFA cuts
_UNSAFE = regex.compile(r"[^\p{L}\p{M}\p{N}\u200c\u200d_'-]+")
_NOT_A_LETTER = regex.compile(r"[^\p{L}\p{M}\p{N}]+")
_QUOTE = regex.compile(r"(?<![\p{L}\p{N}])'|'(?![\p{L}\p{N}])")  # MFA strips these in pairs
# MFA reads up to four numbers before the phones, and would take X-SAMPA's vowel `1` for one. They are the
# variant's probability, that of silence after it, and corrections for silence and for none before it.
_LIKE_A_NUMBER, _NEUTRAL_NUMBERS = re.compile(r"(1|\d+\.\d+)\b"), ("1.0", "0.5", "1.0", "1.0")


def mfa_token(word: Word) -> str:
    """Spell a word as one token that MFA leaves as it is.

    A number with punctuation is spelt out. Colons and outer apostrophes, which may be letters, become the
    IPA's letters of that shape, and other marks an underscore.
    """
    typed = _folded(word.typed)
    if word.is_note:
        return f"[{_NOT_A_LETTER.sub('_', typed).strip('_') or 'note'}]"
    if word.spoken and _UNSAFE.search(typed) and regex.search(r"\d", typed):
        typed = _folded(" ".join(word.spoken))
    typed = _QUOTE.sub("ʼ", regex.sub("[’‘]", "'", typed)).replace(":", "ː")
    token = _UNSAFE.sub("_", typed.strip("()"))
    return token if token.strip("'-") else "_"


def mfa_text(text: str, words: Sequence[Word]) -> str:
    """Keep the text as typed, where MFA would cut just our words from it; otherwise give their tokens."""
    tokens = [mfa_token(word) for word in words]
    return one_line(text) if _BREAKS.sub(" ", _folded(text)).split() == tokens else " ".join(tokens)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).lower())


def _stem(item: Item) -> str:
    return f"{safe_name(item.speaker)}/{item.name}" if item.speaker else item.name


def prepare(item: Item, folder: Path) -> None:
    place_copy(item, folder / _stem(item), suffixes=(".wav", ".flac"))


def write(items: Iterator[tuple[Item, None]], output: Output) -> None:
    vocabulary: set[Word] = set()
    while batch := [item for item, _ in islice(items, _BATCH_SIZE)]:
        texts = [utterance.text for item in batch for utterance in item.utterances]
        words = dict(zip(texts, output.words(texts), strict=True))
        vocabulary.update(*words.values())
        for item in batch:
            said = tuple(u._replace(text=mfa_text(u.text, words[u.text])) for u in item.utterances)
            _write_transcript(replace(item, utterances=said, tiers=(), lines=()), output)
    entries = {_entry(word, variant.phones) for word in vocabulary for variant in word.pronunciations}
    output.text(DICTIONARY).writelines(sorted(entries))
    unknown = [word.typed for word in vocabulary if word.source == "unknown" and not word.is_note]
    warn_of_unknown_words(unknown, DICTIONARY, output)


def _entry(word: Word, phones: Sequence[str]) -> str:
    numbers = _NEUTRAL_NUMBERS if _LIKE_A_NUMBER.match(phones[0]) else ()
    return "\t".join([mfa_token(word), *numbers, " ".join(phones)]) + "\n"


def _write_transcript(item: Item, output: Output) -> None:
    if item.is_one_utterance and item.utterances[0].speaker == item.speaker:
        output.transcript(item, f"{_stem(item)}.lab", item.utterances[0].text)
    else:
        tiers = item.utterance_tiers(lambda speaker: speaker or TRANSCRIPT)
        content = format_textgrid(Annotation(tuple(tiers), item.info.duration_s))
        output.annotation(item, f"{_stem(item)}.TextGrid", tiers, content)


WRITER = Writer(prepare, write, needs_text=True, by_channel=True, has_no_index=True)
