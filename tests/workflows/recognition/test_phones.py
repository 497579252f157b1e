import numpy as np
import pytest
import soundfile
from rapidfuzz.distance import Levenshtein

from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.decode import read_audio
from corpuskit.nn.encoder import locations
from corpuskit.text.language import load_language
from corpuskit.text.phone_features import in_ipa
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.recognition.phones import transcribe_phones
from tests.support.aligned import corpus_of
from tests.support.corpora import current, recording


@pytest.fixture(autouse=True)
def _no_corpus_here(tmp_path, monkeypatch, encoder):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def clip(synthetic):
    return synthetic / "audio" / "male1-01.wav"


def error_rate(pairs):
    return 100 * sum(Levenshtein.distance(*pair) for pair in pairs) / sum(len(said) for said, _ in pairs)


def test_a_language_that_it_never_heard(data, tmp_path, encoder):
    source = data / "word-lists" / "kri"
    drafts = transcribe_phones(corpus_of(source, tmp_path / "corpus"), jobs=1).drafts
    grids = (read_textgrid(source / "reference" / f"{draft.name}.TextGrid") for draft in drafts)
    said = [[unit.label for unit in grid["phones"].units] for grid in grids]
    assert error_rate([(one, draft.text.split()) for one, draft in zip(said, drafts, strict=True)]) < 35


def test_without_the_encoder_it_refuses_and_says_how_to_get_it(cli, clip, monkeypatch):
    monkeypatch.setattr(locations, "installed", lambda: iter(()))
    result = cli("transcribe", "--phones", clip)
    assert (result.code, result.out) == (1, "") and "model download whisper-base" in result.err


def test_real_nepali_with_no_corpus(data):
    source, pronouncer = data / "nepali-crowd", Pronouncer(load_language("ne"))
    rows = [row.split("\t") for row in (source / "transcripts.tsv").read_text("utf-8").splitlines()[1:21]]
    report = transcribe_phones(None, *(source / row[0] for row in rows), language="ne", jobs=1)
    said = [[p for word in pronouncer.words(row[-1]) for p in word.pronunciations[0].phones] for row in rows]
    heard = [draft.text.split() for draft in report.drafts]
    assert {phone for one in heard for phone in one} <= pronouncer.phones()
    assert not report.warnings
    assert error_rate(list(zip(said, heard, strict=True))) < 38


def test_a_corpus_keeps_them_as_a_tier_and_not_as_its_transcript(clip, tmp_path):
    init(corpus := tmp_path / "corpus", language="und")
    add(corpus, clip, jobs=1)
    report = transcribe_phones(corpus, jobs=1)
    tiers = current(corpus, clip.stem)
    assert sorted(tier.name for tier in tiers.tiers) == ["draft ipa", "draft phones"]
    assert [unit.label for unit in tiers["draft phones"].units] == report.drafts[0].text.split() != []
    assert not recording(corpus, clip.stem).text
    again = transcribe_phones(corpus, jobs=1)
    assert (again.up_to_date, again.drafts) == (1, report.drafts)
    limited = transcribe_phones(corpus, settings={"inventory": "a i u t n"}, jobs=1)
    assert limited.up_to_date == 0
    assert set(limited.drafts[0].text.split()) <= set("aiutn")


def test_which_phones_a_lexicon_allows(clip, tmp_path):
    symbols = "aa iy uw eh ow p t k m n s sh l y r".split()  # noqa: SIM905
    for count, wanted in ((15, sorted(in_ipa(symbols).values())), (3, [])):
        lexicon = tmp_path / f"{count}.tsv"
        lexicon.write_text(
            "".join(f"w{symbol}\t{symbol} aa\n" for symbol in symbols[:count]), encoding="utf-8"
        )
        init(corpus := tmp_path / str(count), language="und", lexicon=lexicon)
        report = transcribe_phones(corpus, clip, jobs=1)
        assert report.inventory == wanted
        assert any("too few" in warning.message for warning in report.warnings) == (not wanted)


def test_a_long_file_keeps_its_times(clip, tmp_path):
    audio = read_audio(clip, rate=16000)
    hiss = np.random.default_rng(0).normal(0, 1e-4, 30 * 16000)
    soundfile.write(tmp_path / "long.wav", np.concatenate([hiss, audio.samples, hiss[:16000]]), 16000)
    phones = transcribe_phones(None, tmp_path / "long.wav", jobs=1).drafts[0].words
    assert len(phones) > 5
    assert 30 <= phones[0].start < phones[-1].end <= 30.1 + audio.duration_s


def test_the_command_and_bad_input(cli, clip, tmp_path):
    (tmp_path / "broken.wav").write_bytes(b"RIFF")
    soundfile.write(tmp_path / "silent.wav", np.zeros(8000), 8000)
    soundfile.write(tmp_path / "tick.wav", np.ones(20) / 2, 8000)
    result = cli("transcribe", "--phones", "-j", 1, "broken.wav", "silent.wav", "tick.wav", clip)
    lines = dict(line.split("\t") for line in result.out.splitlines())
    assert (result.code, "broken.wav" in result.err) == (1, True)
    assert (lines["silent"], lines["tick"], len(lines[clip.stem].split()) > 5) == ("", "", True)
    for mistake in (
        [],
        [clip, "--model", "mine"],
        [clip, "--set", "inventory=a क"],
        [clip, "--set", "reach=0"],
    ):
        assert cli("transcribe", "--phones", *mistake).code == 2
