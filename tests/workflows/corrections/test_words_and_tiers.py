import shutil

import numpy as np
import pytest
import soundfile

from corpuskit.annotation import Interval, Tier
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.store.corpus import Corpus
from corpuskit.store.doubts import stored_places
from corpuskit.store.lexicon import load_lexicon
from corpuskit.workflows.aligning import batch
from corpuskit.workflows.aligning.review import review
from corpuskit.workflows.corpus.check import check
from corpuskit.workflows.corpus.history import history
from corpuskit.workflows.corrections.conflicts import conflicts
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.evaluation.evaluate import evaluate
from corpuskit.workflows.exporting.export import export
from corpuskit.workflows.learning.learn import learn
from tests.support.corpora import corrections, draft, recording
from tests.support.praat_user import ALL, User, labels

TEXT = "नेपाल सुन्दर देश हो"


def messages(report):
    return " ".join(notice.message for notice in (*report.warnings, *report.problems))


def learned(user):
    with Corpus(user.root) as store:
        return {word: [way.phones for way in ways] for word, ways in load_lexicon(store, "learned").items()}


def test_a_retyped_word_revises_the_transcript_and_its_phones_follow(user, cli):
    user.give("नेपाल, सुन्दर देश हो।")
    before = user.tiers
    user.retype(2, "घर")
    result = cli("-C", user.root, "import")
    assert "देश -> घर" in result.out
    assert "corpuskit align" in result.out
    assert user.text == "नेपाल, सुन्दर घर हो।"
    assert user.align().refitted == 1
    user.assert_settled()
    assert user.tiers["words"].edges == before["words"].edges
    assert user.align().up_to_date == 1

    history(user.root, user.name, restore=len(history(user.root, user.name).transcripts) - 1, tier="text")
    assert user.is_stale
    user.align()
    user.assert_settled()
    assert labels(user.tiers["words"]) == TEXT.split()


def test_a_word_that_is_typed_back_is_taken_too(user):
    for label in ("घर", "देश"):
        user.retype(2, label)
        user.take_in()
        user.align()
        user.export()
    assert user.text == TEXT
    user.assert_settled()


def test_words_are_added_and_deleted(user):
    def change(units):
        first, second, _, last = units
        return [first, second._replace(end=second.middle), Interval(second.middle, second.end, "घर"), last]

    user.edit(["words"], change)
    user.take_in()
    assert user.text == "नेपाल सुन्दर घर हो"
    user.edit(["words"], lambda units: units[1:])
    user.take_in()
    assert user.text == "सुन्दर घर हो"
    user.align()
    user.assert_settled()


def test_a_mended_transcript_keeps_the_corrections_and_poisons_nothing(user):
    edge = user.tiers["words"].units[1].start
    user.move(edge, edge + 0.012, ALL)
    user.take_in()
    first = user.tiers["phones"].units[:6]
    user.give("नेपाल सुन्दर पानी हो")
    assert "Nothing is learned from the stale units" in messages(learn(user.store, jobs=1))
    assert learned(user) == {}
    old = user.tiers["words"].units[2]
    assert not user.references["phones"].counts(old.middle)
    user.align()
    user.assert_settled()
    assert [u[:3] for u in user.tiers["phones"].units[:6]] == [u[:3] for u in first]
    assert user.references["phones"].counts(edge + 0.012)
    assert not user.references["phones"].counts(old.middle)  # it is the aligner's work, and no correction


def test_old_phones_are_stale_though_their_tier_was_corrected_with_the_word(user):
    inner = user.tiers["phones"].edges[1]
    user.move(inner, inner + 0.005, ["phones"])
    user.retype(2, "पानी")
    assert user.take_in().stale == [user.name]
    learn(user.store, jobs=1)
    assert learned(user) == {}
    user.align()
    user.assert_settled()
    assert inner + 0.005 in user.tiers["phones"].edges


def test_every_command_says_that_align_is_due(user, cli):
    user.take_in(verified=True)
    scored = evaluate(user.root).scores[-1].boundaries
    user.give("नेपाल सुन्दर पानी हो")
    for command in ("status", "export", "review", "evaluate", "check", "learn"):
        result = cli("-C", user.root, command)
        assert "stale" in result.err, command
        assert "corpuskit align" in result.err, command
    assert evaluate(user.root).scores[-1].boundaries < scored
    assert [u.label for u in user.units if u.tier == "words" and not u.is_stale] == ["नेपाल", "सुन्दर", "हो"]
    user.align()
    assert not review(user.root).warnings + check(user.root, jobs=1).warnings


