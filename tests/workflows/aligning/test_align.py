import json
import shutil

import numpy as np
import pytest
import soundfile

from corpuskit.acoustic.alignment.self_training import PIPELINE
from corpuskit.annotation.compare import nesting_faults
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.decode import read_audio
from corpuskit.audio.mfcc import mfcc
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.lexicon import save_lexicon
from corpuskit.store.transcripts import Utterance
from corpuskit.text.words import Pronunciation
from corpuskit.workflows import feature_cache
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from tests.support.aligned import corpus_of, said, share_within, synthetic_corpus
from tests.support.corpora import current, recording

NAME = "male1-02"


@pytest.fixture(scope="module")
def trained(synthetic, tmp_path_factory):
    return synthetic_corpus(synthetic, tmp_path_factory.getbasetemp() / "aligned-synthetic")


@pytest.fixture
def corpus(trained, tmp_path):
    return shutil.copytree(trained, tmp_path / "corpus")


def retype(corpus, name, *utterances):
    found = recording(corpus, name)
    with Corpus(corpus) as store:
        parts = [Utterance(0, found.duration_s, u) if isinstance(u, str) else u for u in utterances]
        set_utterances(store, found.id, parts, "typed")


def add_audio(corpus, name, samples, rate, text):
    path = corpus.parent / f"{name}.wav"
    soundfile.write(path, samples, rate)
    path.with_suffix(".txt").write_text(text, encoding="utf-8")
    add(corpus, path, jobs=1)


def test_a_flat_start_finds_the_synthesisers_boundaries(trained, synthetic):
    assert share_within(trained, synthetic, "phones", 25) > 75
    assert share_within(trained, synthetic, "words", 50) > 88


def test_tiers_nest_and_carry_confidences(trained):
    tiers = current(trained, NAME).tiers
    assert [tier.name for tier in tiers] == ["words", "syllables", "phones"]
    assert all(tier.is_tiled for tier in tiers)
    assert nesting_faults(tiers) == []
    assert [unit.label for unit in tiers[0].units] == recording(trained, NAME).text.split()
    assert len(tiers[0].units) < len(tiers[1].units) < len(tiers[2].units)
    assert all(0 <= unit.confidence <= 1 for tier in tiers for unit in tier.units)


def test_only_what_changed_is_aligned_again(corpus, cli):
    assert (align(corpus).aligned, align(corpus).up_to_date) == (0, 60)
    retype(corpus, NAME, recording(corpus, NAME).text + " привет [laugh]")
    report = json.loads(cli("-C", corpus, "align", "--json").out)
    assert (report["aligned"], report["unknown_words"], report["trained"]) == (1, {"привет": 1}, None)
    assert current(corpus, NAME)["phones"].units[-1].label == "spn"

    with Corpus(corpus) as store:
        save_lexicon(store, {"सुन्दर": (Pronunciation.parse("sː u n . d ʘ r"),)})
    report = align(corpus)
    assert (report.aligned, report.unseen_phones) == (5, {"sː": 5, "ʘ": 5})
    assert {"sː", "ʘ"} <= {unit.label for unit in current(corpus, "male1-01")["phones"].units}


