"""Corpora of format 0003, which did not record what a tier rests on."""

import sqlite3
from contextlib import closing

import pytest

from corpuskit.annotation import Interval, Tier
from corpuskit.store import upgrade
from corpuskit.store.annotations import current_tiers
from corpuskit.store.corpus import Corpus
from corpuskit.store.database import make_engine
from corpuskit.store.edits import set_utterances
from corpuskit.store.lexicon import load_lexicon, save_lexicon
from corpuskit.store.tiers import add_correction
from corpuskit.store.transcripts import Utterance
from corpuskit.text.words import Pronunciation
from corpuskit.workflows.corpus.check import check
from corpuskit.workflows.corpus.history import history
from tests.support.corpora import recording
from tests.support.praat_user import ALL, labels


def rows(path, like=None):
    """Of every table, in the columns that the database `like` has."""
    with closing(sqlite3.connect(like or path)) as db:
        names = [name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        tables = {n: [f'"{row[1]}"' for row in db.execute(f"PRAGMA table_info({n})")] for n in names}
    with closing(sqlite3.connect(path)) as db:
        return {
            name: db.execute(f"SELECT {', '.join(columns)} FROM {name}").fetchall()
            for name, columns in tables.items()
            if name not in ("alembic_version", "sqlite_sequence")
        }


def as_format_0003(user):
    """Store the corpus in that format, and open it again. Returns the rows that it had."""
    root = user.root
    user.store.close()
    old, database = root / "old.db", root / "corpus.db"
    engine = make_engine(old)
    upgrade.migrate(engine, "0003")
    engine.dispose()
    held = rows(database, like=old)
    with closing(sqlite3.connect(old)) as db, db:
        for name, own in held.items():
            db.executemany(
                f"INSERT INTO {name} VALUES ({', '.join('?' * len(own[0]))})", own
            ) if own else None
    old.replace(database)
    user.store = Corpus(root)
    return held


def correct_unawares(user, name, change):
    """As the tier was stored then: with no look at the transcript."""
    own = recording(user.root, user.name)
    with Corpus(user.root) as store:
        entry, tier = next(stored for stored in current_tiers(store, own) if stored.entry.name == name)
        new = Tier.from_units(name, change(tier.units), end=tier.end)
        add_correction(store, own.id, new, parent=entry, checked=None, source="a.TextGrid")


def test_a_corpus_upgrades_whole(user):
    edge = user.tiers["words"].edges[1]
    user.move(edge, edge + 0.01, ALL)
    user.take_in()
    before, held = user.tiers, as_format_0003(user)
    assert user.tiers == before
    assert rows(user.root / "corpus.db", like=user.root / "backups" / "corpus-format-0003.db") == held
    report = check(user.root, jobs=1)
    assert (report.problems, report.warnings, user.export().problems) == ([], [], [])
    assert user.references["phones"].checked is None


@pytest.mark.parametrize("names", [ALL, ["phones"]])
def test_a_pronunciation_learned_from_the_old_word_is_found_and_forgotten(user, names):
    for name in names:
        correct_unawares(
            user, name, lambda units: [units[0]._replace(start=units[0].start - 0.01), *units[1:]]
        )
    wrong = Pronunciation((user.phones_under(user.tiers["words"].units[2]),))
    user.give("नेपाल सुन्दर पानी हो")
    with Corpus(user.root) as store:
        save_lexicon(store, {"पानी": (wrong,), "किताब": (Pronunciation.parse("k i t a p"),)}, "learned")
    as_format_0003(user)
    report = check(user.root, jobs=1)
    assert [(one.subject, "corpuskit align" in one.message) for one in report.problems] == [("पानी", True)]
    assert "the tier has “देश” and the transcript has “पानी”" in str(report.warnings)
    user.align()
    user.assert_settled()
    with Corpus(user.root) as store:
        assert list(load_lexicon(store, "learned")) == ["किताब"]
    assert user.phones_under(user.tiers["words"].units[2]) == ("p", "a", "n", "i")
    assert not check(user.root, jobs=1).problems


@pytest.mark.parametrize("new", [["घर"], []])
def test_a_word_that_was_retyped_or_deleted_in_praat_is_found_and_kept(user, new):
    correct_unawares(user, "words", lambda us: [*us[:2], *(us[2]._replace(label=w) for w in new), us[3]])
    as_format_0003(user)
    assert "--verified" in str(check(user.root, jobs=1).warnings)
    user.align()
    assert labels(user.tiers["words"]) == ["नेपाल", "सुन्दर", *new, "हो"]
    user.export()
    user.take_in(verified=True)
    assert user.text.split() == ["नेपाल", "सुन्दर", *new, "हो"]
    user.assert_settled()


def test_a_corrected_text_that_a_draft_replaced_is_found(user):
    own, text = recording(user.root, user.name), user.text
    with Corpus(user.root) as store:
        typed = Tier.from_units("transcript", [Interval(0, own.duration_s, text)], end=own.duration_s)
        add_correction(store, own.id, typed, parent=None, checked=None, source="a.TextGrid")
    correct_unawares(user, "words", lambda units: [*units[:3], units[3]._replace(label="छ")])
    with Corpus(user.root) as store:
        set_utterances(store, own.id, [Utterance(0, own.duration_s, "नेपाल सुन्दर देश छ")], "corrected")
    as_format_0003(user)
    [problem] = check(user.root, jobs=1).problems
    revision = int(problem.message.split("--tier text --restore ")[1].split("`")[0])
    history(user.root, user.name, restore=revision, tier="text")
    user.align()
    assert user.text == text
    user.assert_settled()
