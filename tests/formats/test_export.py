import csv
import gzip
import json

import kaldiio
import numpy as np
import parselmouth
import pympi
import pytest
import soundfile

from corpuskit.annotation import Interval, Tier
from corpuskit.errors import UsageError
from corpuskit.formats.writers import sorting
from corpuskit.store.annotations import references
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import get_recording, select_recordings
from corpuskit.store.runs import open_run, save_result
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.exporting.formats import export_format
from tests.support.corpora import show_run
from tests.support.vowels import vowel

TABLE = """file\tspeaker\tsplit\ttext\tstart\tend
मेरो घर\tram\ttrain\tमेरो घर।
b\tram-2 k\ttest\tनेपाल
nobody\t\t\tपानी
talk\tram\ttrain\tएक\t0.1\t0.6
talk\tsita\ttrain\tदुई\t0.5\t0.9
silent\tram\ttrain\t
"""


@pytest.fixture
def corpus(make, tmp_path):
    names = ["b.flac", "nobody.wav", "talk.wav", "silent.wav"]
    source = make(dict.fromkeys(names, 1.0) | {"transcripts.tsv": TABLE})
    soundfile.write(source / "मेरो घर.aiff", vowel(), 16000)
    init(tmp_path / "corpus", language="ne")
    assert add(tmp_path / "corpus", source, jobs=1).problems == []
    words = [Interval(0.10049, 0.5, "मेरो", 0.9), Interval(0.5, 1.0, "घर", 0.5)]
    phones = [Interval(0.10049, 0.3, "m"), Interval(0.3, 0.5, "e"), Interval(0.5, 1.0, "=a")]
    tiers = [Tier.from_units("words", words, end=1.0), Tier.from_units("phones", phones, end=1.0)]
    with Corpus(tmp_path / "corpus") as store:
        run = open_run(store, kind="align", method="test", settings={})
        save_result(store, run, get_recording(store, "मेरो घर").id, tiers, input_key="")
        show_run(store, run, get_recording(store, "मेरो घर").id, tiers)
        yield store


def export(corpus, name):
    report = export_format(corpus, format=name, jobs=1)
    assert report.problems == []
    return report.folder


def lines(path):
    return path.read_text("utf-8").splitlines()


def spoken(store):
    return sorted(
        (u.text, (u.speaker or "").replace(" ", "_").replace("-", "_"), round(u.end_s - u.start_s, 3))
        for recording in select_recordings(store)
        for u in recording.utterances
        if u.text
    )


