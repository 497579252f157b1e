"""Public models: two real ones by name, and tiny ones for adapters, the ONNX layout and downloads."""

import csv
import json
import os
import pickle
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

import corpuskit
from corpuskit.acoustic.public import layout
from corpuskit.acoustic.public.repository import find_model_files
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.decode import read_audio, write_audio
from corpuskit.audio.signal import Audio
from corpuskit.errors import InputError, UsageError
from corpuskit.metrics.error_rates import word_errors
from corpuskit.text.language import builtin_codes, load_language
from corpuskit.workflows.recognition.suggestions import suggestions_for
from tests.support.public_models import hub_with, mms_model, onnx_model

WAV2VEC, WHISPER = "facebook/wav2vec2-base-960h", "openai/whisper-tiny"
needs_hub = pytest.mark.skipif(not find_spec("transformers"), reason='needs `pip install ".[hub]"`')


@pytest.fixture(autouse=True)
def outside_any_corpus(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def clip(synthetic):
    return synthetic / "audio" / "female2-01.wav"


@pytest.fixture(scope="module")
def english(data):
    """Five sentences by five speakers, with their text."""
    with (data / "english-gold" / "transcripts.tsv").open() as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["split"] == "train"]
    return {data / "english-gold" / row["file"]: re.sub(r"_\d+", "", row["text"]) for row in rows[6:50:10]}


@pytest.fixture
def tiny(tmp_path):
    return onnx_model(tmp_path / "tiny", {"▁ka": 1}, {"la": 0.55, "ma": 0.45})


def words_of(report):
    return {word.label for draft in report.drafts for word in draft.words}


def check_times_and_confidences(english, drafts):
    near, confidences = [], []
    for path, draft in zip(english, drafts, strict=True):
        truth = read_textgrid(path.parents[1] / "reference" / f"{path.stem}.TextGrid")["words"].units
        for word in draft.words:
            same = [one for one in truth if one.label.partition("_")[0] == word.label.lower().strip(".,?")]
            near += [any(one.start - 0.05 < word.middle < one.end + 0.05 for one in same)] if same else []
            confidences.append(word.confidence)
    assert len(near) > 25 and np.mean(near) > 0.85
    assert 0 < min(confidences) < 0.9 < max(confidences) <= 1


@needs_hub
def test_wav2vec_is_as_good_as_the_librarys_own_pipeline(english):
    from transformers import pipeline

    drafts = corpuskit.transcribe(None, *english, model=WAV2VEC, jobs=1).drafts
    theirs = pipeline("automatic-speech-recognition", WAV2VEC, device="cpu")
    texts = [theirs(read_audio(path, rate=16000).samples)["text"].lower() for path in english]
    ours = sum(map(word_errors, english.values(), (draft.text for draft in drafts)))
    assert ours <= sum(map(word_errors, english.values(), texts)) + 1
    check_times_and_confidences(english, drafts)


@needs_hub
def test_whisper_times_its_words_and_writes_none_for_silence_or_noise(english, data, tmp_path):
    write_audio(tmp_path / "silence.wav", Audio(np.zeros(48000, np.float32), 16000))
    write_audio(tmp_path / "rain.wav", read_audio(data / "noise" / "rain.ogg", end_s=6))
    files = [*english, tmp_path / "silence.wav", tmp_path / "rain.wav"]
    *drafts, silence, rain = corpuskit.transcribe(
        None, *files, model=WHISPER, settings={"language": "en"}, jobs=1
    ).drafts
    assert silence.words == rain.words == []
    assert [draft.text for draft in drafts[2::2]] == [
        "Carl lives in a lively home.",
        "The news agency hired a great journalist.",
    ]
    check_times_and_confidences(english, drafts)


@needs_hub
def test_whisper_says_what_it_does_about_a_language_that_it_lacks():
    loaded = corpuskit.load_recognizer(model=WHISPER, language="mai")
    assert ["'hi'" in warning.message for warning in loaded.warnings] == [True]
    with pytest.raises(UsageError, match="has no language 'xx'"):
        corpuskit.load_recognizer(model=WHISPER, settings={"language": "xx"})
    with pytest.raises(UsageError, match="cannot use a language model"):
        corpuskit.load_recognizer(model=WHISPER, lm="news.arpa")


