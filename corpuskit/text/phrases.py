"""Tokens that are said together: `५ औं`, `रु. ३ करोड`, a telephone number in groups, a unit and its number."""

import re

from corpuskit.text.cleaning import VISIBLE
from corpuskit.text.numbers import latin_digits
from corpuskit.text.readings import Reader
from corpuskit.text.words import Reading, Token, in_a_row

MAX_TELEPHONE_GROUPS = 4
_GROUPS = re.compile(r"\+?\d+(?:[-‐‑]\d+)*")
_BETWEEN_GROUPS = re.compile(r"[\s()–—-]*")


class Phrases:
    """The tokens of one text, read again in the light of their neighbours."""

    def __init__(self, reader: Reader, text: str, tokens: list[Token]) -> None:
        self._reader, self._tokens = reader, list(tokens)
        self._gaps, end = [], 0  # what stands before each token
        for token in tokens:
            start = text.find(token.typed, end)  # not there if it was typed with an HTML entity
            self._gaps.append(text[end:start].translate(VISIBLE) if start >= 0 else " ")
            end = start + len(token.typed) if start >= 0 else end

    def tokens(self) -> list[Token]:
        at = 0
        while at < len(self._tokens):
            if self._tokens[at].is_cued:
                at = self._join(at) or self._telephone(at) or self._amount(at) or self._alone(at)
            else:
                at += 1
        return [token for token in self._tokens if token.spoken or token.is_note]

    # Each of these four reads the token at a place if it can, and returns the place of the next one.

    def _join(self, at: int) -> int | None:
        number = self._before(at)
        if not (number[-1:].isdecimal() and self._reader.continues(self._tokens[at].written, number)):
            return None
        self._merge(at - 1)
        return self._alone(at - 1)

    def _telephone(self, at: int) -> int | None:
        how, groups = self._reader.expressions, []
        for index in range(at, min(at + MAX_TELEPHONE_GROUPS, len(self._tokens))):
            found = _GROUPS.match(self._tokens[index].written)
            if not found or (index > at and not _BETWEEN_GROUPS.fullmatch(self._gaps[index])):
                break
            groups.append(re.sub("[‐‑]", "-", latin_digits(found[0])))
            if found.end() < len(self._tokens[index].written):
                break
        earlier = self._tokens[at - 1].written if at else ""
        is_named = bool(groups) and len(groups[0]) >= 6 and how.is_cued("telephone", earlier, "")
        count = next(
            (n for n in range(len(groups), 0, -1) if how.is_telephone("-".join(groups[:n]))), is_named
        )
        for index, group in enumerate(groups[:count], at):
            rest = self._tokens[index].written[len(group) :]
            if rest and not rest.isalpha() and not self._reader.numbers.is_suffix(rest):
                return None
            plus = [self._reader.read("+")] if group[0] == "+" else []
            said = in_a_row([*filter(None, plus), how.telephone(re.sub(r"\D", "", group))])
            self._set(index, [self._reader.with_ending(words, (rest,) if rest else ()) for words in said])
        return at + count if count else None

    def _amount(self, at: int) -> int | None:
        """A currency is written before its amount, and said after it, or as it is written."""
        reader, written = self._reader, self._tokens[at].written
        money = reader.abbreviations.match(written, following=self._after(at))
        if not (money and money.is_currency and (written[money.end :] or self._after(at))[:1].isdecimal()):
            return None
        if money.end == len(written):
            self._merge(at)
        first = self._tokens[at].written[money.end :]
        last, amount = at, reader.numbers.split_amount(first)
        while amount and not amount[1] and (more := reader.numbers.split_amount(self._after(last))):
            if amount[0][-1].isdecimal() and more[0][0].isdecimal():
                break
            last, amount = last + 1, more
        if not amount:
            return None
        stem, ending = amount
        is_said = self._after(last).startswith(tuple(full[-1] for full in money.full))
        named = [reader.with_ending(full, (ending,) if ending else ()) for full in money.full]
        after = [] if is_said else in_a_row([reader.read(stem), named])
        as_written = in_a_row([money.readings, reader.read(first)])
        if last == at:
            self._set(at, [*(after or reader.read(first)), *as_written])
        else:
            self._set(at, [*reader.read(first), *as_written])
            self._set(last, [*after, *reader.read(stem + ending)])
        return last + 1

    def _alone(self, at: int) -> int:
        token, before, after = self._tokens[at], self._before(at), self._after(at)
        if token.written in self._reader.signs and not (before[-1:].isnumeric() or after[:1].isnumeric()):
            self._tokens[at] = token._replace(spoken=())
        else:
            closed = ")" if token.typed.endswith(")") and not token.typed.startswith("(") else ""
            self._tokens[at] = token.saying(self._reader.read(token.written + closed, before, after))
        return at + 1

    def _set(self, at: int, readings: list[Reading]) -> None:
        self._tokens[at] = self._tokens[at].saying(readings)._replace(in_phrase=True)

    def _merge(self, at: int) -> None:
        first, second = self._tokens[at], self._tokens.pop(at + 1)
        typed = first.typed + self._gaps.pop(at + 1) + second.typed
        self._tokens[at] = Token(typed, first.written + second.written, first.spoken + second.spoken)

    def _before(self, at: int) -> str:
        return self._tokens[at - 1].written if at and self._gaps[at].strip() in ("", ".") else ""

    def _after(self, at: int) -> str:
        is_next = at + 1 < len(self._tokens) and not self._gaps[at + 1].strip()
        return self._tokens[at + 1].written if is_next else ""
