"""Correcting running text: candidates for each word, and the likeliest sentence through them."""

import dataclasses
import math
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import Literal, NamedTuple

import regex
from rapidfuzz.distance import OSA, Levenshtein

from corpuskit.lm.model import END, UNKNOWN
from corpuskit.lm.spelling.caution import Proposal, evidence_needed
from corpuskit.lm.spelling.channel import (
    DOUBLED,
    DROPPED_LETTER,
    WRONG_LETTER,
    Channel,
    Variants,
    read_confusions,
)
from corpuskit.lm.spelling.index import find_words
from corpuskit.lm.spelling.path import CONTEXT_WEIGHT, Candidate, best_path, lead
from corpuskit.lm.spelling.vocabulary import Vocabulary, is_word, main_script
from corpuskit.text.language import Language
from corpuskit.text.normalize import Normalizer
from corpuskit.text.tirhuta import LETTER as TIRHUTA
from corpuskit.text.tirhuta import from_devanagari, to_devanagari

CONFUSIONS_FILE = "confusions.tsv"
MAX_COST = 2 * WRONG_LETTER + 5  # any two edits, and a vowel length besides
MAX_CANDIDATES = 12
LINES_AT_ONCE = 100
# Natural logarithms, tuned on held-out news.
CONTEXT_MARGIN = 3.0  # how far context usually lifts a word
STRONG_CONTEXT_MARGIN = 9.0  # and how far it can; allowed for only within one typical slip
CHANGE_BONUS = 0.25
HEAD_START = 2.0  # so that near misses too are proposed, and then judged
RARE_WORD_COST = 3.0  # a word seen once may be a misspelling itself
NEW_WORD_BONUS = 2.0
REPAIR_EVIDENCE = 10.0  # that letters which no word can have are a slip
_CACHED_WORDS = 100_000
_PART = r"[\p{L}\p{M}\p{N}\p{Cf}¥]"
_PIECE = regex.compile(rf"(?P<end>[।॥?!|])|(?=\w){_PART}+(?:['’.:/_@]{_PART}+|(?<=\d),\d{_PART}*)*:?")
_LINE = regex.compile(r"[^\n]+")
_INVISIBLE = regex.compile(r"\p{Cf}")
_ABBREVIATION_LETTERS = 4


@dataclass(frozen=True)
class SpellingSettings:
    """How readily spelling is corrected.

    `caution` is the further evidence, as a natural logarithm, that each change needs.

    `house_style` also makes the text spell as the model's does, where the writer's spelling is no error.
    The `published` preset is the paper's channel: vowel length is a cheap slip, and no other confusion is.
    """

    caution: float = 0.0
    preset: Literal["default", "published"] = "default"
    house_style: bool = False

    def __post_init__(self) -> None:
        if not -5 <= self.caution <= 50:
            raise ValueError("caution must be from -5 to 50")


class Change(NamedTuple):
    """A correction of `text[start:stop]`, which was `typed`."""

    start: int
    stop: int
    typed: str
    corrected: str


