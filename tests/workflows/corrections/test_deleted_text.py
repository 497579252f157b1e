"""All the text of a recording, a speaker or an utterance is deleted, under tiers that were made for it."""

import pytest

from corpuskit.annotation import Interval, Tier
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.store.runs import open_run, save_result
from corpuskit.workflows.aligning import settling
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.aligning.review import review
from corpuskit.workflows.corpus.check import check
from corpuskit.workflows.corpus.history import history
from corpuskit.workflows.corpus.status import status
from corpuskit.workflows.corrections.editing import save_edit, standing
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
        learn(user.store, jobs=1),
        check(user.store, jobs=1, **own),
        scores := evaluate(user.store),
    ):
        assert "stale" in str(report.warnings)
    assert "नेपाल" not in exported(user, "ctm")[1]
    words = user.tiers["words"].units
    assert not any(one.counts(word.middle) for one in user.references.values() for word in words)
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
    assert [notice.subject for notice in user.export().warnings] == [str(user.grid)]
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
    monkeypatch.setattr(settling, "PATCHED_FROM_S", 0.0)
    user = talk(overlap=overlap)
    kept = correct(user, ALL, "Sita - " * overlap)
    if overlap:
        his = correct(user, ["words"], "Ram - ")
    align(user.store, recordings=["talk"], denoise=True, jobs=1)  # an older run must not show through
    user.align()
    text = user.recording.utterances[index].text
    user.type(index, "")
    assert user.is_stale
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
    assert user.take_in().stale == ["talk"]
    assert {u.speaker for u in user.recording.utterances if u.text} == {"Sita"}
    user.align()
    user.assert_settled()
    user.export()
    user.edit(["Sita - transcript", "transcript"], lambda _: [])
    user.take_in()
    assert (user.text, history(user.store, "talk").transcripts[-1].utterances[0].text) == ("", "")
    assert user.align().cleared == 1
    assert user.tiers.tiers == ()


def test_an_emptied_words_tier_deletes_the_text_only_if_it_is_vouched_for(user):
    user.give("नेपाल सुन्दर, देश हो।")
    user.edit(["words"], lambda _: [])
    assert "--verified" in str(user.take_in().warnings)
    assert user.text
    user.take_in(verified=True)
    assert (user.text, user.export().problems) == ("", [])
    assert labels(read_textgrid(user.grid)["words"]) == []
    assert user.is_stale
    user.align()
    assert user.tiers.tiers == ()


def test_a_textgrid_from_before_does_not_bring_the_text_back_unasked(user):
    user.type(0, "")
    correct(user, ALL)
    assert (user.text, user.is_stale) == ("", True)
    user.retype(2, "घर")
    assert "both are kept" in str(user.take_in().warnings)
    user.align()
    assert (user.text, labels(user.tiers["words"])[2], user.is_stale) == ("", "घर", False)
    assert "differ from the transcript" in str(status(user.store).warnings)
    user.take_in(verified=True)
    user.align()
    assert user.text == "नेपाल सुन्दर घर हो"
    user.assert_settled()


def test_a_draft_made_after_the_deletion_is_not_stale(user):
    user.type(0, "")
    end = user.recording.duration_s
    draft = Tier.from_units("words", [Interval(0.3, 0.8, "घर"), Interval(0.8, 1.2, "हो")], end=end)
    save_result(user.store, open_run(user.store, kind="transcribe", method="x"), user.recording.id, [draft])
    assert user.is_stale  # the old phones still are
    user.align()
    assert user.tiers.tiers == (draft,)
    units = [draft.units[0]._replace(start=0.25), draft.units[1]]
    version = standing(user.store, user.recording).version
    save_edit(user.store, user.recording, {"words": units}, 0, end, {"words": [0.25]}, version)
    assert (user.align().cleared, status(user.store).warnings) == (0, [])
    assert user.tiers["words"].units == units
