"""Bytes to text, trusting the bytes over what is said about them."""

import codecs
import re

_CHARSET = re.compile(r"""(?:charset|encoding)\s*=\s*["']?([\w.:-]+)""", re.IGNORECASE)
_MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}


def decode(body: bytes, content_type: str = "") -> str:
    """Read `body` by its byte-order mark, else as UTF-8 if it mostly is, else as it is declared.

    Text in a legacy code page is next to never valid UTF-8, while servers often mislabel UTF-8.
    """
    for mark, encoding in _MARKS.items():
        if body.startswith(mark):
            return body.decode(encoding, errors="replace")
    if b"\0" in body[:2]:
        return body.decode("utf-16-le" if body[0] else "utf-16-be", errors="replace")
    try:
        return body.decode("utf-8")
    except UnicodeDecodeError:
        text = body.decode("utf-8", errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    if text.count("\ufffd") < beyond_ascii / 4:  # such as a teaser that was cut inside a letter
        return text
    for name in _CHARSET.findall(f"{content_type} {body[:4096].decode('latin-1')}"):
        try:
            encoding = codecs.lookup(name).name
            if not encoding.startswith(("utf", "ascii")) and encoding != "iso8859-1":
                return body.decode(encoding, errors="replace")
        except (LookupError, ValueError):
            continue
    return body.decode("cp1252", errors="replace")  # what browsers take Latin-1 and ASCII to mean
