import shutil
import unicodedata

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from corpuskit.annotation import Annotation, Interval, Tier
from corpuskit.annotation.textgrid import format_textgrid

S = 0.1


def textgrid(**tiers):
    made = (
        Tier.from_units(name, [Interval(*unit) for unit in units], end=3.0) for name, units in tiers.items()
    )
    return format_textgrid(Annotation(tuple(made), 3.0))


@pytest.mark.parametrize(
    "typed",
    [
        "audio/Café ज़रा 1.2.wav",
        "Café ज़रा 1.2",
        "CAFÉ ज़रा 1.2.WAV",
        "Café ज़रा 1.2.mp3",
        ".\\audio\\Café ज़रा 1.2.wav",
        "C:\\Users\\Sita\\old place\\Café ज़रा 1.2.wav",
        unicodedata.normalize("NFD", "Café \u095bरा\xa01.2.wav"),
    ],
)
def test_file_names_as_people_type_them(make, read, typed):
    files = {"audio/Café ज़रा 1.2.wav": S, "audio/._Café ज़रा 1.2.wav": b"\0\5", "audio/Café ज़रा 1.wav": S}
    found = read(make(files | {"Transcripts.TSV": f"file\ttext\n{typed}\tराम\n"}))
    assert [text for *_, text in found.facts] == ["राम", ""]
    assert found.errors == found.remarks == []


def test_a_spreadsheet_that_dropped_leading_zeros(make, read):
    folder = make({"007.wav": S, "010.wav": S})
    book = openpyxl.Workbook()
    for row in (["File", "Text"], [7, "सात"], [10, "दस"]):
        book.active.append(row)
    book.save(folder / "transcripts.xlsx")
    assert read(folder).facts == [("007", None, None, "सात"), ("010", None, None, "दस")]


def test_namesakes_in_two_speakers_folders(make, read):
    files = {f"{who}/wavs/{n}.wav": S for who in ("ram", "sita") for n in "abc"} | {"ram/wavs/d.wav": S}
    table = (
        "file,speaker,text\nram\\wavs\\a,,एक\nx/sita/wavs/a.wav,,दुई\nb,Sita,तीन\nc,,चार\nsita/wavs/d,,पाँच\n"
    )
    found = read(make(files | {"transcripts.csv": table}))
    assert [(n, who, text) for n, who, _, text in found.facts if text] == [
        ("a", "ram", "एक"),
        ("a", "sita", "दुई"),
        ("b", "Sita", "तीन"),
    ]
    assert len(found.recordings) == 7
    assert "line 5: 'c' could be both" in found.errors[0]
    assert "line 6: there is no audio file 'sita/wavs/d'" in found.errors[1]


def test_each_folder_may_have_its_own_table(make, read):
    files = {"ram/a.wav": S, "ram/transcripts.tsv": "a.wav\tएक\n", "sita/a.wav": S}
    found = read(make(files | {"sita/transcripts.tsv": "a.wav\tदुई\n"}))
    assert found.facts == [("a", "ram", None, "एक"), ("a", "sita", None, "दुई")]


def test_one_table_for_several_sources(make, read):
    folder = make({"ram/a.wav": S, "sita/b.wav": S, "list.csv": "file;text\na;एक\nb;दुई\n"})
    found = read(folder / "ram", folder / "sita" / "b.wav", folder / "ram", transcripts=folder / "list.csv")
    assert ([fact[3] for fact in found.facts], found.errors) == (["एक", "दुई"], [])
    assert "--transcripts" in read(folder).remarks[0]
    assert read(folder, transcripts=folder / "typo.csv").recordings == []


def test_a_parents_table_is_read_only_when_asked_for(make, read):
    folder = make({"audio/a.wav": S, "transcripts.tsv": "audio/a.wav\tएक\n"})
    assert read(folder / "audio").facts == [("a", None, None, "")]
    assert read(folder / "audio", transcripts=folder / "transcripts.tsv").facts == [("a", None, None, "एक")]


def test_a_single_file_finds_its_row_and_minds_no_others(make, read):
    folder = make({"a.wav": S, "b.wav": S, "transcripts.tsv": "a.wav\tएक\nb.wav\tदुई\n"})
    found = read(folder / "a.wav")
    assert (found.facts, found.errors, found.remarks) == ([("a", None, None, "एक")], [], [])


def test_rows_that_contradict_each_other_give_no_transcript(make, read):
    table = "file\ttext\tstart\tend\na\tएक\t\t\na\tदुई\t\t\nb\tचार\t1\t2\nb\tतीन\t0\t1\nb\tतीन\t0\t1\n"
    found = read(make({"a.wav": S, "b.wav": S, "transcripts.tsv": table}))
    assert [fact[3] for fact in found.facts] == ["", "तीन | चार"]
    assert "line 3: gives a.wav another transcript than line 2" in found.errors[0]


