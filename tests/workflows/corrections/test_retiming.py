"""Times from Praat on an MP3 or ELAN on a video, stored unmoved as they were in format 0003."""

import shutil
from contextlib import contextmanager

import pytest

import corpuskit
from corpuskit.annotation import Annotation, Interval, Tier
from corpuskit.annotation.textgrid import read_textgrid, write_textgrid
from corpuskit.audio.decode import read_audio
from corpuskit.formats import timeline
from corpuskit.store.corpus import Corpus
from corpuskit.store.schema import tiers
from corpuskit.workflows.browsing.editing import take_correction
from tests.support.corpora import current, recording
from tests.support.media import burst, encode, mark_in_elan, mark_in_praat, onset

pytestmark = pytest.mark.filterwarnings("ignore::parselmouth.PraatWarning")
RATE = 16000


@pytest.fixture
def root(tmp_path):
    return corpuskit.init(tmp_path / "corpus", language="ne").root


@contextmanager
def as_then(root):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(timeline, "_placed", lambda annotation, *_: timeline.Placed(annotation))
        yield
    with Corpus(root) as store, store.writing() as db:
        db.execute(tiers.update().values(basis_id=None, stale=None, pins=None, disputes=None))


def on_mp3(folder):
    medium = encode(folder / "a.mp3", "libmp3lame", RATE, {0: burst(RATE)})
    mark_in_praat(medium, folder / "a.TextGrid")
    (folder / "a.txt").write_text("आ", encoding="utf-8")
    return folder / "a.TextGrid"


def on_video(folder):
    encode(folder / "a.mkv", "flac", RATE, {0.3: burst(RATE)}, picture_s=4)
    mark_in_elan(folder / "a.eaf", {"a.mkv": 0}, 1.3)
    (folder / "a.txt").write_text("आ", encoding="utf-8")
    return folder / "a.eaf"


def off_s(root, time):
    sound = read_audio(recording(root, "a").path)
    return abs(time - onset(sound.samples, sound.rate))


def problems(root, **options):
    return [problem.message for problem in corpuskit.check(root, jobs=1, **options).problems]


@pytest.mark.parametrize("make", [on_mp3, on_video])
@pytest.mark.parametrize("is_imported", [False, True])
def test_shifted_tiers_are_found_and_moved(root, tmp_path, make, is_imported):
    path = make(tmp_path / "in")
    with as_then(root):
        if is_imported:
            path = path.rename(tmp_path / path.name)
        corpuskit.add(root, tmp_path / "in", jobs=1)
        if is_imported:
            corpuskit.import_corrections(root, path)
    assert off_s(root, current(root, "a")["words"].edges[0]) > 0.02
    assert ["--retime" in message for message in problems(root)] == [True]
    assert corpuskit.check(root, retime=True, jobs=1).retimed == 1
    assert off_s(root, current(root, "a")["words"].edges[0]) < 0.002
    assert corpuskit.check(root, retime=True, jobs=1).retimed == 0


@pytest.mark.parametrize("make", [on_mp3, on_video])
def test_what_was_moved_when_it_was_added_is_left_alone(root, tmp_path, make):
    path = make(tmp_path / "in")
    corpuskit.add(root, path.parent, jobs=1)
    assert problems(root) == []
    path.unlink()
    report = corpuskit.check(root, jobs=1)
    assert (report.problems, report.warnings) == ([], [])


def test_a_boundary_placed_since_on_the_export_stays_though_the_source_is_added_again(root, tmp_path):
    source = on_mp3(tmp_path / "in").parent
    with as_then(root):
        corpuskit.add(root, source, jobs=1)
    corpuskit.export(root, jobs=1)
    path = root / "textgrids" / "a.TextGrid"
    grid = read_textgrid(path)
    words = Tier.from_units("words", [grid["words"].units[0]._replace(end=1.4)], end=grid.end)
    write_textgrid(path, Annotation((words,), grid.end))
    corpuskit.import_corrections(root)
    assert current(root, "a")["words"].edges == pytest.approx(words.edges)
    corpuskit.check(root, retime=True, jobs=1)
    corpuskit.add(root, source, jobs=1)
    start, end = current(root, "a")["words"].edges
    assert (off_s(root, start) < 0.002, end) == (True, 1.4)


