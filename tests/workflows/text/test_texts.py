import gzip
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpuskit.store import documents
from corpuskit.store.corpus import Corpus
from corpuskit.tables.json_values import json_values
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.text.documents import add_texts, export_texts, text_stats
from tests.support.documents import word

LINES = ["नेपाल  सुन्दर देश हो ।", "उनले काम गर्\u200dयाे।", "मूल्य रु. 1,200 &amp; कर"]
PREETI, UNICODE = "g]kfn ;/sf/sf] sfd", "नेपाल सरकारको काम"


@pytest.fixture
def corpus(tmp_path):
    init(tmp_path / "corpus", language="ne")
    with Corpus(tmp_path / "corpus") as opened:
        yield opened


@pytest.fixture
def write(tmp_path):
    def write(name, lines, encoding="utf-8"):
        content = "\r\n".join(lines).encode(encoding)
        (tmp_path / name).write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
        return tmp_path / name

    return write


def texts(corpus):
    return list(documents.iter_texts(corpus))


def records(lines, field="text"):
    return [json.dumps({"id": 1, field: line}) for line in lines]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["a.txt", "a.txt.gz", "a.jsonl", "a.jsonl.gz", "json-by-content"])
def test_text_is_kept_as_typed(corpus, write, name, encoding):
    lines = records(LINES) if "json" in name else LINES
    report = add_texts(corpus, write(name, ["", *lines, " "], encoding))
    assert (report.added, report.problems, texts(corpus)) == (3, [], LINES)


def test_duplicates_are_dropped_within_and_across_files(corpus, write):
    empty = documents.fingerprint(corpus)
    report = add_texts(corpus, write("a.txt", [*LINES, " नेपाल सुन्दर\u00a0देश हो ।"]))
    assert (report.added, report.duplicates) == (3, 1)
    before = documents.fingerprint(corpus)
    assert add_texts(corpus, write("b.jsonl", records(LINES))).duplicates == 3
    assert documents.fingerprint(corpus) == before != empty


def test_more_than_one_batch_keeps_its_order(corpus, write):
    lines = [f"वाक्य {n}" for n in range(5100)]
    add_texts(corpus, write("a.txt", lines))
    assert texts(corpus) == lines and documents.count_documents(corpus) == 5100


def test_bad_lines_and_files_cost_only_themselves(cli, corpus, write, tmp_path):
    lines = [
        *records(LINES[:1]),
        '{"text": "cut',
        "[1]",
        '{"body": "x"}',
        '{"text": "\\ud800"}',
        *records(LINES[1:2]),
    ]
    files = [
        tmp_path / "missing.txt",
        write("a.jsonl", lines),
        write("empty.txt", []),
        write("b.txt", LINES[2:]),
    ]
    result = cli("-C", corpus.root, "text", "add", *files)
    assert result.code == 1 and texts(corpus) == LINES and "left out 4 bad lines" in result.out
    for part in ("missing.txt", "line 2: not a JSON object", "line 4", "--field", "line 5", "empty.txt"):
        assert part in result.err


def test_a_folder_and_another_field(corpus, write, tmp_path):
    (tmp_path / "in").mkdir()
    write("in/a.jsonl.gz", records(LINES, "body"))
    write("in/notes.doc", ["अरू"])
    assert not add_texts(corpus, tmp_path / "in", text_field="body").problems
    assert texts(corpus) == LINES


def test_preeti_is_reported_and_converted_on_request(corpus, write):
    file = write("a.txt", [PREETI, "5", LINES[2]])
    assert "--preeti" in add_texts(corpus, file).problems[0].message
    assert texts(corpus) == ["5", LINES[2]]
    assert add_texts(corpus, file, preeti=True).converted == 2
    assert texts(corpus) == [LINES[2], UNICODE, "छ"]
    assert [d.typed for d in documents.iter_documents(corpus)] == [None, PREETI, "5"]
    assert add_texts(corpus, file, preeti=True).added == 0


def garbled(text, page="cp1252"):
    """As Windows reads it, which passes on the five bytes that its code page lacks."""
    return "".join(bytes([byte]).decode(page, "ignore") or chr(byte) for byte in text.encode())


DAMAGED = "राष्ट्र ठूलो छ".encode().decode("cp1252", "ignore")


@pytest.mark.parametrize(
    ("typed", "text"),
    [
        *((garbled(UNICODE, page), UNICODE) for page in ("cp1252", "latin-1", "mac_roman")),
        (garbled(garbled(UNICODE)), UNICODE),
        (garbled("काठमाडौं ठूलो छ").replace("\xa0", " "), "काठमाडौं ठूलो छ"),
        (garbled("काठमाडौं “𑒧𑒻𑒟𑒱𑒪𑒲” café"), "काठमाडौं “𑒧𑒻𑒟𑒱𑒪𑒲” café"),
        (f"café {UNICODE} {garbled('नेपाल')}", f"café {UNICODE} नेपाल"),
    ],
)
def test_mojibake_is_undone_and_reported(cli, corpus, write, typed, text):
    result = cli("-C", corpus.root, "text", "add", write("a.txt", [LINES[0], typed]))
    assert result.code == 0 and "encoding of 1" in result.out and "line 2" in result.err
    assert [(d.text, d.typed) for d in documents.iter_documents(corpus)] == [(LINES[0], None), (text, typed)]


