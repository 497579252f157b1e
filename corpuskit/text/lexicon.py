"""Pronunciation dictionaries in and out: ours, the Montreal Forced Aligner's, CMU's, and spreadsheets."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from os import PathLike

from corpuskit.errors import InputError
from corpuskit.tables.garbling import why_suspect
from corpuskit.tables.reader import Column, Order, Row, as_cell, read_table, unguarded
from corpuskit.text.words import SYLLABLE_MARK, Lexicon, Pronunciation
from corpuskit.text.xsampa import is_xsampa

MAX_PHONES = 200
MAX_BLANK_SHARE = 0.01  # large published lexicons leave a few words blank; more is a broken file
_NUMBER = re.compile(r"[-+]?(\d+[.,]\d*|\.\d+|\d+)([eE][-+]?\d+)?")
_VARIANT_NUMBER = re.compile(r"(?<=.)\(\d+\)$")
_SPACED = re.compile(r"(\S{1,4} )+\S{1,4}$")
_LONE_STRESS = re.compile(r'(?<!\S)[ˈˌ"%](?!\S)')
_LONE_LENGTH = re.compile(r"(?<=[^\s.]) +(?=[ː:](?!\S))")
# Probabilities in cells of their own, which a reader of CSV has taken for part of the phones.
_NUMBER_CELLS = re.compile(r"(?:(?:\d*[.,]\d+|\d) *; *)+(?=\S)|(?:\d*\.\d+, *|\d,(?=\D|\d[.,]) *)+(?=\S)")
_EITHER = "probability or phones"  # the second column, where only some lines have a probability
_FORM = "Write the word, a tab, and its phones with spaces between them."

_COLUMNS = (
    Column(
        "word",
        ("words", "headword", "orthography", "spelling", "token", "form", "entry", "शब्द"),
        required=True,
    ),
    Column(
        "pronunciation",
        (
            "pronunciations",
            "pron",
            "phones",
            "phonemes",
            "ipa",
            "phonetic",
            "phonemic",
            "transcription",
            "उच्चारण",
        ),
        required=True,
        free_text=True,
        is_value=_SPACED.match,
    ),
    Column("weight", ("probability", "prob")),
    Column(_EITHER),
)


def read_lexicon(
    path: str | PathLike[str],
    *,
    encoding: str | None = None,
    on_blank: Callable[[str, int], None] | None = None,
) -> Lexicon:
    """Read a whole lexicon, or refuse it at its first malformed line. Variants come best first.

    An entry without syllable marks is read as one syllable; `Pronouncer` divides it. `on_blank` is told
    the word and line of each entry with an empty pronunciation, and makes any number of them acceptable.
    """
    entries: dict[str, list[Pronunciation]] = {}
    blanks, unspaced, count = [], [], 0
    rows = list(map(_in_one_cell, read_table(path, _COLUMNS, encoding=encoding, arrange=_arrange)))
    one_is_weight = _one_is_weight(rows)
    for row in rows:
        word, pronunciation = _entry(row, path, one_is_weight)
        count += 1
        if not pronunciation.syllables:
            blanks.append((word, row.line))
            continue
        entries.setdefault(word, []).append(pronunciation)
        if len(word) > 2 and " " not in row.cells["pronunciation"] and len("".join(pronunciation.phones)) > 3:
            unspaced.append(row.line)
    if on_blank:
        for word, line in blanks:
            on_blank(word, line)
    elif len(blanks) > MAX_BLANK_SHARE * count:
        raise InputError(path, f"{blanks[0][0]!r} has no pronunciation", _FORM, blanks[0][1])
    if 2 * len(unspaced) > count - len(blanks):
        raise InputError(path, "the phones have no spaces between them", _FORM, unspaced[0])
    if not count:
        raise InputError(path, "has no entries", _FORM)
    return {word: ranked(variants) for word, variants in entries.items()}


def lexicon_lines(lexicon: Lexicon) -> Iterator[str]:
    """A line a variant: word and phones, with a weight between them if any weight is not 1."""
    weighted = any(variant.weight != 1 for variants in lexicon.values() for variant in variants)
    for word, variants in lexicon.items():
        for variant in variants:
            weight = [f"{variant.weight:.4f}"] if weighted else []
            yield "\t".join([as_cell(word), *weight, as_cell(str(variant))])


def merged(lexicon: Lexicon, more: Lexicon) -> Lexicon:
    """Each word's variants from both."""
    return {**lexicon, **{word: ranked([*lexicon.get(word, ()), *said]) for word, said in more.items()}}


def ranked(variants: Iterable[Pronunciation]) -> tuple[Pronunciation, ...]:
    """One variant for each sequence of phones, the likeliest first and at weight 1."""
    variants = list(variants)
    if len(variants) == 1 and variants[0].weight == 1:
        return tuple(variants)
    distinct: dict[tuple[str, ...], Pronunciation] = {}
    for variant in sorted(variants, key=lambda variant: -variant.weight):
        distinct.setdefault(variant.phones, variant)
    best = max(variant.weight for variant in variants)
    return tuple(replace(variant, weight=variant.weight / best) for variant in distinct.values())


