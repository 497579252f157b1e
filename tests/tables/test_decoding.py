import gzip
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpuskit.errors import InputError, UsageError
from corpuskit.tables import decoding
from corpuskit.tables.decoding import read_lines, read_pieces, read_text
from corpuskit.tables.garbling import CODE_PAGE, why_suspect

LINES = ["नेपाल\tn e . p a l", "", "मैथिली भाषा।"]
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


def decode_text(data, name, encoding=None):
    stream = io.BytesIO(data)
    stream.name = name
    return "".join(read_pieces(stream, encoding=encoding))


@pytest.mark.parametrize("encoding", ["utf-8", *WIDE])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_unicode_form_reads_the_same(encoding, mark, end, pack, monkeypatch):
    monkeypatch.setattr(decoding, "_BLOCK_BYTES", 17)  # cuts characters and line ends in two
    data, stated = pack((mark + end.join(LINES) + end).encode(encoding)), None if mark else encoding
    assert list(read_lines(io.BytesIO(data), encoding=stated)) == LINES
    assert decode_text(data, "x", stated) == "\n".join(LINES) + "\n"


@pytest.mark.parametrize("encoding", WIDE)
def test_without_a_mark_wide_text_asks_for_its_encoding(encoding):
    with pytest.raises(InputError, match=r"UTF-16 without a mark.*--encoding"):
        decode_text("\n".join(LINES).encode(encoding), "x")


def test_windows_latin_is_read_and_other_code_pages_are_named():
    assert decode_text("don’t say “schön café”".encode("cp1252"), "x") == "don’t say “schön café”"
    for text, page in (("привет мир", "cp1251"), ("żółty", "cp1250"), ("schöne Männer", "mac_roman")):
        assert text in decode_text(f"first\n{text}\n".encode(page), "x", encoding=page)
    assert why_suspect(decode_text("привет мир".encode("cp1251"), "x")) == CODE_PAGE
    assert why_suspect("été à côté, açúcar ààá ọ̀") is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_an_empty_file_has_no_text(encoding, tmp_path):
    (tmp_path / "a.txt").write_bytes("".encode(encoding))
    assert read_text(tmp_path / "a.txt") == ""


def test_a_named_code_page_does_not_garble_unicode():
    assert decode_text("नेपाल".encode(), "x", encoding="cp1252") == "नेपाल"
    with pytest.raises(UsageError, match="no encoding"):
        decode_text(b"a", "x", encoding="base64")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("नेपाल\nराष्ट्र\n".encode() + b"\xff\n", "line 3: is damaged, or is not in utf-8"),
        (gzip.compress(b"text" * 100, mtime=0)[:-9], "cut short"),
        (b"%PDF-1.7", "PDF"),
        (b"RIFF\x24\0\0\0WAVEfmt \x10\0\0\0\x01\0", "not text"),
    ],
)
def test_damage_is_named(data, message):
    with pytest.raises(InputError, match=message):
        decode_text(data, "x")


def test_limits_and_missing_files(tmp_path, monkeypatch):
    monkeypatch.setattr(decoding, "MAX_LINE_CHARS", 1000)
    with pytest.raises(InputError, match="line 2: has a line of more"):
        list(read_lines(io.BytesIO(gzip.compress(b"ok\n" + b"a" * 10**6))))
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path / "absent.txt")


@given(st.sampled_from([b"", b"\xff\xfe", b"\xef\xbb\xbf", b"\x1f\x8b"]), st.binary(max_size=40))
def test_any_bytes_give_text_or_an_input_error(start, rest):
    try:
        assert "\r" not in decode_text(start + rest, "x")
    except InputError as error:
        assert error.source == "x"
