"""Subtitles and word processors' files beside the audio."""

import random

import av
import pytest

from corpuskit.errors import InputError
from corpuskit.formats.source import Reading
from corpuskit.formats.transcripts import office, subtitles
from corpuskit.formats.transcripts.files import read_transcript
from corpuskit.formats.transcripts.findings import Findings
from corpuskit.text.language import load_language
from tests.support.documents import package, table, word

SRT = """1
00:00:00,500 --> 00:00:01,250 X1:10
{\\an8}<i>Sita: एक</i> <हाँसो>
2

2
00:00:01,000 --> 00:00:02,000
<font color="red">Gita: तीन</font> & चार

3
00:00:02,100 --> 00:00:02,900
- Sita: पाँच
- Gita: छ
"""
VTT = """WEBVTT - a talk
Kind: captions

NOTE said by
two people

STYLE
::cue { color: red }

opening
00:00.500 --> 00:01.250 align:start
<v.loud Sita><c.x>एक</c> &lt;हाँसो&gt;
2

00:00:01.000 --> 00:00:02.000
<v Gita>तीन &amp; चार</v>

00:02.100 --> 00:02.900
<v Sita>पाँच</v> <v Gita>छ</v>
"""
CUES = (
    ("एक <हाँसो>\n2", 0.5, 1.25, "Sita", (), ()),
    ("तीन & चार", 1.0, 2.0, "Gita", (), ()),
    ("पाँच\nछ", 2.1, 2.9, None, (("Sita", "पाँच"), ("Gita", "छ")), ()),
)


def parse_subtitles(text, source):
    return subtitles.parse_subtitles(text, source, Findings())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_subtitles_however_they_were_saved(make, read, encoding, newline):
    texts = {"a.srt": SRT, "b.VTT": VTT, "c.ne.srt": SRT, "d.txt": SRT}
    files = {name: text.replace("\n", newline).encode(encoding) for name, text in texts.items()}
    found = read(make(files | {f"{stem}.wav": 3.0 for stem in "abcd"}), language=load_language("ne"))
    assert [recording.utterances for recording in found.recordings] == [CUES] * 4
    assert found.errors == found.remarks == []


def test_cues_have_the_times_that_ffmpeg_reads(tmp_path):
    noise = random.Random(0)
    times = sorted(noise.sample(range(2 * 3600_000), 60))
    clocks = [f"{t // 3600_000:02}:{t // 60_000 % 60:02}:{t // 1000 % 60:02},{t % 1000:03}" for t in times]
    text = "".join(f"{n + 1}\n{clocks[2 * n]} --> {clocks[2 * n + 1]}\n{n} sheep\n\n" for n in range(30))
    (tmp_path / "a.srt").write_text(text, "utf-8")
    with av.open(str(tmp_path / "a.srt")) as file:
        theirs = [
            (bytes(p).decode(), p.pts / 1000, (p.pts + p.duration) / 1000) for p in file.demux() if p.size
        ]
    assert [cue[:3] for cue in parse_subtitles(text, tmp_path)] == theirs


def srt(*cues):
    return "\n".join(f"00:00:{a:06.3f} --> 00:00:{b:06.3f}\n{text}\n" for a, b, text in cues)


def transcript(tmp_path, content, name="a.srt", language=None):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    findings = Findings()
    utterances, _ = read_transcript(tmp_path / name, Reading(language=language), findings)
    return [(u.start_s, u.end_s, u.text) for u in utterances], findings


@pytest.mark.parametrize("times", ["00:00:02,000 --> 00:00:02,000", "00:0x:02,000 --> 00:00:03,000"])
@pytest.mark.parametrize(("next_s", "kept"), [(3, [(1, 2, "one"), (2, 3, "two")]), (2, [(1, 2, "one\ntwo")])])
def test_a_cue_with_bad_times_keeps_its_words(tmp_path, times, next_s, kept):
    text = f"{srt((1, 2, 'one'))}\n2\n{times}\ntwo\n\n{srt((next_s, 4, 'three'))}"
    found, findings = transcript(tmp_path, text)
    assert found == [*kept, (next_s, 4, "three")] and "at 2 s" in findings.doubts[0]