def test_an_uncorrected_recording_is_stale_until_aligned(user):
    user.give("नेपाल सुन्दर देश हो।")
    assert not user.is_stale
    user.give("नेपाल सुन्दर हो")
    assert user.is_stale
    user.align()
    user.assert_settled()


@pytest.mark.parametrize("onto_a_phone", [False, True])
@pytest.mark.parametrize("phones_corrected", [False, True])
def test_small_units_follow_a_dragged_word_edge(user, onto_a_phone, phones_corrected):
    words, phones = user.tiers["words"].units, user.tiers["phones"].units
    if phones_corrected:
        user.move(phones[0].end, phones[0].end + 0.004, ["phones"])
    edge = words[0].end
    new = next(u.start for u in phones if u.end == edge) + (
        0 if onto_a_phone and not phones_corrected else 0.007
    )
    user.move(edge, new)
    assert user.take_in().stale == [user.name]
    user.align()
    user.assert_settled()
    assert user.tiers["words"].units[0].end == new
    assert (phones[0].end + 0.004 in user.tiers["phones"].edges) == phones_corrected
    assert len(corrections(user.root, user.name)) == (2 if phones_corrected else 1)
    words_score = evaluate(user.root).scores[0]
    assert words_score.mean_ms > 0  # the run is not held to what it is scored against


def test_words_follow_a_dragged_phone_and_corrected_labels_survive_a_refit(user):
    edge = user.tiers["words"].units[0].end
    user.move(edge, edge - 0.013, ["phones"])
    user.retype(1, "i", "phones")
    user.take_in()
    user.align()
    assert user.tiers["words"].units[0].end == edge - 0.013
    user.export()
    user.move(edge - 0.013, edge - 0.03)
    user.take_in()
    user.align()
    assert user.phones_under(user.tiers["words"].units[0]) == ("n", "i", "p", "a", "l")
    assert edge - 0.03 in user.tiers["phones"].edges


def test_changes_on_both_sides_are_merged(user):
    user.retype(0, "पानी")
    user.give("नेपाल सुन्दर घर हो")
    user.take_in()
    assert user.text == "पानी सुन्दर घर हो"
    user.give("नेपाल सुन्दर घर छ")
    assert user.text == "पानी सुन्दर घर छ"
    assert not user.give().warnings
    user.align()
    user.assert_settled()


@pytest.mark.parametrize("tier_first", [False, True])
def test_a_word_changed_differently_on_both_sides_is_kept_twice(user, tier_first):
    user.retype(2, "पानी")
    steps = [lambda: user.give("नेपाल सुन्दर घर हो"), user.take_in]
    last = [step() for step in (steps[::-1] if tier_first else steps)][-1]
    assert "पानी" in messages(last)
    assert "घर" in messages(last)
    user.align()
    assert "in conflict" in messages(user.export())
    [conflict] = conflicts(user.store).conflicts
    values = [option.value for option in conflict.options]
    assert (sorted(values), labels(user.tiers["words"])[2]) == (["घर", "पानी"], values[0])
    assert conflicts(user.store, settle=conflict.id, keep=values.index("पानी") + 1).conflicts == []
    assert user.text == "नेपाल सुन्दर पानी हो"
    user.align()
    user.assert_settled()


def test_a_window_left_open_in_praat_brings_no_old_word_back(user, tmp_path):
    still_open = shutil.copy(user.grid, tmp_path / "open.TextGrid")
    user.give("नेपाल सुन्दर घर हो")
    user.align()
    user.export()
    shutil.copy(still_open, user.grid)
    edge = read_textgrid(user.grid)["words"].edges[0]
    user.move(edge, edge - 0.01)
    user.take_in()
    user.align()
    assert (user.text, user.tiers["words"].edges[0]) == ("नेपाल सुन्दर घर हो", edge - 0.01)
    user.assert_settled()


@pytest.mark.parametrize("typed", ["1 2 3 4", "nepal sundar desh ho"])
def test_numbers_and_other_alphabets_are_no_transcript_edit(user, typed):
    user.edit(
        ["words"], lambda units: [u._replace(label=w) for u, w in zip(units, typed.split(), strict=True)]
    )
    user.take_in()
    user.align()
    assert (user.text, labels(user.tiers["words"])) == (TEXT, typed.split())


