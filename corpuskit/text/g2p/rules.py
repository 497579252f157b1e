"""Letters to sounds by a language's table of letters and its rewrite rules, for many words at once.

Every letter has a sound: no phones, one, or several. `+i` joins the vowel before it in a diphthong, and `~`
nasalises it. In an Indic script the inherent vowel is made a letter of its own, `ə`.
"""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import regex

from corpuskit.text.alphabet import APOSTROPHES, declared_marks
from corpuskit.text.g2p.marks import SUBJOINED, UNSPELT, in_spoken_order, is_modifier, own_sound
from corpuskit.text.language import Language

INHERENT = "ə"
JOIN = "+"
NASAL = "~"
RULE_VARIANT_WEIGHT = 0.5
_SILENCED = "∅"
_TILDE = "\u0303"
_BARE_CONSONANT = regex.compile(
    rf"(?:\p{{InSC=Consonant}}|{SUBJOINED})\p{{InSC=Nukta}}?+(?![\u200c\u200d\p{{InSC=Tone_Mark}}]*"
    rf"(?:{SUBJOINED}|[\p{{InSC=Vowel_Dependent}}\p{{InSC=Virama}}\p{{InSC=Invisible_Stacker}}\p{{InSC=Pure_Killer}}]))"
)
_RULE = regex.compile(r"(?P<target>.+?) (?P<arrow>[-~])>(?P<sound>[^/]*)(?:/(?P<left>[^_]*)_(?P<right>.*))?")
_COMBINING = regex.compile(r"[\u0300-\u036f]")


class Variant(NamedTuple):
    """Other sounds for the letters from some position on."""

    sounds: tuple[str, ...]
    weight: float


@dataclass
class Spelling:
    """Words one to a line, the sound of each character, and other sounds by the position where they start."""

    letters: str
    sounds: list[str]
    variants: dict[int, list[Variant]] = field(default_factory=lambda: defaultdict(list))

    def spans(self) -> list[tuple[int, int]]:
        return [match.span() for match in regex.finditer("[^\n]+", self.letters)]


class _Rule(NamedTuple):
    pattern: "regex.Pattern[str]"
    sound: str
    optional: bool


class _Folding(dict[int, str]):
    """Each character as a table of letters has it: in lower case, as another apostrophe, or in parts.

    A joiner that the table lacks is dropped.
    """

    def __init__(self, letters: Mapping[str, str]) -> None:
        self._known = set("".join(letters))
        own_sound = (key for key, sound in letters.items() if letters.get(key.lower()) != sound)
        self._capitals = {char for key in own_sound for char in key if char.isupper()}

    def __missing__(self, code: int) -> str:
        char = chr(code)
        lower = char if char in self._capitals else char.lower()
        forms = [
            lower,
            unicodedata.normalize("NFD", lower),
            *(APOSTROPHES + "ʼ") * (char in APOSTROPHES + "ʼ"),
            *[""] * bool(UNSPELT.match(char)),
        ]
        self[code] = next((form for form in forms if self._known.issuperset(form)), lower)
        return self[code]


