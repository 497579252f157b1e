"""Cutting text into sentences and tokens, as written and as spoken."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import chain
from operator import attrgetter

import regex

from corpuskit.text.alphabet import HAS_WORD, Alphabet
from corpuskit.text.chunks import Chunks
from corpuskit.text.cleaning import Cleaner, Memo
from corpuskit.text.language import Language
from corpuskit.text.notes import Notes, Span
from corpuskit.text.phrases import Phrases
from corpuskit.text.words import Token

Whole = Callable[[str], str | None]

_IS_CUED = attrgetter("is_cued")
_DEPENDS_ON_CONTEXT = ""
_SENTENCE_END = re.compile(
    r"""[।॥?!](?<![।॥?!].)(?!(?<=\d।)\d)[।॥?!]*+[.'"’”»)\]]*+(?![,;])|\.(?<!\.\.)\.*+['"’”»)\]]*+(?= )"""
)
_SIGN = regex.compile(r"(?![`´^¨˜|~\ufffc\ufffd˞˔˕˥-˩꜀-꜖])[\p{S}%‰‱#&@§]")
# Punctuation that may be meant as a letter, as it stands where no punctuation does.
_BEFORE_LETTER = regex.compile(
    r"(?:[!?|/\\*`´^¨˜]|(?<=[\p{L}\p{M}])[\"·•°†‡])(?=[!|/]*[^\P{L}\p{Han}\p{Hiragana}\p{Katakana}])"
)
# Longer than a word, in a script that has no spaces.
_UNSPACED = regex.compile(r"\p{Line_Break=SA}{25}|[\p{Han}\p{Hiragana}\p{Katakana}]{10}")
_UNUSUAL = re.compile(r'[!?|/\\*`´^¨˜"·•°†‡][^\W\d]|[\u0e00-\u1aff\u3040-\uabff]')
_UNCOMMON = re.compile("[^ -\"'-*,-;?A-\\]_a-{}\u0900-\u097f\u200d\u2010-\u2026\ufeff\xa0\n]")