@pytest.mark.parametrize(
    ("shown", "said"),
    [
        (["a", "a b", "a b c", "d", "d e"], [(0, 3, "a b c"), (3, 5, "d e")]),
        (["<u>a</u> b", "a <u>b</u>", "<u>b</u> c", "b <u>c</u>"], [(0, 2, "a b"), (2, 4, "b c")]),
        (["a b c", "b c d", "c d e"], [(0, 3, "a b c d e")]),
        (["a", "a\nb", "b\nb", "b\nc"], [(0, 1, "a"), (1, 2, "b"), (2, 3, "b"), (3, 4, "c")]),
        (["a", "a", "a", "b", "b", "b"], [(n, n + 1, x) for n, x in enumerate("aaabbb")]),  # a list of words
    ],
)
def test_what_is_shown_again_counts_once(tmp_path, shown, said):
    assert transcript(tmp_path, srt(*((n, n + 1, x) for n, x in enumerate(shown))))[0] == said


def test_a_translation_in_the_same_script_is_known_by_its_words(tmp_path):
    noise = random.Random(0)
    ours, theirs = ([f"{a}{b}" for a in letters for b in "aeiou"] for letters in ("ptkmn", "bdglr"))
    upper, more, lower = ([" ".join(noise.choices(x, k=4)) for _ in range(20)] for x in (ours, ours, theirs))

    def cues(second):
        return srt(*((n, n + 1, f"{a}\n{b}") for n, (a, b) in enumerate(zip(upper, second, strict=True))))

    found, findings = transcript(tmp_path, cues(lower))
    assert [text for *_, text in found] == upper and "second language" in findings.doubts[0]
    wrapped = [f"{more[n]}\n" * (n % 3) + line for n, line in enumerate(lower)]
    found, _ = transcript(tmp_path, cues(wrapped))
    assert [text.split("\n") for *_, text in found] == [
        [x] + [more[n]] * (n % 3) for n, x in enumerate(upper)
    ]
    for second in (more, ["ba de again"] * 20):
        assert [text.split("\n")[1] for *_, text in transcript(tmp_path, cues(second))[0]] == second


def test_the_speech_is_the_line_in_the_language_s_script(tmp_path):
    text = srt((0, 1, "I go home\nम घर जान्छु"), (1, 2, "yes\nहो"))
    assert transcript(tmp_path, text, language=load_language("ne"))[0] == [(0, 1, "म घर जान्छु"), (1, 2, "हो")]


def test_scrolling_captions_say_each_line_once(tmp_path):
    text = (
        "WEBVTT\n\n00:00.000 --> 00:01.000\n \none<00:00.500><c> two</c>\n\n"
        "00:01.000 --> 00:01.010\none two\n\n"
        "00:01.010 --> 00:02.000\none two\nthree<00:01.500><c> four</c>\n"
    )
    assert [cue.text for cue in parse_subtitles(text, tmp_path)] == ["one two", "three four"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SRT.replace("00:00:0", "00:0x:0"), "line 2: has no cue with times that can be read"),
        (VTT.replace("Kind: captions", "X-TIMESTAMP-MAP=MPEGTS:900000,LOCAL:00:00:00.000"), "broadcast"),
        (SRT + "<" * 20_000, "a cue of over"),
        ("just text", "no cue with times"),
    ],
    ids=range(4),
)
def test_bad_subtitles_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        parse_subtitles(text, tmp_path)


