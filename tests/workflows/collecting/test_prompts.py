"""Choosing prompts, and taking a user's own."""

import json
from itertools import pairwise

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from corpuskit.text.cover import greedy_cover
from corpuskit.text.language import load_language
from corpuskit.text.normalize import Normalizer
from corpuskit.workflows.collecting import readable as readability
from corpuskit.workflows.collecting.prompts import choose_prompts, list_prompts
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.text.documents import add_texts
from corpuskit.workflows.text.lexicon import guessed_words
from tests.support.documents import word

OWN = ["नेपाल सुन्दर देश हो।", "आज, भोलि र पर्सि पानी पर्छ", "घर"]


@pytest.fixture
def root(tmp_path):
    init(tmp_path / "corpus", language="ne")
    return tmp_path / "corpus"


def write(path, text, encoding="utf-8"):
    path.write_text(text, encoding)
    return path


@given(st.lists(st.frozensets(st.integers(0, 15), max_size=6), max_size=14), st.integers(1, 16))
def test_the_lazy_cover_is_the_plain_greedy_one(sets, count):
    costs = [index % 3 for index in range(len(sets))]
    expected, seen, left = [], set(), [index for index, items in enumerate(sets) if items]
    while left and len(expected) < count:
        if not any(sets[index] - seen for index in left):
            seen = set()
        expected.append(min(left, key=lambda index: (-len(sets[index] - seen), costs[index], index)))
        left.remove(expected[-1])
        seen |= sets[expected[-1]]
    assert greedy_cover(sets, costs, count) == expected


def test_only_plain_whole_sentences_are_readable():
    good = ["नेपाल सुन्दर देश हो।", "आज, भोलि पानी पर्छ ।", "तिमी कहाँ जाँदै छौ?", "मेरो घर पहाडमा छ।"]
    bad = [
        "२०७२ सालमा भूकम्प गयो।",
        "उनले Facebook मा लेखे।",
        "डा. शर्मा घर गए।",
        "उनले ‘ठीक छ’ भने।",
        "काठमाडौं (रासस) पानी पर्छ।",
        "बजारमा तरकारी महँगो",
        "घर छ।",
        "घर " * 9 + "छ।",
    ]
    assert readability.readable([*bad, *good, good[0]], Normalizer(load_language("ne")), 3, 8) == good


def test_a_large_text_drops_sentences_with_words_seen_once(monkeypatch):
    sentences = ["मेरो घर छ।", "छ मेरो घर।", "मेरो घरझ्ट छ।"]
    normalizer = Normalizer(load_language("ne"))
    assert readability.readable(sentences, normalizer, 3, 8) == sentences
    monkeypatch.setattr(readability, "WORDS_PER_SIGHTING", 5)
    assert readability.readable(sentences, normalizer, 3, 8) == sentences[:2]


def test_no_sentence_is_cut_off_at_an_abbreviation():
    sentences = ["ओ काल्हि गाम गेलाह ।", "हमरा भेटलाह पहिने डा ।", "महेन्द्र झा ओतय छलाह ।", "हम घर जाइत छी ।"]
    assert readability.readable(sentences, Normalizer(load_language("mai")), 3, 8) == sentences[::3]


def test_real_maithili_prompts_hold_no_garbage_or_hindi(tmp_path, data):
    init(tmp_path, language="mai")
    add_texts(tmp_path, [data / "text/mai-train.txt.gz"])
    prompts = choose_prompts(tmp_path, count=3000).prompts
    assert len(prompts) > 1000
    garbage = ("च्डण्भ्स्च्", "ण्ण्", "च्वजं", "ल्मससवू", "उन्होंने", "के लिए आया", " मो .", " डा ।", " झ !")
    assert [prompt for prompt in prompts if any(part in prompt for part in garbage)] == []


def test_guessed_words_come_from_text_alone(root, tmp_path):
    add_texts(root, [write(tmp_path / "text.txt", "मेरो घर छ। तिम्रो घर छैन।")])
    first = guessed_words(root).words[0]
    assert (first.word, first.pronunciation, first.count) == ("घर", "ɡʱ ʌ r", 2)