def test_texts_beside_the_audio(make, read):
    files = {
        **{f"train/sita/session 2/{name}.wav": S for name in "abcde"},
        "train/sita/session 2/A.TXT": "एक\r\n".encode("utf-16"),
        "train/sita/session 2/b.wav.lab": "दुई\n",
        "train/sita/session 2/c.txt": "???? ??? ?????",
        "train/sita/session 2/d.txt": "0,5\t1,0\tतीन\n\\\t100\t200\n1.5\t2\tचार\n",
        "train/sita/session 2/e.lab": "0 100000 sil\n100000 300000 a\n",
    }
    found = read(make(files))
    assert found.facts == [
        (n, "sita", "train", t) for n, t in zip("abcde", ["एक", "दुई", "", "तीन | चार", ""], strict=True)
    ]
    assert found.recordings[3].utterances[0][1:3] == (0.5, 1.0)
    assert "c.txt" in found.errors[0] and "timed labels" in found.errors[1]


def test_texts_in_a_folder_of_their_own(make, read):
    files = {"wav/ram/a.wav": S, "wav/sita/a.wav": S, "txt/ram/a.txt": "एक", "txt/sita/a.txt": "दुई"}
    assert read(make(files)).facts == [("a", "ram", None, "एक"), ("a", "sita", None, "दुई")]


def test_what_is_passed_over(make, read):
    grid = textgrid(words=[(0, 1, "a")])
    files = {"audio/a.wav": 3.0, "audio/a.mp4": S, "audio/voice": S, "notes.pdf": b"%PDF", "old.zip": b""}
    files |= {
        "reference/a.TextGrid": grid,
        "reference/a.wav": S,
        "mine/corpus.db": b"",
        "mine/audio/x.wav": S,
    }
    folder = make(files | {".trash/b.wav": S})
    (folder / "audio" / "loop").symlink_to(folder)
    found = read(folder)
    assert [(r.audio.name, r.annotation) for r in found.recordings] == [("a.wav", None), ("voice", None)]
    assert "old.zip: was not opened" in found.remarks[0] and "a copy of a.wav" in found.remarks[1]


def test_sources_that_hold_nothing_are_named(make, read):
    folder = make({"a.txt": "x"})
    errors = read(folder, folder / "gone", folder / "a.txt").errors
    assert ["no audio" in errors[0], "no such file" in errors[1], "is not audio" in errors[2]] == [True] * 3


def test_a_tier_for_each_speaker_gives_timed_utterances(make, read):
    grid = textgrid(Ram=[(0, 1.5, "एक")], Sita=[(1, 2, "दुई"), (2, 3, "sil")])
    [recording] = read(make({"a.wav": 3.0, "a.TextGrid": grid})).recordings
    assert [u[:4] for u in recording.utterances] == [("एक", 0, 1.5, "Ram"), ("दुई", 1, 2, "Sita")]
    assert (recording.speaker, recording.annotation) == (None, None)


def test_words_translations_and_notes_are_no_speakers(make, read):
    others = {"Word": [(0, 1, "एक"), (1, 2, "sp")], "translation": [(0, 2, "one")], "notes": [(2, 3, "dog")]}
    files = {"a.wav": 3.0, "a.TextGrid": textgrid(sentence=[(0, 2, "एक।")], **others)}
    first, second = read(make(files | {"b.wav": 3.0, "b.TextGrid": textgrid(**others)})).recordings
    assert (first.utterances, len(first.annotation.tiers)) == ((("एक।", 0, 2, None, (), ()),), 3)
    assert second.utterances == (("एक", None, None, None, (), ()),)


