"""Spelling, with scores that name the true phone of every frame."""

import itertools

import numpy as np
import pytest

from corpuskit.acoustic.features.pipeline import FeaturePipeline
from corpuskit.acoustic.hmm.gmm import Gmms
from corpuskit.acoustic.model import SPECIAL_PHONES, AcousticModel
from corpuskit.acoustic.recognition.decoder import Decoder, DecoderSettings, best_words
from corpuskit.acoustic.recognition.pieces import Piece, learn_pieces
from corpuskit.acoustic.recognition.vocabulary import Vocabulary
from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.errors import InputError
from corpuskit.lm.build import build_model
from corpuskit.text.g2p.guesser import Guesser
from corpuskit.text.language import load_language
from corpuskit.text.words import Pronunciation

GUESSER = Guesser(load_language("ne"))
SYLLABLES = [consonant + vowel for consonant in "कपमतर" for vowel in "ािुे"]
WORDS = ["".join(three) for three in itertools.product(SYLLABLES, repeat=3)][::7]
NEW = "पुरिकेता"


@pytest.fixture(scope="module")
def vocabulary():
    words = [*WORDS, "लाई"]
    lexicon = dict(zip(words, GUESSER.guess(words), strict=True))
    text = build_model([WORDS[n : n + 3] for n in range(0, len(WORDS), 3)], known_words=words)
    return Vocabulary(text, lexicon, learn_pieces(lexicon, GUESSER), frozenset({"लाई"}))


def heard(vocabulary, said, share=0.1):
    phones = (*SPECIAL_PHONES, *sorted({p for ways in vocabulary.lexicon.values() for p in ways[0].phones}))
    count = 3 * len(phones)
    gmms, tying = (
        Gmms.single(np.zeros((count, 39)), np.ones((count, 39))),
        np.arange(count).reshape(1, -1, 1, 1, 3),
    )
    decoder = Decoder(
        AcousticModel(phones, tying, gmms, np.full((len(phones), 3), 0.5), FeaturePipeline()),
        vocabulary,
        share,
    )
    spoken = [phone for word in said for phone in (GUESSER.guess([word])[0][0].phones if word else [""])]
    pdfs = np.repeat([3 * phones.index(phone) + state for phone in spoken for state in range(3)], 2)
    settings = DecoderSettings(lm_weight=1, beam=40, word_beam=40)
    scores = -3 * (np.arange(count) != pdfs[:, None]).astype(np.float32)
    return decoder.spelled(best_words(decoder.lattice(scores, settings), settings))


def test_a_new_word_is_spelt_between_known_ones(vocabulary):
    said = [WORDS[30], NEW, WORDS[31]]
    assert heard(vocabulary, said) == said
    assert NEW not in heard(vocabulary, said, share=0)


def test_an_ending_joins_its_stem_unless_a_pause_parts_them(vocabulary):
    assert heard(vocabulary, [WORDS[5], "लाई"]) == [WORDS[5] + "लाई"]
    assert heard(vocabulary, [WORDS[5], "", "लाई"]) == [WORDS[5], "लाई"]


def test_pieces_have_the_phones_of_their_letters(vocabulary):
    pieces = [Piece.parse(word) for word in vocabulary.pieces.words[3:]]
    assert any(len(piece.phones) > 2 for piece in pieces)
    for piece in pieces:
        assert piece.letters in "लाई" or piece.phones == GUESSER.guess([piece.letters])[0][0].phones


def test_a_short_list_or_one_in_codes_teaches_no_spelling(vocabulary):
    assert learn_pieces(dict(list(vocabulary.lexicon.items())[:100]), GUESSER) is None
    assert learn_pieces({f"w{n}": (Pronunciation.parse("a b"),) for n in range(900)}, GUESSER) is None


def test_a_vocabulary_comes_back_from_its_file_and_a_damaged_one_is_refused(vocabulary, tmp_path):
    vocabulary.save(path := tmp_path / "vocabulary.npz")
    assert Vocabulary.load(path).lexicon == vocabulary.lexicon
    assert heard(Vocabulary.load(path), [NEW]) == [NEW]
    kind, version, _, arrays = load_arrays(path)
    for name in ("pronunciations", "words.first", "pieces.shorter"):
        save_arrays(path, arrays | {name: arrays[name][:99]}, kind=kind, version=version)
        with pytest.raises(InputError, match="damaged"):
            Vocabulary.load(path)
