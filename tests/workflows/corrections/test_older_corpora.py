"""Corpora of formats 0003 and 0004, which kept whole corrected tiers."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import corpuskit
from corpuskit.edits.units import CHECKED, PLACED
from corpuskit.store.corpus import Corpus
from corpuskit.store.lexicon import load_lexicon
from tests.support.praat_user import ALL, User, labels

RELEASED = Path(__file__).parents[2] / "product" / "released"
NAME = "male1-01"  # aligned and exported, and never corrected
OWN = f"(SELECT id FROM recordings WHERE name = '{NAME}')"


class Old:
    """A released corpus that has not been opened yet, to which rows are added as its release stored them."""

    def __init__(self, root):
        self.root = root

    def run(self, sql, *values):
        with closing(sqlite3.connect(self.root / "corpus.db")) as db, db:
            return db.execute(sql, values).fetchall()

    def correct(self, name, change):
        [(parent,)] = self.run(f"SELECT max(id) FROM tiers WHERE recording_id = {OWN} AND name = ?", name)
        rows = change(
            [
                [*row]
                for row in self.run("SELECT start_s, end_s, label FROM intervals WHERE tier_id = ?", parent)
            ]
        )
        [(number,)] = self.run(
            "INSERT INTO tiers (recording_id, name, role, is_points, start_s, end_s, size, parent_id,"
            " origin_id, revision, source, created_at) SELECT recording_id, name, 'correction', 0, start_s,"
            " end_s, ?, id, id, 1, 'a.TextGrid', created_at FROM tiers WHERE id = ? RETURNING id",
            len(rows),
            parent,
        )
        for place, row in enumerate(rows):
            self.run("INSERT INTO intervals VALUES (?, ?, ?, ?, ?, NULL)", number, place, *row)
        return rows

    def retype(self, text, origin="file", start_s=0.0):
        self.run(f"UPDATE utterances SET current = 0 WHERE recording_id = {OWN}")
        self.run(
            "INSERT INTO utterances (recording_id, start_s, end_s, text, origin, revision, current,"
            " created_at) SELECT recording_id, ?, end_s, ?, ?, max(revision) + 1, 1, created_at"
            f" FROM utterances WHERE recording_id = {OWN}",
            start_s,
            text,
            origin,
        )

    def opened(self):
        return User(Corpus(self.root), None, NAME)


@pytest.fixture(params=["0003", "0004"])
def old(request, tmp_path):
    shutil.unpack_archive(RELEASED / f"format-{request.param}.zip", tmp_path / "corpus")
    return Old(tmp_path / "corpus")


def nudged(rows):
    rows[0][1] = rows[1][0] = rows[1][0] - 0.01
    return rows


def test_the_states_are_worked_out_and_no_row_is_lost(old):
    moved = old.correct("phones", lambda rows: [*nudged(rows)[:2], [*rows[2][:2], "i"], *rows[3:]])[1][0]
    held = [
        old.run(f"SELECT * FROM {table}") for table in ("intervals", "results", "lexicon_entries", "runs")
    ]
    user = old.opened()
    phones = [unit for unit in user.units if unit.tier == "phones"]
    assert {time for unit in phones for time, state in unit.edges if state == PLACED} == {moved}
    assert [unit.label for unit in phones if unit.label_state == PLACED] == ["i"]
    assert (min(min(unit.states) for unit in phones), list(user.references)) == (CHECKED, ["phones"])
    assert [
        old.run(f"SELECT * FROM {table}") for table in ("intervals", "results", "lexicon_entries", "runs")
    ] == held
    corpuskit.align(user.store, recordings=[NAME], jobs=1)
    assert [unit[:3] for unit in user.tiers["phones"].units] == [unit[2:5] for unit in phones]
    assert (user.tiers["words"].edges[0], labels(user.tiers["syllables"])[0]) == (moved, "ni")


def test_a_textgrid_that_was_exported_before_still_imports(old):
    user = old.opened()
    grid = corpuskit.read_textgrid(user.grid)
    edge = grid["words"].edges[1]
    user.move(edge, edge + 0.011, ALL)
    user.retype(2, "घर")
    report = user.take_in()
    assert (grid.mark, report.earlier, report.warnings, user.text) == ("", 0, [], "नेपाल सुन्दर घर हो")
    assert {time for unit in user.units for time, state in unit.edges if state == PLACED} == {edge + 0.011}
    assert user.export().problems == []


def test_two_copies_that_were_upgraded_apart_merge_without_a_conflict(old, tmp_path):
    other = Old(shutil.copytree(old.root, tmp_path / "other"))
    moved = other.correct("words", nudged)[1][0]
    report = corpuskit.merge(old.root, other.root)
    assert (report.edits, report.conflicts, old.opened().tiers["words"].edges[0]) == (1, 0, moved)
    assert other.run("SELECT version_num FROM alembic_version") != old.run(
        "SELECT version_num FROM alembic_version"
    )


def test_an_earlier_revision_can_be_restored(old):
    user = replace(old.opened(), name="female1-01")
    latest = user.tiers["phones"]
    corpuskit.history(user.store, user.name, restore=1, tier="phones")
    assert labels(user.tiers["phones"])[0] == "m"
    corpuskit.history(user.store, user.name, restore=2, tier="phones")
    assert [unit[:3] for unit in user.tiers["phones"].units] == [unit[:3] for unit in latest.units]


def test_a_pronunciation_learned_from_the_old_word_is_found_and_forgotten(old):
    for name in ALL:
        old.correct(name, nudged)
    old.retype("नेपाल सुन्दर पानी हो")
    old.run("INSERT INTO lexicon_entries VALUES (NULL, 'पानी', 'd e s', 1, 'learned', 1)")
    user = old.opened()
    assert [one.subject for one in corpuskit.check(user.store, jobs=1).problems] == ["पानी"]
    assert user.is_stale and "देश" not in labels(user.tiers["words"])
    user.align()
    user.assert_settled()
    assert "पानी" not in load_lexicon(user.store, "learned")
    assert user.phones_under(user.tiers["words"].units[2]) == ("p", "a", "n", "i")


@pytest.mark.parametrize("new", ["घर", ""])
def test_a_word_that_was_retyped_or_deleted_in_praat_is_kept_as_a_conflict(old, new):
    old.correct("words", lambda rows: [[*row[:2], new if row[2] == "देश" else row[2]] for row in rows])
    user, words = old.opened(), f"नेपाल सुन्दर {new} हो".split()
    [conflict] = corpuskit.conflicts(user.store, [NAME]).conflicts
    assert ([option.value for option in conflict.options], labels(user.tiers["words"])) == (
        [new, "देश"],
        words,
    )
    corpuskit.conflicts(user.store, [NAME], keep="tier")
    user.align()
    assert user.text.split() == words
    user.assert_settled()


def test_times_that_align_rewrote_are_the_persons_again(old):
    [(text,)] = old.run(f"SELECT text FROM utterances WHERE recording_id = {OWN}")
    old.retype(text, start_s=0.3)
    old.retype(text, "timed", start_s=0.1)
    [line] = old.opened().recording.utterances
    assert (line.start_s, line.as_aligned.start_s) == (0.3, 0.1)
    assert [one.origin for one in corpuskit.history(old.root, NAME).transcripts] == ["file", "file", "timed"]
