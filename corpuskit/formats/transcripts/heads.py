"""Speakers' names at the heads of lines.

Any line may open with a few words and then some punctuation, its *frame*: `NAME:`, `[NAME]`, `NAME -`, a
name before a time stamp, or alone on its line. A file's frame is the one in which names take turns.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import regex

from corpuskit.formats.transcripts.counters import STAMP, Line

MAX_NAME_WORDS, MAX_NAME_CHARS = 6, 50
MAX_HEADER_LINES = 30
COLON, ALONE, CAPITALS, SPACE = ":", "\n", "capitals", " "
VISARGA, LENGTH_MARK = "ः", "ː"  # a Nepali keyboard's colon, and a colon that may be a letter
_NAME_MARKS = (COLON, VISARGA, "-", "\t", ")", ">")
_PROSE = (*".,?!।…\"'“”’", SPACE)  # follow any word, so they frame names only if every line has one
_GAP = rf"[\s{STAMP}]"
_MARK = rf"[^\p{{L}}\p{{M}}\p{{N}}\s{STAMP}]"
_OPENER = regex.compile(r"[^\p{L}\p{N}]{0,20}")
_BRACKET = regex.compile(r"[\p{Ps}<*_@#]")
_NAME_WORD = regex.compile(r"[\p{L}\p{N}](?:[\p{L}\p{M}\p{N}\u200c\u200d]|[_'’.&/@-](?=[\p{L}\p{N}]))*+")
_JOINT = regex.compile(r",? #?(?=[\p{L}\p{N}])|(?<=\b\w{1,4})\. (?=\p{L})")
_CLOSER = regex.compile(
    rf"(?P<aside>(?: ?(?:\([^()]{{1,40}}\)|\[[^\[\]]{{1,40}}\]))++"
    rf"(?={_GAP}*(?:[:：–—>|-]|$)|\s*[\t{STAMP}]))?"
    rf"(?P<close>{_GAP}*(?:[\p{{Pe}}>*]*[:：](?!//)[*-]*|[\p{{Pe}}>|]+|,(?=\p{{L}})|{_MARK}{{1,4}}(?={_GAP}|$))?"
    rf"(?:{_GAP}*[-–—:|>=\p{{Pe}}]{{1,3}}(?={_GAP}|$))*{_GAP}*)"
)
_CAPITALISED = regex.compile(
    r"(?>\p{Lu}\w* \d\d?(?![\w:])|\p{Lu}[\p{Lu}\d_]+\b(?: \p{Lu}{2,}\b)*|\p{Lu}[\w.]*(?: \p{Lu}[\w.]*)*)"
    r"(?= \P{L}*(\p{L}))"
)
_LONG = regex.compile(r"[\p{L}\p{M}]:")
_NOTE = regex.compile(
    r"(?i)music|applause|laugh\w*|noise|cough\w*|silence|pause|inaudible|crosstalk|हाँसो|हँसी|सं?ङ?्?गीत|ताली"
)


class Head(NamedTuple):
    """A line taken apart. `aside` is what stands in brackets after the name, and `text` is the speech."""

    name: str
    text: str
    aside: str = ""


UNSURE = ""  # as the name of a line that nearly fits the pattern


def possible_heads(text: str, is_word: Callable[[str], bool]) -> dict[str, Head]:
    """Each way in which a line may begin with a name, by its frame."""
    start = at = _OPENER.match(text).end()  # type: ignore[union-attr]
    bracket = _BRACKET.search(text, 0, start)
    heads: dict[str, Head] = {}
    for _ in range(MAX_NAME_WORDS):
        if not (word := _NAME_WORD.match(text, at)) or word.end() - start > MAX_NAME_CHARS:
            break
        closer = _CLOSER.match(text, word.end())
        assert closer  # all of it is optional
        head = Head(text[start : word.end()], text[closer.end() :], closer["aside"] or "")
        if frame := _frame(head, closer["close"], bracket[0] if bracket else "", is_word):
            heads.setdefault(frame, head)
        if head.name.endswith(VISARGA) and not is_word(f"{word[0][:-1]}:"):
            heads.setdefault(VISARGA, head._replace(name=head.name[:-1]))
        if not (joint := _JOINT.match(text, word.end())):
            break
        at = joint.end()
    if match := _CAPITALISED.match(text, start, start + MAX_NAME_CHARS):
        name, is_uncased = match[0], match[1].lower() == match[1].upper()
        stands_out = len(name) > 1 and (name.isupper() or name[-1].isdigit() or is_uncased)
        heads.setdefault(CAPITALS if stands_out else SPACE, Head(name, text[match.end() + 1 :]))
    return heads


def with_colons_settled(lines: list[Line], possible: list[dict[str, Head]]) -> list[dict[str, Head]]:
    """Take the colon of `Sita:` for a frame, though it could mark length, where the file shows that it is.

    The name is capitalised. Either the speech has no such colons, or it recurs among names that are sure.
    """
    doubtful = {
        i: head
        for i, heads in enumerate(possible)
        if (head := heads.get(LENGTH_MARK)) and COLON not in heads
        if looks_like_name(head.name, or_lone_word=False) and f"{head.name}: " in f"{lines[i].text} "
    }
    sure = [heads[COLON] for heads in possible if COLON in heads and looks_like_name(heads[COLON].name)]
    speech = (doubtful.get(i) or possible[i].get(COLON) or line for i, line in enumerate(lines))
    is_unused = len(doubtful) + len(sure) > 1 and not any(_LONG.search(one.text) for one in speech)
    counts = Counter(head.name for head in doubtful.values())
    settled = {i for i, head in doubtful.items() if is_unused or (sure and counts[head.name] > 1)}
    return [
        {COLON if frame == LENGTH_MARK and i in settled else frame: head for frame, head in heads.items()}
        for i, heads in enumerate(possible)
    ]


def _frame(head: Head, close: str, bracket: str, is_word: Callable[[str], bool]) -> str:
    marks = regex.sub(_GAP, "", close)
    if ":" in marks or "：" in marks:
        is_spaced = close != ":" or not head.text or head.name.isupper() or not head.name.isascii()
        if close == ":" and head.name[-1].isdigit() and head.text[:1].isdigit():
            return ""
        is_spelling = close[0] == ":" and not head.name.isupper() and is_word(head.name.split()[-1] + ":")
        return COLON if is_spaced and not is_spelling else LENGTH_MARK
    if bracket and marks and marks[0] not in _PROSE:
        return "" if _NOTE.fullmatch(head.name) or head.name.isalpha() & head.name.islower() else bracket
    if marks := marks.lstrip(",") if STAMP in close else marks:
        return "-" if marks[0] in "–—" else marks[0]
    if STAMP in close:
        return STAMP
    if "\t" in close or "  " in close:
        return "\t"
    return "" if head.text else ALONE


def looks_like_name(name: str, *, or_lone_word: bool = True) -> bool:
    """Whether a name is capitalised, is a code, or is one word in a script without capitals."""
    words = name.split()
    if not name[0].isalpha():
        return False
    if name[0].isupper() and (words[-1][0].isupper() or words[-1].isdigit()):
        return sum(word[0].islower() for word in words) < 2
    is_code = name[-1].isdigit() and len(words) < 3
    return is_code or (or_lone_word and len(words) == 1 and not name[0].islower())


@dataclass
class Layout:
    """The lines of a file, each with its `possible_heads`. Names head at least `min_share` of them."""

    lines: list[Line]
    possible: list[dict[str, Head]]
    min_share: float

    def heads(self) -> dict[int, Head]:
        """The head of each line that opens a turn, by index. Empty if the file names nobody."""
        frames = Counter(frame for heads in self.possible for frame in heads)
        found = [(self._in_frame(frame), frame) for frame in frames]
        heads, frame = max(found, key=lambda x: (len(x[0]), x[1] == COLON), default=({}, ""))
        if not heads:
            return {}
        return _told_apart(dict(sorted((dict(self._near(heads, frame)) | heads).items())))

    def _in_frame(self, frame: str) -> dict[int, Head]:
        """The heads in one frame that are surely names."""
        found = dict(self._with_speech({i: h[frame] for i, h in enumerate(self.possible) if frame in h}))
        counts = Counter(head.name.casefold() for head in found.values())
        if frame in (VISARGA, LENGTH_MARK):
            said = {word for heads in self.possible for head in heads.values() for word in head.text.split()}
            found = {i: h for i, h in found.items() if said.isdisjoint((f"{h.name}:", f"{h.name}ः"))}
        again = {i: head for i, head in found.items() if counts[head.name.casefold()] > 1}
        is_plain = frame in (*_PROSE, "(", ALONE, VISARGA, LENGTH_MARK)  # as ordinary speech may be
        alike = {
            i: head
            for i, head in found.items()
            if not is_plain and looks_like_name(head.name, or_lone_word=frame == COLON)
        }
        heads = dict(sorted((again | alike).items()))
        if frame == COLON and 1 < len(found) == len(self.lines) and (len(counts) < 4 or again):
            return found
        if len(heads) <= self.min_share * len(self.lines):
            return {}
        first, names = min(heads), [head.name.casefold() for head in heads.values()]
        changes = sum(a != b for a, b in pairwise(names))
        share = (len(heads) + sum(not head.text for head in heads.values())) / (len(self.lines) - first)
        if frame == COLON and alike:
            is_layout = not first or bool(again.keys() & alike) or (len(heads) > 1 and share > 0.5)
            return heads if is_layout else {}
        if is_plain:
            is_common = share > 0.8 or (frame not in _PROSE and (share > 0.4 or self._tells(heads)))
            is_layout = changes > 2 and bool(is_common) and 3 * len(set(names)) <= 2 * len(names)
        elif again and changes > 1:
            is_layout = share > 0.4 or bool(self._tells(heads)) or (not first and changes > 5)
        else:
            is_layout = len(alike) > 1 and share > (0.5 if frame == "\t" else 0.7)
        return heads if is_layout and first <= MAX_HEADER_LINES and not self._are_words(heads, frame) else {}

    def _tells(self, heads: dict[int, Head]) -> list[Callable[[Line], bool]]:
        """What else sets the heads off from other lines: a number or stamp, or a blank line above."""
        others = [line for i, line in enumerate(self.lines) if i > min(heads) and i not in heads]
        return [
            tell
            for tell in (attrgetter("opens_counted"), attrgetter("follows_gap"))
            if len(heads) > 2 and all(tell(self.lines[i]) for i in list(heads)[1:])
            if 2 * sum(map(tell, others)) < len(heads)
        ]

    def _are_words(self, heads: dict[int, Head], frame: str) -> bool:
        """Whether the supposed names are as common in the speech, or are only items of a list of words."""
        speech = [heads[i].text if i in heads else line.text for i, line in enumerate(self.lines)]
        lengths = [len(text.split()) for text in speech if text]
        is_list = frame == ALONE and sum(lengths) < 2 * len(lengths)
        return is_list or 2 * len(_any_name(heads).findall("\n".join(speech))) > len(heads)

    def _with_speech(self, found: dict[int, Head]) -> Iterator[tuple[int, Head]]:
        """Yield the heads that have speech beside or below them. What stands below a name is no name."""
        counts = Counter(head.name for head in found.values())
        taken = -1
        for i, head in found.items():
            below = found.get(i + 1)
            if head.text:
                yield i, head
            elif i != taken and i + 1 < len(self.lines) and self.lines[i + 1].owner == self.lines[i].owner:
                if below and not below.text and counts[head.name] == 1 < counts[below.name]:
                    continue
                taken = i + 1 if counts[head.name] > 1 else taken
                yield i, head

    def _near(self, heads: dict[int, Head], frame: str) -> Iterator[tuple[int, Head]]:
        """The other lines that open a turn, or that might."""
        tells, any_name = self._tells(heads), _any_name(heads)
        is_cased = all(head.name[0].isupper() for head in heads.values())
        others = Counter(head.name for possible in self.possible for head in _names_before_marks(possible))
        known = {head.name.casefold() for head in heads.values()}
        known |= {name.casefold() for name, count in others.items() if count >= max(2, len(heads) / 3)}
        below = {i + 1 for i, head in heads.items() if not head.text}
        for i in range(min(heads), len(self.lines)):
            if i in heads or i in below:
                continue
            line, possible = self.lines[i], self.possible[i]
            is_placed = any(tell(line) for tell in tells)
            marked = [head for other, head in possible.items() if other not in (*_PROSE, CAPITALS)]
            own = possible.get(frame)
            own = own if own and (own.text or i + 1 not in heads) else None
            head = next((head for head in marked if head.name.casefold() in known), None)
            if own and frame not in _PROSE and (is_placed or (is_cased and looks_like_name(own.name))):
                head = head or own
            if head:
                below.update([] if head.text else [i + 1])
                yield i, head
            elif (
                (own and _may_be_name(own.name, frame, is_cased=is_cased, has_tells=bool(tells)))
                or (is_placed and line.opens_counted)
                or any_name.match(regex.sub(r"^\W+", "", line.text))
                or _names_before_marks(possible)
                or any(h.text and looks_like_name(h.name, or_lone_word=False) for h in marked)
            ):
                yield i, Head(UNSURE, line.text)


def _names_before_marks(possible: dict[str, Head]) -> list[Head]:
    """The heads that look like names, in a frame that speech seldom has, be it the file's own or not."""
    heads = (possible[frame] for frame in _NAME_MARKS if frame in possible)
    return [head for head in heads if head.text and looks_like_name(head.name)]


