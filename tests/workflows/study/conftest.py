import shutil

import numpy as np
import pytest
import soundfile

import corpuskit
from tests.support.aligned import said

NAMES = [f"{voice}-0{number}" for voice in ("female1", "male1") for number in (1, 2, 3, 4)]


def write_talk(synthetic, folder):
    """Sita and Ram take turns, and the third begins before the second has ended."""
    sound, cues, start_s = np.zeros(16000 * 14), ["WEBVTT"], 0.0
    for number, name in enumerate(["female2-05", "male1-06", "female2-07", "male1-08"]):
        samples, rate, text = said(synthetic, name)
        start_s -= 0.8 * (number == 2)
        end_s = start_s + len(samples) / rate
        sound[round(start_s * rate) :][: len(samples)] += 0.5 * samples
        cues.append(f"00:{start_s:06.3f} --> 00:{end_s:06.3f}\n<v {('Sita', 'Ram')[number % 2]}>{text}")
        start_s = end_s + 0.1
    soundfile.write(folder / "talk.wav", sound[: round(start_s * rate)], rate)
    (folder / "talk.vtt").write_text("\n\n".join(cues), "utf-8")


@pytest.fixture(scope="session")
def studied_once(synthetic, tmp_path_factory):
    """Eight aligned sentences of synthetic speech by two voices, and a conversation. Do not change it."""
    folder = tmp_path_factory.mktemp("study")
    root, source = folder / "corpus", folder / "source"
    source.mkdir()
    rows = ["file\tspeaker\ttext"]
    for name in NAMES:
        shutil.copy(synthetic / "audio" / f"{name}.wav", source)
        rows.append(f"{name}.wav\t{name.partition('-')[0]}\t{said(synthetic, name)[2]}")
    (source / "transcripts.tsv").write_text("\n".join(rows), "utf-8")
    write_talk(synthetic, folder)
    corpuskit.init(root, language="ne", lexicon=synthetic / "lexicon.tsv")
    assert not corpuskit.add(root, source, folder / "talk.wav", jobs=1).problems
    assert not corpuskit.align(root, encoder="none", jobs=1).problems
    corpuskit.set_speaker_fields(root, "female1", {"sex": "Female", "age": "41 years"})
    corpuskit.set_speaker_fields(root, "male1", {"sex": "m", "age": "9", "place": "Janakpur"})
    return root


@pytest.fixture
def studied(studied_once, tmp_path):
    return shutil.copytree(studied_once, tmp_path / "corpus")
