"""The transcripts that other tools write: tables of turns, interlinear texts, CHAT, Transcriber and JSON."""

import json
import random

import pytest

from corpuskit.errors import InputError
from corpuskit.formats.source import Reading
from corpuskit.formats.transcripts.files import read_transcript
from corpuskit.formats.transcripts.findings import Findings

A, B = "ngai nta de sa na, ma.", "nang gara de sa na?"
NAMED = [(A, 0.5, 2.25, "Gita"), (B, 2.25, 4.0, "Hari")]
UNNAMED = [(*one[:3], None) for one in NAMED]
FILES = {
    "fave.txt": f"GR\tGita\t0.5\t2.25\t{A}\nHT\tHari\t2.25\t4\t{B}\n",
    "elan.txt": f"tx@G\tGita\t00:00:00.500\t0.5\t00:00:02.250\t2.25\t{A}\n"
    f"tx@H\tHari\t00:00:02.250\t2.25\t00:00:04.000\t4.0\t{B}\n",
    "sheet.csv": f'Speaker;Start;Duration;Text;Notes\nGita;0,5;1,75;{A};\nHari;2,25;1,75;"{B}";a dog barks\n',
    "console.txt": f"[00:00.500 --> 00:02.250]  Gita: {A}\n[00:02.250 --> 00:04.000]  Hari: {B}\n",
    "toolbox.sfm": "\\_sh v3.0  400  Text\n\\id tale\n\n\\ref tale.1\n\\sound tale.wav 0.5 2.25\n\\sp Gita\n"
    "\\tx ngai  nta   de\n\\ge I  house to\n\n\\tx sa\nna, ma.\n\\ft I will go\nhome.\n\n"
    f"\\ref tale.2\n\\ELANBegin 00:00:02.250\n\\ELANEnd 00:00:04.000\n\\ELANParticipant Hari\n\\tx {B}\n",
    "flex.flextext": f"""<document version="2"><interlinear-text><item type="title">Tale</item><paragraphs>
    <paragraph><phrases><phrase begin-time-offset="500" end-time-offset="2250" speaker="Gita">
    <item type="segnum">1</item><item type="txt">{A}</item><item type="gls">I will go home.</item></phrase>
    <phrase begin-time-offset="2250" end-time-offset="4000" speaker="Hari"><words>"""
    + "".join(
        f'<word><item type="txt">{w}</item><item type="txt">x</item><item type="gls">y</item></word>'
        for w in B[:-1].split()
    )
    + '<word><item type="punct">?</item></word></words></phrase></phrases></paragraph></paragraphs>'
    "</interlinear-text></document>",
    "clan.cha": "@UTF8\n@Begin\n@Participants:\tINV Gita Investigator,\n\tPAR Hari Participant\n"
    "*INV:\t+< ngai (.) <nta de> [>] sa\n\tna , ma@i . \x15500_2250\x15\n%mor:\tpro|I\n"
    "*PAR:\tna:ng 0gaw gara+de sa(i) [: sai] na ? \x152250_4000\x15\n@End\n",
    "transcriber.trs": f"""<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE Trans SYSTEM "trans-14.dtd">
    <Trans><Speakers><Speaker id="spk1" name="Gita"/><Speaker id="spk2" name="Hari"/></Speakers><Episode>
    <Section><Turn speaker="spk1" startTime="0" endTime="2.25"><Sync time="0"/>\n<Sync time="0.5"/>
    {A[:8]}<Comment desc="soft"/>{A[8:]}</Turn><Turn speaker="spk1 spk2" startTime="2.25" endTime="4">
    <Sync time="2.25"/><Who nb="1"/><Who nb="2"/>{B}</Turn></Section></Episode></Trans>""",
    "whisperx.json": json.dumps(
        {"segments": [{"text": f" {x}", "start": a, "end": b, "speaker": who} for x, a, b, who in NAMED]}
    ),
}
NAMELESS = {
    "aeneas.csv": f'f000001,0.500,2.250,"{A}"\nf000002,2.250,4.000,"{B}"\n',
    "aeneas.txt": f"f000001 0.500 2.250 {A}\nf000002 2.250 4.000 {B}\n",
    "whisper.tsv": f"start\tend\ttext\n500\t2250\t{A}\n2250\t4000\t{B}\n",
    "youtube.sbv": f"0:00:00.500,0:00:02.250\n{A}\n\n0:00:02.250,0:00:04.000\n{B}\n",
    "cpp.json": json.dumps(
        {
            "transcription": [
                {"text": x, "offsets": {"from": a * 1000, "to": b * 1000}} for x, a, b, _ in NAMED
            ]
        }
    ),
    "pipeline.json": json.dumps({"chunks": [{"text": x, "timestamp": [a, b]} for x, a, b, _ in NAMED]}),
}


