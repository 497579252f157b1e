"""Noise, echo and the accidents of field recording, on English with hand-placed boundaries."""

import csv
import shutil
import subprocess
import sys
import tracemalloc
from itertools import accumulate

import numpy as np
import pytest
import scipy.signal
import soundfile

from corpuskit.acoustic.model import AcousticModel
from corpuskit.annotation.places import NO_TEXT, WRONG_TEXT
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.signal import Audio
from corpuskit.errors import CorpusKitError, InputError, UsageError
from corpuskit.nn.encoder import locations
from corpuskit.store.corpus import Corpus
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.aligning.loading import load_aligner
from corpuskit.workflows.aligning.models import newest_aligner
from corpuskit.workflows.aligning.review import review
from corpuskit.workflows.browsing.editing import edit_transcript
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.learning.learn import learn
from tests.support.aligned import corpus_of, share_within
from tests.support.corpora import current

RATE = 16000
SWAPPED = (3, 25, 47, 68)  # rows of the train split


def rows_of(source):
    with (source / "transcripts.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    return [row | {"stem": row["file"].removeprefix("audio/").removesuffix(".flac")} for row in rows]


def write_rows(path, rows):
    columns = ("file", "speaker", "split", "text")
    lines = [columns, *([row[name] for name in columns] for row in rows)]
    path.write_text("".join("\t".join(line) + "\n" for line in lines), encoding="utf-8")


def add_clips(root, clips):
    """Each is a name, samples, a speaker and a text."""
    (folder := root.parent / "more").mkdir()
    for name, samples, *_ in clips:
        soundfile.write(folder / f"{name}.wav", samples, RATE, subtype="FLOAT")
    rows = [{"file": f"{n}.wav", "speaker": who, "split": "new", "text": text} for n, _, who, text in clips]
    write_rows(folder / "transcripts.tsv", rows)
    assert not add(root, folder, jobs=1).problems


def mismatches(root, **selection):
    found = {
        one.name: {p.reason for p in one.places if p.is_mismatch}
        for one in review(root, **selection).recordings
    }
    return {name: reasons for name, reasons in found.items() if reasons}


def model_of(root):
    with Corpus(root) as store:
        return AcousticModel.load(newest_aligner(store).path)


def starts(tier, shift=0.0):
    return np.array([unit.start - shift for unit in tier.units])


@pytest.fixture(scope="module")
def gold(data):
    return data / "english-gold"


@pytest.fixture(scope="module")
def rough(gold, tmp_path_factory):
    """With four wrong transcripts."""
    source = tmp_path_factory.mktemp("rough") / "source"
    subprocess.check_call([sys.executable, gold.parents[1] / "tools" / "roughen.py", gold, source])
    rows = rows_of(source)
    train = [row for row in rows if row["split"] == "train"]
    for index in SWAPPED:
        train[index]["text"] = train[index + 1]["text"]
    write_rows(source / "transcripts.tsv", rows)
    return source


@pytest.fixture(scope="module")
def in_noise(rough, encoder):
    root = corpus_of(rough, rough.parent / "corpus")
    return root, align(root, jobs=1)


@pytest.fixture(scope="module")
def in_studio(gold, tmp_path_factory):
    root = corpus_of(gold, tmp_path_factory.mktemp("studio") / "corpus")
    return root, align(root, recordings=["fvmh0-sa1"], jobs=1)


@pytest.fixture
def noisy(in_noise, tmp_path):
    return shutil.copytree(in_noise[0], tmp_path / "corpus")


@pytest.fixture
def clean(in_studio, tmp_path):
    return shutil.copytree(in_studio[0], tmp_path / "corpus")


def test_the_recordings_decide_on_the_encoder(in_noise, in_studio, encoder):
    assert in_noise[1].encoder == model_of(in_noise[0]).pipeline.encoding.fingerprint == encoder.fingerprint
    assert "have noise" in in_noise[1].hearing
    assert in_studio[1].encoder is None and "little noise" in in_studio[1].hearing
    cached = sum(path.stat().st_size for path in (in_noise[0] / "cache").rglob("*.f32"))
    assert cached / in_noise[1].duration_s * 3600 < 200e6


def test_accuracy_floor_in_noise_and_only_wrong_transcripts_are_blamed(in_noise, rough):
    assert share_within(in_noise[0], rough, "phones", 20, "test") >= 84
    train = [row["stem"] for row in rows_of(rough) if row["split"] == "train"]
    wrong, found = {train[index] for index in SWAPPED}, mismatches(in_noise[0])
    assert all(WRONG_TEXT in found.get(name, ()) for name in wrong)
    assert len(found.keys() - wrong) <= 2


def test_a_model_with_the_encoder_learns_and_aligns_long_recordings(noisy, rough):
    rows = rows_of(rough)
    taught = [row["stem"] for row in rows if row["split"] == "train"][:70]
    import_corrections(noisy, *(rough / "reference" / f"{stem}.TextGrid" for stem in taught))
    assert learn(noisy, jobs=1).aligner.kept
    assert align(noisy, split="test", jobs=1).encoder
    assert share_within(noisy, rough, "phones", 20, "test") >= 86

    said = [row for row in rows if row["split"] == "test"][2:14]
    parts = [soundfile.read(rough / row["file"])[0] for row in said]
    offsets = [0, *accumulate(len(part) / RATE for part in parts)]
    add_clips(noisy, [("long", np.concatenate(parts), "", " ".join(r["text"] for r in said[:5] + said[6:]))])
    align(noisy, recordings=["long"], jobs=1)
    truth = [
        starts(read_textgrid(rough / "reference" / f"{row['stem']}.TextGrid")["words"], -offset)
        for row, offset in zip(said, offsets, strict=False)
    ]
    errors = starts(current(noisy, "long")["words"]) - np.concatenate(truth[:5] + truth[6:])
    assert offsets[-1] > 45 and np.mean(abs(errors) < 0.05) > 0.9
    [place] = [p for p in review(noisy, recordings=["long"]).recordings[0].places if p.is_mismatch]
    assert place.reason == NO_TEXT and offsets[5] < (place.start_s + place.end_s) / 2 < offsets[6]


def test_encoder_choices(noisy, monkeypatch):
    with pytest.raises(UsageError, match="not trained with --encoder none"):
        align(noisy, model="aligner", encoder="none")
    with pytest.raises(InputError, match="no such encoder"):
        align(noisy, encoder=noisy / "absent")
    assert align(noisy, encoder="whisper-base").up_to_date == 120
    monkeypatch.setattr(locations, "installed", lambda: iter(()))
    with pytest.raises(CorpusKitError, match="model download whisper-base"):
        align(noisy, jobs=1, denoise=True)


def test_without_the_weights_cepstra_serve_and_learn_hears_what_the_model_did(rough, tmp_path, monkeypatch):
    monkeypatch.setattr(locations, "installed", lambda: iter(()))
    root = init(tmp_path / "corpus", language="und", lexicon=rough / "lexicon.tsv").root
    rows = rows_of(rough)[4:20]
    add_clips(
        root, [(r["stem"], soundfile.read(rough / r["file"])[0], r["speaker"], r["text"]) for r in rows]
    )
    report = align(root, denoise=True, jobs=1)
    assert report.encoder is None and "encoder" in [warning.subject for warning in report.warnings]
    assert align(root, jobs=1).up_to_date == len(rows)
    kinds = set((root / "cache" / "features").iterdir())
    import_corrections(root, *(rough / "reference" / f"{row['stem']}.TextGrid" for row in rows[:4]))
    assert learn(root, jobs=1).aligner.held_out
    assert set((root / "cache" / "features").iterdir()) == kinds  # no other features were made


def test_poor_sound_is_reported_once_and_not_as_a_wrong_transcript(clean, gold, rough):
    rows = [row for row in rows_of(gold) if row["split"] == "test"]
    add_clips(clean, [(f"r-{r['stem']}", soundfile.read(rough / r["file"])[0], "", r["text"]) for r in rows])
    report = align(clean, split="new", jobs=1)
    assert len([one for one in report.warnings if "the sound is poor" in one.message]) == 1
    assert len(mismatches(clean, split="new")) <= len(rows) // 8


def accidents(samples):
    """Each with the seconds that it puts before the speech."""
    random, peak = np.random.default_rng(0), abs(samples).max()

    def room(seconds, below_db=50):
        return random.normal(0, samples.std() * 10 ** (-below_db / 20), round(seconds * RATE))

    def band(signal, low, high):
        return scipy.signal.sosfiltfilt(
            scipy.signal.butter(4, (low, high), "band", fs=RATE, output="sos"), signal
        )

    margins = np.pad(samples, 3 * RATE) + room(6 + len(samples) / RATE, 28)
    dropout, click = margins.copy(), room(1)
    dropout[1600:4000] *= 0.003
    click[8000:8080] = random.normal(0, peak, 80)
    breath = room(1) + np.pad(band(room(0.4, 8), 700, 3000) * np.hanning(6400), (8000, 1600))
    return {
        "margins": (margins, 3),
        "dropout": (dropout, 3),
        "click": (np.concatenate([click, samples, click]), 1),
        "breath": (np.concatenate([breath, samples]), 1),
        "faint": (samples * 3e-4, 0),
        "telephone": (band(samples, 300, 3400), 0),
    }


def test_accidents_move_no_word_and_blame_no_transcript(clean, gold):
    clips, truth = [], {}
    for row in rows_of(gold)[2::31]:
        words = read_textgrid(gold / "reference" / f"{row['stem']}.TextGrid")["words"]
        for kind, (samples, shift) in accidents(soundfile.read(gold / row["file"])[0]).items():
            clips.append((name := f"{kind}-{row['stem']}", samples, row["speaker"], row["text"]))
            truth[name] = starts(words, -shift)
    add_clips(clean, clips)
    align(clean, split="new", jobs=1)
    worst = {name: abs(starts(current(clean, name)["words"]) - truth[name]).max() for name in truth}
    assert {name: error for name, error in worst.items() if error > 0.12} == {}
    assert mismatches(clean, split="new") == {}


@pytest.mark.filterwarnings("ignore:.*sounds unlike")
def test_words_missing_from_a_short_transcript_are_passed_over(in_studio, gold):
    aligner, errors = load_aligner(in_studio[0]), []
    for row in rows_of(gold)[2::6]:
        words = read_textgrid(gold / "reference" / f"{row['stem']}.TextGrid")["words"].units
        found = aligner.align(gold / row["file"], row["text"].split(" ", 1)[1])["words"].units
        errors.append(abs(found[0].start - words[1].start))
    assert sum(error > 0.1 for error in errors) <= 2


def test_a_note_may_have_made_no_sound(in_studio, gold):
    row, aligner = rows_of(gold)[2], load_aligner(in_studio[0])
    samples = np.pad(soundfile.read(gold / row["file"], dtype="float32")[0], RATE)
    plain, noted = (
        aligner.align(Audio(samples, RATE), text)["words"]
        for text in (row["text"], "[points up] " + row["text"])
    )
    assert noted.units[0].label == "[points up]"
    np.testing.assert_allclose(starts(noted)[1:], starts(plain), atol=0.02)


def test_a_book_beside_a_clip_is_refused_in_little_memory(clean, gold):
    row = rows_of(gold)[0]
    add_clips(clean, [("book", soundfile.read(gold / row["file"])[0] / 2, "", row["text"])])
    edit_transcript(clean, "book", f"{row['text']} " * 5000, was=row["text"])
    tracemalloc.start()
    report = align(clean, recordings=["book"], jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "too short for its transcript" in report.problems[0].message
    assert peak < 100e6


def test_real_nepali_has_no_absurd_phones(data, tmp_path):
    root = corpus_of(data / "nepali-crowd", tmp_path / "corpus", "ne")
    align(root, jobs=1)
    clips = [one.name for one in review(root).recordings]
    longest = [max(unit.duration for unit in current(root, clip)["phones"].units[:-1]) for clip in clips]
    assert len(clips) == 40 and max(longest) < 0.5
    assert current(root, "c4c0eebad1")["words"].units[0].start > 2.4  # after a dropout, and much background
