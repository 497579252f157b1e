"""Authors, conflicts, undoing, and copies of a corpus."""

import json
import shutil
from pathlib import Path

import pytest

import corpuskit
from corpuskit.annotation import Annotation, Tier
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.browsing.refitting import Refitting
from tests.support.corpora import (
    checked,
    current,
    drag_in_page,
    in_praat,
    move,
    proposal,
    propose,
    recording,
    small_corpus,
    tier,
    write_noise,
)


@pytest.fixture
def asha(tmp_path):
    root = small_corpus(tmp_path)
    propose(root)
    corpuskit.export(root, jobs=1)
    corpuskit.set_author(root, "Asha")
    return root


@pytest.fixture
def bikas(asha, tmp_path):
    root = corpuskit.backup(asha, tmp_path / "bikas").folder
    corpuskit.set_author(root, "Bikas")
    return root


def grid(root, name="a"):
    return root / "textgrids" / f"{name}.TextGrid"


def correct(root, old, new):
    move(2, old, new)(grid(root))
    return corpuskit.import_corrections(root)


def test_a_conflict_is_shown_alike_in_both_copies_counts_for_nothing_and_is_settled(asha, bikas, cli):
    correct(asha, 0.4, 0.43), correct(bikas, 0.4, 0.37), correct(bikas, 1.3, 1.35)
    assert [corpuskit.merge(*pair).conflicts for pair in ((asha, bikas), (bikas, asha), (asha, bikas))] == [
        1,
        1,
        1,
    ]
    assert current(asha) == current(bikas)
    shown = current(asha)["phones"].edges
    assert 1.35 in shown and not any(a <= shown[1] <= b for a, b in checked(asha)["phones"])
    assert all("in conflict" in cli("-C", asha, command).err for command in ("status", "review"))
    [conflict] = json.loads(cli("-C", asha, "conflicts", "--json").out)["conflicts"]
    assert {(one["author"], one["value"]) for one in conflict["options"]} == {
        ("Asha", "0.430 s"),
        ("Bikas", "0.370 s"),
    }
    assert cli("-C", asha, "conflicts", "--keep", "Chandra").code == 2
    assert cli("-C", asha, "conflicts", "--keep", "Bikas").code == 0
    assert corpuskit.merge(bikas, asha).conflicts == 0
    assert (current(bikas)["phones"].edges[1], checked(bikas)) == (0.37, {"phones": None})


def test_evaluate_gives_the_agreement_of_two_people(asha, bikas):
    correct(asha, 0.4, 0.43), correct(bikas, 0.4, 0.415), correct(bikas, 1.3, 1.36)
    corpuskit.merge(asha, bikas)
    [found] = corpuskit.evaluate(asha).agreement
    assert (found.authors, found.tier, found.boundaries) == (("Asha", "Bikas"), "phones", 7)
    shares = found.within_10ms, found.within_20ms, found.within_50ms, found.unmoved
    assert shares == pytest.approx([100 * n / 7 for n in (5, 6, 6, 5)])


def test_the_author_is_remembered_and_is_by_default_the_login_name(tmp_path, cli, monkeypatch):
    monkeypatch.setenv("LOGNAME", "sita")
    root = small_corpus(tmp_path)
    propose(root)
    corpuskit.export(root, jobs=1)
    assert cli("-C", root, "--author", "Gita  Rai", "status").code == 0
    correct(root, 0.4, 0.41)
    monkeypatch.setenv("LOGNAME", "ram")  # as in a copy on his own computer
    correct(root, 0.6, 0.61)
    assert [edit.author for edit in corpuskit.history(root, "a").edits] == ["sita", "Gita Rai", "ram"]


def test_a_mistaken_verified_is_undone_whole_and_later_edits_stay(asha, cli):
    mistake = corpuskit.import_corrections(asha, verified=True)
    correct(asha, 0.4, 0.43)
    assert mistake.id in cli("-C", asha, "history").out
    assert cli("-C", asha, "history", "--undo", mistake.id).code == 0
    assert (checked(asha), checked(asha, "b")) == ({"phones": ((0.43, 0.43),)}, {})
    assert (
        corpuskit.import_corrections(asha).corrected,
        cli("-C", asha, "history", "--undo", mistake.id).code,
    ) == (0, 2)
    corpuskit.history(asha, undo=corpuskit.history(asha).batches[-1].id)
    assert checked(asha, "b") == {"words": None, "phones": None}


def test_what_was_undone_can_be_verified_again(asha):
    corpuskit.history(asha, undo=corpuskit.import_corrections(asha, verified=True).id)
    assert corpuskit.import_corrections(asha, verified=True).corrected == 2
    assert checked(asha) == {"words": None, "phones": None}