def test_the_command_chooses_and_appends_what_adds_most(tmp_path, cli):
    root, lines = tmp_path / "letters", ["ab ab ab.", "abc def ghi.", "abc def gha.", "xy zx yz."]
    init(root, language="und")
    add_texts(root, [write(tmp_path / "text.txt", "\n".join(lines))])
    first = cli("-C", root, "prompts", "--min-words", 3, "-n", 1)
    assert (first.code, first.out) == (0, "abc def ghi.\n")
    assert cli("-C", root, "prompts", "--min-words", 3, "-n", 1).out == first.out
    report = json.loads(cli("-C", root, "prompts", "--min-words", 3, "-n", 1, "--append", "--json").out)
    assert report["prompts"] == ["abc def ghi.", "xy zx yz."]
    assert report["phone_pairs"] == len({*pairwise("abcdefghi"), *pairwise("xyzxyz")})
    assert cli("-C", root, "prompts", "--list").out.splitlines() == report["prompts"]
    assert "only 4 of the 200" in cli("-C", root, "prompts", "--min-words", 3).err
    assert "--min-words" in cli("-C", root, "prompts").err
    assert cli("-C", root, "prompts", "--list", "--append").code == 2


def test_a_corpus_without_text_says_how_to_get_some(root, cli):
    result = cli("-C", root, "prompts")
    assert result.code == 1 and "corpuskit text add" in result.err


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("\n".join([OWN[0], "", *OWN[1:]]), "utf-8"),
        ("\r\n".join(OWN), "utf-16"),
        ("".join(f"p{n}\t{line}\n" for n, line in enumerate(OWN)), "utf-8"),
        ("".join(f"{line}\tits gloss\n" for line in OWN), "utf-8"),
        (
            "No,Sentence,English\n" + "".join(f'{n},"{line}",gloss\n' for n, line in enumerate(OWN)),
            "utf-8-sig",
        ),
    ],
)
def test_a_list_is_taken_whole_and_in_order(root, tmp_path, text, encoding):
    report = choose_prompts(root, write(tmp_path / "list.txt", text, encoding))
    assert (report.prompts, report.problems) == (OWN, [])


def test_a_document_and_subtitles_are_lists_too(root, tmp_path):
    paragraphs = (f"<w:p><w:r><w:t>{n}. {line}</w:t></w:r></w:p>" for n, line in enumerate(OWN, 1))
    (tmp_path / "list.docx").write_bytes(word("".join(paragraphs)))
    cues = (f"00:00:0{n},000 --> 00:00:0{n},900\n{line}\n\n" for n, line in enumerate(OWN))
    for file in (tmp_path / "list.docx", write(tmp_path / "list.srt", "".join(cues))):
        assert choose_prompts(root, file).prompts == OWN


def test_a_workbook_is_a_list_too(root, tmp_path):
    book = openpyxl.Workbook()
    for row in [("id", "prompt"), *enumerate(OWN)]:
        book.active.append(row)
    book.save(tmp_path / "list.xlsx")
    assert choose_prompts(root, tmp_path / "list.xlsx").prompts == OWN


def test_bad_lines_are_named_and_a_bad_file_changes_nothing(root, tmp_path, cli):
    result = cli("-C", root, "prompts", write(tmp_path / "some.txt", f"{OWN[0]}\n???? ???\n"))
    assert result.code == 1 and "some.txt, line 2" in result.err
    for name, text in (("lost.txt", "???? ???\n"), ("empty.txt", "")):
        result = cli("-C", root, "prompts", write(tmp_path / name, text))
        assert result.code == 1 and name in result.err
    assert list_prompts(root).prompts == OWN[:1]
    replaced = choose_prompts(root, write(tmp_path / "other.txt", OWN[2]))
    assert [warning.subject for warning in replaced.warnings] == ["some.txt"]


def test_a_word_list_keeps_its_repeats_and_is_appended_only_once(root, tmp_path):
    words = ["घर", "बन", "घर", "बन", "घर"]
    file = write(tmp_path / "list.txt", "\n".join(words), "utf-8")
    assert choose_prompts(root, file).prompts == list_prompts(root).prompts == words
    assert choose_prompts(root, file, append=True).prompts == words
    assert sorted(choose_prompts(root, file, count=5).prompts) == ["घर", "बन"]
