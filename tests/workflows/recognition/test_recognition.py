"""The recogniser as a user meets it, on the demo's synthetic speech."""

import json
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from corpuskit.acoustic.features.extraction import extract_features
from corpuskit.acoustic.model import AcousticModel
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.audio.decode import read_audio, write_audio
from corpuskit.audio.signal import Audio
from corpuskit.metrics.error_rates import Attempt, score_attempts
from corpuskit.parallel import Workers
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.recipes.runner import run_recipe
from corpuskit.workflows.recognition.choosing import load_recognizer
from corpuskit.workflows.recognition.transcribe import transcribe
from tests.support.corpora import in_praat, recording

QUICK = {"network.width": 64, "network.epochs": 6, "sat.iterations": 6, "lda.iterations": 4}


class Pickling(Workers):
    """As a cluster does, with the tasks run in reverse."""

    def map(self, function, tasks, **_options):
        function, tasks = pickle.loads(pickle.dumps((function, list(tasks))))
        return reversed([pickle.loads(pickle.dumps(function(task))) for task in reversed(tasks)])


def rows_of(synthetic):
    lines = (synthetic / "transcripts.tsv").read_text(encoding="utf-8").splitlines()
    return [dict(zip(lines[0].split("\t"), line.split("\t"), strict=True)) for line in lines[1:]]


def corpus_of(folder, synthetic, rows, language="ne"):
    lines = ["file\tspeaker\tsplit\ttext"]
    (folder / "source").mkdir()
    for row in rows:
        name = shutil.copy(synthetic / row["file"], folder / "source")
        lines.append("\t".join([str(name), row["speaker"], row["split"], row["text"]]))
    (folder / "source" / "transcripts.tsv").write_text("\n".join(lines), encoding="utf-8")
    init(folder / "corpus", language=language, lexicon=synthetic / "lexicon.tsv")
    add(folder / "corpus", folder / "source")
    return folder / "corpus"


@pytest.fixture(scope="module")
def trained(tmp_path_factory, synthetic):
    root = corpus_of(tmp_path_factory.mktemp("recognizer"), synthetic, rows_of(synthetic))
    return root, run_recipe(root, "recognizer", settings=QUICK, workers=Workers(2))


@pytest.fixture
def corpus(trained, tmp_path):
    return shutil.copytree(trained[0], tmp_path / "corpus")


@pytest.fixture(scope="module")
def unheard(synthetic):
    """Files of a voice that is not trained on, with their text."""
    return {synthetic / row["file"]: row["text"] for row in rows_of(synthetic) if row["speaker"] == "female2"}


def test_the_recipe_recognises_new_voices_and_then_has_nothing_to_do(trained, corpus):
    report = trained[1]
    assert not report.problems
    assert report.stages[-1].outcome.values["wer"] < 10
    assert report.stages[0].outcome.values["held_out"]
    assert "little data" in {warning.subject for warning in report.warnings}
    assert all(stage.skipped for stage in run_recipe(corpus, "recognizer", settings=QUICK).stages)


def test_results_do_not_depend_on_where_the_tasks_run(trained, corpus):
    again = run_recipe(corpus, "recognizer", settings=QUICK, workers=Pickling(1), force=True)
    for ours, theirs in zip(trained[1].stages, again.stages, strict=True):
        assert ours.outcome.values == theirs.outcome.values
        for name, path in ours.outcome.files.items():
            assert path.read_bytes() == theirs.outcome.files[name].read_bytes()


def test_transcribe_prints_text_scores_it_and_keeps_it(corpus, cli, unheard):
    first = cli("-C", corpus, "transcribe", "--speaker", "female2")
    assert first.code == 0
    assert dict(line.split("\t") for line in first.out.splitlines()) == {
        p.stem: t for p, t in unheard.items()
    }
    assert "WER" in first.err
    again = json.loads(cli("-C", corpus, "transcribe", "--speaker", "female2", "--json").out)
    assert (again["up_to_date"], again["scores"]["overall"]["wer"]) == (len(unheard), 0)
    assert [draft["text"] for draft in again["drafts"]] == list(unheard.values())