def test_without_its_elan_file_a_recording_is_moved_only_if_it_is_named(root, tmp_path):
    path = on_video(tmp_path / "in")
    with as_then(root):
        corpuskit.add(root, path.parent, jobs=1)
    path.unlink()
    report = corpuskit.check(root, retime=True, jobs=1)
    assert (report.retimed, "--retime a`" in str(report.warnings)) == (0, True)
    corpuskit.check(root, recordings=["a"], retime=True, jobs=1)
    assert off_s(root, current(root, "a")["words"].edges[0]) < 0.002


def test_utterances_are_moved_too(root, tmp_path):
    path = on_mp3(tmp_path / "in")
    grid = read_textgrid(path)
    said = Interval(*grid["words"].edges, "आज पानी पर्यो")
    write_textgrid(path, Annotation((Tier.from_units("Sita", [said], end=grid.end),), grid.end))
    path.with_suffix(".txt").unlink()
    with as_then(root):
        corpuskit.add(root, path.parent, jobs=1)
    assert "utterances" in problems(root)[0]
    assert problems(root, retime=True) == problems(root) == []
    assert off_s(root, recording(root, "a").utterances[0].start_s) < 0.002
    assert corpuskit.add(root, path.parent, jobs=1).updated == 0


def test_a_file_that_is_uploaded_to_the_page_lands_on_its_sound(root, tmp_path):
    path = on_mp3(tmp_path / "in").rename(tmp_path / "a.TextGrid")
    corpuskit.add(root, tmp_path / "in", jobs=1)
    assert "moved" in str(take_correction(root, "a", path).warnings)
    assert off_s(root, current(root, "a")["words"].edges[0]) < 0.002


def with_notes(path, start_s):
    grid = read_textgrid(path)
    notes = Tier.from_units("notes", [Interval(start_s, 1.5, "creak")], end=grid.end)
    write_textgrid(path, Annotation((grid["words"], notes), grid.end))


def test_a_tier_drawn_on_an_export_is_not_moved_though_that_is_as_long_as_the_mp3(root, tmp_path):
    source, path = on_mp3(tmp_path / "in").parent, root / "textgrids" / "a.TextGrid"
    with as_then(root):
        corpuskit.add(root, source, jobs=1)
        corpuskit.export(root, jobs=1)
        with_notes(path, 1.0)
        corpuskit.import_corrections(root)
    with_notes(path, 1.1)
    corpuskit.import_corrections(root)
    assert problems(root, retime=True) == []
    assert current(root, "a")["notes"].edges == [1.1, 1.5]
    assert off_s(root, current(root, "a")["words"].edges[0]) < 0.002


def test_a_file_that_may_be_an_export_is_not_moved_unasked_nor_passed_in_silence(root, tmp_path):
    path = on_mp3(tmp_path / "in")
    with as_then(root):
        corpuskit.add(root, path.parent, jobs=1)
    corpuskit.export(root, jobs=1)
    stray = tmp_path / "a.TextGrid"
    shutil.copy(path, stray)
    with_notes(stray, 1.0)
    assert "earlier export" in str(corpuskit.import_corrections(root, stray).warnings)
    report = corpuskit.check(root, retime=True, jobs=1)
    assert (report.retimed, report.problems) == (1, [])
    assert "'notes' are 66 ms late if" in report.warnings[0].message
    assert current(root, "a")["notes"].edges == [1.0, 1.5]


def test_evenly_spaced_marks_are_not_moved_twice(root, tmp_path):
    encode(tmp_path / "in" / "a.mkv", "flac", RATE, {0.5: burst(RATE)}, picture_s=4)
    mark_in_elan(tmp_path / "in" / "a.eaf", {"a.mkv": 0}, 1.0, 1.5, 2.0, 2.5, 3.0)
    corpuskit.add(root, tmp_path / "in", jobs=1)
    assert current(root, "a")["words"].edges[0] == pytest.approx(0.5)
    assert problems(root) == []
