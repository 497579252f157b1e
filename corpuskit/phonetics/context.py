"""A token's neighbours, and its place in its syllable, word and phrase."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from corpuskit.annotation import PHONES, SYLLABLES, WORDS, Interval
from corpuskit.phonetics.features import features_of
from corpuskit.text.words import SPOKEN_NOISE, SYLLABLE_MARK

PAUSE = "<pause>"
TOUCH_S = 1e-6  # a shorter gap is no pause
RATE_REACH_S = 1.5  # to each side of a token
_MIN_RATE_SYLLABLES = 2
_SYLLABIC_MARKS = "\u0329\u030d"


class Context(NamedTuple):
    """Where a token stands. Numbers count from 1; None is what does not apply, or is not known.

    `speech_rate` is syllables a second of the speaker's speech nearby, without its pauses.
    """

    previous_label: str | None = None
    next_label: str | None = None
    pause_before_s: float | None = None
    pause_after_s: float | None = None
    syllable: str | None = None
    place_in_syllable: str | None = None
    place_in_word: str | None = None
    place_in_phrase: str | None = None
    phone_number: int | None = None
    phones_in_word: int | None = None
    syllable_number: int | None = None
    syllables_in_word: int | None = None
    previous_word: str | None = None
    next_word: str | None = None
    pronunciation: str | None = None
    speech_rate: float | None = None


class Units:
    """One speaker's units of one tier, in order of time. A unit lies where its middle does."""

    def __init__(self, units: Sequence[Interval] = ()) -> None:
        self.units = units
        self._middles = [unit.middle for unit in units]

    def inside(self, start_s: float, end_s: float) -> range:
        """The indices of the units in a stretch."""
        return range(bisect_left(self._middles, start_s), bisect_right(self._middles, end_s))

    def holding(self, time_s: float) -> int | None:
        """The index of the unit that a time lies in."""
        index = bisect_right(self.units, time_s, key=lambda unit: unit.start) - 1
        return index if index >= 0 and time_s <= self.units[index].end else None

    def __getitem__(self, indices: range) -> Sequence[Interval]:
        return self.units[indices.start : indices.stop]


