"""The speech that the pretrained head learns from, labelled in phones, in Latin letters and in Devanagari."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import regex
from anyascii import anyascii

from benchmarks.build_starter import LEAST_TOKENS, rows_of
from benchmarks.espeak import Words, pronounced, segments_of
from benchmarks.measure import DATA
from corpuskit.acoustic.ctc.alphabet import in_devanagari
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.text.language import load_language
from corpuskit.text.lexicon import read_lexicon
from corpuskit.text.phone_features import nearest
from corpuskit.text.pronounce import Pronouncer

_WORD = regex.compile(r"[\p{L}\p{M}]+")
_INDIC = ("as", "or", "pa")
_WITHOUT_NAMESAKE = str.maketrans("ৰৱৎୟୱਂੰੜ", "रवतयवंंड")
_HELD_OUT_NEIGHBOURS = 4  # one in so many is left for tuning the search


def _table(text: str) -> dict[str, str]:
    return dict(pair.split("=") for pair in text.split())


# A practical orthography, as field linguists make them: about a letter for a sound.
_LATIN = _table(
    "p=p b=b t=t d=d k=k ɡ=g c=ky ɟ=gy q=q ʔ= m=m n=n ɲ=ny ŋ=ng f=f v=v θ=th ð=d s=s z=z ʃ=sh ʒ=zh x=kh ɣ=g "
    "h=h ts=ts dz=dz tʃ=ch dʒ=j l=l ʎ=ly r=r ɾ=r ɹ=r ʁ=r j=y w=w β=b ʈ=t ɖ=d ɽ=r "
    "i=i ɪ=i y=u e=e ɛ=e æ=a a=a ɑ=a ə=a ʌ=a ø=o ɔ=o o=o u=u ʊ=u ɨ=i"
)
_CONSONANTS = _table(
    "p=प b=ब t=त d=द k=क ɡ=ग ʔ= m=म n=न ŋ=ङ f=फ v=व θ=थ s=स z=ज ʃ=श ʒ=ज x=ख h=ह ts=च dz=ज tʃ=च dʒ=ज "
    "l=ल r=र ɾ=र ɹ=र ʁ=र j=य w=व β=ब ʈ=ट ɖ=ड ð=द ɣ=ग ɲ=न्य"
)
_ASPIRATES = _table("प=फ ब=भ त=थ द=ध क=ख ग=घ च=छ ज=झ ट=ठ ड=ढ")
_VOWELS = _table("i=इि ɪ=इि e=एे ɛ=एे a=आा ɑ=आा ə=अ ʌ=अ ɔ=ओो o=ओो u=उु ʊ=उु ɨ=इि y=उु æ=एे")  # alone, and as a sign
_VIRAMA = "\u094d"


class Utterance(NamedTuple):
    """`text` is as it was written, if that is in Latin letters or Devanagari. `phones` are by word."""

    source: str
    path: Path
    span: tuple[float, float | None]
    text: str
    phones: Words | None

    @property
    def is_devanagari(self) -> bool:
        return bool(regex.search(r"\p{Devanagari}", self.text))


def many_voices() -> Iterator[Utterance]:
    for language, group in groupby(rows_of("many-voices", "train"), lambda row: Path(row["file"]).name[:2]):
        rows = [row for row in group if not regex.search(r"\d", row["text"])]
        for row, phones in zip(rows, pronounced([row["text"] for row in rows], language), strict=True):
            if language in _INDIC:
                text = _from_indic(row["text"])
            else:
                text = "" if phones or language == "fa" else anyascii(row["text"])
            if phones or text:
                source = "indic" if language in _INDIC else "voices"
                yield Utterance(source, DATA / "many-voices" / row["file"], (0, None), _plain(text), phones)


def nepali() -> Iterator[Utterance]:
    folder = DATA / "nepali-read"
    pronouncer = Pronouncer(load_language("ne"), read_lexicon(folder / "lexicon.tsv"))
    for row in rows_of("nepali-read", "train"):
        words, text = pronouncer.words(row["text"]), _spoken(pronouncer, row["text"])
        phones = [[s for phone in w.pronunciations[0].phones for s in segments_of(phone)] for w in words]
        is_known = all(word.source != "unknown" for word in words)
        yield Utterance("nepali", folder / row["file"], (0, None), text, phones if is_known else None)


def neighbours() -> Iterator[Utterance]:
    pronouncer = Pronouncer(load_language("mai"))
    for number, row in enumerate(rows_of("neighbours-crowd", "train")):
        is_held_out = number % _HELD_OUT_NEIGHBOURS == 0
        path, text = DATA / "neighbours-crowd" / row["file"], _spoken(pronouncer, row["text"])
        yield Utterance("tuning" if is_held_out else "neighbours", path, (0, None), text, None)


def stories() -> Iterator[Utterance]:
    """Persian only: Jinghpaw stands for a language that the head has never met."""
    folder = DATA / "stories" / "persian"
    for row in rows_of("stories/persian", "train"):
        path = folder / row["file"]
        for line in read_textgrid(folder / "reference" / f"{path.stem}.TextGrid")["utterances"].units:
            text = line.label.translate(str.maketrans({"š": "sh", "č": "ch", "x": "kh", "ž": "zh", "'": ""}))
            if text := _plain(anyascii(text)):
                yield Utterance("stories", path, (line.start, line.end), text, None)


def utterances() -> list[Utterance]:
    """Those of the training splits. A rare phone is trained as the nearest common one."""
    found = [*many_voices(), *nepali(), *neighbours(), *stories()]
    counts = Counter(phone for one in found for word in one.phones or () for phone in word)
    common = sorted(phone for phone, count in counts.items() if count >= LEAST_TOKENS)
    trained = {phone: phone if phone in common else nearest(phone, common) for phone in counts}
    return [
        one._replace(phones=one.phones and [[trained[phone] for phone in word] for word in one.phones])
        for one in found
    ]


def _from_indic(text: str) -> str:
    text = unicodedata.normalize("NFD", text).replace("য\u09bc", "য").translate(_WITHOUT_NAMESAKE)
    return "".join(in_devanagari(letter) or " " * letter.isspace() for letter in text.replace("\u09bc", ""))


def _plain(text: str) -> str:
    return " ".join(_WORD.findall(unicodedata.normalize("NFC", text.lower())))


def _spoken(pronouncer: Pronouncer, text: str) -> str:
    return " ".join(word for token in pronouncer.tokens(text) for word in token.spoken)


def _is_aspirated(phone: str) -> bool:
    return "ʰ" in phone or "ʱ" in phone


class Respeller:
    """Writes phones in other scripts, so that every script's outputs learn from every voice."""

    def __init__(self, phones: Sequence[str]) -> None:
        bare = {
            phone: regex.sub(r"[\p{Lm}\p{M}]", "", unicodedata.normalize("NFD", phone)) for phone in phones
        }
        self._latin = {p: _LATIN[nearest(bare[p], list(_LATIN))] + "h" * _is_aspirated(p) for p in phones}
        self._nearest = {p: nearest(bare[p], [*_CONSONANTS, *_VOWELS]) for p in phones}

    def latin(self, words: Words) -> str:
        return " ".join("".join(self._latin[phone] for phone in word) for word in words)

    def devanagari(self, words: Words) -> str:
        return " ".join(self._devanagari(word) for word in words)

    def _devanagari(self, phones: Sequence[str]) -> str:
        text, is_open = "", False
        for phone in phones:
            if vowel := _VOWELS.get(self._nearest[phone]):
                text, is_open = text + (vowel[1:] if is_open else vowel[0]), False
            elif letter := _CONSONANTS[self._nearest[phone]]:
                letter = _ASPIRATES.get(letter, letter) if _is_aspirated(phone) else letter
                text, is_open = text + _VIRAMA * is_open + letter, True
        return text