def test_any_subtitles_are_read_or_refused(tmp_path):
    noise, lines, read = random.Random(0), (SRT + VTT).split("\n"), 0
    path = tmp_path / "a.srt"
    for _ in range(1000):
        chosen = [line[: noise.choice([None] * 9 + [12])] for line in noise.choices(lines, k=8)]
        try:
            path.write_text("\n".join([noise.choice(["WEBVTT\n", lines[1]]), *chosen]), "utf-8")
            cues, _ = read_transcript(path, Reading(), Findings())
        except InputError:
            continue
        read += bool(cues)
        assert all(cue.text.strip() and 0 <= cue.start_s < cue.end_s for cue in cues)
    assert 200 < read < 1000


DOCX = word(
    """<w:p><w:pPr><w:tabs><w:tab/></w:tabs></w:pPr><w:r><w:t>A:</w:t><w:tab/><w:t>ने</w:t></w:r>
    <w:del><w:r><w:delText>गलत</w:delText></w:r></w:del><w:ins><w:r><w:t>पाल</w:t></w:r></w:ins>
    <w:r><w:rPr><w:vanish/></w:rPr><w:t>hidden</w:t></w:r><w:r><w:instrText>PAGE</w:instrText></w:r>
    <w:r><w:pict><w:p><w:r><w:t>box</w:t></w:r></w:p></w:pict><w:br/><w:t>B: घर</w:t></w:r></w:p><w:p/>"""
)
ODT = package(
    "content.xml",
    """<o:document-content xmlns:o="o" xmlns:t="t"><o:body><o:text><t:tracked-changes><t:p>गलत</t:p>
    </t:tracked-changes><t:p>A:<t:s/><t:span>ने</t:span>पाल<t:note><t:p>foot</t:p></t:note></t:p><t:list>
    <t:list-item><t:p>B: <o:annotation><t:p>why?</t:p></o:annotation>घर</t:p></t:list-item></t:list>
    </o:text></o:body></o:document-content>""",
)


def run(text, properties=""):
    return f"<w:r><w:rPr>{properties}</w:rPr><w:t>{text}</w:t></w:r>"


def font(name):
    return f'<w:rFonts w:ascii="{name}"/>'


def control(content, properties=""):
    return f"<w:sdt><w:sdtPr>{properties}</w:sdtPr><w:sdtContent>{content}</w:sdtContent></w:sdt>"


STYLES = (
    f'<w:style w:styleId="old"><w:rPr>{font("Preeti")}</w:rPr></w:style>'
    '<w:style w:styleId="older"><w:basedOn w:val="old"/></w:style>'
)
OLDER = '<w:pPr><w:pStyle w:val="older"/></w:pPr>'


@pytest.mark.parametrize(
    ("body", "text"),
    [
        (f'<w:p>{run("ma")}<w:r><w:sym w:font="Symbol" w:char="F071"/></w:r>{run("a")}</w:p>', "maθa"),
        (f'<w:p>{run("m")}<w:r><w:sym w:font="Doulos SIL" w:char="0259"/></w:r></w:p>', "mə"),
        (f"<w:p>{run('a')}{run('b', font('Symbol'))}</w:p>", "aβ"),
        (f"<w:p>{run('l', font('Preeti'))}{run('stfa', font('Preeti'))}{run(' ok')}</w:p>", "किताब ok"),
        (f"<w:p>{OLDER}{run('g]kfn घर ')}{run('radio', font('Arial'))}</w:p>", "नेपाल घर radio"),
        (
            control(
                f"<w:p>{run('a ')}{control(run('b'))}{control(run('Click'), '<w:showingPlcHdr/>')}</w:p>"
            ),
            "a b",
        ),
        (f"<w:tbl><w:tr>{control('<w:tc><w:p>' + run('a') + '</w:p></w:tc>')}</w:tr></w:tbl>", "a"),
    ],
    ids=range(7),
)
def test_symbols_fonts_and_content_controls(tmp_path, body, text):
    found, findings = transcript(tmp_path, word(body, styles=STYLES), "a.docx")
    assert (found, findings.doubts) == ([(None, None, text)], [])


