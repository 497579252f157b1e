"""Times, dates, fractions, powers and telephone numbers as they are said, from a language's `[numbers]`.

Each method takes Latin digits and gives its readings, the likeliest first. The phrases are the language's.
"""

import re
from fractions import Fraction

from corpuskit.text.language import Language
from corpuskit.text.numbers import Numbers
from corpuskit.text.words import Reading

_YEARS = {"months": range(1970, 2150), "western_months": range(1800, 2060)}  # Bikram Sambat is 57 years ahead
_SLOT = re.compile(r"\{(\w+)\}")


class Expressions:
    def __init__(self, language: Language, numbers: Numbers) -> None:
        self._numbers, self._settings = numbers, language.section("numbers")
        self._phrases = self._settings.get("phrases", {})
        self._fractions = self._settings.get("fractions", {})
        self._patterns = {
            key: language.pattern(source or "(?!)")
            for key, source in self._settings.items()
            if key.startswith(("before_", "after_")) or key == "telephone"
        }

    def is_cued(self, kind: str, before: str, after: str) -> bool:
        """Whether the word before, or the start of the word after, shows a number to be of a kind."""
        earlier, later = self._patterns.get(f"before_{kind}"), self._patterns.get(f"after_{kind}")
        return bool((earlier and earlier.fullmatch(before.rstrip("."))) or (later and later.match(after)))

    def is_telephone(self, groups: str) -> bool:
        """Whether groups of digits, with hyphens between them, are a telephone number."""
        return "telephone" in self._patterns and bool(self._patterns["telephone"].fullmatch(groups))

    def phrase(self, name: str, **slots: Reading) -> list[Reading]:
        return _filled(self._phrases.get(name), slots)

    def number(self, digits: str) -> Reading:
        return tuple(self._numbers.say(digits))

    def plain(self, *numbers: str) -> Reading:
        return tuple(word for number in numbers for word in self.number(number))

    def telephone(self, digits: str) -> list[Reading]:
        """Digit by digit, or in pairs."""
        pairs = [digits[: len(digits) % 2], *re.findall(r"\d\d", digits[len(digits) % 2 :])]
        return [self.plain(*digits), self.plain(*(d for pair in pairs if pair for d in _apart_if_zero(pair)))]

    def clock(self, hour: str, minute: str, before: str, after: str) -> list[Reading]:
        plain, hours, minutes = self.plain(hour, minute), int(hour), int(minute)
        if hours > 24 or minutes > 59:
            return [plain]
        said = self.number(str(hours))
        if not minutes:
            on_the_hour = [] if self.is_cued("time", "", after) else self.phrase("hour", hour=said)
            return [*on_the_hour, said, (*said, *self.plain(*minute))]
        named = self._mixed(hours % 12 or 12, Fraction(minutes, 60), wrap=12)
        full = self.phrase("clock", hour=said, minute=self.number(str(minutes)))
        if hours <= 12 and self.is_cued("time", before, after):
            return [*named, plain, *full]
        return [plain, *named, *full]

    def date(self, first: str, month: str, last: str) -> list[Reading]:
        """Read a date as its numbers, and with the month's name in each calendar that may have the year."""
        year, day = (last, first) if len(last) == 4 else (first, last)
        readings = [self.plain(*(part.lstrip("0") or "0" for part in (first, month, last)))]
        for calendar, years in _YEARS.items():
            names = self._settings.get(calendar, "").split()
            full_year = int(year) + 2000 * (len(year) == 3 and year[0] == "0")
            if full_year in years and 1 <= int(month) <= len(names) and 1 <= int(day) <= 32:
                name, said_year, said_day = (names[int(month) - 1],), self.number(year), self.number(day)
                readings.append(said_day + name + said_year if day is first else said_year + name + said_day)
                readings += self.phrase("date", year=said_year, month=name, day=said_day)
        return readings

    def fraction(self, above: int, below: int, whole: int = 0) -> list[Reading]:
        slots = {"above": self.number(str(above)), "below": self.number(str(below))}
        keys = (f"{above}/{below}", f"/{below}", "/")
        parts = [reading for key in keys for reading in _filled(self._fractions.get(key), slots)]
        if not whole:
            return parts
        named = self._mixed(whole, Fraction(above, below)) if below else []
        return [*named, *(self.number(str(whole)) + part for part in parts)]

    def power(self, exponent: str) -> list[Reading]:
        """What follows the base."""
        minus = self.phrase("minus")[:1] if exponent.startswith("-") else [()]
        said = [self.phrase("power", exponent=sign + self.number(exponent.lstrip("-"))) for sign in minus]
        return [*self.phrase(f"power_{exponent}"), *(reading for each in said for reading in each)]

    def _mixed(self, whole: int, part: Fraction, wrap: int = 0) -> list[Reading]:
        """Halves and quarters that have words of their own."""
        following = 1 if whole == wrap else whole + 1
        slots = {"whole": self.number(str(whole)), "next": self.number(str(following))}
        return _filled(self._fractions.get(f"{whole}+{part}") or self._fractions.get(f"+{part}"), slots)


def _filled(phrases: str | None, slots: dict[str, Reading]) -> list[Reading]:
    """The alternatives of `a {slot} | b`."""
    text = _SLOT.sub(lambda slot: " ".join(slots.get(slot[1], ())), phrases or "")
    return [words for phrase in text.split("|") if (words := tuple(phrase.split()))]


def _apart_if_zero(pair: str) -> list[str]:
    return list(pair) if pair[0] == "0" else [pair]