CV = "client_id\tpath\tsentence_id\tsentence\tup_votes\n"
PUBLIC = {
    "openslr-43": (
        {"line_index.tsv": "nep_0258_01\tएक, दुई\nnep_0283_02\tतीन\n"}
        | {"wavs/nep_0258_01.wav": S, "wavs/nep_0283_02.wav": S},
        [("nep_0258_01", "0258", None, "एक, दुई"), ("nep_0283_02", "0283", None, "तीन")],
    ),
    "openslr-54": (
        {"asr_nepali/utt_spk_text.tsv": '0431eb\t4b9fc\t"एक\nf00000\t2483a\tदुई\n'}
        | {"asr_nepali/data/04/0431eb.flac": S},
        [("0431eb", "4b9fc", None, '"एक')],
    ),
    "openslr-143": (
        {"d/FemaleVoice.tsv": "audio_id\tsentence\nVoice1\tएक\n", "d/Voice1.wav": S}
        | {"d/MaleVoice.tsv": "audio_id\tsentence\nVoice2\tदुई\n", "d/Voice2.wav": S},
        [("Voice1", "female", None, "एक"), ("Voice2", "male", None, "दुई")],
    ),
    "common-voice": (
        {"cv/ne-NP/validated.tsv": CV + 'aa\tcv_1.mp3\t9\t"एक\t2\nbb\tcv_2.mp3\t8\tदुई"\t2\n'}
        | {"cv/ne-NP/test.tsv": CV + 'aa\tcv_1.mp3\t9\t"एक\t2\n', "cv/ne-NP/dev.tsv": CV}
        | {"cv/ne-NP/invalidated.tsv": CV + "cc\tcv_3.mp3\t7\tतीन\t0\n"}
        | {f"cv/ne-NP/clips/cv_{n}.mp3": S for n in (1, 2, 3)},
        [("cv_1", "aa", "test", '"एक'), ("cv_2", "bb", None, 'दुई"')],
    ),
    "common-voice-through-excel": (
        {
            "validated.csv": "Client ID;Path;Sentence\naa;cv_1.mp3;एक\n",
            "test.csv": "Path;Sentence\ncv_1.mp3;एक\n",
        }
        | {"clips/cv_1.mp3": S, "clips/cv_2.mp3": S},
        [("cv_1", "aa", "test", "एक")],
    ),
    "fleurs": (
        {"ne_np/dev.tsv": "7\t11.wav\tएक।\tएक\tए क |\t800\tMALE\n7\t12.wav\tएक।\tएक\tए क |\t800\tMALE\n"}
        | {"ne_np/audio/dev/11.wav": S, "ne_np/audio/dev/12.wav": S},
        [("11", None, "dev", "एक।"), ("12", None, "dev", "एक।")],
    ),
    "kaldi": (
        {"data/train/wav.scp": "r1 sound/x y.wav\nr2 /gone/z.wav\n", "sound/x y.wav": S, "sound/z.wav": S}
        | {"data/train/segments": "s-1 r1 0 0.05\ns-2 r1 0.05 -1\nt-1 r2 0 0.1\n"}
        | {"data/train/text": "s-1 एक\ns-2 दुई तीन\nt-1 चार\n", "data/train/utt2spk": "s-1 s\ns-2 s\nt-1 t\n"},
        [("r1", "s", "train", "एक | दुई तीन"), ("r2", "t", "train", "चार")],
    ),
    "mfa": (
        {"ram/a.wav": S, "ram/a.lab": "एक", "sita/a.wav": S, "sita/a.lab": "दुई"},
        [("a", "ram", None, "एक"), ("a", "sita", None, "दुई")],
    ),
}


@pytest.mark.parametrize("packing", [None, "zip", "gztar"])
@pytest.mark.parametrize("layout", PUBLIC)
def test_public_layouts(make, read, tmp_path, layout, packing):
    files, expected = PUBLIC[layout]
    source = make(files)
    if packing:
        source = tmp_path / shutil.make_archive(tmp_path / "packed", packing, source)
    found = read(source)
    assert (sorted(found.facts), found.errors) == (expected, [])
    assert {recording.temporary for recording in found.recordings} == {bool(packing)}


def test_fleurs_as_downloaded_has_its_audio_in_archives(make, read):
    folder = make({"dev.tsv": "7\t11.wav\tएक।\tएक\tए क |\t800\tMALE\n"})
    shutil.make_archive(folder / "audio" / "dev", "gztar", make({"dev/11.wav": S}, "clips"))
    assert read(folder).facts == [("11", None, "dev", "एक।")]


def test_kaldi_follows_paths_but_never_runs_commands(make, read, tmp_path):
    audio = make({"a.wav": S}, "elsewhere") / "a.wav"
    scp = f"s-a {audio}\ns-b touch {tmp_path / 'ran'} |\n"
    folder = make({"wav.scp": scp, "text": "s-a एक\ns-b दुई\ns-c तीन\n", "utt2spk": "s-a s\ns-b s\n"})
    found = read(folder)
    assert found.facts == [("s-a", "s", None, "एक")]
    assert "wav.scp, line 2: is a command" in found.errors[0] and "text, line 3" in found.errors[1]
    assert not (tmp_path / "ran").exists()
    packed = read(tmp_path / shutil.make_archive(tmp_path / "packed", "zip", folder))
    assert packed.recordings == []  # an archive cannot name the user's files
    assert "packed.zip/wav.scp, line 2" in packed.errors[0]


TABLES = [
    *("wav.scp", "segments", "text", "utt2spk", "line_index.tsv", "utt_spk_text.tsv", "validated.tsv"),
    *("dev.tsv", "metadata.jsonl", "recordings.jsonl", "supervisions.jsonl", "a.txt", "transcripts.csv"),
]
PIECES = [
    *(
        "a",
        "a.wav",
        "7",
        "-1",
        "nan",
        "1e999",
        " ",
        "\t",
        "\n",
        "|",
        "..",
        "/",
        "\\",
        '"',
        "एक",
        "x" * 300,
        CV,
    ),
    *("{", "}", "[]", '{"file_name": "a\\u0000"}\n', '{"file_name": "a", "text": "\\ud800"}\n'),
    '{"id": "a", "sources": [{"type": "file", "source": "\\ud800\\u0000"}]}\n',
    '{"id": [], "recording_id": "a", "start": {}, "duration": 1}\n',
]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.fixed_dictionaries(dict.fromkeys(TABLES, st.lists(st.sampled_from(PIECES), max_size=9).map("".join)))
)
def test_any_tables_give_recordings_or_messages(make, read, tables):
    found = read(make(tables | {"a.wav": b"RIFF"}))
    assert found.recordings or found.errors or found.remarks
    for recording in found.recordings:
        assert all(utterance.text.encode() for utterance in recording.utterances)