class Rules:
    """A language without a table of letters has its letters as phones."""

    def __init__(self, language: Language) -> None:
        settings = language.section("pronunciation")
        self.vowels = frozenset(language.section("sounds").get("vowels", "").split())
        self._script = regex.compile(rf"\p{{scx={language.script}}}" if language.script else ".")
        self._inherent = settings.get("inherent_vowel")
        self._letters = {
            unicodedata.normalize("NFC", letter): sound
            for letters, sound in settings.get("letters", {}).items()
            for letter in letters.split()
        }
        self.has_letters = bool(self._letters)
        self._folded = _Folding(self._letters)
        groups = sorted((key for key in self._letters if len(key) > 1), key=len, reverse=True)
        # An accent that has no sound may stand inside a group: á: is a:.
        mute = "".join(key for key, sound in self._letters.items() if not sound and _COMBINING.fullmatch(key))
        self._unaccented = dict.fromkeys(map(ord, mute))
        joint = f"[{mute}]*" if mute else ""
        self._groups = regex.compile("|".join(joint.join(map(regex.escape, key)) for key in groups) or "(?!)")
        self._only_in_groups = declared_marks(language) - {*self._letters, *APOSTROPHES}
        self._known = {*"".join(self._letters), "'", "’"}
        if self._inherent:
            self._letters[INHERENT] = self._inherent
        texts = [*settings.get("rules", []), *settings.get("more_rules", [])]
        self._rules = [_parse(text, language) for text in texts]
        sounds = " ".join([*self._letters.values(), *(rule.sound for rule in self._rules)]).split()
        self.inventory = self.vowels | {s for s in sounds if s[0] not in (JOIN, NASAL) and not s.isdecimal()}

    def covers(self, word: str) -> bool:
        """Whether the word is written in this language's letters."""
        has_any = self._fold(word) if self.has_letters else any(map(str.isalpha, word))
        return bool(has_any) and "\n" not in word and not self.lacking(word)

    def lacking(self, word: str) -> set[str]:
        """The characters of a word that the table of letters lacks, or that are of another script."""
        if not self.has_letters:
            return {char for char in word if char.isalpha() and not self._script.match(char)}
        folded = self._fold(word)
        strays = self._only_in_groups and self._only_in_groups.intersection(self._groups.sub("", folded))
        return {*folded} - self._known | strays

    def spell(self, words: Iterable[str]) -> Spelling:
        letters = self._fold("\n".join(["", *words, ""]))
        if self._inherent:
            letters = _BARE_CONSONANT.sub(rf"\g<0>{INHERENT}", letters)
        table = {char: self.sound(char) for char in set(letters)}
        spelling = Spelling(letters, [table[char] for char in letters])
        for match in self._groups.finditer(letters):
            sound = self._letters.get(match[0], self._letters.get(match[0].translate(self._unaccented), ""))
            spelling.sounds[match.start() : match.end()] = _padded(sound, len(match[0]))
        context = letters
        for rule in self._rules:
            context = _apply(rule, spelling, context)
        return spelling

    def phones(self, sounds: Sequence[str]) -> list[str]:
        """Join the sounds of a word's letters. A vowel that the language lacks is not made."""
        phones: list[str] = []
        for part in " ".join(sounds).split():
            if part[0] not in (JOIN, NASAL):
                phones.append(part)
                continue
            added = _TILDE if part == NASAL else part[1:]
            joined = unicodedata.normalize("NFC", phones[-1] + added) if phones else ""
            if joined and (joined in self.vowels or not self.vowels):
                phones[-1] = joined
            elif part != NASAL and added:
                phones.append(added)
        return phones

    def parts(self, phones: Iterable[str]) -> list[str]:
        """The reverse of `phones`: diphthongs and nasal vowels taken apart."""
        parts = []
        for phone in phones:
            decomposed = unicodedata.normalize("NFD", phone)
            oral = decomposed.removesuffix(_TILDE)
            if phone not in self.vowels or oral not in self.vowels:
                parts.append(phone)
                continue
            is_diphthong = len(oral) == 2 and self.vowels.issuperset(oral)
            parts += [oral[0], JOIN + oral[1]] if is_diphthong else [oral]
            parts += [NASAL] * (oral != decomposed)
        return parts

    def _fold(self, text: str) -> str:
        if not self.has_letters:
            return in_spoken_order(unicodedata.normalize("NFC", text.lower()))
        return unicodedata.normalize("NFC", text).translate(self._folded)

    def sound(self, char: str) -> str:
        """What a letter sounds like before any rule."""
        if self.has_letters or char in self._letters:
            return self._letters.get(char, "")
        return JOIN + char if is_modifier(char) else own_sound(char)


def _parse(text: str, language: Language) -> _Rule:
    """Read `target -> sound / left _ right`. With `~>` the sound is a variant."""
    match = _RULE.fullmatch(text.strip())
    if not match:
        raise language.error(f"the rule {text!r} is not of the form 'letters -> phones / before _ after'")
    classes = language.section("pronunciation").get("classes", {})

    def expand(name: "regex.Match[str]") -> str:
        if name[0] != "#" and name[0] not in classes:
            raise language.error(f"the rule {text!r} uses {name[0]}, which is not in [pronunciation.classes]")
        return r"\n" if name[0] == "#" else f"(?:{classes[name[0]]})"

    left, target, right = (
        regex.sub(r"#|(?<![\\{=\w])[A-Z]+", expand, match[side] or "", flags=regex.ASCII).replace(" ", "")
        for side in ("left", "target", "right")
    )
    # From right to left. The right context is used up, so a vowel just silenced cannot silence the next.
    right = right.removesuffix(r"\n") + r"(?=\n)" if right.endswith(r"\n") else right
    pattern = language.pattern(f"(?<={left})(?P<target>{target})(?:{right})", regex.REVERSE)
    return _Rule(pattern, " ".join(match["sound"].split()), match["arrow"] == "~")


def _apply(rule: _Rule, spelling: Spelling, context: str) -> str:
    """Apply one rule, and return the letters as later rules see them: without silenced inherent vowels."""
    silenced = []
    for match in rule.pattern.finditer(context):
        start, end = match.span("target")
        if start == end or "\n" in match["target"]:
            continue
        present = spelling.sounds[start:end]
        copies = {str(place): sound for place, sound in enumerate(present, 1)}
        sounds = _padded(" ".join(copies.get(part, part) for part in rule.sound.split()), end - start)
        if rule.optional:
            spelling.variants[start].append(Variant(tuple(sounds), RULE_VARIANT_WEIGHT))
        else:
            spelling.sounds[start:end] = sounds
            if not rule.sound and match["target"] == INHERENT:
                silenced.append(start)
    if not silenced:
        return context
    letters = list(context)
    for position in silenced:
        letters[position] = _SILENCED
    return "".join(letters)


def _padded(sound: str, letters: int) -> list[str]:
    return [sound, *[""] * (letters - 1)]