def test_a_tier_from_elsewhere_is_no_transcript_edit_and_is_not_rewritten(user, synthetic, tmp_path):
    theirs = shutil.copy(synthetic / "reference" / user.grid.name, tmp_path)
    user.retype(2, "घर", path=theirs)
    assert "both are kept" in messages(user.take_in(theirs))
    user.align()
    learn(user.store, jobs=1)
    assert (user.text, labels(user.tiers["words"])[2]) == (TEXT, "घर")
    assert not {"घर", "देश"} & learned(user).keys()
    user.export()
    user.take_in(verified=True)
    assert (user.text, conflicts(user.store).conflicts) == ("नेपाल सुन्दर घर हो", [])


def test_a_drafts_words_never_replace_its_corrected_text(user, tmp_path):
    samples, rate = soundfile.read(user.audio)
    soundfile.write(tmp_path / "new.wav", samples / 2, rate)
    new, words = User(user.store, tmp_path / "new.wav", "new"), user.tiers["words"]
    new.give()
    draft(user.store, new.recording.id, [(*u[:2], u.label.replace("देश", "घर")) for u in words.units])
    new.export()
    new.retype(0, TEXT, "transcript")
    new.take_in()
    new.move(words.edges[0], words.edges[0] - 0.01)
    new.take_in()
    assert new.text == TEXT
    new.align()
    new.assert_settled()
    assert new.tiers["words"].edges[0] == words.edges[0] - 0.01


def test_given_word_times_bind_the_first_alignment_and_an_edited_source_is_taken(user, synthetic, tmp_path):
    samples, rate = soundfile.read(user.audio)
    soundfile.write(tmp_path / "new.wav", samples / 2, rate)
    new, truth = (
        User(user.store, tmp_path / "new.wav", "new"),
        read_textgrid(synthetic / "reference" / user.grid.name),
    )
    units = [Interval(u.start + 0.031, u.end + 0.031, u.label) for u in truth["words"].units]
    for label in ("देश", "घर"):
        units[2] = units[2]._replace(label=label)
        words = Tier.from_units("words", units, end=truth.end)
        new.give(tiers=[words])
        new.align()
        new.assert_settled()
        assert (new.tiers["words"].edges, new.text.split()[2]) == (words.edges, label)


@pytest.fixture
def conversation(talk):
    return talk(turns=2)


@pytest.mark.parametrize("kind", ["words", "Ram - transcript"])
def test_an_edit_in_a_conversation_changes_only_its_speakers_text(conversation, kind):
    conversation.export()
    first, second = (u.text for u in recording(conversation.root, "talk").utterances)
    changed = " ".join([*second.split()[:-1], "घर"])
    if kind == "words":
        conversation.retype(len(conversation.text.split()) - 1, "घर")
    else:
        conversation.retype(0, changed, kind)
    assert [one.now for one in conversation.take_in().retyped] == ["घर"]
    utterances = recording(conversation.root, "talk").utterances
    assert [(u.speaker, u.text) for u in utterances] == [("Sita", first), ("Ram", changed)]
    conversation.align()
    conversation.assert_settled()
    history(conversation.root, "talk", restore=1, tier="text")
    conversation.export()
    assert labels(read_textgrid(conversation.grid)["Ram - transcript"]) == [second]


def test_an_elan_file_goes_the_same_way(user):
    edge = user.tiers["words"].edges[1]
    user.move(edge, edge + 0.0123, ALL)  # finer than ELAN can keep it
    user.take_in()
    export(user.root, format="elan", recordings=[user.name], jobs=1)
    path, before = user.root / "exports" / "elan" / f"{user.name}.eaf", user.tiers
    path.write_text(path.read_text(encoding="utf-8").replace(">देश<", ">घर<"), encoding="utf-8")
    assert "only textgrids/ was read" in str(import_corrections(user.root).warnings)
    user.take_in(path)
    assert not import_corrections(user.root).warnings
    assert user.text == "नेपाल सुन्दर घर हो"
    assert user.tiers["words"].edges == before["words"].edges
    user.align()
    assert user.phones_under(user.tiers["words"].units[2]) == ("ɡʱ", "ʌ", "r", "ʌ")
    assert not user.is_stale


