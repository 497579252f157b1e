import json
import sqlite3
import unicodedata
from contextlib import closing

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import corpuskit
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.speakers import speaker_key
from corpuskit.store.transcripts import Utterance
from tests.support.corpora import current, move, recording, small_corpus, tier, write_noise


@pytest.fixture
def root(tmp_path):
    return small_corpus(tmp_path)


def listed(root):
    return {one.name: one for one in corpuskit.list_speakers(root).speakers}


@given(st.text(st.sampled_from("aéöñZक़ड़ीसता1- "), min_size=1), st.sampled_from(["NFC", "NFD"]))
def test_spellings_of_a_name_have_one_key(name, form):
    retyped = unicodedata.normalize(form, name.swapcase().replace(" ", "\xa0 ")) + "\u200b"
    assert speaker_key(retyped) == speaker_key(name) != speaker_key(f"{name}2")


def test_spellings_of_a_name_are_one_speaker(root, tmp_path):
    for seed, name in enumerate(("José Rai", "JOSE\u0301  RAI", "josérai"), 5):
        corpuskit.add(root, write_noise(tmp_path / f"{seed}.wav", seed), speaker=name, jobs=1)
    assert list(listed(root)) == ["José Rai", "speaker-a", "speaker-b"]
    assert (listed(root)["José Rai"].recordings, listed(root)["José Rai"].duration_s) == (3, 6.0)


def test_twins_of_an_older_corpus_are_reported_chosen_together_and_merged(root, cli):
    with closing(sqlite3.connect(root / "corpus.db")) as db, db:
        db.execute("UPDATE speakers SET name = 'Speaker-A', name_key = 'speaker-a' WHERE name = 'speaker-b'")
    for command in ("speakers", "status", "check"):
        assert "speakers merge --into speaker-a" in cli("-C", root, command).err
    assert corpuskit.remove(root, speaker="speaker-a").recordings == ["a", "b"]
    assert cli("-C", root, "speakers", "merge", "--into", "Speaker-A").code == 0
    assert ([*listed(root)], corpuskit.list_speakers(root).warnings) == (["Speaker-A"], [])


def test_adding_the_source_again_undoes_no_rename_or_merge(root, tmp_path):
    corpuskit.set_speaker_fields(root, "speaker-a", {"Gender": "f", "age": 30})
    corpuskit.set_speaker_fields(root, "speaker-b", {"age": 31, "Home village": "Patan"})
    corpuskit.rename_speaker(root, "speaker-a", "F01")
    with pytest.raises(corpuskit.UsageError, match="speakers merge"):
        corpuskit.rename_speaker(root, "speaker-b", "f01")
    [warning] = corpuskit.merge_speakers(root, "speaker-b", into="f01").warnings
    assert "had age '31'" in warning.message
    assert corpuskit.add(root, tmp_path / "source", jobs=1).already_there == 2
    [speaker] = listed(root).values()
    assert (speaker.name, speaker.recordings) == ("F01", 2)
    assert speaker.fields == {"sex": "f", "age": "30", "home_village": "Patan"}


@pytest.fixture
def conversation(root):
    with Corpus(root) as store:
        turns = [Utterance(0.1, 0.9, "घर", "speaker-a"), Utterance(0.9, 1.9, "छ", "guest")]
        set_utterances(store, recording(root).id, turns, "typed")
    own = (tier("speaker-a - words", (0.2, 0.8, "घर")), tier("guest - words", (1.0, 1.6, "छ")))
    corpuskit.write_textgrid(path := root.parent / "a.TextGrid", corpuskit.Annotation(own, 2.0))
    corpuskit.import_corrections(root, path)
    corpuskit.export(root, recordings=["a"], jobs=1)
    return root


def edit(root, name, old, new):
    path = root / "textgrids" / "a.TextGrid"
    move([one.name for one in corpuskit.read_textgrid(path).tiers].index(name) + 1, old, new)(path)


