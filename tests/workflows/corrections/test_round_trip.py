import codecs
import shutil

import parselmouth
import pytest

from corpuskit.annotation import Annotation, Point
from corpuskit.annotation.textgrid import read_textgrid, write_textgrid
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import select_recordings
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corrections.conflicts import conflicts
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.exporting.export import export
from corpuskit.workflows.exporting.textgrids import export_textgrids
from tests.support.corpora import (
    checked,
    corrections,
    current,
    draft,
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
def root(tmp_path):
    root = small_corpus(tmp_path)
    propose(root)
    export(root)
    return root


@pytest.fixture
def grid(root):
    return root / "textgrids" / "a.TextGrid"


def test_praat_opens_the_audio_on_the_same_timeline(root, tmp_path):
    add(root, write_noise(tmp_path / "c.ogg", 3, rate=22050), write_noise(tmp_path / "d.mp3", 4, rate=44100))
    propose(root, kind="segment")
    assert (export(root).written, export(root).up_to_date) == (4, 4)
    for name in "acd":
        sound = parselmouth.Sound(str(root / "textgrids" / f"{name}.wav"))
        assert sound.duration == pytest.approx(read_textgrid(root / "textgrids" / f"{name}.TextGrid").end)


def test_saving_without_a_change_is_no_correction(root, grid):
    in_praat(grid)
    assert grid.read_bytes().startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF16_LE))
    report = import_corrections(root)
    assert (report.corrected, report.untouched, corrections(root)) == (0, 2, [])


def test_only_the_changed_tier_is_a_correction_and_only_once(root, grid):
    move(2, 0.4, 0.412345678912345)(grid)
    assert import_corrections(root).tiers == {"phones": 1}
    assert import_corrections(root).corrected == 0
    [entry] = corrections(root)
    assert (entry.tier, entry.started_from, entry.moved, checked(root)) == (
        "phones",
        "first",
        1,
        {"phones": None},
    )
    assert current(root)["phones"].edges[1] == 0.412345678912345


def test_verified_takes_untouched_tiers_of_the_chosen_split(root):
    assert import_corrections(root, verified=True, split="train").tiers == {"words": 1, "phones": 1}
    assert import_corrections(root, verified=True, split="train").corrected == 0
    assert corrections(root, "b") == []


def test_a_second_edit_in_the_same_file_follows_the_first(root, grid):
    for old, new in ((0.4, 0.41), (0.41, 0.42), (0.42, 0.43)):
        move(2, old, new)(grid)
        assert export(root).problems
        assert import_corrections(root).warnings == []
    assert [(one.revision, one.started_from) for one in corrections(root)][1:] == [
        (2, "revision 1"),
        (3, "revision 2"),
    ]
    assert (current(root)["phones"].edges[1], conflicts(root).conflicts) == (0.43, [])


def test_export_never_overwrites_edits_but_does_the_rest(root, grid, cli):
    move(2, 0.4, 0.45)(grid)
    edited = grid.read_bytes()
    propose(root, "second", proposal(0.02))
    result = cli("-C", root, "export")
    assert (result.code, grid.read_bytes()) == (1, edited)
    assert "a.TextGrid: has edits that have not been imported" in result.err
    assert read_textgrid(grid.with_stem("b"))["words"].edges[0] == pytest.approx(0.22)


@pytest.mark.parametrize(
    "content", [b"half a file", b'File type = "ooTextFile"\nObject class = "TextGrid"\n0']
)
def test_export_leaves_a_file_that_it_cannot_read(root, grid, content):
    grid.write_bytes(content)
    assert export(root).problems
    assert grid.read_bytes() == content


def test_a_new_run_never_touches_a_correction_nor_breaks_its_nesting(root, grid):
    move(2, 0.4, 0.45)(grid)
    import_corrections(root)
    propose(root, "second", proposal(0.02))
    assert export(root).problems == []
    shown = read_textgrid(grid)
    assert (shown["phones"].edges[:2], shown["words"].edges[0]) == ([0.2, 0.45], 0.2)
    export(root, root / "auto", run="second")
    assert read_textgrid(root / "auto" / "a.TextGrid")["phones"].edges[1] == pytest.approx(0.42)
    assert import_corrections(root, root / "auto", root / "textgrids").corrected == 0


def test_a_file_that_was_open_during_a_later_export(root, grid, tmp_path):
    still_open = shutil.copy(grid, tmp_path / "open.TextGrid")
    propose(root, "second", proposal(0.02))
    export(root)
    move(2, 0.4, 0.45)(still_open)
    shutil.copy(still_open, grid)
    assert import_corrections(root).tiers == {"phones": 1}


def test_an_old_copy_does_not_undo_a_correction(root, grid, tmp_path):
    old = shutil.copy(grid, tmp_path / "a.TextGrid")
    move(2, 0.4, 0.45)(grid)
    import_corrections(root)
    report = import_corrections(root, old)
    assert "lacks changes that were imported before, which stand" in report.warnings[0].message
    assert current(root)["phones"].edges[1] == 0.45


def test_two_people_who_correct_different_units_of_one_export_both_stand(root, grid, tmp_path):
    theirs = shutil.copy(grid, tmp_path / "a.TextGrid")
    move(2, 0.4, 0.45)(grid)
    move(2, 0.6, 0.65)(theirs)
    import_corrections(root)
    assert import_corrections(root, theirs).warnings == []
    assert current(root)["phones"].edges[1:3] == [0.45, 0.65]