class Speech:
    """One speaker's tiers in one recording.

    `ipa` says what the phones stand for. `unknown` are the stretches of speech whose units are missing or out
    of date: a gap there is no pause.
    """

    def __init__(
        self,
        tiers: Mapping[str, Sequence[Interval]],
        ipa: Mapping[str, str],
        unknown: Sequence[tuple[float, float]] = (),
    ) -> None:
        self.tiers = {name: Units(units) for name, units in tiers.items()}
        self._ipa, self._unknown = ipa, unknown
        self._words, self._syllables, self._phones = (
            self.tiers.get(n, Units()) for n in (WORDS, SYLLABLES, PHONES)
        )

    def in_ipa(self, label: str) -> str:
        return self._ipa.get(label, label)

    def words_of(self, tier: str, first: int, last: int) -> Sequence[Interval]:
        """The words in which the units of a tier from `first` to `last` lie."""
        return self._words[self._spanned(self._words, self.tiers[tier].units[first : last + 1], tier)]

    def context(self, tier: str, first: int, last: int) -> Context:
        """The context of the units of a tier from `first` to `last`, taken as one token."""
        units = self.tiers[tier].units
        token = units[first : last + 1]
        start_s, end_s = token[0].start, token[-1].end
        context = Context(speech_rate=self._rate((start_s + end_s) / 2))
        if tier in (WORDS, SYLLABLES, PHONES):
            previous, before_s = self._neighbour(units, first, -1)
            following, after_s = self._neighbour(units, last, 1)
        else:  # other tiers have gaps where the speech has none
            previous = units[first - 1].label if first else None
            following = units[last + 1].label if last + 1 < len(units) else None
            before_s = after_s = None
        context = context._replace(
            previous_label=previous, next_label=following, pause_before_s=before_s, pause_after_s=after_s
        )
        words = self._spanned(self._words, token, tier)
        if words and (tier in (WORDS, SYLLABLES, PHONES) or len(words) == 1):
            context = self._in_words(context, words)
            if len(words) == 1 and tier != WORDS:
                context = self._in_word(context, tier, token, self._words.units[words[0]])
        return context

    def _in_words(self, context: Context, words: range) -> Context:
        before, _ = self._neighbour(self._words.units, words[0], -1)
        after, _ = self._neighbour(self._words.units, words[-1], 1)
        said = [self._pronunciation(word) for word in self._words[words]]
        context = context._replace(
            previous_word=before,
            next_word=after,
            place_in_phrase=_place(before == PAUSE, after == PAUSE) if before and after else None,
            pronunciation=" # ".join(said) if all(said) else None,
        )
        if len(words) > 1:
            return context
        word = self._words.units[words[0]]
        phones, syllables = (units.inside(word.start, word.end) for units in (self._phones, self._syllables))
        if said == [SPOKEN_NOISE]:
            return context
        return context._replace(phones_in_word=len(phones) or None, syllables_in_word=len(syllables) or None)

    def _in_word(self, context: Context, tier: str, token: Sequence[Interval], word: Interval) -> Context:
        syllables = self._spanned(self._syllables, token, tier)
        if len(syllables) == 1:
            syllable = self._syllables.units[syllables[0]]
            number = syllables[0] - self._syllables.inside(word.start, word.end).start + 1
            context = context._replace(
                syllable=syllable.label, syllable_number=number if number > 0 else None
            )
            if tier == PHONES:
                context = context._replace(place_in_syllable=self._role(token, syllable))
        if tier not in (SYLLABLES, PHONES):
            return context
        own = self.tiers[tier].inside(token[0].start, token[-1].end)
        whole = self.tiers[tier].inside(word.start, word.end)
        return context._replace(
            place_in_word=_place(own.start == whole.start, own.stop == whole.stop),
            phone_number=own.start - whole.start + 1 if tier == PHONES else None,
        )

    def _role(self, token: Sequence[Interval], syllable: Interval) -> str | None:
        phones = self._phones[self._phones.inside(syllable.start, syllable.end)]
        peaks = [phone for phone in phones if self._is_nucleus(phone)]
        if not peaks:
            return None
        roles = {
            "onset"
            if phone.start < peaks[0].start
            else "coda"
            if phone.start > peaks[-1].start
            else "nucleus"
            for phone in token
        }
        return roles.pop() if len(roles) == 1 else None

    def _is_nucleus(self, phone: Interval) -> bool:
        symbol = self.in_ipa(phone.label)
        return "vowel" in features_of(symbol) or any(mark in symbol for mark in _SYLLABIC_MARKS)

    def _pronunciation(self, word: Interval) -> str:
        symbols: list[str] = []
        before = None
        for phone in self._phones[self._phones.inside(word.start, word.end)]:
            syllable = self._syllables.holding(phone.middle)
            symbols += [SYLLABLE_MARK, phone.label] if symbols and syllable != before else [phone.label]
            before = syllable
        return " ".join(symbols)

    def _neighbour(self, units: Sequence[Interval], index: int, side: int) -> tuple[str | None, float | None]:
        """The label on one side of a unit, and the pause between, which has no length at the very edge."""
        other = units[index + side] if 0 <= index + side < len(units) else None
        if side < 0:
            start_s, end_s = other.end if other else -float("inf"), units[index].start
        else:
            start_s, end_s = units[index].end, other.start if other else float("inf")
        if other and end_s - start_s < TOUCH_S:
            return other.label, 0.0
        if any(a < end_s - TOUCH_S and b > start_s + TOUCH_S for a, b in self._unknown):
            return None, None
        return PAUSE, end_s - start_s if other else None

    @staticmethod
    def _spanned(parents: Units, token: Sequence[Interval], tier: str) -> range:
        """The parents that a token lies in. One of another tier, such as an utterance, may hold several."""
        if tier not in (SYLLABLES, PHONES) and len(held := parents.inside(token[0].start, token[-1].end)) > 1:
            return held
        first, last = parents.holding(token[0].middle), parents.holding(token[-1].middle)
        return range(0) if first is None or last is None else range(first, last + 1)

    @cached_property
    def _beats(self) -> Units:
        """The syllables, but for words without a pronunciation, whose syllables nobody has counted."""
        return Units([unit for unit in self._syllables.units if unit.label != SPOKEN_NOISE])

    def _rate(self, time_s: float) -> float | None:
        near = self._beats[self._beats.inside(time_s - RATE_REACH_S, time_s + RATE_REACH_S)]
        return len(near) / sum(unit.duration for unit in near) if len(near) >= _MIN_RATE_SYLLABLES else None


def _place(is_first: bool, is_last: bool) -> str:
    return ("only" if is_last else "initial") if is_first else "final" if is_last else "medial"