def _may_be_name(name: str, frame: str, *, is_cased: bool, has_tells: bool) -> bool:
    """Whether words that stand in the file's frame only once, and are not capitalised, may yet be a name."""
    if frame == ALONE:
        return not (has_tells or is_cased) and len(name.split()) < 4
    return not is_cased or len(name.split()) < 3 or frame in _PROSE


def _any_name(heads: dict[int, Head]) -> regex.Pattern[str]:
    """A pattern for the names, but for single letters."""
    names = {regex.escape(head.name) for head in heads.values() if len(head.name) > 1}
    return regex.compile(rf"\b(?:{'|'.join(sorted(names)) or '(?!)'})\b", regex.IGNORECASE)


def _told_apart(heads: dict[int, Head]) -> dict[int, Head]:
    """One spelling for each name. `Ram (father)` is not `Ram (son)`, but `Q1` and `Q2` are both `Q`."""
    named = [head for head in heads.values() if head.name]
    stems = {head.name: head.name.rstrip("0123456789 #") or head.name for head in named}
    if not (len(stems) == len(named) and 1 < len(set(stems.values())) <= len(named) / 2):
        stems = {}
    forms = Counter((head.name, head.aside) for head in named)
    asides = Counter(
        name for (name, aside), n in forms.items() if aside and n > 1 and (name, "") not in forms
    )
    spellings = {head.name.casefold(): head.name for head in reversed(named)}

    def name(head: Head) -> str:
        if asides[head.name] > 1:
            return head.name + head.aside
        return stems.get(head.name) or spellings.get(head.name.casefold(), UNSURE)

    return {i: head._replace(name=name(head)) for i, head in heads.items()}