def _in_one_cell(row: Row) -> Row:
    """The numbers and phones together. A probability of 1 that had a cell of its own is written 1.0."""
    first, rest = row.cells[_EITHER], row.cells["pronunciation"]
    cells = [first] if first else []
    if found := _NUMBER_CELLS.match(rest):
        cells += filter(None, re.split(" *; *" if ";" in found[0] else ", *", found[0]))
        rest = rest[found.end() :]
    if cells[:1] == ["1"] and rest:
        cells[0] = "1.0"
    row.cells["pronunciation"] = " ".join([*cells, rest]).strip()
    return row


def _one_is_weight(rows: list[Row]) -> bool:
    """Whether a 1 before the phones is a probability. In X-SAMPA it is a vowel."""
    starts = [first for row in rows for first in row.cells["pronunciation"].split()[:1]]
    numbers = [first for first in starts if first == "1" or _is_fraction(first)]
    if "1" not in numbers or len(numbers) >= 0.9 * len(starts):
        return len(starts) > 1
    phones = {phone for row in rows for phone in _weights_and_phones(row.cells["pronunciation"], True)[1]}
    return any(map(_is_fraction, numbers)) and not is_xsampa(phones)


def _is_fraction(symbol: str) -> bool:
    return not symbol.isdecimal() and bool(_NUMBER.fullmatch(symbol))


def _weights_and_phones(text: str, one_is_weight: bool) -> tuple[list[str], list[str]]:
    """The Montreal Forced Aligner has a variant's probability, and perhaps three numbers about silence."""
    symbols = text.split()
    if len(symbols) > 4 and all(map(_NUMBER.fullmatch, symbols[:4])):
        return symbols[:4], symbols[4:]
    count = int(one_is_weight and len(symbols) > 1 and symbols[0] == "1")
    while count < len(symbols) and _is_fraction(symbols[count]):
        count += 1
    return symbols[:count], symbols[count:]


def _entry(row: Row, path: str | PathLike[str], one_is_weight: bool) -> tuple[str, Pronunciation]:
    word = unicodedata.normalize("NFC", _VARIANT_NUMBER.sub("", row.cells["word"]))
    text = unicodedata.normalize("NFC", row.cells["pronunciation"]).partition(" # ")[0]
    if suspicion := why_suspect(word) or why_suspect(text):
        raise suspicion.error(path, row.line)
    if not word:
        raise InputError(path, "has phones but no word", _FORM, row.line)
    if row.width < 2:
        raise InputError(path, f"{word[:40]!r} has no pronunciation in a column of its own", _FORM, row.line)
    if text[:1] + text[-1:] in ("//", "[]"):
        text = text[1:-1]
    numbers, symbols = _weights_and_phones(text, one_is_weight)
    numbers = [row.cells["weight"]] if row.cells["weight"] else numbers
    weight = float(numbers[0].replace(",", ".")) if numbers and _NUMBER.fullmatch(numbers[0]) else None
    if numbers and not (weight is not None and 0 <= weight <= 1):
        raise InputError(path, f"{numbers[0]!r} is not a probability", "Write one from 0 to 1.", row.line)
    if len(symbols) > MAX_PHONES:
        raise InputError(path, f"{word[:40]!r} has more than {MAX_PHONES} phones", _FORM, row.line)
    spaced = unguarded(" ".join(symbols)).replace(SYLLABLE_MARK, f" {SYLLABLE_MARK} ")
    spaced = _LONE_LENGTH.sub("", _LONE_STRESS.sub("", spaced))
    pronunciation = Pronunciation.parse(spaced, 1.0 if weight is None else max(weight, 1e-4))
    if text and all(len(phone) > 1 and _NUMBER.fullmatch(phone) for phone in pronunciation.phones):
        raise InputError(path, f"{word!r} has no phones, only {text!r}", _FORM, row.line)
    return word, pronunciation


def _arrange(rows: list[list[str]]) -> Order:
    """The word comes first. The phones follow it, in one column or in one each."""

    def spaced(column: int) -> bool:
        return 3 * sum(bool(_SPACED.match(row[column])) for row in rows) > len(rows)

    width = len(rows[0])
    columns = [column for column in range(width) if any(row[column] for row in rows)]
    with_spaces = [column for column in columns if spaced(column)]
    order: list[str | None] = [None] * width
    if len(with_spaces) == 1 and len(columns) == 2 and with_spaces[0] == columns[0]:
        order[columns[0]], order[columns[1]] = "pronunciation", "word"
        return order
    first = columns[0]
    order[first] = "word"
    second = columns[1] if len(columns) > 1 else first + 1
    if second < width and any(_is_fraction(row[second]) and any(row[second + 1 :]) for row in rows):
        return [*order[:second], _EITHER, "pronunciation"]
    if second in with_spaces and len(columns) > 2:  # the columns after the phones are notes
        order[second] = "pronunciation"
        return order
    return [*order[:second], "pronunciation"]
