"""Real stories, with the linguists' own transcripts and no lexicon; and music beside speech."""

import numpy as np
import pytest

from corpuskit.acoustic.alignment.digraphs import find_digraphs
from corpuskit.acoustic.alignment.starter import find_starter
from corpuskit.acoustic.features.extraction import extract_features
from corpuskit.acoustic.speech import Speech
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.decode import read_audio
from corpuskit.audio.signal import Audio
from corpuskit.parallel import Workers
from corpuskit.text.language import load_language
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.aligning.loading import load_aligner
from corpuskit.workflows.aligning.review import review
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.text.pronouncing import g2p
from tests.support.corpora import current
from tests.workflows.aligning.test_field import rows_of

RATE = 16000
STORY = "mc_jinghpaw_nchyang"


def test_a_story_gets_its_digraphs_and_few_alarms(data, tmp_path, encoder):
    source, root, folder = data / "stories" / "jinghpaw", tmp_path / "corpus", tmp_path / "story"
    folder.mkdir()
    for name in (f"audio/{STORY}.opus", f"elan/{STORY}.eaf"):
        (folder / name.partition("/")[2]).write_bytes((source / name).read_bytes())
    init(root, language="und")
    add(root, folder, jobs=1)
    report, path = align(root, jobs=1), root / "language" / "language.toml"
    assert any(str(path) in notice.message for notice in report.warnings)
    joined = {unit.label for unit in current(root, STORY)["phones"].units if len(unit.label) > 1}
    assert (
        {"ng", "sh", "aw"}
        <= joined
        <= {"ng", "sh", "aw", "ai", "au", "ah", "hk", "hp", "ht", "ch", "chy", "ts"}
    )
    utterances = read_textgrid(source / "reference" / f"{STORY}.TextGrid")["utterances"].units
    assert sum(place.is_mismatch for place in review(root).recordings[0].places) <= len(utterances) / 15

    aligner, long = load_aligner(root), [unit for unit in utterances if len(unit.label.split()) > 8][:10]
    with pytest.warns(UserWarning, match="sounds unlike") as caught:
        for unit in long:
            aligner.align(read_audio(folder / f"{STORY}.opus", start_s=unit.start, end_s=unit.end), "e")
    assert len(caught) >= 9, "a sentence passed for a syllable"

    mine = path.read_text("utf-8").replace('"sh" = "sh"', '"sh" = "ʃ"').replace('"ng" = "ng"', "")
    path.write_text(mine, "utf-8")
    assert g2p(root, ["shang"]).entries[0].pronunciations == ["ʃ a n g"]
    align(root, retrain=True, encoder="none", jobs=1)
    assert path.read_text("utf-8") == mine
    assert "ʃ" in current(root, STORY)["phones"].label_counts


def test_clusters_are_no_digraphs(data):
    """Romanised Persian has a letter for each sound, and many quick clusters such as nd, št and ft."""
    source, pronouncer = data / "stories" / "persian", Pronouncer(load_language("und"))
    starter, speech = find_starter(pronouncer.language, 0), []
    for stem in ("mc_persian_g1-f-01", "mc_persian_g1-f-05", "mc_persian_g1-m-13"):
        samples = read_audio(source / "audio" / f"{stem}.opus", rate=RATE).samples
        for unit in read_textgrid(source / "reference" / f"{stem}.TextGrid")["utterances"].units:
            sound = Audio(samples[round(unit.start * RATE) : round(unit.end * RATE)], RATE)
            speech.append(
                Speech.of(
                    stem, stem, pronouncer.words(unit.label), extract_features(sound, starter.model.pipeline)
                )
            )
    assert find_digraphs(starter.model_for(speech), speech, Workers(1)) == []


@pytest.mark.filterwarnings("ignore:.*sounds unlike")
@pytest.mark.parametrize(
    ("noise", "before_s", "after_s"), [("orchestra", 0, 10), ("jazz", 6, 0), ("traffic", 3, 3)]
)
def test_words_stay_off_music(data, noise, before_s, after_s):
    aligner = load_aligner(language="ne", encoder="none")
    music = read_audio(data / "noise" / f"{noise}.ogg", rate=RATE).samples[2 * RATE :]
    for row in rows_of(data / "nepali-crowd")[:4]:
        speech = read_audio(data / "nepali-crowd" / row["file"], rate=RATE)
        loud = music * np.float32(1.5 * speech.samples.std() / music[: 10 * RATE].std())
        mixed = np.concatenate([loud[: before_s * RATE], speech.samples, loud[: after_s * RATE]])
        words = aligner.align(Audio(mixed, RATE), row["text"])["words"].units
        assert len(words) == len(row["text"].split())
        assert before_s - 0.2 < words[0].start < words[-1].end < before_s + speech.duration_s + 0.2
