"""The notation of `find`: labels, classes, edges, and a target in its context."""

from dataclasses import dataclass
from enum import IntFlag
from typing import NamedTuple

import regex

from corpuskit.errors import UsageError
from corpuskit.phonetics.features import FEATURES, SYNONYMS
from corpuskit.settings import suggest

MAX_UNITS = 30


class Edge(IntFlag):
    """What lies between two units of a tier. A pause is the edge of a word too, and that of a syllable."""

    SYLLABLE = 1
    WORD = 2
    PAUSE = 4
    BREAK = 8  # no sequence goes on across it: the end of a speaker's line


class Label(NamedTuple):
    """The text between a label's wildcards: `*को` is `("", "को")`."""

    pieces: tuple[str, ...]

    def __str__(self) -> str:
        return "*".join(self.pieces)


class PhoneClass(NamedTuple):
    """The phones that have every one of some features, and none of others. `typed` is how it was written."""

    having: frozenset[str]
    lacking: frozenset[str]
    typed: str


class Term(NamedTuple):
    """What one unit must be: any of `choices`, or if `negated` none of them."""

    choices: tuple[Label | PhoneClass, ...]
    negated: bool = False


class Gap(NamedTuple):
    """The edges that must, and must not, lie at a place between units."""

    required: int = 0
    forbidden: int = 0


@dataclass(frozen=True)
class Query:
    """A sequence of units. `gaps` has the place before each term, and the one after the last."""

    terms: tuple[Term, ...]
    gaps: tuple[Gap, ...]
    target: range

    @property
    def choices(self) -> list[Label | PhoneClass]:
        return [choice for term in self.terms for choice in term.choices]


_EDGES = {".": Edge.SYLLABLE, "#": Edge.WORD, "##": Edge.PAUSE}
_QUOTES = '"“”'
_QUOTED = rf"[{_QUOTES}][^{_QUOTES}]*[{_QUOTES}]"
_TOKEN = regex.compile(rf"[\[\]]|!?\#+|(?:{_QUOTED}|[^\s\[\]\#{_QUOTES}])+|[{_QUOTES}]")
_CHOICE = regex.compile(rf"(?:{_QUOTED}|[^|])+")
_PIECE = regex.compile(rf"{_QUOTED}|\*+|[^*{_QUOTES}]+")
_SIGNED = regex.compile(r"([+−-]?)([A-Za-z]+)")
_BUNDLE = regex.compile(r"[+−-]?[A-Za-z]+(?:[+−-][A-Za-z]+)*")
_SIGNS = ("+", "-", "−")


def parse_query(text: str, *, classes: bool = True) -> Query:
    """Read a query. Without `classes`, as suits words, `V` and `nasal` are labels like any other.

    >>> query = parse_query("# C [V] .")
    >>> len(query.terms), query.target
    (2, range(1, 2))
    """
    terms: list[Term] = []
    gaps, brackets = [Gap()], list[int]()
    for token in _tokens(text, classes):
        if token in ("[", "]"):
            if "[]"[len(brackets) % 2] != token:
                raise UsageError(f"The brackets of {text!r} do not pair. Write the target as in V [p] V.")
            brackets.append(len(terms))
        elif edge := _EDGES.get(token.removeprefix("!")):
            required, forbidden = gaps[-1]
            gaps[-1] = Gap(required, forbidden | edge) if token[0] == "!" else Gap(required | edge, forbidden)
        else:
            terms.append(_term(token, classes))
            gaps.append(Gap())
    if len(brackets) % 2:
        raise UsageError(f"The brackets of {text!r} do not pair. Write the target as in V [p] V.")
    if len(brackets) > 2:
        raise UsageError(
            "Only the target stands in brackets. Write its context without: nasal [stop+voiced]."
        )
    target = range(*brackets) if brackets else range(len(terms))
    if not target:
        raise UsageError("The query names nothing to find. Give a label or a class, such as pʰ, *को or V.")
    if len(terms) > MAX_UNITS:
        raise UsageError(f"The query is too long. Give at most {MAX_UNITS} labels in a row.")
    return Query(tuple(terms), tuple(gaps), target)


def _tokens(text: str, classes: bool) -> list[str]:
    """The parts of a query, with the features of a matrix such as `[+stop -voiced]` joined into one."""
    tokens: list[str] = []
    for token in _TOKEN.findall(regex.sub(r"\s*\|\s*", "|", text)):
        if token in _QUOTES:
            raise UsageError(f"A quotation mark in {text!r} is not closed. Close it, or leave it out.")
        if classes and token.startswith(_SIGNS) and _is_class(token) and tokens and _is_class(tokens[-1]):
            if tokens[-2:-1] != ["["] or not tokens[-1].startswith(_SIGNS):
                two = token[1:] if token[0] == "+" else f"!{token[1:]}"
                raise UsageError(
                    f"'{tokens[-1]} {token}' may be one phone or two. "
                    f"Write {tokens[-1]}{token} for one, or '{tokens[-1]} {two}' for two."
                )
            tokens[-1] += token
        else:
            tokens.append(token)
    return tokens


def _term(token: str, classes: bool) -> Term:
    negated = token.startswith("!") and len(token) > 1
    choices = _CHOICE.findall(token[negated:])
    if "|".join(choices) != token[negated:] or token.startswith(("###", "!###")):
        raise UsageError(f'{token!r} is not in the notation. If it is a label, write it as "{token}".')
    return Term(tuple(_class(one) if classes and _is_class(one) else _label(one) for one in choices), negated)


def _label(text: str) -> Label:
    pieces = [""]
    for piece in _PIECE.findall(text):
        if piece[0] == "*":
            pieces.append("")
        else:
            pieces[-1] += piece.strip(_QUOTES)
    return Label(tuple(pieces))


def _feature(name: str) -> str | None:
    name = name if len(name) == 1 else name.lower()
    return name if name in FEATURES else SYNONYMS.get(name)


def _is_class(text: str) -> bool:
    """Whether a text names a feature, or is plainly meant to, as `+nasl` is."""
    names = _SIGNED.findall(text) if _BUNDLE.fullmatch(text) else []
    return any(_feature(name) or (sign == "+" and len(name) > 2) for sign, name in names)


def _class(text: str) -> PhoneClass:
    having, lacking = set[str](), set[str]()
    for sign, name in _SIGNED.findall(text):
        if (feature := _feature(name)) is None:
            raise UsageError(f"There is no class {name!r}. {suggest(name, FEATURES)}")
        (having if sign in ("", "+") else lacking).add(feature)
    if "vowel" in having:  # a nasal vowel is no nasal consonant
        having, lacking = ({"nasalised" if f == "nasal" else f for f in side} for side in (having, lacking))
    return PhoneClass(frozenset(having), frozenset(lacking), text)
