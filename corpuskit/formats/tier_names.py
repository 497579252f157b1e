"""What the name of a tier, or of its ELAN type, hints at. Names are the last evidence that `roles` weighs."""

import re

from corpuskit.formats.elan import UNTIMED
from corpuskit.text.language import Language

_TRANSCRIPT = re.compile(
    r"transcri\w+|trs|utterances?|utt|sentences?|phrases?|te?xt|tx|ortho\w*|default|segments?|speech|spch"
    r"|वाक्य|पाठ",
    re.I,
)
_OTHER = re.compile(
    r"transl\w+|tradu\w+|gloss\w*|notes?|comments?|remarks?|free|f[tren]|g[eln]|gls|lit|nt|pos|ps|mb|morph\w*"
    r"|tones?|ref|id|segnum|title|ipa|phon\w+|words?|tokens?|syllables?|gest\w+|gaze|noises?|events?|silences"
    r"|review|doubts?|draft|misc|breaks?|stress|vowels?|अनुवाद|टिप्पणी",
    re.I,
)
# Those that translations are commonly in, each with the other names and codes that it goes by.
_LANGUAGES = (
    ("english", "en", "eng", "अंग्रेजी", "अङ्ग्रेजी"),
    ("nepali", "ne", "nep", "npi", "नेपाली"),
    ("maithili", "mai", "मैथिली"),
    ("hindi", "hi", "hin", "हिन्दी", "हिंदी"),
    *((name,) for name in ("french", "german", "spanish", "portuguese", "russian", "chinese", "indonesian")),
)
_TOKEN = re.compile(r"[^\s_@:()\[\].-]+")
_LANE = re.compile(r" \(\d+\)$")


def base_name(name: str) -> str:
    """A tier's name without what a reader has added to it."""
    return _LANE.sub("", name).removesuffix(UNTIMED)


def _parts(name: str) -> tuple[str, str]:
    """The kind and the speaker of `tx@A`, `A - sentences` or `sentences - A`."""
    kind, at, speaker = base_name(name).partition("@")
    if at:
        return kind, speaker
    speaker, _, kind = kind.rpartition(" - ")
    return (speaker, kind) if _is_kind(speaker) and not _is_kind(kind) else (kind, speaker)


def _is_kind(part: str) -> bool:
    return any(_TRANSCRIPT.fullmatch(w) or (len(w) > 3 and _OTHER.fullmatch(w)) for w in _TOKEN.findall(part))


def _kind(name: str) -> list[str]:
    """The words of a name without its speaker, who may well be called `en` or `ge`."""
    return _TOKEN.findall(_parts(name)[0].casefold())


def names_of(language: Language | None) -> set[str]:
    """The names and codes of a language. There are none for `und`."""
    if language is None or language.code == "und":
        return set()
    own = {language.code.casefold(), language.name.casefold()}
    return own.union(*(names for names in _LANGUAGES if own.intersection(names)))


def is_in(stated: str, own: set[str]) -> bool:
    return not own.isdisjoint(_TOKEN.findall(stated.casefold()))


def says_transcript(name: str, own: set[str]) -> bool:
    return any(_TRANSCRIPT.fullmatch(word) or word in own for word in _kind(name))


def says_other(name: str, own: set[str]) -> bool:
    """Whether a name is that of a translation, gloss or note.

    Without a language of its own, a corpus takes only English for a translation.
    """
    words = _kind(name)
    foreign = {word for names in (_LANGUAGES if own else _LANGUAGES[:1]) for word in names} - own
    if len(words) == 1:  # alone, `Mai` or `Hin` may be a person
        foreign = {word for word in foreign if len(word) > 3 or word in _LANGUAGES[0]}
    return any(_OTHER.fullmatch(word) or word in foreign for word in words)


def stated_speaker(name: str, own: set[str]) -> str | None:
    """The speaker in a tier's name.

    `tx@A`, `A - sentences` and `A_phrase-txt` name one; `text-ne` does not.
    """
    name = base_name(name)
    if speaker := _parts(name)[1]:
        return speaker.strip() or None
    first, *rest = _TOKEN.findall(name) or [""]
    is_person = not says_transcript(first, own) and not says_other(first, own)
    return first if is_person and any(says_transcript(word, own) for word in rest) else None
