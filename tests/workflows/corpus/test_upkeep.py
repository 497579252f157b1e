import io
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from corpuskit import InputError, get_audio
from corpuskit.store.corpus import Corpus
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.backup import backup
from corpuskit.workflows.corpus.check import check
from corpuskit.workflows.corpus.history import history
from corpuskit.workflows.corpus.remove import remove
from corpuskit.workflows.corpus.status import status
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.exporting.export import export
from tests.support.corpora import current, move, propose, recording, small_corpus, write_noise


@pytest.fixture
def root(tmp_path):
    root = small_corpus(tmp_path)
    propose(root)
    export(root)
    for old, new in ((0.4, 0.41), (0.41, 0.42)):
        move(2, old, new)(root / "textgrids" / "a.TextGrid")
        import_corrections(root)
    return root


def test_check_finds_lost_and_changed_audio_and_adding_restores_it(root, tmp_path, cli):
    assert cli("-C", root, "check").code == 0
    recording(root).path.unlink()
    recording(root, "b").path.write_bytes(b"changed")
    first, second = check(root).problems
    assert ("is missing" in first.message, "has changed" in second.message) == (True, True)
    assert add(root, tmp_path / "source").updated == 2
    assert check(root).problems == []


@pytest.mark.parametrize(
    ("damage", "words"),
    [("DELETE FROM intervals", "of its 8 intervals"), ("UPDATE intervals SET end_s = 1.9", "overlap")],
)
def test_check_finds_broken_tiers(root, damage, words):
    with closing(sqlite3.connect(root / "corpus.db")) as db, db:
        db.execute(f"{damage} WHERE position = 1 AND tier_id = (SELECT max(id) FROM tiers)")
    [problem] = check(root).problems
    assert "tier 'phones'" in problem.message
    assert words in problem.message


def test_check_finds_an_edit_that_cannot_be_read(root):
    with closing(sqlite3.connect(root / "corpus.db")) as db, db:
        db.execute(
            "UPDATE edits SET changes = substr(changes, 2) WHERE number = (SELECT max(number) FROM edits)"
        )
    assert [(one.subject, "cannot be read" in one.message) for one in check(root).problems] == [("a", True)]


def test_linked_audio_that_has_changed_is_neither_measured_nor_exported(tmp_path):
    root, sound = small_corpus(tmp_path, ("a",)), write_noise(tmp_path / "linked" / "c.wav", 7)
    sound.with_suffix(".txt").write_text("घर छ", "utf-8")
    add(root, sound.parent, link=True)
    propose(root)
    assert export(root, format="csv", jobs=1).problems == []
    write_noise(sound, 8)
    for layout in ("csv", "textgrid", "kaldi"):
        report = export(root, tmp_path / layout, format=layout, jobs=1)
        assert (report.written, "has changed since it was added" in report.problems[0].message) == (1, True)
    with pytest.raises(InputError, match="has changed"):
        get_audio(root, "c")


def test_backup_during_a_write_holds_what_was_committed(root, tmp_path, cli):
    move(2, 0.6, 0.66)(root / "textgrids" / "b.TextGrid")
    with ThreadPoolExecutor() as pool, Corpus(root) as store, store.writing():
        store.set_fact("language", "half-written")
        making = pool.submit(backup, root, tmp_path / "copy")
        while not ((tmp_path / "copy").exists() or making.done()):  # it then waits, to note where the copy is
            time.sleep(0.01)
    copy = making.result().folder
    assert (status(copy).language, check(copy).problems, current(copy)) == ("ne", [], current(root))
    assert import_corrections(copy).corrected == 1
    assert cli("-C", root, "backup", copy).code == 1


def test_history_restores_by_appending(root, cli):
    assert [(r.started_from, r.moved) for r in history(root, "a").corrections] == [
        ("first", 1),
        ("revision 1", 1),
    ]
    assert cli("-C", root, "history", "a", "--restore", 1).code == 0
    assert [r.current for r in history(root, "a").corrections] == [False, False, True]
    assert import_corrections(root).corrected == 0  # the file on disk does not undo the restoring
    assert export(root).problems == []
    assert current(root)["phones"].edges[1] == 0.41
    assert cli("-C", root, "history", "a", "--restore", 9).code == 2


def test_remove_asks_first(root, cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    refused = cli("-C", root, "remove", "a")
    assert (refused.code, status(root).recordings) == (1, 2)
    assert "2 corrected tiers" in refused.err
    monkeypatch.setattr("sys.stdin", io.StringIO("yes\n"))
    assert (cli("-C", root, "remove", "a").code, status(root).recordings) == (0, 1)


def test_removing_a_speaker_leaves_no_trace_of_them(root):
    audio = recording(root).path
    remove(root, speaker="speaker-a", confirm=True)
    after = status(root)
    assert (after.recordings, after.speakers, after.corrected, audio.exists()) == (1, 1, 0, False)
    assert sorted(path.name for path in (root / "textgrids").iterdir()) == ["b.TextGrid", "b.wav"]
    assert b"speaker-a" not in (root / "corpus.db").read_bytes()
    assert check(root).problems == []