@needs_hub
def test_an_early_fine_tune_of_whisper_is_told_its_language_too(english, tmp_path):
    source, clip = find_model_files(WHISPER, ["en"], download=True).folder, list(english)[2]
    for file in source.iterdir():
        if file.name != "generation_config.json":
            (tmp_path / file.name).symlink_to(file.resolve())
    loaded = corpuskit.load_recognizer(model=tmp_path, settings={"language": "ru"})
    assert re.search("[а-я]", " ".join(word.label for word in loaded.recognize(clip)))
    for name in ("tokenizer.json", "vocab.json"):
        (tmp_path / name).unlink()
    with pytest.raises(InputError, match="has no tokenizer"):
        corpuskit.load_recognizer(model=tmp_path)


@pytest.fixture(scope="module")
def mms(tmp_path_factory):
    return mms_model(tmp_path_factory.mktemp("models") / "mms", {"eng": "abc", "npi": "कखगघ", "mai": "पफबभम"})


@needs_hub
@pytest.mark.parametrize(
    ("language", "settings", "letters"),
    [("ne", {}, "कखगघ"), ("mai", {}, "पफबभम"), ("und", {"language": "eng"}, "abc")],
)
def test_the_language_chooses_the_adapter(mms, clip, language, settings, letters):
    report = corpuskit.transcribe(
        None, clip, model=mms, language=language, settings=settings | {"lm_weight": 0}
    )
    written = set("".join(words_of(report)))
    assert len(written) > 1 and written <= set(letters)


@needs_hub
def test_the_adapters_own_weights_are_used(mms, clip, tmp_path):
    from safetensors.torch import load_file, save_file

    file = shutil.copytree(mms, tmp_path / "mms") / "adapter.mai.safetensors"
    weights = {name: tensor.clone() for name, tensor in load_file(file).items()}
    weights["lm_head.bias"][-1] = 1000
    save_file(weights, file)
    assert words_of(corpuskit.transcribe(None, clip, model=file.parent, language="mai")) == {"म"}
    with pytest.raises(InputError, match=r"no adapter for the language 'und'.*--set language=CODE"):
        corpuskit.transcribe(None, clip, model=mms)


@needs_hub
def test_a_gpu_that_runs_out_of_memory_hands_over_to_the_cpu(mms, clip, monkeypatch):
    import torch
    from transformers import Wav2Vec2ForCTC

    expected = corpuskit.transcribe(None, clip, model=mms, language="mai").drafts[0].text
    forward, moves = Wav2Vec2ForCTC.forward, []

    def forward_if_moved(self, *arguments, **options):
        if moves != ["cpu"]:
            raise torch.OutOfMemoryError("CUDA out of memory")
        return forward(self, *arguments, **options)

    loaded = corpuskit.load_recognizer(model=mms, language="mai")
    loaded.recognize(clip)
    monkeypatch.setattr(Wav2Vec2ForCTC, "forward", forward_if_moved)
    monkeypatch.setattr(Wav2Vec2ForCTC, "to", lambda self, device: moves.append(device))
    assert " ".join(word.label for word in loaded.recognize(clip)) == expected != ""


class Trap:
    def __reduce__(self):
        return os.mkdir, ("ran",)


@needs_hub
def test_a_repositorys_code_is_never_run(mms, clip, cli, tmp_path):
    folder = shutil.copytree(mms, tmp_path / "custom")
    (folder / "own.py").write_text("import os; os.mkdir('ran')")
    config = json.loads((folder / "config.json").read_text())
    config["auto_map"] = {"AutoConfig": "own.Config", "AutoModelForCTC": "own.Model"}
    arguments = ("transcribe", "--model", folder, "--set", "language=eng", clip)
    (folder / "config.json").write_text(json.dumps(config | {"model_type": "own"}))
    assert "never runs" in cli(*arguments).err
    (folder / "config.json").write_text(json.dumps(config))
    assert cli(*arguments).code == 0
    (folder / "model.safetensors").unlink()
    (folder / "pytorch_model.bin").write_bytes(pickle.dumps(Trap(), 2))
    assert "cannot be loaded" in cli(*arguments).err
    assert not (tmp_path / "ran").exists()


