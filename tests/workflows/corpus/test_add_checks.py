"""What `add` checks, shows and remembers."""

import json
from contextlib import contextmanager

import pympi
import pytest

import corpuskit
from corpuskit import progress
from corpuskit.annotation import Annotation
from corpuskit.audio.decode import stream_audio
from corpuskit.parallel import Workers
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.corpus.status import status
from tests.support.corpora import recording, tier, write_noise

A, B = "म घर जान्छु", "तिमी कहाँ जान्छौ"


@pytest.fixture
def root(tmp_path):
    init(tmp_path / "corpus", language="ne")
    return tmp_path / "corpus"


@pytest.fixture
def source(tmp_path):
    seeds = iter(range(100))

    def write(name, text, duration_s=4.0):
        path = tmp_path / "source" / name
        write_noise(path.with_suffix(".wav"), next(seeds), duration_s)
        path.write_text(text, "utf-8")
        return tmp_path / "source"

    return write


def srt(*cues):
    return "\n".join(f"00:00:{a:06.3f} --> 00:00:{b:06.3f}\n{text}\n" for a, b, text in cues)


def said(root, name="a"):
    return [(u.start_s, u.end_s, u.speaker, u.text) for u in recording(root, name).utterances]


def test_a_dry_run_shows_what_is_then_stored(root, source, cli):
    folder = source("a.srt", srt((0, 1.5, f"Speaker 1: {A}"), (2, 3, f"Gita: {B}")))
    before = sorted(root.rglob("*.wav"))
    [preview] = json.loads(cli("-C", root, "add", folder, "--dry-run", "--json").out)["previews"]
    shown = cli("-C", root, "add", folder, "--dry-run").out
    assert all(part in shown for part in ("a Speaker 1", "1.5", B, "Would add 1 recording"))
    assert (status(root).recordings, status(root).speakers, sorted(root.rglob("*.wav"))) == (0, 0, before)
    add(root, folder)
    assert [(t["start_s"], t["end_s"], t["speaker"], t["text"]) for t in preview["first_turns"]] == said(root)
    again = add(root, folder, dry_run=True)
    assert (again.added, again.already_there, again.previews[0].words) == (0, 1, 6)


def test_numbered_speakers_belong_to_their_recording(root, source):
    source("a.srt", srt((0, 1, f"Speaker 1: {A}"), (2, 3, f"SPEAKER_02: {B}")))
    source("spk1/c.srt", srt((0, 1, f"spk1: {A}")))
    source("d.txt", f"Interviewer: {A}\nGita: {B}")
    folder = source("b.srt", srt((0, 1, f"Speaker 1: {B}")))
    add(root, folder)
    names = ["d Interviewer", "Gita", "a Speaker 1", "a SPEAKER_02", "b Speaker 1", "spk1"]
    assert sorted(s.name for s in corpuskit.list_speakers(root).speakers) == sorted(names)
    assert recording(root, "b").speaker == "b Speaker 1"
    assert add(root, folder).updated == 0


def test_more_words_than_could_be_spoken(root, source):
    source("a.txt", f"{A} " * 8)
    source("b.txt", f"{A} " * 30)
    source("c.srt", srt((0, 0.5, f"{A} " * 10)), 20)
    report = add(root, source("d.txt", f"{A} " * 3000))
    assert [notice.subject[-5:] for notice in report.warnings] == ["b.wav", "c.wav"]
    assert "90 words for 4.0 s" in report.warnings[0].message
    [problem] = report.problems
    assert "9,000 words for 4.0 s" in problem.message
    assert (recording(root, "d").text, len(recording(root, "b").text.split())) == ("", 90)


def test_a_cue_that_outlasts_the_sound_keeps_its_words(root, source):
    source("a.srt", srt((0, 1, A), (2, 9, B)))
    source("b.srt", srt((0, 1, A), (2, 3.5, B), (4.2, 5, "हो")))
    report = add(root, source("c.srt", srt((0, 1, A), (5, 6, B), (7, 8, B))))
    assert said(root) == [(0, 1, None, A), (2, 4, None, B)]
    assert said(root, "b")[1] == (2, 4, None, f"{B}\nहो")
    assert len(report.warnings) == 2
    assert "from 5 s, and 1 more" in report.problems[0].message


def test_a_recording_above_the_limit_is_refused(root, tmp_path):
    with write_noise(tmp_path / "a.wav", 0, rate=1000).open("r+b") as file:
        size = 2 * 1000 * 37 * 3600
        file.truncate(44 + size)
        for place, value in ((4, 36 + size), (40, size)):
            file.seek(place)
            file.write(value.to_bytes(4, "little"))
    report = add(root, tmp_path / "a.wav")
    assert "lasts 37.0 hours, and the limit is 24" in report.problems[0].message
    assert (report.added, list(root.rglob("*.wav"))) == (0, [])


def test_tier_choices_are_remembered(root, tmp_path):
    def talk(path, seed):
        tiers = (tier("transcription", (0.2, 1.5, "मैं घर जाता हूँ")), tier("spoken", (0.2, 1.5, A)))
        corpuskit.write_textgrid(write_noise(path, seed).with_suffix(".TextGrid"), Annotation(tiers, 2.0))

    talk(tmp_path / "one" / "a.wav", 1)
    add(root, tmp_path / "one", tiers={"spoken": "transcript"})
    talk(tmp_path / "one" / "later" / "b.wav", 2)
    assert not add(root, tmp_path / "one").warnings
    add(root, (tmp_path / "one").rename(tmp_path / "moved") / "a.wav")
    assert [recording(root, name).text for name in "ab"] == [A, A]
    add(root, tmp_path / "moved", tiers={"transcription": "transcript"})
    add(root, tmp_path / "moved")
    assert recording(root).text == "मैं घर जाता हूँ"


def test_a_long_recording_shows_progress_from_a_worker(tmp_path):
    path, steps = write_noise(tmp_path / "a.wav", 0, 1260.0, rate=1000), []

    @contextmanager
    def display(description, total):
        steps.append((description, total))
        yield steps.append

    with progress.shown_on(display):
        list(Workers(2).map(lambda path: sum(1 for _ in stream_audio(path)), [path]))
    assert steps[0] == ("Reading 21 minutes of sound", sum(steps[1:])) and len(steps) > 2


def test_lines_that_were_cut_in_elan_after_the_audio_was_added(root, source):
    folder, document = source("a.txt", ""), pympi.Eaf()
    add(root, folder)
    document.add_tier("tx", part="Sita")
    for start_ms, end_ms in ((250, 1500), (2100, 3333)):
        document.add_annotation("tx", start_ms, end_ms, "")
    document.to_file(folder / "a.eaf")
    assert (add(root, folder).updated, add(root, folder).updated) == (1, 0)
    assert said(root) == [(0.25, 1.5, "Sita", ""), (2.1, 3.333, "Sita", "")]


@pytest.mark.parametrize(
    ("names", "speech"),
    [
        (["Sita", "Ram"] * 2, "in simpler terms"),
        (["Sita", "Ram"] * 2, "ma:ri ta: lo"),
        (["Sita", "Gita"], "ku lo"),
    ],
)
def test_a_name_may_end_in_a_vowel_where_a_colon_can_mark_length(tmp_path, source, names, speech):
    init(root := tmp_path / "corpus", language="und")
    report = add(root, source("a.txt", "\n".join(f"{name}: {speech}" for name in names), 8.0))
    [whole] = recording(root, "a").utterances
    assert [(turn.speaker, turn.text) for turn in whole.turns] == [(name, speech) for name in names]
    assert not report.warnings
