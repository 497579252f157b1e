"""The shipped Nepali recogniser: on the first day, and on real recordings."""

import csv
import json
import shutil

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

import corpuskit
from corpuskit.audio.decode import read_audio
from corpuskit.audio.signal import Audio
from corpuskit.metrics.error_rates import Attempt, right_words, score_attempts
from corpuskit.nn.encoder import locations
from corpuskit.text.language import load_language
from corpuskit.workflows.recognition.learning import learn_recognizer
from corpuskit.workflows.recognition.ready import find_ready

pytestmark = pytest.mark.usefixtures("encoder")


def rows(folder, split):
    with (folder / "transcripts.tsv").open(encoding="utf-8") as file:
        return [row for row in csv.DictReader(file, delimiter="\t") if row["split"] == split]


@pytest.fixture(scope="module")
def ready(encoder):
    return corpuskit.load_recognizer(language="ne")


@pytest.fixture
def clips(data):
    home = data / "nepali-home"
    return {home / row["file"]: row["text"] for row in rows(home, "train")[40:43]}


def test_it_is_small():
    found = find_ready(load_language("ne"))
    assert found.path.stat().st_size + found.vocabulary.stat().st_size < 8e6


@pytest.mark.parametrize(("name", "most_cer"), [("nepali-crowd", 14), ("nepali-home", 16.5)])
def test_floors_on_real_recordings_with_no_text_at_all(ready, data, score, tmp_path, name, most_cer):
    lines, confidences, are_right = [], [], []
    for row in rows(data / name, "test"):
        words = ready.recognize(path := data / name / row["file"])
        lines.append(f"{path.stem}\t{' '.join(word.label for word in words)}\n")
        confidences += [word.confidence for word in words]
        are_right += right_words(row["text"].split(), [word.label for word in words])
    (tmp_path / "heard.tsv").write_text("".join(lines), encoding="utf-8")
    assert score("words", data / name, tmp_path / "heard.tsv", "--split", "test")["cer"] <= most_cer
    assert roc_auc_score(are_right, confidences) > 0.72
    assert np.mean(confidences) == pytest.approx(np.mean(are_right), abs=0.15)


def test_the_floor_on_real_maithili(data, score, tmp_path):
    source = data / "maithili-crowd"
    report = corpuskit.transcribe(None, source / "audio", language="mai", jobs=1)
    assert (report.model, report.warnings) == ("ready-mai", [])
    (tmp_path / "heard.tsv").write_text(
        "".join(f"{one.name}\t{one.text}\n" for one in report.drafts), "utf-8"
    )
    assert score("words", source, tmp_path / "heard.tsv")["cer"] <= 23


def test_a_language_may_borrow_one(cli, clips, tmp_path):
    (tmp_path / "language.toml").write_text('code = "new"\nname = "Newar"\n', encoding="utf-8")
    (tmp_path / "recognizer.toml").write_text('language = "ne"\n', encoding="utf-8")
    result = cli("transcribe", "--language", tmp_path, *clips)
    assert result.code == 0 and "unmeasured" in result.err


@pytest.mark.parametrize("name", ["traffic", "orchestra", "rain", "jazz", "boat"])
def test_real_noise_and_music_get_no_words(ready, data, name):
    noise = read_audio(data / "noise" / f"{name}.ogg", start_s=2, end_s=10)
    assert ready.recognize(noise) == corpuskit.load_recognizer(language="mai").recognize(noise) == []


def test_a_noise_is_not_heard_as_words(ready):
    random = np.random.default_rng(0)
    swelling = random.normal(0, 0.05, 48000) * (1.1 + np.sin(np.arange(48000) / 3000))
    for samples in (swelling, np.zeros(8000), np.zeros(0)):
        assert ready.recognize(Audio(samples.astype(np.float32), 16000)) == []