def test_a_draft_neither_hides_an_alignment_nor_passes_for_a_transcript(corpus, cli, unheard):
    name = next(iter(unheard)).stem
    assert cli("-C", corpus, "align", "--model", "recognizer", name).code == 0
    assert cli("-C", corpus, "transcribe", name).code == cli("-C", corpus, "export").code == 0
    grid = read_textgrid(corpus / "textgrids" / f"{name}.TextGrid")
    assert [tier.name for tier in grid.tiers] == ["words", "syllables", "phones"]
    assert [line.state for line in recording(corpus, name).utterances] == ["checked"]


def test_a_long_recording_is_drafted_and_becomes_a_transcript_only_once_corrected(
    corpus, cli, synthetic, unheard, tmp_path
):
    parts = [read_audio(path) for path in unheard] * 2
    write_audio(tmp_path / "long.wav", Audio(np.concatenate([part.samples for part in parts]), parts[0].rate))
    add(corpus, tmp_path / "long.wav")
    (draft,) = transcribe(corpus, "long").drafts
    assert draft.text == " ".join([*unheard.values()] * 2)
    starts = np.cumsum([0, *(part.duration_s for part in parts[:-1])])
    truths = [read_textgrid(synthetic / "reference" / f"{path.stem}.TextGrid")["words"] for path in unheard]
    middles = [
        start + word.middle for start, tier in zip(starts, truths * 2, strict=True) for word in tier.units
    ]
    assert all(word.start < middle < word.end for word, middle in zip(draft.words, middles, strict=True))

    assert cli("-C", corpus, "export").code == cli("-C", corpus, "import").code == 0
    assert recording(corpus, "long").text == ""
    grid = corpus / "textgrids" / "long.TextGrid"
    assert [line.label for line in read_textgrid(grid)["transcript"].units] == [*unheard.values()] * 2
    in_praat(grid, ("Set interval text", 1, 2, "नेपाल"))
    assert cli("-C", corpus, "import").code == 0
    assert recording(corpus, "long").text == recording(corpus, "long").utterances[0].text == "नेपाल"


def test_one_bad_file_does_not_stop_the_others(corpus, cli, unheard, tmp_path):
    path, text = next(iter(unheard.items()))
    (tmp_path / "bad.wav").write_bytes(b"not audio")
    write_audio(tmp_path / "silent.wav", Audio(np.zeros(16000, np.float32), 16000))
    write_audio(tmp_path / "hiss.wav", Audio(np.random.default_rng(0).normal(0, 0.05, 32000), 16000))
    files = [tmp_path / f"{name}.wav" for name in ("bad", "gone", "silent", "hiss")]
    result = cli("-C", corpus, "transcribe", *files, path)
    assert (result.code, result.out) == (1, f"silent\t\nhiss\t\n{path.stem}\t{text}\n")
    assert "bad.wav" in result.err
    assert "gone.wav" in result.err


def test_an_unfamiliar_background_is_not_heard_as_words(trained, unheard):
    path, text = next(iter(unheard.items()))
    audio = read_audio(path)
    hum = 0.004 * np.sign(np.sin(np.arange(2 * audio.rate) * 2 * np.pi * 150 / audio.rate))
    padded = Audio(np.concatenate([hum, audio.samples, hum]).astype(np.float32), audio.rate)
    assert [word.label for word in load_recognizer(trained[0]).recognize(padded)] == text.split()


def test_an_arpa_file_sets_the_vocabulary(corpus, cli, unheard, tmp_path):
    path, text = next(iter(unheard.items()))
    words = [text.split()[0], "ङाङ", "漢字"]
    grams = "".join(f"-0.7\t{word}\n" for word in ["<s>", "</s>", *words])
    (tmp_path / "few.arpa").write_text(
        f"\\data\\\nngram 1=5\n\n\\1-grams:\n{grams}\n\\end\\\n", encoding="utf-8"
    )
    result = cli("-C", corpus, "transcribe", "--lm", tmp_path / "few.arpa", "--denoise", path)
    assert result.code == 0
    assert words[0] in result.out
    assert set(result.out.split()[1:]) <= set(words)
    assert "unseen phones" in result.err
    assert "漢字" in result.err