def test_an_open_document_in_preeti(tmp_path):
    xml = """<o:d xmlns:o="o"><o:automatic-styles><o:style o:name="T1">
    <o:text-properties o:font-name="Preeti"/>
    </o:style></o:automatic-styles><o:p>my <o:span o:style-name="T1">g]kfn</o:span> too</o:p></o:d>"""
    assert transcript(tmp_path, package("content.xml", xml), "a.odt")[0] == [(None, None, "my नेपाल too")]


def test_what_a_document_does_not_give_is_named(tmp_path):
    smiley = '<w:r><w:sym w:font="Wingdings" w:char="F04A"/></w:r>'
    body = f"<w:p>{run('a')}{smiley}{run('usiky', font('Kruti Dev 010'))}</w:p>"
    _, findings = transcript(
        tmp_path, word(body, footnotes=f"<w:footnote>{run('foot')}</w:footnote>"), "a.docx"
    )
    assert "Wingdings" in findings.doubts[0] and "usiky" in findings.doubts[1]
    assert findings.left_out == ["footnotes: “foot”"]
    left_out = transcript(tmp_path, DOCX, "a.docx")[1].left_out
    assert left_out == ["hidden words: “hidden”", "text boxes: “box”", "tracked deletions: “गलत”"]


def test_documents_give_their_running_text(make, read):
    rows = table(*[(n, "AB"[n % 2], text) for n, text in enumerate(["नेपाल", "घर"] * 2)])
    found = read(
        make({"a.docx": DOCX, "b.odt": ODT, "c.docx": rows} | {f"{stem}.wav": 0.1 for stem in "abc"})
    )
    turns = (("A", "नेपाल"), ("B", "घर"))
    assert [recording.utterances[0].turns for recording in found.recordings] == [turns, turns, turns * 2]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\xd0\xcf\x11\xe0", "damaged or locked"),
        (package("x", ""), "is not a Word"),
        (word("<w:p>" * 100 + "</w:p>" * 100), "nests deeper"),
        (word(" " * 5000), "unpacks to more"),
        (package("content.xml", '<!DOCTYPE a [<!ENTITY x "y">]><a>&x;</a>'), "entities"),
        (table(("A", "म घर जान्छु", "I go home")), "more than one column"),
    ],
    ids=range(6),
)
def test_bad_documents_are_refused(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(office, "MAX_DOCUMENT_BYTES", 4000)
    (tmp_path / "a.docx").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_transcript(tmp_path / "a.docx", Reading(), Findings())


def test_a_damaged_document_is_read_whole_or_refused(tmp_path):
    noise, path = random.Random(0), tmp_path / "a.docx"
    for _ in range(400):
        data = bytearray(DOCX)
        data[noise.randrange(len(data))] = noise.randrange(256)
        path.write_bytes(data)
        try:
            assert office.read_document(path, Findings()).split() == ["A:", "नेपाल", "B:", "घर"]
        except InputError as error:
            assert error.source == str(path)


def test_what_looks_like_a_transcript_and_is_not_used_is_named(make, read):
    files = {
        "a.wav": 3.0,
        "a.txt": "एक <हाँसो> 2 तीन & चार पाँच छ",
        "a.lab": "एक",
        "a.srt": SRT,
        "b.wav": 0.1,
        "b.doc": b"",
        "b.pdf": b"",
    }
    found = read(make(files | {"c.txt": "दुई", "README.txt": "", "paper.pdf": b"", "sheet.csv": "x"}))
    said = " ".join(found.remarks)
    assert (
        found.recordings[0].utterances == CUES and "another file gives the same words" in found.decisions[-1]
    )
    assert all(name in said for name in ("a.lab", "b.doc", "b.pdf", "c.txt", "sheet.csv"))
    assert not any(name in said for name in ("a.txt", "README", "paper"))
