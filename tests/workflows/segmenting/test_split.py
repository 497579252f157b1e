import numpy as np
import pytest
import soundfile

from corpuskit.annotation import Annotation, Tier
from corpuskit.annotation.textgrid import write_textgrid
from corpuskit.audio.decode import read_audio, write_audio
from corpuskit.audio.signal import Audio
from corpuskit.segment.utterances import SplitSettings, find_utterances
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.recordings import get_recording
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.demo.voices import VOICES, speak
from corpuskit.workflows.segmenting import split
from corpuskit.workflows.segmenting.segment import segment_recordings
from corpuskit.workflows.segmenting.split import split_recordings

WORDS = ["पानी", "किताब", "हिमाल", "बजार"]


@pytest.fixture(scope="module")
def said(tmp_path_factory):
    """A recording of the words, and where each is."""
    random, parts, spans, reached_s = np.random.default_rng(0), [], [], 0.0
    for word, pause_s in zip(WORDS, (0.6, 0.2, 0.7, 0.3), strict=True):
        audio, truth = speak(word, VOICES[0], random)
        parts += [audio.samples, random.normal(0, 0.001, round(pause_s * audio.rate))]
        spans.append([reached_s + time for time in truth["words"].edges])
        reached_s += audio.duration_s + pause_s
    path = tmp_path_factory.mktemp("said") / "items.wav"
    write_audio(path, Audio(np.concatenate(parts).astype(np.float32), audio.rate))
    return path, spans


@pytest.fixture
def corpus(tmp_path, said):
    init(tmp_path / "corpus", language="ne")
    add(tmp_path / "corpus", said[0], jobs=1)
    return tmp_path / "corpus"


def listing(folder, text, encoding="utf-8"):
    (folder / "list.txt").write_text(text, encoding=encoding)
    return folder / "list.txt"


def utterances(corpus):
    with Corpus(corpus) as store:
        return get_recording(store, "items").utterances


def test_a_recording_gets_its_utterances_once(corpus, said):
    assert split_recordings(corpus).recordings == 1
    for utterance, (start_s, end_s) in zip(utterances(corpus), said[1], strict=True):
        assert start_s - 0.3 < utterance.start_s < start_s and end_s < utterance.end_s < end_s + 0.3
    assert split_recordings(corpus).recordings == 0


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("\n".join(WORDS), "utf-8"),
        ("\n\n".join(WORDS), "utf-16"),
        ("English,Word\n" + "\n".join(f"gloss,{word}" for word in WORDS), "utf-8-sig"),
        ("\n".join(f"{i}\t{word}\tgloss" for i, word in enumerate(WORDS, 1)), "utf-8"),
        ("\n".join(f"{i}. {word}" for i, word in enumerate(WORDS, 1)), "utf-8"),
    ],
)
def test_a_list_names_the_utterances(corpus, tmp_path, text, encoding):
    assert split_recordings(corpus, recordings=["items"], word_list=listing(tmp_path, text, encoding)).matched
    assert [utterance.text for utterance in utterances(corpus)] == WORDS


def test_clips_of_a_loose_file_can_be_added_to_a_corpus(said, tmp_path, cli):
    command = (
        "split",
        said[0],
        "--list",
        listing(tmp_path, "\n".join(["-", *WORDS[1:]])),
        "--out",
        tmp_path / "clips",
    )
    assert cli(*command).code == 0 and cli(*command).code == 0
    clips = sorted((tmp_path / "clips").glob("*.wav"))
    assert [clip.stem for clip in clips] == [f"items-000{i}-{word}" for i, word in enumerate(WORDS[1:], 1)]
    assert read_audio(clips[0]).duration_s == pytest.approx(np.ptp(said[1][1]) + 0.3, abs=0.15)
    init(tmp_path / "new", language="ne")
    assert add(tmp_path / "new", tmp_path / "clips", jobs=1).transcribed == 3

    (tmp_path / "clips" / "transcripts.tsv").write_text("typed by hand", encoding="utf-8")
    assert cli(*command).code == 1
    assert (tmp_path / "clips" / "transcripts.tsv").read_text(encoding="utf-8") == "typed by hand"


def test_counts_that_differ_change_nothing_and_say_where_to_look(corpus, tmp_path, cli):
    command = "-C", corpus, "split", "items", "--list", listing(tmp_path, "\n".join(WORDS[:3]))
    result = cli(*command, "--out", tmp_path / "clips")
    assert result.code == 1 and "4 stretches of speech were found, and the list calls for 3" in result.err
    assert "part of an item: number 3" in result.err and WORDS[2] in result.out
    assert not (tmp_path / "clips").exists() and not any(u.text for u in utterances(corpus))
    assert cli(*command, "--min-pause", result.err.partition("--min-pause ")[2].split()[0]).code == 0


