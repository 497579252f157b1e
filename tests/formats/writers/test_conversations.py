"""An interview with a speaker on each channel, in every format."""

import csv
import gzip
import json
import shutil
from pathlib import Path

import av
import kaldiio
import numpy as np
import pytest
import soundfile

import corpuskit
from corpuskit.annotation import Interval, Tier
from corpuskit.audio.decode import AudioInfo
from corpuskit.formats.writers.base import Item, Spoken
from corpuskit.formats.writers.subtitles import MAX_CUE_S, cues
from corpuskit.store.channels import set_channels
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.recordings import select_recordings
from corpuskit.store.transcripts import Utterance
from tests.support.corpora import in_praat, propose, recording, tier
from tests.support.vowels import vowel

PITCH_HZ = {"Sita": 200, "Ram": 125}


@pytest.fixture
def root(tmp_path):
    root = tmp_path / "corpus"
    soundfile.write(tmp_path / "talk.wav", np.column_stack([vowel(hz) for hz in PITCH_HZ.values()]), 16000)
    corpuskit.init(root, language="ne")
    corpuskit.add(root, tmp_path / "talk.wav", jobs=1)
    with Corpus(root) as store:
        turns = [Utterance(0.1, 0.7, "घर <laugh> &", "Sita"), Utterance(0.3, 0.9, "छ", "Ram")]
        set_utterances(store, recording(root, "talk").id, turns, "typed")
        set_channels(store, recording(root, "talk").id, {"Sita": 1, "Ram": 2})
    sita = tier("Sita - words", (0.2, 0.5, "घर"), (0.5, 0.6, "<laugh>"), end=1.0)
    propose(root, tiers=[sita, tier("Ram - words", (0.4, 0.8, "छ"), end=1.0)])
    corpuskit.set_speaker_fields(root, "Sita", {"sex": "female", "age": 30, "consent": "private note"})
    corpuskit.set_speaker_fields(root, "Ram", {"sex": "M", "label": "=1+1"})
    return root


def export(root, layout):
    report = corpuskit.export(root, format=layout, jobs=1)
    assert (report.problems, report.written) == ([], 1)
    assert not any(b"private" in path.read_bytes() for path in report.folder.rglob("*") if path.is_file())
    return report.folder