def test_earlier_manual_work_under_other_names(root, tmp_path, cli):
    tiers = (
        tier("Mot", (0, 0.3, "sil"), (0.3, 0.9, "घर")),
        tier("anna - phoneme", (0.3, 0.9, "x"), (0.9, 1, "sp")),
    )
    write_textgrid(tmp_path / "A.TextGrid", Annotation(tiers, 2.0))
    assert cli("-C", root, "import", tmp_path / "A.TextGrid", "--tier", "Mot=words").code == 0
    assert [(entry.tier, entry.started_from) for entry in corrections(root)] == [
        ("words", None),
        ("phones", None),
    ]
    assert current(root)["words"].edges == current(root)["phones"].edges == [0.3, 0.9]


def test_users_own_tiers_are_kept_and_written_back(root, grid):
    in_praat(
        grid,
        ("Insert point tier", 3, "tones"),
        ("Insert point", 3, 0.5, "H*"),
        ("Insert interval tier", 4, "x"),
    )
    import_corrections(root)
    grid.unlink()
    export(root)
    tiers = read_textgrid(grid).tiers
    assert [t.name for t in tiers] == ["words", "phones", "tones", "x"]
    assert tiers[2].points == (Point(0.5, "H*"),)


def test_checked_stretches_are_stored_and_can_grow(root, grid):
    move(2, 0.4, 0.45)(grid)
    in_praat(
        grid,
        ("Insert interval tier", 3, "checked"),
        ("Insert boundary", 3, 0.9),
        ("Set interval text", 3, 1, "y"),
    )
    import_corrections(root)
    assert checked(root) == {"phones": ((0, 0.9),)}
    export(root)
    in_praat(grid, ("Set interval text", 3, 2, "y"))
    import_corrections(root)
    assert checked(root) == {"phones": ((0, 2),)}


def test_a_wrong_length_is_refused_by_name_and_the_rest_is_taken(root, grid, cli):
    write_textgrid(grid, Annotation((tier("words", (0.1, 1, "x"), end=3.0),), 3.0))
    move(2, 0.4, 0.45)(grid.with_stem("b"))
    shutil.copy(grid, grid.with_stem("nobody"))
    result = cli("-C", root, "import")
    assert result.code == 1
    assert "a.TextGrid: runs from 0 to 3.000 s, but recording 'a' lasts 2.000 s" in result.err
    assert "no recording named 'nobody'" in result.err
    assert (len(corrections(root)), len(corrections(root, "b"))) == (0, 1)


def test_the_other_tiers_follow_a_boundary_that_was_moved_on_one(root, grid):
    move(1, 0.8, 0.75)(grid)
    assert import_corrections(root).stale == ["a"]
    assert (current(root)["words"].edges[1], current(root)["phones"].edges[3]) == (0.75, 0.75)
    assert list(checked(root)) == ["words"]


def test_one_boundary_put_at_two_times_stays_at_both_and_is_reported(root, grid):
    move(1, 0.8, 0.75)(grid)
    move(2, 0.8, 0.78)(grid)
    assert "0.750 s" in import_corrections(root).warnings[0].message
    assert (current(root)["words"].edges[1], current(root)["phones"].edges[3]) == (0.75, 0.78)


def test_a_guiding_tier_is_no_hand_work(root, grid):
    with Corpus(root) as store:
        export_textgrids(store, select_recordings(store), None, aid=lambda _: tier("doubts", (0.2, 0.4, "?")))
    in_praat(grid)
    assert import_corrections(root, verified=True).tiers == {"words": 2, "phones": 2}


@pytest.mark.parametrize(("tier_number", "typed"), [(1, "वन छ"), (2, "वन")])
def test_a_corrected_draft_becomes_the_transcript_and_untouched_lines_do_not(tmp_path, tier_number, typed):
    root = small_corpus(tmp_path, text="")
    with Corpus(root) as store:
        draft(store, recording(root).id, [(0.2, 0.5, "घर"), (0.5, 0.8, "छ")], [(1.0, 1.6, "हो")])
    export(root)
    in_praat(root / "textgrids" / "a.TextGrid", ("Set interval text", tier_number, 2, typed))
    import_corrections(root)
    assert [(u.text, u.draft) for u in recording(root).utterances] == [("वन छ", ""), ("", "हो")]


def test_numbered_units_are_no_transcript(tmp_path):
    root = small_corpus(tmp_path, text="")
    propose(root, kind="segment", tiers=[proposal()[0].numbered()])
    export(root)
    assert import_corrections(root, verified=True).corrected == 2
    assert recording(root).text == ""


@pytest.mark.parametrize("layout", ["textgrid", "elan", "mfa"])
def test_adding_a_corpus_its_own_export_adds_nothing(root, tmp_path, layout):
    add(root, write_noise(tmp_path / "c.ogg", 3))
    propose(root, "odd times", proposal(0.00037))
    export(root, tmp_path / "out", format=layout)
    report = add(root, tmp_path / "out")
    assert (report.added, report.corrections, report.problems) == (0, 0, [])
