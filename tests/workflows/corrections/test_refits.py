"""Refitting where two people talk at once, and with a model that hears the encoder."""

import pytest
import soundfile

from corpuskit.annotation import Annotation, Tier
from corpuskit.annotation.textgrid import read_textgrid, write_textgrid
from corpuskit.store.corpus import Corpus
from corpuskit.workflows.aligning import batch
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from tests.support.aligned import said
from tests.support.corpora import draft
from tests.support.praat_user import ALL, User, labels


@pytest.mark.parametrize("is_long", [False, True])
def test_a_word_under_another_speakers_is_refitted_and_her_tiers_stay(talk, is_long, monkeypatch):
    if is_long:
        monkeypatch.setattr(batch, "PATCHED_FROM_S", 0.0)
    user = talk(overlap=True)
    before, hers = user.tiers, user.words_of("Sita - words")
    first = before["Ram - words"].units[0]
    assert any(word.start < first.end and first.start < word.end for word in before["Sita - words"].units)
    user.retype(0, "घर", "Ram - words")
    user.move(first.end, first.end - 0.023, ["Ram - words"])
    user.take_in()
    assert (user.words_of("Ram - words")[0], user.words_of("Sita - words")) == ("घर", hers)
    assert user.align().refitted == 1
    user.assert_settled()
    assert user.tiers["Ram - words"].units[0][:2] == pytest.approx((first.start, first.end - 0.023))
    for kind in ALL:
        assert user.tiers[f"Sita - {kind}"].edges == pytest.approx(before[f"Sita - {kind}"].edges, abs=0.02)


def test_both_speakers_are_corrected_in_one_file(talk):
    user = talk(overlap=True)
    moved = {name: user.tiers[name].units[1].end + 0.017 for name in ("Sita - words", "Ram - words")}
    for name, time in moved.items():
        user.retype(1, "पानी", name)
        user.move(time - 0.017, time, [name])
    assert len(user.take_in().retyped) == 2
    user.align()
    user.assert_settled()
    for name, time in moved.items():
        assert user.tiers[name].units[1][1:3] == (pytest.approx(time), "पानी")


@pytest.mark.parametrize("is_long", [False, True])
def test_a_model_that_hears_the_encoder_refits_as_it_aligns(
    encoder, synthetic, tmp_path, is_long, monkeypatch
):
    """The phones of a mended word lie where they do when it was right from the start."""
    if is_long:
        monkeypatch.setattr(batch, "PATCHED_FROM_S", 0.0)
        monkeypatch.setattr(batch, "_MOST_PATCHED", 1.0)
    with Corpus(init(tmp_path / "corpus", language="ne").root) as store:
        user = User(store, synthetic / "audio" / "female1-01.wav", "female1-01")
        text = said(synthetic, user.name)[2]
        user.give(text)
        assert align(store, encoder="whisper-base", jobs=1).encoder == encoder.fingerprint
        right = user.tiers
        user.give(text.replace("सुन्दर", "किताब"))
        user.align()
        user.export()
        wrong, word = read_textgrid(user.grid)["words"].units[1], right["words"].units[1]
        user.retype(1, word.label)
        user.move(wrong.start, word.start)
        user.move(wrong.end, word.end + 0.004)
        user.take_in()
        report = user.align()
        assert (report.refitted, report.aligned, report.encoder) == (1, not is_long, encoder.fingerprint)
        user.assert_settled()
        assert user.tiers["words"].units[1].end == pytest.approx(word.end + 0.004)
        for ours, theirs in zip(user.tiers["phones"].units, right["phones"].units, strict=True):
            assert ours[:2] == pytest.approx(theirs[:2], abs=0.02)


def test_a_word_that_moves_into_a_deleted_ones_place_is_not_left_behind_too(talk, monkeypatch):
    monkeypatch.setattr(batch, "PATCHED_FROM_S", 0.0)
    user = talk(overlap=True)
    user.type(1, "मेरो घर छ")
    assert user.align().aligned == 0
    user.assert_settled()


@pytest.mark.parametrize("kind", ALL)
def test_speakers_keep_their_own_tiers_once_one_is_corrected_though_they_no_longer_overlap(talk, kind):
    user = talk(overlap=True)
    edge = user.tiers[f"Sita - {kind}"].units[0].end
    user.move(edge, edge + 0.011, [f"Sita - {kind}"])
    user.take_in()
    user.type(1, "")
    user.align()
    user.assert_settled()
    user.type(2, "")
    user.align()
    user.assert_settled()


def test_words_given_for_one_speaker_do_not_hide_the_others(talk, tmp_path):
    user = talk(overlap=False)
    ram, words = user.recording.utterances[1], user.tiers["words"]
    hers = [unit for unit in words.units if not ram.start_s < unit.middle < ram.end_s]
    path = tmp_path / "talk.TextGrid"
    write_textgrid(path, Annotation((Tier.from_units("Sita - words", hers, end=words.end),), words.end))
    assert not user.take_in(path).retyped
    assert labels(user.tiers["Ram - words"]) == ram.text.split()
    user.assert_settled()
    assert user.align().up_to_date == 1


def test_a_confirmed_draft_is_aligned_anew_but_for_its_pins(user, synthetic, tmp_path):
    samples, rate, text = said(synthetic, user.name)
    soundfile.write(tmp_path / "new.wav", samples / 2, rate)
    new, right = User(user.store, tmp_path / "new.wav", "new"), user.tiers["words"]
    add(user.store, new.audio, jobs=1)
    rough = [word._replace(start=word.start + 0.07, end=word.end + 0.07) for word in right.units]
    draft(user.store, new.recording.id, rough)
    pin = rough[-1].end - 0.01
    new.on_the_page(
        "words", lambda own: [*own[:-1], own[-1]._replace(end=pin)], confirmed={"words": [(0, right.end)]}
    )
    assert new.text == text
    new.align()
    new.assert_settled()
    found = [time for word in new.tiers["words"].units for time in word[:2]]
    assert found == pytest.approx([*[time for word in right.units for time in word[:2]][:-1], pin], abs=0.03)
    assert [time for time in new.tiers["words"].edges if new.references["words"].counts(time)] == [pin]
    assert new.align().up_to_date == 1