def test_files_need_no_corpus_and_a_bad_one_stops_nothing(cli, clips, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bad.wav").write_bytes(b"not audio")
    result = cli("transcribe", "--language", "ne", "bad.wav", *clips)
    assert result.code == 1 and "bad.wav" in result.err
    assert [line.split("\t")[0] for line in result.out.splitlines()] == [path.stem for path in clips]
    assert [path.name for path in tmp_path.iterdir()] == ["bad.wav"]
    assert "no ready one" in cli("transcribe", "--language", "und", *clips).err
    monkeypatch.setattr(locations, "installed", lambda: iter(()))
    assert "model download whisper-base" in cli("transcribe", "--language", "ne", *clips).err


def test_a_corpus_drafts_on_its_first_day_and_then_uses_its_text(cli, clips, tmp_path):
    (tmp_path / "source").mkdir()
    for path in clips:
        shutil.copy(path, tmp_path / "source")
    corpus = tmp_path / "corpus"
    assert cli("bootstrap", tmp_path / "source", corpus, "--language", "ne", "--draft").code == 0
    assert corpuskit.read_textgrid(corpus / "textgrids" / f"{next(iter(clips)).stem}.TextGrid")[
        "transcript"
    ].units
    first = json.loads(cli("-C", corpus, "transcribe", "--json").out)
    assert (first["model"], first["lm"], first["up_to_date"]) == ("ready-ne", "ready-ne", 3)
    (tmp_path / "text.txt").write_text("।\n".join(clips.values()), encoding="utf-8")
    corpuskit.add_texts(corpus, tmp_path / "text.txt")
    second = corpuskit.transcribe(corpus)
    assert second.lm == "recognizer-lm" and [draft.text for draft in second.drafts] == list(clips.values())


def test_each_speaker_is_drafted_from_their_own_channel(ready, clips, tmp_path):
    import soundfile

    one, other = (read_audio(path, rate=16000).samples for path in list(clips)[:2])
    size = max(len(one), len(other))
    soundfile.write(
        tmp_path / "talk.wav", np.column_stack([np.pad(x, (0, size - len(x))) for x in (one, other)]), 16000
    )
    corpuskit.init(tmp_path / "corpus", language="ne")
    corpuskit.add(tmp_path / "corpus", tmp_path / "talk.wav", channels={"A": 1, "B": 2})
    corpuskit.transcribe(tmp_path / "corpus")
    grid = corpuskit.get_textgrid(tmp_path / "corpus", "talk")
    for speaker, samples in (("A", one), ("B", other)):
        alone = [word.label for word in ready.recognize(Audio(samples, 16000))]
        drafted = [word.mark for word in grid.getFirst(f"{speaker} - words") if word.mark]
        assert np.mean(right_words(alone, drafted)) >= 0.5


def test_scarce_speech_starts_from_it_and_a_wrong_transcript_is_left_out(data, cli, tmp_path):
    home, corpus = data / "nepali-home", tmp_path / "corpus"
    chosen = rows(home, "train")[10:34]
    chosen[20]["text"] = "विद्यालयका शिक्षकहरूले पुस्तक पढाए"
    table = "".join(f"{home / row['file']}\t{row['text']}\n" for row in chosen)
    (tmp_path / "transcripts.tsv").write_text(f"file\ttext\n{table}", encoding="utf-8")
    corpuskit.init(corpus, language="ne")
    corpuskit.add(
        corpus,
        *(home / row["file"] for row in chosen),
        transcripts=tmp_path / "transcripts.tsv",
        split="train",
    )
    learned = learn_recognizer(corpus, jobs=1)
    assert learned.kept == (learned.cer_after <= learned.cer_before) and learned.cer_before < 40
    adapted = corpuskit.adapt_model(corpus, model="ready")
    assert adapted.name == "ready-ne-adapted"
    left_out = [warning.subject for warning in adapted.warnings if "does not fit" in warning.message]
    assert (home / chosen[20]["file"]).stem in left_out and len(left_out) < 4  # some prompts lack a word
    report = corpuskit.run_recipe(corpus, "recognizer", settings={"head.heard_minutes": 0})
    assert (
        "Started from ready-ne"
        in next(stage for stage in report.stages if stage.name == "head").outcome.summary
    )
    said = {(home / row["file"]).stem: row["text"] for row in chosen}
    attempts = [Attempt("", said[draft.name], draft.text) for draft in corpuskit.transcribe(corpus).drafts]
    assert score_attempts(attempts).overall.cer < 12