def test_without_the_extra_the_message_names_it(clip, cli, tmp_path, monkeypatch):
    (tmp_path / "config.json").write_text("{}")
    (tmp_path / "model.safetensors").touch()
    monkeypatch.setattr(layout, "find_spec", lambda module: None)
    result = cli("transcribe", "--model", tmp_path, clip)
    assert result.code == 1 and 'pip install ".[hub]"' in result.err


@pytest.mark.parametrize(
    ("file", "content", "cause"),
    [
        ("config.json", None, "has no config.json"),
        ("config.json", "[1", "damaged config.json"),
        ("config.json", '{"model_type": "other"}', "which onnx-asr lacks"),
        ("vocab.txt", None, "lacks some of"),
        ("model.onnx", "half a download", "cannot be loaded"),
    ],
)
def test_a_broken_folder_is_named_with_its_fault(tiny, clip, cli, file, content, cause):
    (tiny / file).write_text(content) if content else (tiny / file).unlink()
    result = cli("transcribe", "--model", tiny, clip)
    assert result.code == 1 and cause in result.err and str(tiny) in result.err


def test_the_corpus_words_decide_a_close_call(tiny, clip, tmp_path):
    corpuskit.init("c", language="und")
    assert "kala" in words_of(corpuskit.transcribe("c", clip, model=tiny)) - {"kama"}
    (tmp_path / "text.txt").write_text("kama kama kama kama\n")
    corpuskit.add_texts("c", tmp_path / "text.txt")
    assert words_of(corpuskit.transcribe("c", clip)) - {"ka"} == {"kama"}
    assert words_of(corpuskit.transcribe("c", clip, settings={"lm_weight": 0})) - {"ka"} == {"kala"}


def test_the_choice_is_remembered_until_another_is_made(tiny, clip, cli, encoder):
    assert (
        cli("bootstrap", clip, "c", "--language", "ne", "--draft", "--model", "tiny", "--jobs", 1).code == 0
    )
    assert "kala" in read_textgrid(f"c/textgrids/{clip.stem}.TextGrid")["transcript"].units[0].label
    again = corpuskit.transcribe("c")
    assert (again.model, again.up_to_date) == (str(tiny), 1)
    assert corpuskit.load_recognizer("c").model == str(tiny)
    shutil.rmtree(tiny)
    assert "--model chooses another" in cli("-C", "c", "transcribe").err
    assert corpuskit.transcribe("c", model="ready").model == corpuskit.transcribe("c").model == "ready-ne"


def test_a_download_says_its_size_and_licence_and_needs_no_torch(tiny, clip, tmp_path):
    onnx_model(tiny, {"▁ka": 1}, {"la": 0.55, "ma": 0.45}, file="model.int8.onnx")
    (tiny / "model.py").write_text("raise SystemExit")
    program = f"""
import sys, corpuskit
for name in ("us/tiny", "us/tiny", "us/other"):
    try:
        print(corpuskit.transcribe(None, {str(clip)!r}, model=name).drafts[0].text)
    except corpuskit.InputError as error:
        print(error)
assert "torch" not in sys.modules
"""
    with hub_with("us/tiny", tiny, "cc-by-nc-4.0") as (address, fetched):
        variables = {"HF_ENDPOINT": address, "HF_HUB_CACHE": str(tmp_path / "hub"), "NO_PROXY": "127.0.0.1"}
        done = subprocess.run(
            [sys.executable, "-c", program], env=os.environ | variables, capture_output=True, text=True
        )
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("us/tiny: 1 MB, licence cc-by-nc-4.0") == 1, done.stderr
    first, second, refusal = done.stdout.splitlines()
    assert first == second and first.startswith("kala kala") and "Check the spelling" in refusal
    assert sorted(fetched) == ["config.json", "model.onnx", "model.onnx_data", "vocab.txt"]


def test_every_language_names_models_and_a_related_one_inherits_none(tmp_path):
    for code in builtin_codes():
        assert suggestions_for(load_language(code)).models
    (tmp_path / "language.toml").write_text('code = "new"\nextends = "ne"\n')
    assert suggestions_for(load_language(tmp_path)) == (["new"], suggestions_for(load_language("und")).models)
    (tmp_path / "models.toml").write_text('codes = "new"')
    with pytest.raises(InputError, match="must hold a list"):
        suggestions_for(load_language(tmp_path))
