import gzip
import json

import pytest

S = 0.1
RECORDING = {"id": "r", "sources": [{"type": "file", "channels": [0, 1], "source": "a.wav"}]}


def lines(*objects):
    return "".join(json.dumps(one) + "\n" for one in objects)


def cut(start, *supervisions, **recording):
    return {"start": start, "duration": 2, "supervisions": supervisions, "recording": RECORDING | recording}


def said(start, text, **more):
    return {"recording_id": "r", "start": start, "duration": 0.5, "text": text} | more


def test_cuts_count_from_their_own_start(make, read):
    padding = {"cut": {"duration": 1}, "type": "PaddingCut"}
    cuts = lines(
        cut(0.7, said(0.1, "एक", speaker="s", channel=1, gender="f")),
        cut(1.0, said(-0.2, "एक", speaker="s", channel=1)),  # the same one, hanging into the next window
        {"tracks": [padding, {"cut": cut(2, said(0, "दुई", speaker="t", channel=0)), "offset": 1}]},
        cut(0, said(0, "छिटो"), transforms=[{"name": "Speed", "kwargs": {"factor": 1.1}}]),
        {"tracks": [{"cut": cut(0, said(0, "क"))}, {"cut": cut(1, said(0, "ख"))}]},
    )
    found = read(make({"a.wav": 3.0, "ne_cuts_dev.jsonl.gz": gzip.compress(cuts.encode())}))
    [recording] = found.recordings
    assert [u[:4] for u in recording.utterances] == [("एक", 0.8, 1.3, "s"), ("दुई", 2, 2.5, "t")]
    assert (recording.split, recording.channels, recording.fields) == (
        "dev",
        {"s": 2, "t": 1},
        {"s": {"sex": "f"}},
    )
    assert "line 4: is a copy changed by 'Speed'" in found.errors[0] and "line 5: mixes" in found.errors[1]


def test_the_split_in_a_manifests_name(make, read):
    files = {"x_recordings_test.jsonl": lines(RECORDING), "x_supervisions_test.jsonl": lines(said(0, "एक"))}
    found = read(make(files | {"a.wav": 1.0}))
    assert (found.facts, found.remarks) == ([("r", None, "test", "एक")], [])


def test_spontaneous_speech_is_taken_unvalidated_only_on_request(make, read):
    rows = "x\ta.mp3\tएक\t1\tne-east\tdev\nx\tb.mp3\tदुई\t0\t\tunassigned\n"
    header = "client_id\taudio_file\ttranscription\tvotes\tvariant\tsplit\n"
    folder = make({"ss-corpus-ne.tsv": header + rows, "audios/a.mp3": S, "audios/b.mp3": S})
    found = read(folder)
    assert found.facts == [("a", "x", "dev", "एक")] and "not validated" in found.remarks[0]
    assert found.recordings[0].fields == {"x": {"dialect": "ne-east"}}
    assert len(read(folder, transcripts=folder / "ss-corpus-ne.tsv").recordings) == 2


def test_spontaneous_speech_without_its_reported_clips(make, read):
    rows = "".join(
        f"{'ab' * 64}\ts-{n}.mp3\tके?\t{text}\tfemale\ttrain\n" for n, text in enumerate(["एक", "दुई", ""])
    )
    files = {
        "ss-corpus-ne.tsv": "client_id\taudio_file\tprompt\ttranscription\tgender\tsplit\n" + rows,
        "ss-reported-audios-ne.tsv": "client_id\taudio_file\treason\nx\ts-1.mp3\tname\nx\ts-3.mp3\tother\n",
    }
    folder, who = make(files | {f"audios/s-{n}.mp3": S for n in range(4)}), "ab" * 8
    for found in (read(folder), read(folder / "audios", transcripts=folder / "ss-corpus-ne.tsv")):
        assert found.facts == [("s-0", who, "train", "एक"), ("s-2", who, "train", "")]
        assert found.recordings[0].fields == {who: {"sex": "female"}}
        assert len(found.remarks) == 1 and "reported" in found.remarks[0]
    (folder / "ss-reported-audios-ne.tsv").write_text("x\ts-1.mp3\n", "utf-8")
    assert read(folder).recordings == []


@pytest.mark.parametrize(
    "row",
    [
        {"file_name": "a.wav", "text": "एक", "start": 0.5, "end": 2},
        {"id": 7, "audio_file_name": "a.wav", "sentence": "एक", "start_time": "0.5", "duration": 1.5},
        {"id": 7, "speech_file_names": ["a.wav"], "transcription": "एक", "START_MS": 500, "endMs": 2000},
        {"audio_filepath": "a.wav", "text": "एक", "offset": 0.5, "duration": 1.5},
        {"file": "a.wav", "raw_text": "एक", "onset": 0.5, "offset": 2},
    ],
)
@pytest.mark.parametrize("form", ["jsonl", "csv"])
def test_columns_and_times_of_a_data_set(make, read, row, form):
    cells = (str(value[0] if isinstance(value, list) else value) for value in row.values())
    content = lines(row) if form == "jsonl" else f"{','.join(row)}\n{','.join(cells)}\n"
    found = read(make({"a.wav": 3.0, f"metadata.{form}": content}))
    assert (found.recordings[0].utterances[0][:3], found.errors) == (("एक", 0.5, 2), [])
    assert found.decisions == ["column 'raw_text' is the transcript"] * ("raw_text" in row)


@pytest.mark.parametrize(
    "more",
    [
        {"speed": 0.9},
        {"text": ["एक", "दुई"]},
        {"start_sample": 8000},
        {"start": -1},
        {"end": [1, 2]},
        {"end_ms": "1,500"},
    ],
)
def test_what_cannot_be_applied_refuses_the_row(make, read, more):
    found = read(make({"a.wav": S, "metadata.jsonl": lines({"file_name": "a.wav", "text": "एक"} | more)}))
    assert found.facts[0][3] == "" and "line 1" in found.errors[0]


@pytest.mark.parametrize(
    "files",
    [{"metadata.csv": "file_name,translation\na.wav,one\n"}, {"metadata.jsonl": '{"file_name": "a"}'}],
)
def test_a_table_with_no_text_column_is_named(make, read, files):
    found = read(make(files | {"a.wav": S}))
    assert found.facts[0][3] == "" and "has no text column" in found.remarks[0]
