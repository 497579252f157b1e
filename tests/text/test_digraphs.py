"""Groups of letters that are one phone, in a language without a table of letters."""

import pytest

from corpuskit.errors import InputError
from corpuskit.text.g2p.digraphs import possible_digraphs
from corpuskit.text.language import load_language
from corpuskit.text.pronounce import Pronouncer


def pronouncer(folder, table, more=""):
    text = f'extends = "und"\n[pronunciation]\n{more}\ndigraphs = {{ {table} }}\n'
    (folder / "language.toml").write_text(text, "utf-8")
    return Pronouncer(load_language(folder))


@pytest.mark.parametrize(
    ("word", "said"),
    [
        ("Shawng", "ʃ aw ŋ"),
        ("shawa", "ʃ a . w a"),
        ("schön", "sch ö n"),
        ("ngʷa:", "n gʷ aː"),
        ("yaxa", "j a k . s a"),
        ("n!a", "n ǃ a"),
    ],
)
def test_digraphs_join_letters_and_lose_none(tmp_path, word, said):
    own = pronouncer(tmp_path, 'sh = "ʃ", ng = "ŋ", aw = "aw", sc = "sc", sch = "sch", y = "j", x = "k s"')
    assert str(own.words(word)[0].pronunciations[0]) == said


def test_a_table_of_letters_is_not_overridden_in_silence(tmp_path):
    with pytest.raises(InputError, match="move the digraphs"):
        pronouncer(tmp_path, 'sh = "ʃ"', 'letters = { s = "s" }')


@pytest.mark.parametrize(
    ("word", "groups"),
    [("stand", ""), ("kalla", "ll"), ("tawa", ""), ("nyata", "ny"), ("lynx", ""), ("schau", "sc sch ch au")],
)
def test_clusters_and_syllables_are_never_taken_for_digraphs(word, groups):
    assert [word[start:end] for start, end in possible_digraphs(word)] == groups.split()