def test_a_loaded_recogniser_serves_many_threads(trained, unheard):
    recognizer = load_recognizer(trained[0])
    signals = [read_audio(path, rate=22050) for path in list(unheard)[:4]]
    with ThreadPoolExecutor(4) as pool:
        heard = list(pool.map(recognizer.recognize, signals))
    assert heard == [recognizer.recognize(signal) for signal in signals]
    assert [" ".join(word.label for word in words) for words in heard] == list(unheard.values())[:4]
    assert recognizer.recognize(Audio(np.zeros(0, np.float32), 8000)) == []


def test_a_model_travels_as_one_file_and_adapts(corpus, cli, synthetic, tmp_path):
    file = tmp_path / "ours.npz"
    assert cli("-C", corpus, "model", "export", file).code == 0
    (tmp_path / "other").mkdir()
    rows = [row for row in rows_of(synthetic) if row["speaker"] == "male3"]
    other = corpus_of(tmp_path / "other", synthetic, [row | {"split": "train"} for row in rows])
    for command in (["import", file], ["adapt"]):
        assert "ready" in cli("-C", other, "model", *command).out
        assert "up to date" in cli("-C", other, "model", *command).out
    models = json.loads(cli("-C", other, "model", "list", "--json").out)["models"]
    assert [model["name"] for model in models] == ["ours", "ours-adapted"]
    before, after = (AcousticModel.load(other / model["path"]) for model in models)
    frames = before.pipeline.apply(extract_features(read_audio(synthetic / rows[0]["file"]), before.pipeline))
    fits = [model.gmms.log_likelihoods(frames).max(axis=1).mean() for model in (before, after)]
    assert fits[1] > fits[0] + 1
    report = transcribe(other)
    attempts = [Attempt("", row["text"], draft.text) for row, draft in zip(rows, report.drafts, strict=True)]
    assert score_attempts(attempts).overall.wer < 5
    assert report.scores is None  # it was adapted to these very lines


@pytest.mark.parametrize("name", ["adapted_means", "adapted_offsets", "network_weights1", "network_biases3"])
def test_a_damaged_model_is_refused(trained, corpus, cli, tmp_path, name):
    kind, version, info, arrays = load_arrays(trained[1].stages[-2].outcome.files["model"])
    arrays[f"extra.{name}"] = arrays[f"extra.{name}"][:-1]
    save_arrays(tmp_path / "bad.npz", arrays, kind=kind, version=version, info=info)
    result = cli("-C", corpus, "model", "import", tmp_path / "bad.npz")
    assert result.code == 1
    assert "damaged" in result.err


def test_export_does_not_overwrite(corpus, cli, tmp_path):
    (tmp_path / "notes.npz").write_bytes(b"mine")
    assert cli("-C", corpus, "model", "export", tmp_path / "notes.npz").code == 1
    assert (tmp_path / "notes.npz").read_bytes() == b"mine"


def test_too_little_speech_is_refused(synthetic, cli, tmp_path):
    result = cli("-C", corpus_of(tmp_path, synthetic, rows_of(synthetic)[:2]), "run", "recognizer")
    assert result.code == 1
    assert "Too little data" in result.err


def test_transcripts_that_do_not_fit_are_named_and_left_out(synthetic, tmp_path):
    rows = [row for row in rows_of(synthetic) if row["split"] == "train"]
    rows[14] |= {"text": rows[7]["text"]}
    rows[20] |= {"text": " ".join(row["text"] for row in rows[:12])}
    skipped = {f"{name}.enabled": False for name in ("tri", "lda", "sat", "network")}
    report = run_recipe(corpus_of(tmp_path, synthetic, rows), "recognizer", settings=skipped)
    named = {warning.subject for warning in report.warnings if "does not fit" in warning.message}
    assert named == {(synthetic / rows[index]["file"]).stem for index in (14, 20)}
    assert not report.problems
