import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpuskit.errors import InputError
from corpuskit.text.language import load_language
from corpuskit.text.lexicon import lexicon_lines, read_lexicon
from corpuskit.text.pronounce import Pronouncer


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "lexicon.txt").write_text(text, encoding="utf-8")
        return read_lexicon(tmp_path / "lexicon.txt")

    return read


@pytest.mark.parametrize(
    "text",
    [
        "word\tw er d\nthe\tdh ax\nthe\tdh iy\n",
        "word w er d\nthe dh ax\nthe dh iy\n",
        ";;; a comment\nword  w er d\nthe  dh ax\nthe(2)  dh iy # stressed\n",
        "word\t0.99\t0.1\t1.2\t1.0\tw er d\nthe\t0.2\t0.1\t1.0\t1.0\tdh iy\nthe\t0.8\t0.0\t1.0\t1.0\tdh ax\n",
        "word\tw er d\nthe\t0.2\t0.1\t1.0\t1.0\tdh iy\nthe\tdh ax\n",
        "word w er d\nthe 0.2 dh iy\nthe 1 0 1 1 dh ax\n",
        "word\tˈ w er d\nthe\t1\tdh ax\nthe\t0.5\tdh iy\n",
        "word\t1,0 w er d\nthe\t0,8 dh ax\nthe\t0,5 dh iy\n",
        "word 1.0 w er d\nthe 1 dh ax\nthe 0.5 dh iy\n",
        "word\tw\ter\td\nthe\tdh\tax\nthe\tdh\tiy\n",
        "My words\nIPA;Headword;Gloss\n/w er d/;word;a unit\n[dh ax];the;\ndh iy;the;\ndh iy;the;\n",
        "word,w er d,noun\nthe,dh ax,article\nthe,dh iy,article\n",
    ],
)
def test_formats_read_the_same(read, text):
    assert {word: list(map(str, said)) for word, said in read(text).items()} == {
        "word": ["w er d"],
        "the": ["dh ax", "dh iy"],
    }


def test_weights_and_syllables_survive_writing(read, tmp_path):
    lexicon = read("घर\t0.8\tɡʱ ʌ r\nघर\t0.2\tɡʱ ʌ.r ʌ\n=x\t1.0\t@ k s\n")
    assert [(p.syllables, p.weight) for p in lexicon["घर"]][1] == ((("ɡʱ", "ʌ"), ("r", "ʌ")), 0.25)
    (tmp_path / "out.tsv").write_text("\n".join(lexicon_lines(lexicon)), "utf-8")
    assert read_lexicon(tmp_path / "out.tsv") == lexicon


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("बाटो", "no pronunciation"),
        ("बाटो\t", "no pronunciation"),
        ("बाटो b a ʈ o", "no pronunciation"),
        ("\tb a ʈ o", "no word"),
        ("बाटो\t7.5\tb a ʈ o", "not a probability"),
        ("बाटो\t12", "no phones"),
        ("बाटो\t. .", "no phones"),
        ("????\tb a ʈ o", "question marks"),
    ],
)
def test_a_malformed_line_is_refused_by_number(read, line, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        read(f"घर\tɡʱ ʌ r\nम\tm ʌ\n{line}\nनेपाल\tn e . p a l\n")


def test_phones_must_be_spaced(read):
    with pytest.raises(InputError, match="no spaces"):
        read("नेपाल\tne.pal\nबाटो\tbaʈo\n")


def test_a_large_lexicon_may_leave_a_few_words_blank(read):
    assert len(read("".join(f"w{n}\ta b\n" for n in range(150)) + "blank\t\n")) == 150


@given(
    st.lists(
        st.sampled_from([*'\t\t,;|"\n\n  .', "word", "a", "b c", "0.5", "1", "(2)", "1e999"]), max_size=20
    )
)
def test_any_file_is_read_or_refused(tmp_path_factory, parts):
    path = tmp_path_factory.getbasetemp() / "fuzzed.dict"
    path.write_text("".join(parts), encoding="utf-8")
    try:
        lexicon = read_lexicon(path)
    except InputError as error:
        assert error.source == str(path)
    else:
        assert all(word and said[0].weight == 1 and said[0].phones for word, said in lexicon.items())


XSAMPA = {
    "yt": "1 t",
    "eux": "2",
    "cattle": '"k { . t l=',
    "uh-oh": "? V . ? @U",
    "river": "r\\ I . v @`",
    "butter": "b V . 4 6",
    "china": "tS_h a: . J 9",
    "ty": "t 1",
}


@pytest.mark.parametrize("gap", ["\t", " ", "\t0.5\t"])
def test_xsampa_keeps_its_symbols_and_has_syllables(read, tmp_path, gap):
    lexicon = read("".join(f"{word}{gap}{said.replace(' .', '')}\n" for word, said in XSAMPA.items()))
    pronouncer = Pronouncer(load_language("und"), lexicon)
    assert {word.typed: str(word.pronunciations[0]) for word in pronouncer.lookup(XSAMPA)} == XSAMPA
    assert [pronouncer.in_ipa[phone] for phone in ("1", '"k', "tS_h", "r\\", "@`")] == [
        "ɨ",
        "k",
        "tʃʰ",
        "ɹ",
        "ɚ",
    ]
    (tmp_path / "out.tsv").write_text("\n".join(lexicon_lines(lexicon)), "utf-8")
    assert read_lexicon(tmp_path / "out.tsv") == lexicon


@pytest.mark.parametrize("text", ["view\tV Y UW1\n", "cat\tk ae t\nq\tQ\n", "ab\ta b\n", "ə\tə N\n"])
def test_other_alphabets_are_not_taken_for_xsampa(read, text):
    assert Pronouncer(load_language("und"), read(text)).in_ipa == {}


BARE = ["yt|1 t", "new|n j u", "dog|d Q g", "cat|k { t"]


@pytest.mark.parametrize("cell", ["\t", ",", ";"])
@pytest.mark.parametrize("padding", [0, 4])
def test_a_one_is_a_probability_only_in_a_cell_of_its_own(read, cell, padding):
    rows = [
        "the|1|0.1|1|1|D @",
        "the|0.25|0.1|1.0|1.0|D i",
        "a|1|@",
        *(f"{row}{'|' * padding}" for row in BARE),
    ]
    lexicon = read("\n".join(rows).replace("|", cell))
    assert {word: [(str(way), way.weight) for way in ways] for word, ways in lexicon.items()} == {
        "the": [("D @", 1), ("D i", 0.25)],
        **{word: [(said, 1)] for word, said in (row.split("|") for row in ["a|@", *BARE])},
    }
