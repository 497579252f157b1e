"""The fonts of a document's text, for those that draw other letters than were typed."""

import re
from string import ascii_letters
from xml.etree.ElementTree import Element

from corpuskit.text.preeti import from_preeti

_GREEK = "αβχδεφγηιϕκλμνοπθρστυϖωξψζΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ"  # what the font Symbol draws for a to Z
_SAME_IN_SYMBOL = " \t\n!#%&()+,./0123456789:;<=>?[]_{|}"
_SYMBOL = dict(zip(ascii_letters + _SAME_IN_SYMBOL, _GREEK + _SAME_IN_SYMBOL, strict=True))
_SYMBOL |= {"-": "−", "~": "∼", "¢": "′", "¬": "←", "\xad": "↑", "®": "→", "¯": "↓", "°": "°", "¶": "∂"}
_SYMBOL |= {"·": "•", "¼": "…", "Æ": "∅"}
_SYMBOL_AREA = 0xF000  # Word moves the codes of symbol fonts here
_PRIVATE = re.compile("[\uf020-\uf0ff]")
_LEGACY = re.compile(
    r"(?i)kantipur|himal[bi]|sagarmatha|pcs nepali|kanchan|kruti ?dev|devlys|chanakya|shusha|ipa93"
    r"|sil ?(doulos|sophia|manuscript) ?ipa|ipa-sam|wingdings|webdings"
)
_MAX_STYLES = 20  # that are based on one another


def in_unicode(text: str, font: str) -> str | None:
    """The letters that `font` draws for `text`. None if they are others than were typed, and not known."""
    if font.lower().startswith("preeti"):
        return from_preeti(text)
    if font.lower() == "symbol":
        codes = _PRIVATE.sub(lambda match: chr(ord(match[0]) - _SYMBOL_AREA), text)
        known = all(code in _SYMBOL or code > "\xff" for code in codes)
        return "".join(_SYMBOL.get(code, code) for code in codes) if known else None
    return None if _PRIVATE.search(text) or (_LEGACY.search(font) and re.search("[!-ÿ]", text)) else text


def tag_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def attribute(element: Element | None, name: str) -> str:
    """An attribute's value, in whatever namespace."""
    items = () if element is None else element.attrib.items()
    return next((value for key, value in items if key.rpartition("}")[2] == name), "")


class Fonts:
    """The font of Latin characters, as an element sets it, itself or through its style."""

    def __init__(self, parts: list[Element]) -> None:
        styles = (style for part in parts for style in part.iterfind("./*/{*}style"))
        own = [style for part in parts for style in part.iterfind("{*}style")]
        self._styles = {attribute(s, "styleId") or attribute(s, "name"): s for s in (*styles, *own)}
        defaults = [
            *(s for s in own if attribute(s, "default") == "1" and attribute(s, "type") == "paragraph"),
            *(one for part in parts for one in part.iterfind("{*}docDefaults/{*}rPrDefault")),
            *(one for part in parts for one in part.iterfind("./*/{*}default-style")),
        ]
        self.default = next(filter(None, map(self.of, defaults)), "")

    def of(self, element: Element, depth: int = 0) -> str:
        """The font that an element sets, or nothing."""
        if not len(element) and not element.attrib:
            return ""
        fonts = element.find("{*}rPr/{*}rFonts")
        own = attribute(fonts, "asciiTheme") or attribute(fonts, "ascii")
        if font := own or attribute(element.find("{*}text-properties"), "font-name"):
            return font
        links = (element.find(path) for path in ("{*}rPr/{*}rStyle", "{*}pPr/{*}pStyle", "{*}basedOn"))
        name = next(filter(None, (attribute(link, "val") for link in links)), "")
        name = name or attribute(element, "style-name") or attribute(element, "parent-style-name")
        style = self._styles.get(name) if name and depth < _MAX_STYLES else None
        return "" if style is None else self.of(style, depth + 1)