def test_one_nudge_checks_ten_seconds_on_either_side_and_no_more(tmp_path):
    write_noise(tmp_path / "long.wav", 0, duration_s=60.0).with_suffix(".txt").write_text("घर " * 59, "utf-8")
    corpuskit.add(root := corpuskit.init(tmp_path / "corpus", language="ne").root, tmp_path / "long.wav")
    words = [corpuskit.Interval(n + 0.5, n + 1.5, "घर") for n in range(59)]
    propose(root, tiers=[Tier.from_units("words", words, end=60.0)])
    corpuskit.export(root, jobs=1)
    move(1, 30.5, 30.52)(grid(root, "long"))
    assert corpuskit.import_corrections(root).partly_checked == ["long"]
    assert checked(root, "long") == {"words": ((19.5, 41.5),)}


def test_two_people_who_each_mark_a_half_have_checked_the_whole(asha, tmp_path):
    for half, old in ((1, 0.4), (2, 1.3)):
        own = shutil.copy(grid(asha), tmp_path / f"a ({half}).TextGrid")  # known by its mark
        move(2, old, round(old + 0.02, 2))(own)
        in_praat(
            own,
            ("Insert interval tier", 3, "checked"),
            ("Insert boundary", 3, 0.9),
            ("Set interval text", 3, half, "ok"),
        )
        assert corpuskit.import_corrections(asha, own).warnings == []
    assert (checked(asha), {0.42, 1.32} <= {*current(asha)["phones"].edges}) == ({"phones": ((0, 2),)}, True)


def test_a_file_of_another_recording_is_refused(asha):
    shutil.copy(grid(asha, "b"), grid(asha))
    assert "another recording" in corpuskit.import_corrections(asha).problems[0].message
    assert corpuskit.export(asha, jobs=1).problems


def test_a_colleagues_machine_output_never_becomes_hand_work(asha, bikas, tmp_path):
    correct(asha, 0.4, 0.43)
    move(2, 1.3, 1.35)(grid(bikas, "b"))
    corpuskit.import_corrections(bikas)
    propose(bikas, "learned", proposal(0.02))
    corpuskit.export(bikas, jobs=1)
    before, sent = current(asha), shutil.copytree(bikas / "textgrids", tmp_path / "sent")
    refused = corpuskit.import_corrections(asha, sent)
    assert (refused.corrected, ["corpuskit merge" in one.message for one in refused.problems]) == (
        0,
        [True, True],
    )
    taken = corpuskit.import_corrections(asha, bikas / "textgrids")
    assert (taken.corrected, taken.problems, current(asha), current(asha, "b")["phones"].edges[-2]) == (
        1,
        [],
        before,
        1.35,
    )
    assert list(checked(asha, "b")) == ["phones"]


def test_a_file_that_lost_its_mark_is_compared_with_the_exports(asha):
    move(2, 0.4, 0.43)(grid(asha))
    corpuskit.write_textgrid(grid(asha), Annotation(corpuskit.read_textgrid(grid(asha)).tiers, 2.0))
    report = corpuskit.import_corrections(asha)
    assert (report.tiers, report.earlier, corpuskit.history(asha, "a").corrections[0].moved) == (
        {"phones": 1},
        0,
        1,
    )


def test_merge_takes_recordings_speakers_and_the_lexicon(asha, bikas, tmp_path):
    def lexicon(root, *lines):
        (tmp_path / "lexicon.tsv").write_text("\n".join(lines), "utf-8")
        corpuskit.import_lexicon(root, tmp_path / "lexicon.tsv")

    def entries(root):
        corpuskit.export_lexicon(root, tmp_path / "out.tsv")
        return sorted((tmp_path / "out.tsv").read_text("utf-8").splitlines())

    write_noise(tmp_path / "more" / "c.wav", 5).with_suffix(".txt").write_text("पानी", "utf-8")
    corpuskit.add(bikas, tmp_path / "more", speaker="speaker-b")
    corpuskit.rename_speaker(bikas, "speaker-b", "M01")
    lexicon(asha, "हो\th o", "पानी\tp a n")
    report = corpuskit.merge(asha, bikas)
    assert (report.added, report.speakers, recording(asha, "c").speaker, recording(asha, "c").text) == (
        1,
        0,
        "speaker-b",
        "पानी",
    )
    corpuskit.merge(bikas, asha)
    lexicon(bikas, "पानी\tp a . n i")
    assert [
        corpuskit.merge(*pair).lexicon_words for pair in ((bikas, asha), (asha, bikas), (asha, bikas))
    ] == [0, 1, 0]
    assert entries(asha) == entries(bikas) and len(entries(asha)) == 2
    assert corpuskit.check(asha).problems == []


def test_merge_never_brings_a_withdrawn_speaker_back(asha, bikas, tmp_path):
    corpuskit.add(bikas, write_noise(tmp_path / "c.wav", 5), speaker="speaker-a")
    corpuskit.rename_speaker(bikas, "speaker-a", "F01")
    corpuskit.remove(asha, speaker="speaker-a", confirm=True)
    report, after = corpuskit.merge(asha, bikas), corpuskit.status(asha)
    assert (report.withdrawn, after.recordings, after.speakers) == (2, 1, 1)
    assert not any(b"F01" in path.read_bytes() for path in asha.glob("corpus.db*"))
    assert [one.subject for one in corpuskit.merge(bikas, asha).warnings] == ["a"]