def whose(samples):
    """Whose voice repeats exactly: in a mix, nobody's does."""
    return [
        name
        for name, hz in PITCH_HZ.items()
        if np.allclose(samples[2000:3000], samples[2000 + 16000 // hz :][:1000], atol=3)
    ]


def voice_in(path):
    return whose(soundfile.read(path, dtype="int16")[0])


def test_praat_shows_who_says_what_and_that_is_no_correction(root):
    path = export(root, "textgrid") / "talk.TextGrid"
    grid = corpuskit.read_textgrid(path)
    assert [unit[:3] for unit in grid["Ram - transcript"].units] == [(0.3, 0.9, "छ")]
    assert [unit[:3] for unit in grid["Sita - transcript"].units] == [(0.1, 0.7, "घर <laugh> &")]
    in_praat(path)
    assert corpuskit.import_corrections(root).corrected == 0


def test_kaldi(root):
    folder = export(root, "kaldi")
    loaded = kaldiio.load_scp(str(folder / "wav.scp"), segments=str(folder / "segments"))
    assert {key: whose(loaded[key][1]) for key in loaded} == {
        "Ram-talk.ch2": ["Ram"],
        "Sita-talk.ch1": ["Sita"],
    }
    assert (folder / "spk2gender").read_text() == "Ram m\nSita f\n"
    corpuskit.set_speaker_fields(root, "Ram", {"sex": ""})
    assert not (export(root, "kaldi") / "spk2gender").exists()


def test_mfa(root):
    grids = sorted(export(root, "mfa").glob("*.TextGrid"))
    heard = [
        ([t.name for t in corpuskit.read_textgrid(p).tiers], voice_in(p.with_suffix(".wav"))) for p in grids
    ]
    assert heard == [(["Sita"], ["Sita"]), (["Ram"], ["Ram"])]


def test_lhotse(root):
    folder = export(root, "lhotse")
    sounds, (sita, ram) = (
        list(map(json.loads, gzip.decompress((folder / f"{name}.jsonl.gz").read_bytes()).splitlines()))
        for name in ("recordings", "supervisions")
    )
    voices = {one["id"]: voice_in(one["sources"][0]["source"]) for one in sounds}
    assert [voices[one["recording_id"]] for one in (sita, ram)] == [["Sita"], ["Ram"]]
    assert (sita["gender"], sita["custom"]["age"], ram["alignment"]["word"][0][0]) == ("f", "30", "छ")


def test_audiofolder(root):
    folder = export(root, "audiofolder") / "train"
    rows = list(map(json.loads, (folder / "metadata.jsonl").read_text("utf-8").splitlines()))
    assert [(voice_in(folder / row["file_name"]), row["age"]) for row in rows] == [
        (["Sita"], "30"),
        (["Ram"], ""),
    ]


def test_ctm(root):
    folder = export(root, "ctm")
    assert (folder / "words.ctm").read_text("utf-8").splitlines()[-1] == "talk 2 0.400 0.400 छ"
    assert (folder / "utterances.stm").read_text("utf-8").splitlines()[
        -1
    ] == "talk 2 Ram 0.300 0.900 <o,f0,male> छ"


def test_csv(root):
    with (export(root, "csv") / "intervals.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert all(float(row["pitch_hz"]) == pytest.approx(PITCH_HZ[row["speaker"]], rel=0.01) for row in rows)
    ram = [(row["tier"], row["label"], row["speaker_label"]) for row in rows if row["speaker"] == "Ram"]
    assert ram == [("transcript", "छ", "'=1+1"), ("words", "छ", "'=1+1")]


@pytest.mark.parametrize(
    ("layout", "texts"),
    [("srt", ["Sita: घर <laugh> &", "Ram: छ"]), ("vtt", ["<v Sita>घर &lt;laugh&gt; &amp;", "<v Ram>छ"])],
)
def test_ffmpeg_reads_the_subtitles_and_an_edit_is_never_overwritten(root, layout, texts):
    path = export(root, layout) / f"talk.{layout}"
    with av.open(path) as file:
        read = [(p.pts, p.duration, bytes(p).decode()) for p in file.demux() if p.size]
    assert read == [(100, 600, texts[0]), (300, 600, texts[1])]
    path.write_text(edited := path.read_text("utf-8").replace("900", "950"), "utf-8")
    assert len(corpuskit.export(root, format=layout, jobs=1).problems) == 1
    assert path.read_text("utf-8") == edited


def test_a_long_utterance_is_cut_at_sentences_and_loses_no_text():
    text = "“एक दुई तीन चार पाँच।” छ सात (0.5) आठ, नौ दस एघार बाह्र।"
    labels = [word.strip("“”।,") for word in text.split() if word != "(0.5)"]
    words = Tier.from_units("words", [Interval(i + 1, i + 2, word) for i, word in enumerate(labels)], end=20)
    item = Item(
        1, "a", Path(), AudioInfo(20, 8000, 1, None), None, None, (Spoken(0, 20, text, None),), (words,)
    )
    first, second = cues(item)
    assert (first[:3], second[:2]) == ((1, 6, "“एक दुई तीन चार पाँच।”"), (6, 6 + MAX_CUE_S))
    assert f"{first.text} {second.text}" == text


@pytest.mark.parametrize("layout", ["kaldi", "lhotse", "audiofolder", "elan", "srt", "vtt"])
def test_another_corpus_gets_the_same_speakers_and_words(root, tmp_path, layout):
    folder = export(root, layout)
    if layout in ("srt", "vtt"):
        shutil.copy(tmp_path / "talk.wav", folder)
    corpuskit.init(tmp_path / "second", language="ne")
    assert corpuskit.add(tmp_path / "second", folder, jobs=1).problems == []
    with Corpus(tmp_path / "second") as store:
        said = {u.speaker: u.text for one in select_recordings(store) for u in one.utterances}
    hers = "घर <unk>" if layout == "kaldi" else "घर <laugh> &"  # Kaldi's text is normalised
    assert said == {"Sita": hers, "Ram": "छ"}