@pytest.mark.parametrize(("files", "said"), [(FILES, NAMED), (NAMELESS, UNNAMED)])
def test_each_format_gives_the_same_utterances(make, read, files, said):
    texts = {name + name[name.index(".") :]: text for name, text in files.items()}
    found = read(make(texts | {f"{name}.wav": 4.0 for name in files}))
    assert {one.name: [u[:4] for u in one.utterances] for one in found.recordings} == dict.fromkeys(
        files, said
    )
    assert found.errors == found.remarks == []


def sounds(files):
    return {f"{name}.wav": 4.0 for name in files}


@pytest.fixture
def parse(tmp_path):
    def run(name, text):
        (tmp_path / name).write_text(text, "utf-8")
        return read_transcript(tmp_path / name, Reading(), Findings())[0]

    return run


def test_chat_keeps_what_was_said(parse):
    [one] = parse(
        "a.cha", "@Begin\n*CHI:\t<I want> [/] I want &-um goed [: went] &=laughs xxx +...\n*MOT:\t0 ."
    )
    assert (one.speaker, one.text) == ("CHI", "I want I want um goed [laughs] [unintelligible]")


def test_without_times_the_records_are_turns(parse):
    [one] = parse("a.txt", f"\\ref 1\n\\sp A\n\\tx {A}\n\\ft x\n\\ref 2\n\\sp B\n\\tx {B}\n")
    assert (one.end_s, one.turns) == (None, (("A", A), ("B", B)))


def test_a_row_without_times_keeps_its_words(parse):
    found = parse("a.txt", f"A\t0\t1\t{A}\nB\t\t\tyes\nA\t2\t3\t{B}\nB\t3\t4\t{A}\n")
    assert found[1] == ("yes", 1, 2, "B", (), ())


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.txt", "0.0\t1.0\tf000001\n1.0\t2.0\tf000002\n", "ids"),
        ("a.txt", "".join(f"{t}\t{n}\t{n + 1}\t{A}\n" for n in (0, 5) for t in ("tx", "ft")), "several rows"),
        ("a.sfm", "\\lx dog\n\\ge dog\n", r"without a field \\tx"),
        ("a.sfm", "\\id a\n\\ref 1\n\\tx x\n\\ref 2\n\\tx x\n\\id b\n\\ref 1\n\\tx y", "holds 2 texts"),
        ("a.trs", '<Trans><Turn startTime="x"/></Trans>', "cannot be read"),
        ("a.json", '{"segments": [\n{"text"', "line 2: is not valid JSON"),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_is_refused_with_its_cause(parse, name, text, cause):
    with pytest.raises(InputError, match=cause):
        parse(name, text)


def test_other_tables_and_json_beside_the_audio_are_no_transcripts(make, read):
    files = {"a.csv": "start,end,f0\n0.1,0.2,120\n", "a.json": '{"title": "A talk"}', "a.tsv": "x\ty\n"}
    found = read(make(files | {"a.wav": 0.5}))
    assert (found.recordings[0].utterances, len(found.remarks), found.errors) == ((), 3, [])


def test_damaged_files_are_read_or_refused(parse):
    noise = random.Random(0)
    for name, text in [*FILES.items(), *NAMELESS.items()] * 60:
        at, other = noise.randrange(len(text)), noise.randrange(len(text))
        try:
            found = parse(
                name, text[:at] + text[other : other + noise.randrange(6)] + text[at + noise.randrange(9) :]
            )
        except InputError:
            continue
        assert all(one.end_s is None or one.start_s < one.end_s for one in found)


@pytest.mark.parametrize(
    ("turn", "header", "footer"),
    [
        (
            "{who}  0:{t:02}\n{text}\n\n",
            "Interview\nMar 02, 2026 9:00AM • 10:05\n\n",
            "Transcribed by a service",
        ),
        ("\n{who}   0:{t:02}\n{text}\n", "Gita started transcription\n", "\nGita stopped transcription"),
        ("{who}\t{text}\nTC\t00:00:{t:02}.000 - 00:00:{t:02}.900\n\n", "file:///C:/a.eaf\n\n", ""),
        ("tx@{who}\t{text}\nft@{who}\tsomething is said\n\n", "", ""),
        ("{who}: {text}\nTranslation: something\nis said\n", "", ""),
        ("start={t}.0s stop={t}.9s {who}: {text}\n", "", ""),
        ("| {who} | 0:{t:02} | {text} |\n", "| Speaker | Time | Text |\n|---|---|---|\n", ""),
        ("{who}|{t}.0|{t}.9|{text}\n", "", ""),
        ("{who},{text}\n", "", ""),
        ("0:{t:02}\t{who}\t{text}\n", "Time\tWho\tSpeech\n", ""),
    ],
)
def test_the_texts_that_services_and_editors_export(parse, turn, header, footer):
    said = [("Gita", A), ("Hari", B)] * 2
    text = "".join(turn.format(who=who, text=text, t=3 + 7 * n) for n, (who, text) in enumerate(said))
    assert [part for one in parse("a.txt", header + text + footer) for part in one.parts] == said