class Normalizer:
    """Cleans a language's text, and cuts it into sentences and tokens.

    `words` are those of a lexicon, whose spelling may show marks to be letters.

    >>> normalizer = Normalizer(load_language("ne"))
    >>> normalizer.spoken("२०४६काे अान्दोलन|")
    ['दुई', 'हजार', 'छयालिसको', 'आन्दोलन']
    """

    def __init__(self, language: Language, words: Collection[str] = ()) -> None:
        self.language, self._lexicon_words = language, words
        self.alphabet, self.notes = Alphabet(language, words), Notes(language)
        self._cleaner = Cleaner(language)
        self._cleaned = Memo(self._cleaner.clean)
        self._full_stops = set(language.section("text").get("abbreviations", "").split())
        self._chunks = Chunks(language, self.alphabet, self._cleaner)
        self._reader = self._chunks.reader
        self.abbreviations, self.symbols = self._reader.abbreviations, self._reader.symbols
        self._words = Memo(self._chunks.words)
        self._spoken = Memo(self._spoken_of_chunk)
        self._tokens = Memo(self._chunks.tokens)

    def __reduce__(self) -> tuple[type, tuple[Language, Collection[str]]]:
        return Normalizer, (self.language, self._lexicon_words)

    def clean(self, text: str) -> str:
        """Mend letters, entities and spaces. The script, digits, punctuation and line ends stay."""
        cleaned, lines = self._cleaned.__getitem__, self.alphabet.spaced(text).split("\n")
        return "\n".join(" ".join(filter(None, map(cleaned, line.split()))) for line in lines)

    def spelling(self, text: str) -> str:
        """The form by which a word is looked up: cleaned, with Tirhuta as Devanagari."""
        return " ".join(filter(None, map(self._cleaner.spelling, text.split())))

    def sentences(self, text: str) -> list[str]:
        """Cleaned sentences, with their punctuation. A line end ends one too."""
        found = []
        for line in self.clean(text).split("\n"):
            start = 0
            for end in self.sentence_ends(line):
                found.append(line[start:end].strip())
                start = end
            found.append(line[start:].strip())
        return list(filter(HAS_WORD.search, found))

    def sentence_ends(self, line: str) -> list[int]:
        """The positions where sentences end, which is never inside a note or at a mark that is a letter."""
        ends = [0]
        for match in _SENTENCE_END.finditer(self._blanked(line) if self.notes.bracket.search(line) else line):
            at = match.start()
            if match[0] == "." and not self._is_full_stop(line[max(ends[-1], at - 40) : at]):
                continue
            if line[at] not in self.alphabet.declared and not self._chunks.mark.match(line, at):
                ends.append(match.end())
        return ends[1:]

    def tokens(self, text: str) -> list[str]:
        """Cleaned words and numbers, without punctuation."""
        return list(chain.from_iterable(map(self._words.__getitem__, self.alphabet.parted(text).split())))

    def spoken(self, text: str) -> list[str]:
        """The words as they are said: numbers, signs and abbreviations written out, and no notes."""
        if self.notes.bracket.search(text):
            return list(
                chain.from_iterable(self._said(part.split()) for part, _ in self._between_notes(text))
            )
        return self._said(self.alphabet.parted(text).split())

    def _said(self, chunks: list[str]) -> list[str]:
        """Most chunks are always said alike. Only the stretches around the others are read as phrases."""
        said = list(map(self._spoken.__getitem__, chunks))
        end, cued = 0, said.count(_DEPENDS_ON_CONTEXT)
        while cued:
            at = said.index(_DEPENDS_ON_CONTEXT, end)
            start = next((before for before in range(at - 1, end, -1) if said[before]), end)
            end = at + 1
            while end < len(chunks) and (
                _DEPENDS_ON_CONTEXT in said[end : end + 3] or self._goes_on(chunks[end])
            ):
                end += 1
            end = min(end + 1, len(chunks))
            cued -= said[start:end].count(_DEPENDS_ON_CONTEXT)
            phrase = tuple(word for t in self._split(" ".join(chunks[start:end]), None) for word in t.spoken)
            said[start:end] = [phrase, *[()] * (end - start - 1)]
        return list(chain.from_iterable(said))

    def _goes_on(self, chunk: str) -> bool:
        """Whether it may be more of an amount or a telephone number."""
        tokens = self._tokens[chunk]
        return (
            not tokens
            or tokens[0].written[0].isdecimal()
            or self._reader.numbers.is_amount(tokens[-1].written)
        )

    def split(self, text: str, whole: Whole | None = None) -> list[Token]:
        """The words and notes of a transcript. One with a hyphen, a slash or dots inside stays one token.

        `whole` may claim what stands between two spaces, by returning the token to take as it is.
        """
        tokens: list[Token] = []
        for part, note in self._between_notes(text, whole):
            tokens += self._split(part, whole)
            tokens += [Token(note, note, (), is_note=True)] if note else []
        return tokens

    def brackets(self, text: str, whole: Whole | None = None) -> list[Span]:
        """What the text has in brackets, other than the words that `whole` claims."""
        return self.notes.find(text, partial(_is_claimed, text, whole) if whole else None)

    def unread(self, text: str, whole: Whole | None = None) -> Counter[str]:
        """The signs that are not said, since the language has no word for them there."""
        signs = Counter[str]()
        chunks = self._blanked(text, whole).split() if _UNCOMMON.search(text) else []
        for at, chunk in enumerate(chunks):
            if _UNCOMMON.search(chunk) and (found := _SIGN.findall(self._cleaned[chunk])):
                is_lone = chunk in self._reader.signs  # and so read only beside a number
                tokens = self._split(" ".join(chunks[max(at - 1, 0) : at + 2]) if is_lone else chunk, whole)
                kept = " ".join(token.typed for token in tokens if token.typed == chunk or not is_lone)
                signs += Counter(found) - Counter(_SIGN.findall(self.clean(kept)))
        return signs

    def odd_words(self, text: str, whole: Whole | None = None) -> Iterator[tuple[str, str]]:
        """Each word that may not be read as it was meant, with its kind: "unspaced", "click" or "cut"."""
        if not _UNUSUAL.search(text):
            return
        for chunk in self.alphabet.parted(self._blanked(text, whole)).split():
            if _UNSPACED.search(chunk):
                yield "unspaced", chunk
            elif (marks := Counter(_BEFORE_LETTER.findall(chunk))) and not (whole and whole(chunk)):
                kept = Counter("".join(token.typed for token in self._tokens[chunk]))
                lost = (marks & Counter(self._cleaned[chunk])) - kept
                if any(not _SIGN.match(mark) for mark in lost):
                    yield "cut", chunk
                elif any(marks[mark] and kept[mark] and mark not in self.alphabet.declared for mark in "!|?"):
                    yield "click", chunk

    def _unspoken(self, text: str, whole: Whole | None = None) -> list[Span]:
        return [span for span in self.brackets(text, whole) if span.kind in ("note", "pause")]

    def _blanked(self, text: str, whole: Whole | None = None) -> str:
        """The text with an underscore for each character of its notes and pauses."""
        parts, start = [], 0
        for span in self._unspoken(text, whole):
            parts += [text[start : span.start], "_" * (span.end - span.start)]
            start = span.end
        return "".join([*parts, text[start:]])

    def _between_notes(self, text: str, whole: Whole | None = None) -> Iterator[tuple[str, str]]:
        """Each stretch of speech, and the note after it if there is one."""
        start, speech = 0, self.alphabet.parted(text)
        for span in self._unspoken(text, whole):
            yield speech[start : span.start], text[span.start : span.end] if span.kind == "note" else ""
            start = span.end
        yield speech[start:], ""

    def _split(self, text: str, whole: Whole | None) -> list[Token]:
        tokens: list[Token] = []
        for chunk in text.split():
            claimed = whole(chunk) if whole else None
            tokens += [self._chunks.claimed(chunk, claimed)] if claimed else self._tokens[chunk]
        return Phrases(self._reader, text, tokens).tokens() if any(map(_IS_CUED, tokens)) else tokens

    def _is_full_stop(self, before_dot: str) -> bool:
        word = self.spelling(before_dot.rstrip().rpartition(" ")[2].lstrip("(['\"‘“"))
        is_short = sum(map(str.isalpha, word)) == 1 or (word.isdecimal() and len(word) < 3)
        return not (is_short or "." in word or word in self._full_stops or self.abbreviations.ends(word))

    def _spoken_of_chunk(self, chunk: str) -> Sequence[str]:
        if word := self._chunks.plain(chunk):
            return (word,)
        tokens = self._tokens[chunk]
        if any(token.is_cued for token in tokens):
            return _DEPENDS_ON_CONTEXT
        return tuple(word for token in tokens for word in token.spoken)


def _is_claimed(text: str, whole: Whole, at: int) -> bool:
    start = at - len(re.split(r"\s", text[max(0, at - 80) : at])[-1])
    chunk = text[start : at + 80].split(maxsplit=1)[0]
    form = whole(chunk)
    return form is not None and 0 <= at - start - chunk.find(form) < len(form)