@pytest.mark.parametrize("name", ["kaldi", "mfa", "lhotse", "audiofolder", "elan"])
def test_what_we_export_we_can_add_again(corpus, tmp_path, name):
    folder = export(corpus, name)
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    assert export(corpus, name) == folder
    assert before == {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    init(tmp_path / "second", language="ne")
    with Corpus(tmp_path / "second") as second:
        report = add(second, folder.rename(tmp_path / "moved"), jobs=1)
        assert report.problems == []
        typed = spoken(corpus)  # Kaldi's text is normalised
        assert spoken(second) == [(t.rstrip("।") if name == "kaldi" else t, *rest) for t, *rest in typed]
        assert get_recording(second, "मेरो घर").duration_s == 1.0


def test_kaldi_is_sorted_and_loads_in_kaldiio(corpus, monkeypatch):
    monkeypatch.setattr(sorting, "LINES_IN_MEMORY", 2)
    folder = export(corpus, "kaldi")
    for name in ("wav.scp", "text", "segments", "utt2spk", "spk2utt"):
        keys = [line.split()[0].encode() for line in lines(folder / name)]
        assert keys == sorted(set(keys))
    pairs = [tuple(line.split()) for line in lines(folder / "utt2spk")]
    assert pairs == [(u, line.split()[0]) for line in lines(folder / "spk2utt") for u in line.split()[1:]]
    assert all(utterance.startswith(f"{speaker}-") for utterance, speaker in pairs)
    loaded = kaldiio.load_scp(str(folder / "wav.scp"), segments=str(folder / "segments"))
    rate, samples = loaded["sita-talk:00002"]
    assert (len(loaded), rate, len(samples), samples.dtype) == (5, 16000, 6400, np.int16)


def test_a_file_that_we_did_not_write_stops_the_whole_directory(corpus):
    folder = export(corpus, "kaldi")
    assert export_format(corpus, format="kaldi", split="test", jobs=1).problems == []
    (folder / "text").write_text("by hand", "utf-8")
    [problem] = export_format(corpus, format="kaldi", jobs=1).problems
    assert problem.subject == str(folder / "text")
    assert (lines(folder / "text"), len(lines(folder / "wav.scp"))) == (["by hand"], 1)


def test_mfa_has_a_dictionary_and_keeps_edits(corpus):
    folder = export(corpus, "mfa")
    assert {line.split("\t")[0] for line in lines(folder / "dictionary.dict")} == {
        *("मेरो", "घर", "नेपाल", "पानी", "एक", "दुई")
    }
    grid = parselmouth.read(str(folder / "talk.TextGrid"))
    grid.save(str(folder / "talk.TextGrid"))
    assert import_corrections(corpus, folder).corrected == 0
    parselmouth.praat.call(grid, "Set interval text", 2, 2, "तीन")
    grid.save(str(folder / "talk.TextGrid"))
    (folder / "nobody.lab").write_text("दूध", "utf-8")
    report = export_format(corpus, format="mfa", jobs=1)
    assert (len(report.problems), report.written, report.without_text) == (2, 2, 1)
    assert lines(folder / "nobody.lab") == ["दूध"]
    assert "तीन" in (folder / "talk.TextGrid").read_text("utf-16")


def test_elan_round_trip_through_pympi(corpus):
    path = export(corpus, "elan") / "मेरो घर.eaf"
    document = pympi.Eaf(path)
    assert document.get_annotation_data_for_tier("words") == [(100, 500, "मेरो"), (500, 1000, "घर")]
    assert (path.parent / document.get_linked_files()[0]["RELATIVE_MEDIA_URL"]).is_file()
    document.to_file(path)
    assert import_corrections(corpus, path).corrected == 0

    document.remove_annotation("phones", 700)
    document.add_annotation("phones", 500, 940, "a")
    document.to_file(path)
    edited = path.read_bytes()
    assert len(export_format(corpus, format="elan", jobs=1).problems) == 1
    assert path.read_bytes() == edited
    assert import_corrections(corpus, path).tiers == {"phones": 1}
    assert references(corpus, get_recording(corpus, "मेरो घर"))["phones"].tier.units[-1].end == 0.94
    export(corpus, "elan")
    assert pympi.Eaf(path).get_annotation_data_for_tier("phones")[-1] == (500, 940, "a")


def test_lhotse_manifests_describe_their_audio(corpus):
    folder = export(corpus, "lhotse")
    recordings, supervisions = (
        {
            row["id"]: row
            for row in map(json.loads, gzip.decompress((folder / name).read_bytes()).splitlines())
        }
        for name in ("recordings.jsonl.gz", "supervisions.jsonl.gz")
    )
    for row in recordings.values():
        info = soundfile.info(row["sources"][0]["source"])
        assert (info.frames, info.samplerate, info.channels) == (row["num_samples"], row["sampling_rate"], 1)
    assert (len(recordings), len(supervisions)) == (5, 5)
    assert supervisions["मेरो घर"]["alignment"]["word"][1] == ["घर", 0.5, 0.5, 0.5]


def test_ctm(corpus):
    assert lines(export(corpus, "ctm") / "words.ctm") == [
        "मेरो%20घर 1 0.100 0.400 मेरो",
        "मेरो%20घर 1 0.500 0.500 घर",
    ]


@pytest.mark.parametrize("window_s", [60.0, 0.5])
def test_csv_measures_a_known_vowel_and_runs_no_formula(corpus, monkeypatch, window_s):
    monkeypatch.setattr("corpuskit.formats.writers.analysis.WHOLE_S", window_s)
    monkeypatch.setattr("corpuskit.formats.writers.analysis.WINDOW_S", window_s)
    monkeypatch.setattr("corpuskit.formats.writers.analysis.MARGIN_S", 0.1)
    with (export(corpus, "csv") / "intervals.csv").open(encoding="utf-8-sig", newline="") as file:
        row = list(csv.DictReader(file))[-1]
    assert (row["label"], row["word"], row["duration_s"], row["corrected"]) == ("'=a", "घर", "0.500000", "no")
    measured = [float(row[name]) for name in ("pitch_hz", "f1_hz", "f2_hz", "f3_hz")]
    assert measured == pytest.approx([125, 700, 1200, 2600], rel=0.06)


def test_missing_audio_leaves_the_rest(corpus):
    get_recording(corpus, "b").path.unlink()
    report = export_format(corpus, format="kaldi", jobs=1)
    assert (report.written, len(report.problems), len(lines(report.folder / "wav.scp"))) == (3, 1, 3)
    with pytest.raises(UsageError, match="Did you mean 'kaldi'"):
        export_format(corpus, format="kaldy")