class Corrector:
    """Make one and keep it, since it remembers each word's candidates. Threads may share it."""

    def __init__(
        self, vocabulary: Vocabulary, language: Language, settings: SpellingSettings = SpellingSettings()
    ) -> None:
        self.vocabulary, self.model, self.settings = vocabulary, vocabulary.model, settings
        table = language.find(CONFUSIONS_FILE)
        confusions = list(read_confusions(table)) if table else []
        self._variants = Variants(confusions)
        self._channel = Channel(c for c in confusions if settings.preset == "default" or c.kind == "length")
        self._script = main_script(self.model)
        # In a thousand words, one seen once is an ordinary word; in a million, it is often a misspelling.
        self._doubt = min(max(math.log10(vocabulary.counts.sum()) / 3 - 1, 0), 1)
        self._normalizer = Normalizer(language)
        literal = {**language.settings, "text": {**language.section("text"), "spellings": {}}}
        self._repairer = Normalizer(dataclasses.replace(language, settings=literal))
        self._slots = lru_cache(_CACHED_WORDS)(self._slots_of)

    def correct(self, text: str) -> str:
        """Replace the misspelled words, and leave all else as it was."""
        return apply_changes(text, self.changes(text))

    def changes(self, text: str) -> list[Change]:
        in_text = _count_words(text)
        return [
            change._replace(start=line.start() + change.start, stop=line.start() + change.stop)
            for line in _LINE.finditer(text)
            for change in self._changes(line[0], in_text)
        ]

    def by_line(
        self, lines: Iterable[str], at_once: int = LINES_AT_ONCE
    ) -> Iterator[tuple[str, list[Change]]]:
        """Each line with its changes. A word that comes again within `at_once` lines is more likely meant."""
        remaining = iter(lines)
        while block := list(islice(remaining, at_once)):
            in_text = _count_words("\n".join(block))
            yield from ((line, self._changes(line, in_text)) for line in block)

    def _changes(self, line: str, in_text: Counter[str]) -> list[Change]:
        changes, in_line = [], _count_words(line)
        for pieces, closed in _sentences(line):
            slots = [
                (piece, slot)
                for piece in pieces
                for slot in self._slots(to_devanagari(piece[0]), _is_abbreviation(piece))
            ]
            ending = [(Candidate(END, 0.0, None),)] if closed else []
            chosen = best_path(self.model.trie, [*(slot for _, slot in slots), *ending])
            for place, (piece, slot) in enumerate(slots):
                typed = to_devanagari(piece[0])
                if (meant := self._judged(typed, slot[0], chosen, place, in_line, in_text)) != typed:
                    corrected = from_devanagari(meant) if TIRHUTA.search(piece[0]) else meant
                    changes.append(Change(piece.start(), piece.end(), piece[0], corrected))
        return changes

    def _judged(
        self,
        typed: str,
        kept: Candidate,
        path: Sequence[Candidate],
        place: int,
        in_line: Counter[str],
        in_text: Counter[str],
    ) -> str:
        """What the likeliest sentence has at this place, if that is safe to take; else the typed word."""
        best, counts = path[place], self.vocabulary.counts
        if best is kept or best.text is None or best.text == typed:
            return self._repaired(typed, kept)
        typed_count = 0 if kept.word == UNKNOWN or kept.edits else counts[kept.word]
        proposal = Proposal(
            typed,
            best.text,
            best.edits,
            typed_count,
            counts[best.word],
            in_line[typed],
            in_text[typed],
            in_line[best.text],
        )
        is_variant = self._variants.are_alike(typed, best.text)
        needed = self._doubt**2 * evidence_needed(proposal)
        if self.settings.house_style and (is_variant or proposal.is_typical):
            needed = min(needed, 0.0)
        elif is_variant:
            return self._repaired(typed, kept)
        # The costs of the path already hold `caution`.
        is_safe = lead(self.model, path, place, kept) - HEAD_START >= needed
        return best.text if is_safe else self._repaired(typed, kept)

    def _repaired(self, typed: str, kept: Candidate) -> str:
        """Signs keyed in another order, or in halves, look right and are read so. A stray one does not."""
        if kept.text is None or self.settings.house_style:
            return kept.text or typed
        proposal = Proposal(typed, kept.text, 0.0, 0, self.vocabulary.counts[kept.word])
        needed = self._doubt**2 * evidence_needed(proposal) + self.settings.caution
        return kept.text if OSA.distance(typed, kept.text) == 1 and needed <= REPAIR_EVIDENCE else typed

    def _slots_of(self, typed: str, protected: bool) -> tuple[tuple[Candidate, ...], ...]:
        """The candidates for each word that the model sees in a piece of text: a number is several."""
        ids = self.model.ids
        words = [typed] if typed in ids else self._normalizer.spoken(typed)
        repaired = typed if typed in ids else self._repairer.clean(typed)
        if (
            protected
            or len(words) != 1
            or not (is_word(typed, self._script) and is_word(repaired, self._script))
        ):
            return tuple((Candidate(ids.get(word, UNKNOWN), 0.0, None),) for word in words)
        return (self._candidates(typed, repaired, words[0]),)

    def _candidates(self, typed: str, repaired: str, written: str) -> tuple[Candidate, ...]:
        """The words that may have been meant.

        `repaired` has its letters well formed; `written` also has the language's preferred spellings.
        """
        vocabulary, word = self.vocabulary, self.model.ids.get(written, UNKNOWN)
        if word == UNKNOWN:
            rarity = -vocabulary.new_word_log_prob(written) - self._doubt * NEW_WORD_BONUS
            cost = rarity + CONTEXT_WEIGHT * float(self.model.trie.log_prob[UNKNOWN + 1])  # replaces <unk>'s
        else:
            rarity = float(vocabulary.rarity[word])
            cost = (1 - CONTEXT_WEIGHT) * rarity
        # Letters that had to be repaired show a slip, and the repair is only one guess at it.
        slip = 0.0 if _as_seen(typed) == _as_seen(repaired) else DOUBLED
        style = written if self.settings.house_style else repaired
        respelled = (slip and word != UNKNOWN) or style != repaired
        kept = Candidate(word, cost + slip, style if respelled else None, slip)

        limit = rarity - self.settings.caution + HEAD_START
        costs = {other: cost + slip for other, cost in self._near(written, limit).items()}
        if slip:
            for other, cost in self._near(unicodedata.normalize("NFC", typed), limit + slip).items():
                costs[other] = min(cost, costs.get(other, math.inf))
        costs.pop(word, None)
        likeliest = sorted(costs, key=lambda other: costs[other] + vocabulary.rarity[other])[:MAX_CANDIDATES]
        return kept, *(
            Candidate(
                other,
                costs[other] + self._cost_of(other),
                _in_style(self.model.words[other], written, style),
                costs[other],
            )
            for other in likeliest
        )

    def _cost_of(self, word: int) -> float:
        """The cost of changing to this word, edits and context aside."""
        suspect = self._doubt * RARE_WORD_COST / self.vocabulary.counts[word]
        return (
            (1 - CONTEXT_WEIGHT) * self.vocabulary.rarity[word]
            + suspect
            + self.settings.caution
            - CHANGE_BONUS
            - HEAD_START
        )

    def _near(self, typed: str, rarity: float) -> dict[int, float]:
        """The words that could beat one of this rarity, with their edit costs."""
        bounds = [(MAX_COST, rarity + CONTEXT_MARGIN), (DROPPED_LETTER, rarity + STRONG_CONTEXT_MARGIN)]
        return find_words(self.vocabulary.tree, typed, list(self._channel.edits(typed)), bounds)


