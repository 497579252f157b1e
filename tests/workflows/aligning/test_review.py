import json
import re
import shutil
import subprocess

import pytest

from corpuskit.annotation import Annotation
from corpuskit.annotation.places import GUESSED, NO_TEXT, NOT_SPOKEN, UNCLEAR, WRONG_TEXT, Place, review_tier
from corpuskit.annotation.textgrid import read_textgrid, write_textgrid
from corpuskit.store.corpus import Corpus
from corpuskit.store.doubts import make_current
from corpuskit.store.edits import set_utterances
from corpuskit.store.recordings import get_recording
from corpuskit.store.runs import open_run
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.aligning.doubts import keep_places
from corpuskit.workflows.aligning.review import review
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.remove import remove
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.exporting.export import export
from tests.support.aligned import synthetic_corpus
from tests.support.corpora import (
    checked,
    move,
    propose,
    recording,
    show_run,
    small_corpus,
    tier,
    write_noise,
)

ODD_NAME = "it's $x = 1; exit 'file' घर"
ODD_TEXT = "\"'file' \" + exitScript: \"%s\" \\ 'folder$'"
needs_praat = pytest.mark.skipif(not shutil.which("praat"), reason="Praat is not installed")


def doubt(root, name, *places, method="first"):
    with Corpus(root) as store:
        run = open_run(store, kind="align", method=method)
        keep_places(store, run, get_recording(store, name), places)


def names(root, **options):
    return [one.name for one in review(root, **options).recordings]


@pytest.fixture
def root(tmp_path):
    """Three recordings, whose doubts are made up; the last is the worst."""
    root = small_corpus(tmp_path, names=("a", "b", ODD_NAME))
    propose(root)
    doubt(root, "a", Place(0.2, 0.8, "घर", UNCLEAR, 0.1), Place(1.0, 1.6, "छ", GUESSED, 0.3, "[tsʰ ʌ]"))
    doubt(root, "b", Place(0.2, 0.8, "घर", UNCLEAR, 0.9))
    odd = Place(0.2, 0.8, "घर", WRONG_TEXT, 0.2, ODD_TEXT)
    doubt(root, ODD_NAME, odd, Place(1.0, 1.6, "", NO_TEXT, 0.1))
    return root


def test_mismatches_come_first_and_then_the_most_errors(root, cli):
    report = json.loads(cli("-C", root, "review", "--json").out)
    assert [one["name"] for one in report["recordings"]] == [ODD_NAME, "b", "a"]
    last = report["recordings"][-1]
    assert (last["reason"], last["errors_per_minute"]) == (GUESSED, 12)
    assert [(place["start_s"], place["label"]) for place in last["places"]] == [(1.0, "छ"), (0.2, "घर")]
    assert "guessed pronunciation: छ, [tsʰ ʌ]" in cli("-C", root, "review").out
    assert names(root, limit=1, offset=1) == names(root, split="test") == ["b"]
    assert review(root, limit=1, split="train").waiting == 2


def test_corrected_and_removed_recordings_leave_the_queue(root, tmp_path):
    export(root)
    move(2, 0.4, 0.43)(root / "textgrids" / "b.TextGrid")
    import_corrections(root)
    remove(root, "a", confirm=True)
    add(root, write_noise(tmp_path / "new.wav", 9))
    report = review(root)
    assert (names(root), report.waiting, report.unranked) == ([ODD_NAME], 1, 1)


def test_the_queue_follows_the_run_whose_tiers_are_shown(root):
    doubt(root, "a", Place(0.2, 0.8, "घर", UNCLEAR, 2.0), method="second")
    assert names(root)[1:] == ["a", "b"]
    with Corpus(root) as store:
        make_current(store, open_run(store, kind="align", method="first"))
    assert names(root)[1:] == ["b", "a"]


def test_nothing_to_review(tmp_path, cli):
    root = small_corpus(tmp_path)
    assert "corpuskit align" in cli("-C", root, "review").out
    assert "no aligned recording" in cli("-C", root, "export", "--worst", 3).err
    assert cli("-C", root, "export", "--worst", 3, "--format", "ctm").code == 2


def test_the_worst_are_exported_with_a_tier_that_is_no_correction(root, cli):
    folder = root / "textgrids"
    assert "review.praat" in cli("-C", root, "export", "--worst", 2).out
    assert {path.stem for path in folder.glob("*.TextGrid")} == {ODD_NAME, "b"}
    assert [tuple(u[:3]) for u in read_textgrid(folder / "b.TextGrid")["review"].units] == [
        (0.2, 0.8, "unclear boundary: घर")
    ]
    move(2, 0.4, 0.43)(folder / "b.TextGrid")
    report = import_corrections(root)
    assert (report.tiers, report.problems) == ({"phones": 1}, [])
    (folder / "review.praat").write_text("# my own", encoding="utf-8")
    assert "left alone" in cli("-C", root, "export", "--worst", 2).err
    assert (folder / "review.praat").read_text(encoding="utf-8") == "# my own"


