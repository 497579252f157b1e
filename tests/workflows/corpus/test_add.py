import json
import shutil

import pytest

from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.check import check
from corpuskit.workflows.corpus.status import status
from tests.support.corpora import recording, small_corpus, write_noise


@pytest.fixture
def root(tmp_path):
    return small_corpus(tmp_path)


def test_status_counts_what_was_added(root, cli, monkeypatch):
    monkeypatch.chdir(root / "audio")
    report = json.loads(cli("status", "--json").out)
    assert [report[key] for key in ("recordings", "duration_s", "speakers", "transcribed")] == [2, 4, 2, 2]
    assert report["splits"] == {"test": 1, "train": 1}


def test_the_same_audio_twice_adds_nothing(root, tmp_path):
    shutil.copy(tmp_path / "source" / "a.wav", tmp_path / "copy.wav")
    (tmp_path / "copy.txt").write_text("अर्को", "utf-8")
    report = add(root, tmp_path / "source", tmp_path / "copy.wav")
    assert (report.added, report.updated, report.already_there) == (0, 0, 3)
    assert "same audio as 'a'" in report.warnings[0].message
    assert recording(root).text == "घर छ"
    assert len(list((root / "audio").rglob("*.wav"))) == 2


def test_a_bad_file_does_not_stop_the_batch(root, tmp_path, cli):
    write_noise(tmp_path / "more" / "z.wav", 7)
    (tmp_path / "more" / "broken.wav").write_bytes(b"nothing")
    result = cli("-C", root, "add", tmp_path / "more")
    assert result.code == 1
    assert "broken.wav" in result.err
    assert status(root).recordings == 3


def test_a_mended_table_updates_but_an_old_one_undoes_no_edit(root, tmp_path):
    table = tmp_path / "source" / "transcripts.tsv"
    table.write_text(table.read_text("utf-8").replace("घर छ", "घर हो", 1), "utf-8")
    assert add(root, table.parent).updated == 1
    assert recording(root).text == "घर हो"
    with Corpus(root) as store:
        set_utterances(store, recording(root).id, [Utterance(0, 2, "मेरो घर")], "typed")
    assert add(root, table.parent).updated == 0
    assert recording(root).text == "मेरो घर"


def test_other_audio_of_the_same_name_gets_its_own(root, tmp_path):
    report = add(root, write_noise(tmp_path / "other" / "A.wav", 9), speaker="gita")
    assert "gita_A" in report.warnings[0].message
    assert recording(root, "gita_A").sha256 != recording(root, "a").sha256


def test_linked_audio_is_not_copied_and_is_found_again_after_a_move(root, tmp_path):
    path = write_noise(tmp_path / "far" / "c.wav", 5)
    add(root, path, link=True)
    assert recording(root, "c").path == path
    moved = path.rename(tmp_path / "c.wav")
    assert "is missing" in check(root).problems[0].message
    assert add(root, moved, link=True).updated == 1
    assert check(root).problems == []


def test_text_lost_to_question_marks_is_reported_and_not_stored(root, tmp_path):
    write_noise(tmp_path / "q" / "c.wav", 5).with_suffix(".txt").write_text("????? ?????? ??", "utf-8")
    assert "question marks" in add(root, tmp_path / "q").problems[0].message
    assert recording(root, "c").text == ""


def test_init_again_changes_nothing_and_refuses_another_language(root, cli):
    assert cli("init", root, "--language", "ne").code == 0
    refused = cli("init", root, "--language", "mai")
    assert (refused.code, status(root).language, status(root).recordings) == (1, "ne", 2)
