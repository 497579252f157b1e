"""Takes, speakers and recognition, over HTTP."""

import hashlib
import io
import json
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import count

import numpy as np
import pytest

from corpuskit.annotation import Interval
from corpuskit.audio import denoise
from corpuskit.audio.decode import read_audio, write_audio
from corpuskit.audio.signal import Audio
from corpuskit.lm.spelling.corrector import Corrector
from corpuskit.workflows.browsing.editing import edit_transcript
from corpuskit.workflows.collecting import takes
from corpuskit.workflows.collecting.dictation import lines_of
from corpuskit.workflows.collecting.quality import measure_quality
from corpuskit.workflows.collecting.speakers import reading_list
from corpuskit.workflows.collecting.takes import Line
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.check import check
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.corpus.status import status
from corpuskit.workflows.demo.voices import SENTENCES
from corpuskit.workflows.recognition import choosing
from corpuskit.workflows.recognition.models import import_model
from corpuskit.workflows.text.documents import add_texts
from tests.support.corpora import recording, write_noise


def send(client, route, path, **fields):
    return client.post(f"/api/{route}", files={"audio": (path.name, path.read_bytes())}, data=fields)


def take(client, path, text="घर छ", **fields):
    return send(client, "takes", path, speaker="s", text=text, **fields)


def unread(root):
    return [prompt.text for prompt in reading_list(root, "s").prompts if not prompt.recording]


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


@pytest.mark.parametrize(
    ("gain", "noise", "faults"),
    [(1, 0, []), (6, 0, ["clipping"]), (0.02, 0, ["low level"]), (1, 0.03, ["noise"])],
)
def test_each_fault_is_named_and_only_it(synthetic, gain, noise, faults):
    said = read_audio(synthetic / "audio" / "female1-01.wav")
    samples = gain * said.samples + np.random.default_rng(0).normal(0, noise, len(said.samples))
    assert list(measure_quality([Audio(samples.clip(-1, 1), said.rate)]).faults) == faults


def test_consent_is_required_and_not_overwritten_by_a_namesake(client, root):
    def note(**fields):
        return client.post("/api/speakers", data={"name": " सीता ", **fields}).status_code

    assert [note(), note(consent="signed"), note(consent="oral"), note(name="", consent="x")] == [
        400,
        200,
        400,
        400,
    ]
    assert reading_list(root).speakers["सीता"] == "signed"
    assert note(consent="oral", replace=True) == 200 and reading_list(root).speakers["सीता"] == "oral"


def test_a_take_is_stored_once_and_a_retake_replaces_it(client, root, tmp_path):
    first, second = (write_noise(tmp_path / f"{seed}.wav", seed) for seed in (10, 11))
    client.post("/api/prompts", files={"file": ("list.txt", "घर छ\nबन छ\n")})
    name = take(client, first).json()["recording"]
    assert take(client, first).json()["recording"] == name
    stored = recording(root, name)
    assert (stored.path.read_bytes(), stored.text, stored.speaker) == (first.read_bytes(), "घर छ", "s")
    assert unread(root) == ["बन छ"]
    assert take(client, first, text="बन छ").status_code == 422
    for _ in range(2):
        name = take(client, second, replaces=digest(first)).json()["recording"]
    assert status(root).recordings == 3 and not stored.path.exists()
    assert client.post("/api/takes/discard", data={"sha256": recording(root, name).sha256}).json()["removed"]
    assert unread(root) == ["घर छ", "बन छ"] and check(root).problems == []


def test_only_a_fresh_take_of_the_same_prompt_can_be_discarded(client, root, tmp_path):
    first, second = (write_noise(tmp_path / f"{seed}.wav", seed) for seed in (10, 11))
    name = take(client, first).json()["recording"]
    take(client, second, text="बन छ", replaces=digest(first))
    edit_transcript(root, name, "घर", was="घर छ")
    for sha256 in (digest(first), recording(root).sha256):
        assert not client.post("/api/takes/discard", data={"sha256": sha256}).json()["removed"]
    assert status(root).recordings == 4


def test_a_full_disk_asks_for_a_retry_and_a_bad_file_does_not(client, root, tmp_path, monkeypatch):
    def full(*_paths):
        raise OSError(28, "No space left on device")

    (tmp_path / "notes.wav").write_text("no sound", "utf-8")
    answer = take(client, tmp_path / "notes.wav")
    assert answer.status_code == 422 and answer.json()["error"].startswith("notes.wav")
    with monkeypatch.context() as patch:
        patch.setattr(takes.shutil, "copyfile", full)
        assert take(client, write_noise(tmp_path / "take.wav", 10)).status_code == 503
    assert status(root).recordings == 2
    assert take(client, tmp_path / "take.wav").ok