def test_marks_give_way_to_worse_ones():
    places = [Place(0, 1, "a", UNCLEAR, 0.5), Place(0.9, 1.1, "b", NOT_SPOKEN, 3)]
    places += [Place(i, i + 1, "c", UNCLEAR, 0.2) for i in range(1, 9)]
    assert [unit[:2] for unit in review_tier(places, 9).units] == [(0, 0.9), (0.9, 1.1)]


def run_script(folder, buttons=None, edit=""):
    """With `buttons`, the editor and the dialogue give way to someone who makes `edit` and presses those."""
    script = (folder / "review.praat").read_text(encoding="utf-8")
    if buttons:
        asking = f"selectObject: grid\n{edit}\nappendInfoLine: file, place\n"
        asking += "presses += 1\nbutton = buttons# [presses]"
        for name, body in {"openEditor": "hasScreen = 1", "show": "", "ask": asking}.items():
            script = re.sub(
                rf"(procedure {name}\n).*?(endproc)", rf"\1{body}\n\2", script, count=1, flags=re.S
            )
        script = f"presses = 0\nbuttons# = {{{', '.join(map(str, buttons))}}}\n{script}"
    (folder / "tested.praat").write_text(script, encoding="utf-8")
    command = ["praat", "--no-pref-files", "--utf8", "--run", folder / "tested.praat"]
    return (
        subprocess.run(command, capture_output=True, check=True, timeout=60).stdout.decode().splitlines()[:-1]
    )


@needs_praat
def test_without_a_screen_the_script_lists_the_places(root):
    folder = export(root, root.parent / "a 'folder$' घर", worst=3).folder
    (folder / "b.wav").unlink()
    assert [line.split("\t") for line in run_script(folder)] == [
        [ODD_NAME, "0.200", "0.800", f"{WRONG_TEXT}: घर, {ODD_TEXT}"],
        [ODD_NAME, "1.000", "1.600", NO_TEXT],
        ["b", "skipped: its audio or TextGrid is missing"],
        ["a", "1.000", "1.600", f"{GUESSED}: छ, [tsʰ ʌ]"],
    ]


@needs_praat
def test_the_script_steps_and_saves(root):
    play, back, on, skip, finish = range(1, 6)
    edit = 'if file = 2\nSet interval text: 2, 2, "k"\nendif'
    folder = export(root, worst=3).folder
    assert run_script(folder, [play, on, back, skip, finish], edit) == ["11", "11", "12", "11", "21"]
    assert import_corrections(root).tiers == {"phones": 1}
    assert names(root) == [ODD_NAME, "a"]


@needs_praat
@pytest.mark.parametrize("duration_s", [40, 700])
def test_in_a_long_recording_only_what_was_shown_counts(root, tmp_path, duration_s):
    add(root, write_noise(tmp_path / "long.wav", 5, duration_s, rate=4000))
    units = [(0.25, 1, "a"), (1.5, 2, "b"), (20, 21, "c")]
    with Corpus(root) as store:
        run = open_run(store, kind="align", method="first")
        number = recording(root, "long").id
        set_utterances(store, number, [Utterance(0, duration_s, "a b c")], "typed")
        show_run(store, run, number, [tier("words", *units, end=duration_s)])
    doubt(root, "long", *(Place(*unit, WRONG_TEXT, 1) for unit in units))
    run_script(export(root, worst=1, recordings=["long"]).folder, [3, 3, 5], 'Set interval text: 1, 2, "x"')
    import_corrections(root)
    assert checked(root, "long") == {"words": ((0, 2.5),)}
    assert [place.label for place in review(root, recordings=["long"]).recordings[0].places] == ["c"]


def test_align_finds_wrong_transcripts_and_unknown_words(synthetic, tmp_path_factory, tmp_path, cli):
    trained = synthetic_corpus(synthetic, tmp_path_factory.getbasetemp() / "aligned-synthetic")
    root = shutil.copytree(trained, tmp_path / "corpus")
    assert not any(place.is_mismatch for one in review(root).recordings for place in one.places)
    texts = {
        "male1-02": recording(root, "male1-07").text,
        "male1-03": recording(root, "male1-03").text.replace("पहाडमा", "привет"),
        "male1-04": " ".join([recording(root, "male1-04").text] * 9),
    }
    with Corpus(root) as store:
        for name, text in texts.items():
            found = get_recording(store, name)
            set_utterances(store, found.id, [Utterance(0, found.duration_s, text)], "typed")
    report = align(root, jobs=1)
    assert "male1-02" in [warning.subject for warning in report.warnings]
    *wrong, unknown = review(root, limit=3).recordings
    assert {(one.name, one.reason) for one in wrong} == {("male1-02", WRONG_TEXT), ("male1-04", WRONG_TEXT)}
    assert (unknown.name, unknown.reason, unknown.places[0].label) == ("male1-03", GUESSED, "привет")
    assert cli("-C", root, "export", "--worst", 3).code == 0


def test_a_file_with_new_edits_is_not_overwritten_for_review(root, cli):
    path = root / "textgrids" / "b.TextGrid"
    write_textgrid(path, Annotation((tier("words", (0.1, 0.5, "mine")),), 2.0))
    assert cli("-C", root, "export", "--worst", 2).code == 1
    assert read_textgrid(path)["words"].units[0].label == "mine"