def test_bad_recordings_are_named_and_the_rest_is_done(corpus, cli, synthetic):
    samples, rate, text = said(synthetic, NAME)
    add_audio(corpus, "clipped", samples[rate // 2 :][: rate // 10], rate, text)
    add_audio(corpus, "mute", np.zeros(2 * rate), rate, text)
    add_audio(corpus, "lost", samples * 0.5, rate, text)
    add_audio(corpus, "wrong", samples * 0.7, rate, said(synthetic, "male1-07")[2])
    add_audio(corpus, "good", samples * 0.9, rate, text)
    recording(corpus, "lost").path.unlink()
    for _ in range(2):
        result = cli("-C", corpus, "align")
        assert result.code == 1
        for message in ("clipped: is too short", "mute: has a transcript, but is silent", "cannot be read"):
            assert message in result.err
    assert len(current(corpus, "good").tiers) == 3
    confidence = {
        n: np.mean([u.confidence for u in current(corpus, n)["words"].units]) for n in ("good", "wrong")
    }
    assert confidence["wrong"] < confidence["good"] - 0.2


@pytest.mark.parametrize("rate, padding_s", [(8000, 0), (44100, 3)])
def test_telephone_audio_and_digital_silence(corpus, synthetic, rate, padding_s):
    audio = read_audio(synthetic / "audio" / f"{NAME}.wav", rate=rate)
    add_audio(corpus, "other", np.pad(audio.samples, padding_s * rate), rate, said(synthetic, NAME)[2])
    assert not align(corpus).problems
    found, before = (
        [unit.start for unit in current(corpus, name)["words"].units] for name in ("other", NAME)
    )
    np.testing.assert_allclose(np.array(found) - padding_s, before, atol=0.05)


def test_speakers_get_their_own_tiers_only_where_they_overlap(corpus, synthetic):
    (first, rate, text), (second, _, reply) = said(synthetic, NAME), said(synthetic, "female1-01")
    first_s, second_s = len(first) / rate, len(second) / rate
    add_audio(corpus, "talk", np.concatenate([first, second]), rate, text)
    turns = [Utterance(0, first_s, text, "male1"), Utterance(first_s, first_s + second_s, reply, "female1")]
    retype(corpus, "talk", *turns)
    align(corpus)
    words = current(corpus, "talk")["words"].units
    assert [unit.label for unit in words] == f"{text} {reply}".split()
    truth = read_textgrid(synthetic / "reference" / "female1-01.TextGrid")["words"].units[-1]
    assert words[-1].start == pytest.approx(first_s + truth.start, abs=0.05)

    retype(corpus, "talk", turns[0], Utterance(0, first_s, text, "echo"))
    align(corpus)
    names = {tier.name for tier in current(corpus, "talk").tiers}
    assert names == {
        f"{who} - {kind}" for who in ("male1", "echo") for kind in ("words", "syllables", "phones")
    }


def test_a_damaged_cache_and_more_cores_change_nothing(corpus, trained, monkeypatch):
    monkeypatch.setattr("corpuskit.workflows.aligning.models.find_starter", lambda *_: None)
    files = sorted((corpus / "cache").rglob("*.f32"))
    files[0].write_bytes(b"")
    files[1].write_bytes(files[1].read_bytes()[:-40] + b"\xff" * 40)
    files[2].unlink()
    assert align(corpus, retrain=True, jobs=2).model == "aligner-2"
    assert current(corpus, NAME) == current(trained, NAME)
    assert all(path.read_bytes() == (trained / path.relative_to(corpus)).read_bytes() for path in files[:3])


def test_cepstra_computed_in_blocks_are_those_of_the_whole(synthetic, tmp_path, monkeypatch):
    samples, rate, _ = said(synthetic, NAME)
    soundfile.write(path := tmp_path / "long.wav", np.tile(samples, 4), rate)
    monkeypatch.setattr(feature_cache, "_BLOCK_S", 2.0)
    audio = read_audio(path)
    part = feature_cache.CachedSegment(path, 0.0, audio.duration_s, PIPELINE.mfcc, False, tmp_path / "cached")
    np.testing.assert_allclose(part.cepstra(), mfcc(audio, PIPELINE.mfcc), atol=0.1)


@pytest.mark.parametrize("language", ["ne", "mai"])
def test_the_first_recordings_are_aligned_by_the_starter_model(synthetic, tmp_path, language):
    init(corpus := tmp_path / "corpus", language=language)
    for name in ("male1-01", "male1-05", "female2-03"):
        add_audio(corpus, name, *said(synthetic, name))
    assert align(corpus, jobs=1).trained == "starter"
    assert share_within(corpus, synthetic, "words", 50) >= 80


def test_a_corpus_that_outgrows_its_model_gets_a_new_one(synthetic, tmp_path):
    init(corpus := tmp_path / "corpus", language="und")
    add_audio(corpus, "first", *said(synthetic, NAME))
    report = align(corpus, jobs=1)
    assert report.trained == "flat start"  # Devanagari letters as phones are nothing that the starter knows
    assert "Boundaries will be rough" in report.warnings[0].message
    assert len(current(corpus, "first").tiers) == 3
    add(corpus, synthetic, link=True, jobs=1)
    assert align(corpus, recordings=["first"], jobs=1).model == "aligner-2"


def test_usage_mistakes(corpus, cli, tmp_path):
    assert "Did you mean 'aligner'" in cli("-C", corpus, "align", "--model", "alinger").err
    assert cli("-C", corpus, "align", "--model", "aligner", "--retrain").code == 2
    init(tmp_path / "empty", language="ne")
    assert "none of the recordings has a transcript" in cli("-C", tmp_path / "empty", "align").err
    next((corpus / "models").iterdir()).write_bytes(b"broken")
    result = cli("-C", corpus, "align")
    assert (result.code, "--retrain" in result.err) == (1, True)


def test_isolated_words(data, tmp_path):
    rows = (data / "digits" / "transcripts.tsv").read_text(encoding="utf-8").splitlines()
    init(corpus := tmp_path / "corpus", language="und")
    names = []
    for row in rows[1::60]:
        file, *_, text = row.split("\t")
        audio = read_audio(data / "digits" / file)
        add_audio(corpus, name := f"word{len(names)}", audio.samples, audio.rate, text)
        names.append(name)
    report = align(corpus, jobs=1)
    assert (report.aligned, report.problems) == (len(names), [])
    assert np.median([current(corpus, name)["words"].units[0].duration for name in names]) > 0.25


def test_real_nepali_gets_its_three_tiers(data, tmp_path):
    report = align(corpus := corpus_of(data / "nepali-crowd", tmp_path / "corpus", "ne"), jobs=1)
    assert (report.aligned, report.problems, report.trained) == (40, [], "starter")
    assert len(current(corpus, "0431eb79a9").tiers) == 3