def test_recording_during_a_training_loses_nothing(synthetic, tmp_path, serve):
    root = tmp_path / "corpus"
    init(root, language="ne", lexicon=synthetic / "lexicon.tsv")
    add(root, *synthetic.glob("audio/female[12]-*.wav"), transcripts=synthetic / "transcripts.tsv")
    client, said, sent, during = serve(root), read_audio(synthetic / "audio" / "male1-01.wav"), {}, 0
    with subprocess.Popen(
        [sys.executable, "-m", "corpuskit", "-C", root, "align", "--jobs", "1"]
    ) as training:
        while not (root / ".locks" / "models.txt").exists() and training.poll() is None:
            time.sleep(0.02)
        for number in count(1):
            if training.poll() is not None:
                break
            write_audio(tmp_path / "take.wav", Audio(said.samples[number:], said.rate))
            sent[take(client, tmp_path / "take.wav", SENTENCES[0]).json()["recording"]] = digest(
                tmp_path / "take.wav"
            )
            during += not status(root).aligned
            time.sleep(0.1 + number / 50)
    assert training.returncode == 0 and during > 0
    for name, sha256 in sent.items():
        assert (digest(recording(root, name).path), recording(root, name).text) == (sha256, SENTENCES[0])
    assert status(root).recordings == 24 + len(sent) and status(root).aligned >= 24
    assert check(root).problems == []


def test_lines_end_at_pauses_and_never_overlap():
    words = [Interval(1.0, 1.5, "a"), Interval(1.6, 2.0, "b"), Interval(2.6, 3.0, "c")]
    assert lines_of(words, 3.2) == [Line(0.5, 2.3, "a b"), Line(2.3, 3.2, "c")]
    assert lines_of([], 1.0) == []
    assert [line.end_s for line in lines_of([Interval(t, t + 1, "a") for t in range(30)], 30)] == [20, 30]


def test_the_route_recognises_with_a_model_that_is_loaded_once(recognizing, synthetic, serve, monkeypatch):
    loads, load = [], choosing.load_recognizer
    monkeypatch.setattr(choosing, "load_recognizer", lambda *given: loads.append(1) or load(*given))
    client, files = serve(recognizing), [synthetic / "audio" / f"female1-0{n}.wav" for n in (1, 2, 3)]
    with ThreadPoolExecutor(3) as pool:
        heard = list(pool.map(lambda file: send(client, "recognize", file).json(), files))
    assert [one["text"] for one in heard] == list(SENTENCES[:3])
    assert [word["text"] for word in heard[0]["words"]] == SENTENCES[0].split()
    monkeypatch.setattr(Corrector, "correct", lambda _, text: f"{text}।")
    assert send(client, "recognize", files[0], spelling=True).json()["text"] == f"{SENTENCES[0]}।"
    monkeypatch.setattr(denoise, "denoise_blocks", lambda _: [read_audio(files[1])])
    assert send(client, "recognize", files[0], denoise=True).json()["text"] == SENTENCES[1]
    assert send(client, "recognize", synthetic / "lexicon.tsv").status_code == 422
    assert client.post("/api/recognizer").ok and loads == [1]
    add_texts(recognizing, io.BytesIO("नयाँ घर".encode()))
    assert client.post("/api/recognizer").ok and loads == [1, 1]
    exported = shutil.copy(
        next((recognizing / "models").glob("recognizer-????????.npz")), recognizing / "new.npz"
    )
    import_model(recognizing, exported)
    assert client.post("/api/recognizer").json()["model"] == "new"


def test_without_a_model_the_route_says_how_to_get_one(client, root, monkeypatch):
    monkeypatch.setenv("CORPUSKIT_ENCODER", "none")
    answer = send(client, "recognize", recording(root).path)
    assert answer.status_code == 503 and "corpuskit run recognizer" in answer.json()["error"]


def test_a_new_nepali_corpus_dictates_with_the_ready_recogniser(client, encoder, synthetic):
    assert 'data-step="transcribe"' in client.get("/").text
    heard = send(client, "recognize", synthetic / "audio" / "female1-01.wav").json()
    assert "नेपाल" in heard["text"].split()


def test_a_dictation_keeps_its_lines_as_utterances(client, root, tmp_path):
    def keep(*lines):
        said = json.dumps([{"start_s": start, "end_s": end, "text": text} for start, end, text in lines])
        return send(client, "dictations", write_noise(tmp_path / "talk.flac", 10), lines=said, name="talk")

    assert [keep().status_code, keep((0, 9, "घर")).status_code, keep((0, "x", "घर")).status_code] == [
        422,
        422,
        400,
    ]
    assert keep((1.2, 2, "बन छ"), (0.9, 1.2, " "), (0.1, 0.9, "घर  छ")).ok
    kept = recording(root, "talk")
    assert [(u.start_s, u.end_s, u.text) for u in kept.utterances] == [(0.1, 0.9, "घर छ"), (1.2, 2, "बन छ")]
    assert kept.path.suffix == ".flac"
