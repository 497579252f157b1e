"""All the text of a recording, a speaker or an utterance is deleted, under tiers that were made for it."""

import pytest

from corpuskit.annotation import Interval
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.store.proposals import save_drafts
from corpuskit.workflows.aligning import batch
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.aligning.review import review
from corpuskit.workflows.corpus.check import check
from corpuskit.workflows.corpus.history import history
from corpuskit.workflows.corpus.status import status
from corpuskit.workflows.corrections.conflicts import conflicts
from corpuskit.workflows.evaluation.evaluate import evaluate
from corpuskit.workflows.exporting.export import export
from corpuskit.workflows.learning.learn import learn
from tests.support.praat_user import ALL, labels, word_tiers


def correct(user, names, prefix=""):
    """Move the end of the first word. Returns where to."""
    edge = user.tiers[f"{prefix}words"].units[0].end
    user.move(edge, moved := round(edge - 0.007, 6), [prefix + name for name in names])
    user.take_in()
    return moved


def exported(user, format):
    report = export(user.store, format=format, recordings=[user.name], jobs=1)
    files = (path for path in report.folder.rglob("*") if path.is_file() and path.suffix != ".wav")
    return report, " ".join(path.read_text(encoding="utf-8") for path in files)


def test_every_command_knows_that_a_recordings_text_is_gone(user):
    correct(user, ALL)
    user.type(0, "")
    own = {"recordings": [user.name]}
    for report in (
        status(user.store),
        user.export(),
        exported(user, "ctm")[0],
        review(user.store, **own),
        check(user.store, jobs=1, **own),
    ):
        assert "stale" in str(report.warnings)
    scores = evaluate(user.store)
    assert (scores.scores, learn(user.store, jobs=1).corrected) == ([], 0)
    assert "नेपाल" not in exported(user, "ctm")[1]
    assert (user.tiers.tiers, user.references) == ((), {})
    assert not scores.problems


@pytest.mark.parametrize("names", [(), ("words",), ("phones",), ALL])
def test_align_puts_the_tiers_away_and_hand_work_returns_with_the_text(user, names):
    moved, before = correct(user, names), status(user.store).aligned
    user.align()
    user.type(0, "")
    assert user.is_stale
    assert user.align().cleared == 1
    after = status(user.store)
    assert (user.tiers.tiers, user.references, after.warnings) == ((), {}, [])
    assert (after.aligned, after.corrected) == (before - 1, 0)
    assert review(user.store, recordings=[user.name]).recordings == []
    assert len(history(user.store, user.name).corrections) >= len(names)
    assert not user.export().warnings
    left = [(tier.name, labels(tier)) for tier in read_textgrid(user.grid).tiers]
    assert left == [("transcript", []), ("to type", ["female1"])]
    assert user.align().cleared == 0
    user.type(0, "नेपाल सुन्दर घर हो")
    user.align()
    user.assert_settled()
    assert (moved in user.tiers["phones"].edges) == bool(names)


@pytest.mark.parametrize("format", ["mfa", "kaldi", "srt"])
def test_what_an_earlier_export_has_left_of_the_text_is_named(user, format):
    exported(user, format)
    user.type(0, "")
    assert "left from an earlier export" in str(exported(user, format)[0].warnings)


@pytest.mark.parametrize("overlap", [False, True])
@pytest.mark.parametrize("index", [1, 2], ids=["all of a speaker", "one of two utterances"])
def test_a_conversation_loses_just_the_deleted_words(talk, overlap, index, monkeypatch):
    monkeypatch.setattr(batch, "PATCHED_FROM_S", 0.0)
    user = talk(overlap=overlap)
    kept = correct(user, ALL, "Sita - " * overlap)
    if overlap:
        his = correct(user, ["words"], "Ram - ")
    align(user.store, recordings=["talk"], denoise=True, jobs=1)  # an older run must not show through
    user.align()
    text = user.recording.utterances[index].text
    user.type(index, "")
    user.assert_settled()  # its words are gone at once
    user.align()
    user.assert_settled()
    assert kept in word_tiers(user.tiers)[-1].edges
    user.type(index, text)
    user.align()
    user.assert_settled()
    assert not overlap or his in user.tiers["Ram - phones"].edges


def test_a_speakers_text_is_deleted_on_her_transcript_tier(talk):
    user = talk()
    user.edit(["Ram - transcript"], lambda _: [])
    assert user.take_in().transcripts == 1
    assert {u.speaker for u in user.recording.utterances if u.text} == {"Sita"}
    user.align()
    user.assert_settled()
    user.export()
    user.edit(["Sita - transcript", "transcript"], lambda _: [])
    user.take_in()
    assert (
        user.text,
        [u.text for u in history(user.store, "talk").transcripts[-1].utterances if u.text],
    ) == ("", [])
    assert user.align().cleared == 1
    assert user.tiers.tiers == ()


def test_an_emptied_words_tier_is_in_conflict_with_what_was_typed_since_its_export(user):
    user.give("नेपाल सुन्दर, देश हो।")
    user.edit(["words"], lambda _: [])
    user.take_in(verified=True)
    found = [sorted(option.value for option in one.options) for one in conflicts(user.store).conflicts]
    assert sorted(found) == [["", "सुन्दर,"], ["", "हो।"]]


def test_an_emptied_words_tier_deletes_the_text_only_if_it_is_vouched_for(user):
    user.give("नेपाल सुन्दर, देश हो।")
    user.export()
    user.edit(["words"], lambda _: [])
    assert "--verified" in str(user.take_in().warnings)
    assert user.text
    user.take_in(verified=True)
    assert (user.text, user.export().problems) == ("", [])
    assert read_textgrid(user.grid).get("words") is None
    assert user.is_stale
    user.align()
    assert user.tiers.tiers == ()


def test_a_textgrid_from_before_does_not_bring_the_text_back_unasked(user):
    edge = user.tiers["words"].edges[1]
    user.type(0, "")
    user.move(edge, edge - 0.007, ALL)
    user.take_in()
    assert (user.text, user.is_stale) == ("", True)
    user.retype(2, "घर")
    assert "both are kept" in str(user.take_in().warnings)
    [conflict] = conflicts(user.store).conflicts
    assert sorted(option.value for option in conflict.options) == ["", "घर"]


def test_a_draft_made_after_the_deletion_is_not_stale(user):
    user.type(0, "")
    words = [Interval(0.3, 0.8, "घर"), Interval(0.8, 1.2, "हो")]
    save_drafts(user.store, user.recording.id, {user.recording.utterances[0].id: words})
    assert user.align().cleared == 1
    assert [tier.units for tier in user.tiers.tiers] == [words]
    user.on_the_page("words", lambda own: [own[0]._replace(start=0.25), own[1]])
    assert (user.align().cleared, status(user.store).warnings, user.text) == (0, [], "")
    assert user.tiers["words"].edges == [0.25, 0.8, 1.2]