def test_merge_refuses_what_is_no_other_copy(asha, tmp_path, cli):
    corpuskit.init(tmp_path / "maithili", language="mai")
    assert [cli("-C", asha, "merge", other).code for other in (asha, tmp_path, tmp_path / "maithili")] == [
        2,
        1,
        1,
    ]


def test_a_conflict_about_a_word_is_listed_at_that_word(asha, bikas):
    for root, word in ((asha, "हो"), (bikas, "थियो")):
        with Corpus(root) as store:
            set_utterances(store, recording(root).id, [Utterance(0.0, 2.0, f"घर {word}")], "typed")
    corpuskit.merge(asha, bikas)
    [conflict] = corpuskit.conflicts(asha).conflicts
    assert (conflict.what, conflict.start_s, conflict.end_s) == ("word", 1.0, 1.6)


def test_a_conflict_stays_listed_when_a_pause_opens_before_its_word(asha, bikas):
    for root, time in ((asha, 1.25), (bikas, 1.35)):
        with Corpus(root) as store:
            drag_in_page(Refitting(store), "a", "phones", 1.3, time)
    corpuskit.merge(asha, bikas)
    without_pause = [
        tier(own.name, *(unit._replace(end=1.0) if unit.end == 0.8 else unit for unit in own.units))
        for own in proposal()
    ]
    for method, tiers in (("second", without_pause), ("third", proposal())):
        propose(asha, method, tiers)
        [conflict] = corpuskit.conflicts(asha).conflicts
        assert {option.value for option in conflict.options} == {"1.250 s", "1.350 s"}


@pytest.mark.parametrize("first", [1, 2])
def test_tiers_that_were_placed_apart_stay_so_whenever_the_file_is_imported(asha, first):
    times = {1: 0.85, 2: 0.76}
    for number in (first, 3 - first):
        move(number, 0.8, times[number])(grid(asha))
        corpuskit.import_corrections(asha)
    assert (current(asha)["words"].units[0].end, current(asha)["phones"].units[2].end) == (0.85, 0.76)


def test_settling_a_words_edge_leaves_the_phone_that_was_placed_apart_from_it(asha, bikas):
    move(1, 0.8, 0.85)(grid(asha)), correct(asha, 0.8, 0.76)
    move(1, 0.8, 0.9)(grid(bikas)), corpuskit.import_corrections(bikas)
    corpuskit.merge(asha, bikas)
    assert corpuskit.conflicts(asha, keep="Asha").conflicts == []
    assert (current(asha)["words"].units[0].end, current(asha)["phones"].units[2].end) == (0.85, 0.76)


@pytest.mark.parametrize(
    ("hers", "his", "shown", "twice"),
    [
        ("घर हो", "घर छ हो", "घर हो", "घर हो हो"),
        ("घर हो", "घर हो छ", "घर हो", "घर हो हो"),
        ("हो छ", "घर हो", "हो हो", None),
    ],
)
def test_a_word_that_one_retyped_and_another_inserted_is_not_doubled(asha, bikas, hers, his, shown, twice):
    for root, text in ((asha, hers), (bikas, his)):
        with Corpus(root) as store:
            set_utterances(store, recording(root).id, [Utterance(0.0, 2.0, text)], "typed")
    assert corpuskit.merge(asha, bikas).conflicts == corpuskit.merge(bikas, asha).conflicts == bool(twice)
    assert recording(asha).text == recording(bikas).text == shown
    for root, keep, text in ((asha, 1, shown), (bikas, 2, twice)) if twice else ():
        assert corpuskit.conflicts(root, keep=keep).conflicts == []
        assert recording(root).text == text


def test_merge_names_the_rules_that_only_the_other_copy_has(asha, bikas):
    corpuskit.variant_rules(bikas, ["ʌ -> ∅ / C _ C"])
    assert "ʌ -> ∅ / C _ C" in corpuskit.merge(asha, bikas).warnings[0].message
    assert not corpuskit.merge(bikas, asha).warnings


@pytest.mark.parametrize("is_saved_over", [False, True])
def test_two_who_mend_the_same_faults_do_not_undo_each_others_further_ones(asha, tmp_path, is_saved_over):
    theirs = Path(shutil.copy(grid(asha), tmp_path / "a.TextGrid"))
    for path in (grid(asha), theirs):
        move(2, 0.4, 0.43)(path)
        move(2, 0.6, 0.63)(path)
    move(2, 1.3, 1.35)(grid(asha))
    corpuskit.import_corrections(asha)
    corpuskit.import_corrections(asha, shutil.copy(theirs, grid(asha)) if is_saved_over else theirs)
    assert {0.43, 0.63, 1.35} <= {*current(asha)["phones"].edges}
