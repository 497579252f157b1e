"""Bytes to text, trusting the bytes over what is said about them."""

from email.message import Message

from bs4.dammit import EncodingDetector, UnicodeDammit


def decode(body: bytes, content_type: str = "") -> str:
    """Read `body` as UTF-8 if it mostly is, and otherwise as it is marked or declared.

    News sites cut teasers inside a letter, and for that one flaw UnicodeDammit would garble the whole page.
    """
    text = body.decode("utf-8-sig", errors="replace")
    if text.count("\ufffd") <= (len(text) - len(text.encode("ascii", errors="ignore"))) / 4:
        return text
    header = Message()
    header["Content-Type"] = content_type
    declared = header.get_content_charset() or EncodingDetector.find_declared_encoding(body, is_html=True)
    # Browsers take Latin-1 to mean Windows Latin, which has curly quotes where it has control characters.
    encodings = [declared, "cp1252"] if declared and declared != "iso-8859-1" else ["cp1252"]
    return UnicodeDammit(body, user_encodings=encodings).unicode_markup or ""