def words(root):
    return {t.name: [unit[:3] for unit in t.units] for t in current(root).tiers if t.name.endswith("words")}


def test_tiers_follow_a_rename_and_a_file_with_the_old_name_still_imports(conversation):
    corpuskit.rename_speaker(conversation, "guest", "G")
    assert corpuskit.import_corrections(conversation).corrected == 0
    edit(conversation, "guest - words", 1.6, 1.7)
    corpuskit.import_corrections(conversation)
    assert words(conversation) == {"G - words": [(1.0, 1.7, "छ")], "speaker-a - words": [(0.2, 0.8, "घर")]}
    assert corpuskit.export(conversation, recordings=["a"], jobs=1).problems == []
    assert "guest" not in (conversation / "textgrids" / "a.TextGrid").read_text("utf-8")


def test_merging_two_speakers_of_one_recording_keeps_the_corrections_of_both(conversation):
    edit(conversation, "guest - words", 1.6, 1.7)
    edit(conversation, "speaker-a - words", 0.2, 0.25)
    corpuskit.import_corrections(conversation)
    corpuskit.merge_speakers(conversation, "guest", into="speaker-a")
    assert list(words(conversation).values()) == [[(0.25, 0.8, "घर"), (1.0, 1.7, "छ")]]


def test_two_who_speak_at_once_are_not_one(conversation):
    edit(conversation, "guest - words", 1.0, 0.5)
    corpuskit.import_corrections(conversation)
    with pytest.raises(corpuskit.CorpusKitError, match="at once"):
        corpuskit.merge_speakers(conversation, "guest", into="speaker-a")
    assert "guest" in listed(conversation)


ROWS = [["Name", "Speaker ID", "Gender", "Age", "गाउँ"], ["Sita", "SPEAKER-A", "F", "34", "पाटन, ललितपुर"]]
FIELDS = {"name": "Sita", "sex": "F", "age": "34", "गाउँ": "पाटन, ललितपुर"}


@pytest.mark.parametrize(
    ("mark", "encoding"), [("\t", "utf-16"), (";", "utf-8-sig"), (",", "utf-8"), ("", "")]
)
def test_fields_from_a_table(root, tmp_path, mark, encoding):
    rows = [["Our speakers, 2025"], [], *ROWS, ["Gita", "nobody", "F", "", ""]]
    path = tmp_path / ("speakers.csv" if mark else "speakers.xlsx")
    if mark:
        lines = (mark.join(f'"{cell}"' if mark in cell else cell for cell in row) for row in rows)
        path.write_bytes("\r\n".join(lines).encode(encoding))
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([int(cell) if cell.isdigit() else cell for cell in row])
        book.save(path)
    report = corpuskit.import_speakers(root, path)
    assert (report.changed, report.problems, listed(root)["speaker-a"].fields) == (["speaker-a"], [], FIELDS)
    assert "'nobody'" in report.warnings[0].message
    assert corpuskit.import_speakers(root, path).changed == []


def test_bad_tables_and_fields_are_named(root, tmp_path, cli):
    path = tmp_path / "speakers.tsv"
    path.write_text("speaker-a\tf\n")
    assert "has no header" in cli("-C", root, "speakers", "import", path).err
    path.write_text("speaker\tage\tpitch_floor_hz\nspeaker-a\t3\t\nspeaker-a\t4\t\nspeaker-b\t5\tlow\n")
    problems = corpuskit.import_speakers(root, path).problems
    assert [problem.subject[-6:] for problem in problems] == ["line 3", "line 4"]
    assert cli("-C", root, "speakers", "set", "speaker-b", "age").code == 2
    assert cli("-C", root, "speakers", "set", "speaker-a", "age=", "consent=yes, 3 May").code == 0
    first, second = json.loads(cli("-C", root, "speakers", "--json").out)["speakers"]
    assert (first["fields"], first["consent"], second["fields"]) == ({}, "yes, 3 May", {})