def test_a_long_recording_is_realigned_only_around_a_changed_word(talk, monkeypatch):
    monkeypatch.setattr(batch, "PATCHED_FROM_S", 0.0)
    monkeypatch.setattr(batch, "_MOST_PATCHED", 0.5)
    conversation = talk(turns=2)
    conversation.retype(0, "घर")
    conversation.take_in()
    report = conversation.align()
    assert (report.aligned, report.refitted) == (0, 1)
    conversation.assert_settled()
    with Corpus(conversation.root) as store:
        places = stored_places(store, recording(conversation.root, "talk").id)
    assert [row[2] for row in sorted(places)] == conversation.text.split()
    assert conversation.align().up_to_date == 1


def test_on_the_page_only_what_was_touched_counts(user):
    words = user.tiers["words"].units
    edge = words[1].end - 0.011
    user.on_the_page(
        "words", lambda own: [own[0], own[1]._replace(end=edge), own[2]._replace(start=edge), own[3]]
    )
    reference = user.references["words"]
    assert [time for time in reference.tier.edges if reference.counts(time)] == [edge]
    assert user.name in [one.name for one in review(user.root).recordings]
    [score] = evaluate(user.root).scores
    assert (score.boundaries, score.within_10ms, score.recall) == (1, 0, pytest.approx(100))

    last = user.tiers["words"].units[3]
    user.on_the_page(
        "words", lambda own: [*own[:3], own[3]._replace(label="छ")], confirmed={"words": [last[:2]]}
    )
    assert user.text == "नेपाल सुन्दर देश छ"
    user.assert_settled()
    reference = user.references["words"]
    assert [time for time in reference.tier.edges if reference.counts(time)] == [edge, *last[:2]]


def test_a_word_typed_into_a_pause_goes_where_it_is_spoken(user, synthetic, tmp_path):
    samples, rate = soundfile.read(user.audio)
    soundfile.write(tmp_path / "new.wav", np.concatenate([samples, np.tile(samples[: rate // 10], 20)]), rate)
    new, right = User(user.store, tmp_path / "new.wav", "new"), user.tiers["words"].units
    new.give(TEXT)
    new.align()
    new.export()
    new.edit(["words"], lambda units: units[:3])
    new.take_in()
    new.align()
    new.export()
    new.edit(["words"], lambda units: [*units, Interval(units[-1].end, new.recording.duration_s, "हो")])
    new.take_in()
    new.align()
    new.assert_settled()
    assert new.tiers["words"].units[3][:2] == pytest.approx(right[3][:2], abs=0.05)


def test_hand_work_comes_back_with_the_right_transcript(user):
    placed = [round(time + 0.004, 5) for time in user.tiers["phones"].edges]
    for time in user.tiers["phones"].edges:
        user.move(time, round(time + 0.004, 5), ALL)
    user.take_in()
    syllables = labels(user.tiers["syllables"])
    for text in ("मेरो घर देश मा छ", TEXT):
        user.give(text)
        user.align()
        user.assert_settled()
    assert (user.tiers["phones"].edges, labels(user.tiers["syllables"])) == (placed, syllables)
    assert user.references["phones"].checked is None


def test_a_word_added_at_the_end_of_a_turn_is_its_speakers(conversation):
    first, second = (u.text for u in conversation.recording.utterances)
    last = len(first.split()) - 1
    conversation.edit(
        ["words"],
        lambda us: [*us[: last + 1], Interval(us[last].end, us[last + 1].start, "घर"), *us[last + 1 :]],
    )
    conversation.take_in()
    assert [u.text for u in conversation.recording.utterances] == [f"{first} घर", second]
    assert {unit.speaker for unit in conversation.units if unit.has_hand_work} == {"Sita"}


def test_align_never_rewrites_a_persons_utterance_times(user, tmp_path):
    samples, rate = soundfile.read(user.audio)
    soundfile.write(tmp_path / "new.wav", samples / 2, rate)
    new, words = User(user.store, tmp_path / "new.wav", "new"), user.tiers["words"]
    cut = round(words.units[0].start + 0.1, 3), round(words.units[-1].end - 0.06, 3)
    new.give(tiers=[Tier.from_units("Sita", [Interval(*cut, TEXT)], end=words.end)])
    new.align()
    assert [(u.start_s, u.end_s) for u in new.recording.utterances] == [cut]
    assert new.tiers["words"].edges[0] == pytest.approx(words.edges[0], abs=0.03)
    assert not new.is_stale