def test_mojibake_that_lost_bytes_is_not_guessed_at(corpus, write):
    report = add_texts(corpus, write("a.txt", [DAMAGED]))
    assert "mojibake" in report.problems[0].message and not texts(corpus) and not report.repaired


def test_a_rare_garbled_line_is_only_a_warning(corpus, write):
    report = add_texts(corpus, write("a.txt", [DAMAGED, *(f"वाक्य {n}" for n in range(100))]))
    assert (report.added, report.skipped, len(report.warnings), report.problems) == (100, 1, 1, [])


@pytest.mark.parametrize("name", ["a.json", "a.json.gz", "by-content"])
@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize(
    "value",
    [LINES, [{"text": line} for line in LINES], {"n": 3, "articles": [{"text": line} for line in LINES]}],
    ids=["strings", "objects", "wrapped"],
)
def test_a_json_array(corpus, write, name, indent, value):
    lines = json.dumps(value, indent=indent, ensure_ascii=False).split("\n")
    assert (add_texts(corpus, write(name, lines, "utf-16")).problems, texts(corpus)) == ([], LINES)


def test_a_faulty_array_keeps_what_is_sound(corpus, write):
    first, second, third = records(LINES)
    report = add_texts(corpus, write("a.json", ["[", f"{first},", "7,", f"{second},", third[:20]]))
    assert texts(corpus) == LINES[:2]
    assert [problem.subject[-6:] for problem in report.problems] == ["line 3", "line 5"]
    assert "too deeply" in add_texts(corpus, write("b.json", ["[" * 100_000])).problems[0].message


def test_documents_and_subtitles_give_their_speech(corpus, write, tmp_path):
    (tmp_path / "in").mkdir()
    cue = ["1", "00:00:01,000 --> 00:00:02,000", "गीता: म घर", "जान्छु"]
    write("in/a.srt", cue)
    write("in/b.txt", [*cue[:2], "<i>तिमी आऊ</i>"])
    preeti = f'<w:r><w:rPr><w:rFonts w:ascii="Preeti"/></w:rPr><w:t>{PREETI}</w:t></w:r>'
    (tmp_path / "in" / "c.docx").write_bytes(word(f"<w:p>{preeti}</w:p><w:p><w:r><w:t>हो</w:t></w:r></w:p>"))
    assert not add_texts(corpus, tmp_path / "in").problems
    assert texts(corpus) == ["म घर जान्छु", "तिमी आऊ", UNICODE, "हो"]


def test_text_that_opens_with_a_bracket_is_no_array(corpus, write):
    assert add_texts(corpus, write("a.txt", ["[हाँसो] घर", '["घर"]'])).added == 2


_SCALARS = st.none() | st.integers() | st.floats(allow_nan=False) | st.text(max_size=5)


@given(
    st.lists(_SCALARS | st.dictionaries(st.text(max_size=3), st.lists(_SCALARS, max_size=2))),
    st.integers(1, 9),
)
def test_an_array_reads_the_same_in_pieces_of_any_size(items, size):
    text = json.dumps(items, indent=1)
    pieces = (text[at : at + size] for at in range(0, len(text), size))
    assert [value for _, value in json_values(pieces, "a.json")] == items


def test_export_and_stats(cli, corpus, write, tmp_path):
    record = {"text": "एक\nदुई\u2028तीन", "title": "शीर्षक", "url": "http://127.0.0.1/a", "date": "हिजो"}
    add_texts(corpus, [write("a.txt", LINES), write("b.jsonl", [json.dumps(record)])])
    command = ("-C", corpus.root, "text")
    assert cli(*command, "export", "--source", "a.txt").out.splitlines() == LINES
    assert (
        json.loads(cli(*command, "export", "--format", "jsonl").out.splitlines()[-1]).items()
        >= record.items()
    )
    assert [(s.source, s.documents, s.words) for s in text_stats(corpus).sources] == [
        ("a.txt", 3, 13),
        ("b.jsonl", 1, 3),
    ]
    assert cli(*command, "stats").out.splitlines()[-1].split()[:3] == ["total", "4", "16"]
    export_texts(corpus, tmp_path / "all.jsonl.gz")
    init(tmp_path / "copy", language="ne")
    with Corpus(tmp_path / "copy") as copy:
        add_texts(copy, tmp_path / "all.jsonl.gz")
        assert list(documents.iter_documents(copy)) == list(documents.iter_documents(corpus))


def test_export_replaces_no_file_unasked(cli, corpus, write):
    file = write("a.txt", LINES)
    assert cli("-C", corpus.root, "text", "export", file).code == 1 and file.stat().st_size
    assert cli("-C", corpus.root, "text", "export", corpus.database, "--overwrite").code == 1
    assert cli("-C", corpus.root, "text", "export", file, "--overwrite").code == 0 and not file.stat().st_size


def test_any_bytes_are_stored_or_reported(corpus):
    @given(
        st.sampled_from([b"", b'{"text": ', b'{"text": "', b'[{"text": ']),
        st.binary(max_size=20) | st.text().map(str.encode),
    )
    def check(start, rest):
        report = add_texts(corpus, io.BytesIO(start + rest))
        assert report.added or report.duplicates or report.problems

    check()
