"""A dialogue goes from audio alone to aligned phones, typed in ELAN's files and in Praat.

It is spliced from two speakers of `english-gold`, whose phones people placed.
"""

import csv
import shutil
from typing import NamedTuple

import numpy as np
import parselmouth
import pympi
import pytest
import soundfile
from parselmouth.praat import call

import corpuskit
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.decode import read_audio

RATE = 16000
NAMES = {"fvmh0": "Sita", "madc0": "Ram"}


class Said(NamedTuple):
    start: float
    end: float
    label: str
    speaker: str


@pytest.fixture(scope="module")
def spliced(data, encoder, tmp_path_factory):
    """The folder with the dialogue's sound, and its true words and phones."""
    gold, folder = data / "english-gold", tmp_path_factory.mktemp("dialogue")
    with (gold / "transcripts.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    turns = zip(*([row for row in rows if row["speaker"] == who][:5] for who in NAMES), strict=True)
    parts, truth, reached_s = [], {"words": [], "phones": []}, 0.0
    for row in (row for pair in turns for row in pair):
        path = gold / row["file"]
        grid, audio = read_textgrid(gold / "reference" / f"{path.stem}.TextGrid"), read_audio(path, rate=RATE)
        for tier, units in truth.items():
            units += (
                Said(u.start + reached_s, u.end + reached_s, u.label, NAMES[row["speaker"]])
                for u in grid[tier].units
            )
        parts += [audio.samples, np.random.default_rng(0).normal(0, 1e-4, RATE // 4)]
        reached_s += audio.duration_s + 0.25
    (folder / "source").mkdir()
    soundfile.write(folder / "source" / "talk.wav", np.concatenate(parts), RATE)
    return folder / "source", truth


@pytest.fixture(scope="module")
def dialogue(spliced, data):
    """A corpus that was made from the sound alone, with its voices named; and the true words and phones."""
    (source, truth), lexicon = spliced, data / "english-gold" / "lexicon.tsv"
    made = corpuskit.bootstrap(source, source.with_name("corpus"), language="und", lexicon=lexicon, jobs=1)
    assert [voice.speaker for voice in made.diarized.voices] == ["talk voice 1", "talk voice 2"]
    for voice, name in zip(made.diarized.voices, NAMES.values(), strict=True):
        corpuskit.rename_speaker(made.root, voice.speaker, name)
    return made.root, truth


def heard(words, speaker, start_s, end_s):
    """What a typist writes: the words of this speaker within the line."""
    return " ".join(
        w.label for w in words if w.speaker == speaker and start_s < (w.start + w.end) / 2 < end_s
    )


def type_in_elan(root, words):
    path = corpuskit.export(root, format="elan").folder / "talk.eaf"
    elan = pympi.Eaf(path)
    assert list(elan.tiers) == [f"{name} - transcript" for name in NAMES.values()]
    for annotations, _, facts, _ in elan.tiers.values():
        for key, (first, last, text, svg) in annotations.items():
            assert not text
            times_s = (elan.timeslots[slot] / 1000 for slot in (first, last))
            annotations[key] = first, last, heard(words, facts["PARTICIPANT"], *times_s), svg
    elan.to_file(path)
    return path


def type_in_praat(root, words):
    path = corpuskit.export(root).folder / "talk.TextGrid"
    grid = parselmouth.read(str(path))
    for tier, name in enumerate(NAMES.values(), 1):
        assert call(grid, "Get tier name", tier) == f"{name} - transcript"
    assert call(grid, "Get tier name", 3) == "to type"
    for point in range(1, call(grid, "Get number of points", 3) + 1):
        name = call(grid, "Get label of point", 3, point)
        tier = 1 + list(NAMES.values()).index(name)
        n = call(grid, "Get interval at time", tier, call(grid, "Get time of point", 3, point))
        times_s = (call(grid, f"Get {edge} time of interval", tier, n) for edge in ("start", "end"))
        call(grid, "Set interval text", tier, n, heard(words, name, *times_s))
    grid.save_as_text_file(str(path))
    return path


def units_in(path, name):
    if path.suffix == ".eaf":
        return sorted(
            (a / 1000, b / 1000, text) for a, b, text in pympi.Eaf(path).get_annotation_data_for_tier(name)
        )
    return [unit[:3] for unit in read_textgrid(path)[name].units]


@pytest.mark.parametrize(("type_in", "format"), [(type_in_elan, "elan"), (type_in_praat, "textgrid")])
def test_from_audio_alone_to_aligned_phones(dialogue, type_in, format, tmp_path):
    root, truth = shutil.copytree(dialogue[0], tmp_path / "corpus"), dialogue[1]
    path = type_in(root, truth["words"])
    typed = {name: units_in(path, f"{name} - transcript") for name in NAMES.values()}
    steps = [corpuskit.import_corrections(root, path), corpuskit.align(root, jobs=1)]
    steps.append(corpuskit.export(root, format=format))
    assert [problem for step in steps for problem in step.problems] == []

    for name in NAMES.values():
        assert units_in(path, f"{name} - transcript") == typed[name]
        assert max(end - start for start, end, _ in typed[name]) <= 8
    for tier in ("words", "phones"):
        assert [label for *_, label in units_in(path, tier)] == [unit.label for unit in truth[tier]]
    starts = [[unit[0] for unit in units] for units in (units_in(path, "phones"), truth["phones"])]
    assert np.mean(np.abs(np.subtract(*starts)) <= 0.02) > 0.7
    assert corpuskit.import_corrections(root, path).corrected == 0