def apply_changes(text: str, changes: Sequence[Change]) -> str:
    parts: list[str] = []
    done = 0
    for change in changes:
        parts += text[done : change.start], change.corrected
        done = change.stop
    return "".join([*parts, text[done:]])


def _count_words(text: str) -> Counter[str]:
    return Counter(piece[0] for piece in _PIECE.finditer(to_devanagari(text)))


def _sentences(text: str) -> Iterator[tuple[list["regex.Match[str]"], bool]]:
    """The pieces of each sentence, and whether punctuation closed it. A line end also parts sentences."""
    pieces: list[regex.Match[str]] = []
    for piece in _PIECE.finditer(text):
        if pieces and (piece["end"] or "\n" in text[pieces[-1].end() : piece.start()]):
            yield pieces, bool(piece["end"])
            pieces = []
        if not piece["end"]:
            pieces.append(piece)
    if pieces:
        yield pieces, False


def _is_abbreviation(piece: "regex.Match[str]") -> bool:
    return len(piece[0]) <= _ABBREVIATION_LETTERS and piece.string.startswith((".", "॰"), piece.end())


def _as_seen(word: str) -> str:
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", word))


def _in_style(word: str, written: str, typed: str) -> str:
    """Give `word` the writer's own accepted variants, where the normaliser turned `typed` into `written`."""
    for edit in Levenshtein.opcodes(written, typed):
        if edit.tag != "equal":
            before = written[max(0, edit.src_start - 2) : edit.src_start]
            ours, theirs = written[edit.src_start : edit.src_end], typed[edit.dest_start : edit.dest_end]
            word = word.replace(before + ours, before + theirs, 1)
    return word
