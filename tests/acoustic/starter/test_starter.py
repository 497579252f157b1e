from dataclasses import replace

import numpy as np
import pytest

from corpuskit.acoustic.alignment.starter import find_starter
from corpuskit.acoustic.hmm.inventory import with_phones
from corpuskit.acoustic.model import AcousticModel
from corpuskit.acoustic.starter import files
from corpuskit.acoustic.starter.fades import with_fades
from corpuskit.errors import InputError
from corpuskit.nn.encoder.model import Encoder
from corpuskit.text.language import load_language
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.words import Pronunciation


@pytest.fixture(scope="module")
def model():
    return AcousticModel.load(files.CEPSTRAL)


def nearest_by_sound(placed, model, phone, state, among):
    def mean(of, one):
        return of.gmms.merged().means[of.pdfs(0, of.phone_ids[one], 0)[state]]

    return min(among, key=lambda other: np.linalg.norm(mean(model, other) - mean(placed, phone)))


def test_the_shipped_files_are_small_credited_and_of_one_build(model):
    assert sum(path.stat().st_size for path in files.CEPSTRAL.parent.glob("*.npz")) <= 8e6
    encoded = AcousticModel.load(files.WITH_ENCODER)
    assert model.phones == encoded.phones
    assert encoded.pipeline.encoding.path is None
    assert all("CC BY-SA" in one.info["credit"] for one in (model, encoded))


def test_each_end_of_an_unmet_phone_sounds_like_its_part(model, tmp_path):
    with_phones(model, ["ɑi", "ⁿz", "ʂʼ"]).save(tmp_path / "model.npz")
    placed, among = AcousticModel.load(tmp_path / "model.npz"), ["ɑ", "i", "n", "z", "ʃ", "p"]
    for phone, ends in {"ɑi": ["ɑ", "i"], "ⁿz": ["n", "z"], "ʂʼ": ["ʃ", "ʃ"]}.items():
        assert [nearest_by_sound(placed, model, phone, state, among) for state in (0, 2)] == ends


def test_arpabet_symbols_are_not_taken_for_ipa(model):
    language = load_language("und")
    lexicon = {"yes": (Pronunciation.parse("y eh s"),), "she": (Pronunciation.parse("sh iy"),)}
    placed = find_starter(language, 1).reading(Pronouncer(language, lexicon)).model_for([])
    assert nearest_by_sound(placed, model, "y", 1, ["y", "j"]) == "j"
    assert nearest_by_sound(placed, model, "sh", 1, ["s", "ʃ", "h"]) == "ʃ"
    assert len(placed.boundaries.traits) == len(placed.phones) == len(set(placed.phones))


def test_it_serves_every_language_until_there_is_enough_speech():
    for code, enough_s in {"ne": 600, "mai": 600, "und": 240}.items():
        assert find_starter(load_language(code), enough_s - 1)
        assert find_starter(load_language(code), enough_s) is None
    assert find_starter(load_language("ne"), 1, Encoder("other weights", 512, (3, 4))) is None


def test_a_language_folder_keeps_its_own_files(model, tmp_path):
    load_language("mai").copy_to(tmp_path)
    borrowing = 'below_s = 60\n[phones]\n"ʌ" = ["ə", "अ"]\n'
    (tmp_path / "starter.toml").write_text(borrowing, encoding="utf-8")
    assert find_starter(load_language(tmp_path), 59).phone_mapping == {"अ": "ʌ"}
    assert find_starter(load_language(tmp_path), 61) is None
    replace(model, info={"credit": "mine"}).save(tmp_path / "starter.npz")
    assert find_starter(load_language(tmp_path), 1).model.info == {"credit": "mine"}
    for mistake in ('language = "xx"', "[phones]\na = 1", "below = 3", "=", 'below_s = "long"'):
        (tmp_path / "starter.toml").write_text(mistake, encoding="utf-8")
        with pytest.raises(InputError, match=r"starter\.toml"):
            find_starter(load_language(tmp_path), 1.0)


def test_a_word_keeps_its_fade_but_takes_no_background():
    energy = np.concatenate([np.zeros(30), np.full(20, 40.0), np.linspace(40, 0, 11), np.zeros(30)])[:, None]
    phones, edges = np.array([0, 2, 0]), np.array([0, 30, 52, 91])
    vowel, nasal = (with_fades(phones, edges, energy, ["", "spn", one], 20).tolist() for one in "an")
    assert (vowel, nasal[2]) == ([0, 30, 57, 91], 59)
    assert with_fades(phones, edges, energy, ["", "spn", "n"], 3)[2] == 55
