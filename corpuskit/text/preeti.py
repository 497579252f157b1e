"""Text typed in the Preeti font, which draws Devanagari for Latin characters, as Unicode."""

import re
from functools import cache
from importlib.resources import files
from typing import Any

from corpuskit.text.devanagari import EYELASH_RA

_UNICODE = re.compile("[\u0900-\u097f]")
_EYELASH_KEY = "¥"  # which the library takes for the subscript ra


def from_preeti(text: str) -> str:
    """Convert every word that is not Devanagari already. English words cannot be told apart, and go too.

    >>> from_preeti("g]kfnL efiff")
    'नेपाली भाषा'
    """
    return re.sub(r"\S+", lambda word: word[0] if _UNICODE.search(word[0]) else _convert(word[0]), text)


def _convert(word: str) -> str:
    word = word.replace(f"l{_EYELASH_KEY}", f"{_EYELASH_KEY}l")  # ि is typed before the whole cluster
    return EYELASH_RA.join(_mapper().map_to_unicode(part, "Preeti") for part in word.split(_EYELASH_KEY))


@cache
def _mapper() -> Any:
    from npttf2utf import FontMapper

    return FontMapper(str(files("npttf2utf") / "map.json"))