def test_items_may_be_repeated(corpus, tmp_path):
    split_recordings(corpus, recordings=["items"], word_list=listing(tmp_path, "घर\nवन"), repeats=2)
    assert [utterance.text for utterance in utterances(corpus)] == ["घर", "घर", "वन", "वन"]


def test_a_corrected_speech_tier_decides(corpus, tmp_path, said):
    end_s = read_audio(said[0]).duration_s
    write_textgrid(
        tmp_path / "items.TextGrid",
        Annotation((Tier.from_spans("speech", [(1, 2), (2, 4)], end=end_s),), end_s),
    )
    import_corrections(corpus, tmp_path / "items.TextGrid")
    split_recordings(corpus, pad_s=0.5)
    assert [(u.start_s, u.end_s) for u in utterances(corpus)] == [(0.5, 2), (2, 4.5)]


def test_a_typed_transcript_is_never_replaced(corpus, said, tmp_path):
    (tmp_path / "table.tsv").write_text("file\ttext\nitems.wav\tमेरो पाठ\n", encoding="utf-8")
    add(corpus, said[0], transcripts=tmp_path / "table.tsv", jobs=1)
    assert "has a transcript" in split_recordings(corpus, recordings=["items"]).problems[0].message
    assert [utterance.text for utterance in utterances(corpus)] == ["मेरो पाठ"]


def test_text_typed_while_the_pauses_are_sought_stays(corpus, monkeypatch, tmp_path):
    find_speech = split._find

    def while_someone_types(source, **how):
        with Corpus(corpus) as store:
            set_utterances(store, source.recording.id, [Utterance(0.0, source.duration_s, "पानी")], "typed")
        return find_speech(source, **how)

    monkeypatch.setattr(split, "_find", while_someone_types)
    report = split_recordings(corpus, folder=tmp_path / "clips", jobs=1)
    assert (report.recordings, report.clips, (tmp_path / "clips").exists()) == (0, [], False)
    assert "new transcript" in report.problems[0].message
    with Corpus(corpus) as store:
        assert get_recording(store, "items").text == "पानी"


def test_long_speech_is_cut_at_its_longest_pauses(synthetic, tmp_path):
    speech = Tier.from_spans("speech", [(0, 4), (4.1, 8), (8.3, 12), (12.2, 14), (15, 16)], end=20)
    assert find_utterances(speech, SplitSettings(max_length_s=10)) == [(0, 8), (8.3, 14), (15, 16)]
    sentence = synthetic / "audio" / "male1-09.wav"
    clips = split_recordings(None, recordings=[sentence], folder=tmp_path, max_length_s=1.2).clips
    assert len(clips) > 1 and all(clip.end_s - clip.start_s <= 1.201 for clip in clips)


def test_the_chosen_channel_is_the_one_split_and_segmented(said, tmp_path):
    sound, early_s = read_audio(said[0]), said[1][0][1] + 0.2
    first_word = np.where(np.arange(len(sound.samples)) < early_s * sound.rate, sound.samples, 0)
    soundfile.write(tmp_path / "items.wav", np.c_[sound.samples, first_word], sound.rate)
    root = init(tmp_path / "corpus", language="ne").root
    for channel, count in ((1, 4), (2, 1)):
        add(root, tmp_path / "items.wav", channels=channel, jobs=1)
        assert segment_recordings(root, tiers="speech", jobs=1).units == {"speech": count}
    clips = split_recordings(root, folder=tmp_path / "clips", jobs=1).clips
    assert len(clips) == len(utterances(root)) == 1


def test_two_microphones_give_each_voice_its_lines_though_one_is_11_db_quieter(said, tmp_path):
    sound = read_audio(said[0])
    is_first = np.arange(len(sound.samples)) < (said[1][1][1] + 0.2) * sound.rate
    loud, quiet = sound.samples * is_first, sound.samples * ~is_first * 10 ** (-11 / 20)
    hiss = np.random.default_rng(0).normal(0, 2e-4, (len(loud), 2))
    soundfile.write(tmp_path / "items.wav", np.c_[loud + quiet / 10, quiet + loud / 10] + hiss, sound.rate)
    root = init(tmp_path / "corpus", language="ne").root
    add(root, tmp_path / "items.wav", jobs=1)
    split_recordings(root, jobs=1)
    assert [line.speaker for line in utterances(root)] == [f"items channel {n}" for n in (1, 1, 2, 2)]
    for line, (start_s, end_s) in zip(utterances(root), said[1], strict=True):
        assert start_s - 0.3 < line.start_s < start_s and end_s < line.end_s < end_s + 0.3
