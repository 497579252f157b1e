"""Exports as Kaldi, the Montreal Forced Aligner and Hugging Face read them."""

import re

import pytest
from huggingface_hub import DatasetCard

import corpuskit
from tests.support.corpora import small_corpus


def rows(path):
    return [line.split() for line in path.read_text("utf-8").splitlines()]


def with_lexicon(folder, text, entries):
    root = small_corpus(folder, ("a",), text)
    (folder / "lexicon.tsv").write_text(entries, "utf-8")
    corpuskit.import_lexicon(root, folder / "lexicon.tsv")
    return root


def test_kaldis_text_dictionary_and_language_model_fit(tmp_path):
    root = with_lexicon(tmp_path, "घर, २० वटा [हाँसो] привет छ।", "घर\t# a_B r\n")
    (tmp_path / "news.txt").write_text("नेपाल सरकारले ५ योजना ल्यायो ।", "utf-8")
    corpuskit.add_texts(root, tmp_path / "news.txt")
    corpuskit.build_language_model(root)
    corpuskit.export_language_model(root, tmp_path / "lm.arpa")
    report = corpuskit.export(root, format="kaldi", jobs=1)
    [[_, *words]], folder = rows(report.folder / "text"), report.folder / "dict"
    assert words == ["घर", "बिस", "वटा", "<unk>", "привет", "छ"]
    unigrams = re.search(r"1-grams:\n(.*?)\n\\", (tmp_path / "lm.arpa").read_text("utf-8"), re.S)[1]
    modelled = {line.split()[1] for line in unigrams.splitlines() if line} - {"<s>", "</s>"}
    lexicon, weighted = rows(folder / "lexicon.txt"), rows(folder / "lexiconp.txt")
    assert {*words, "सरकारले"} <= modelled == {word for word, *_ in lexicon}
    assert ["привет", "spn"] in lexicon and "привет" in report.warnings[0].message

    # The rules of Kaldi's utils/validate_dict_dir.pl.
    silent, others = (rows(folder / f"{name}_phones.txt") for name in ("silence", "nonsilence"))
    phones = [phone for [phone] in silent + others]
    assert len(set(phones)) == len(phones) and rows(folder / "optional_silence.txt")[0] in silent
    assert not [phone for phone in phones if re.search(r"^#|_[BESI]$", phone)]
    assert all(row[1:] and set(row[1:]) <= set(phones) for row in lexicon)
    assert len(set(map(tuple, lexicon))) == len(lexicon)
    assert [[word, *rest] for word, weight, *rest in weighted if 0 < float(weight) <= 1] == lexicon


def test_mfa_does_not_take_the_vowel_1_for_a_probability(tmp_path):
    entries = {"ym": "1 m", "yn": "1: n", "y": "1", "dyn": "d 1 n"}
    root = with_lexicon(tmp_path, " ".join(entries), "".join(f"{w}\t{p}\n" for w, p in entries.items()))
    read = {}
    for word, *rest in rows(corpuskit.export(root, format="mfa", jobs=1).folder / "dictionary.dict"):
        for _ in range(4):  # as MFA's parse_dictionary_file
            if re.match(r"\b(\d+\.\d+|1)\b", rest[0]):
                float(rest.pop(0))
        read[word] = " ".join(rest)
    assert read == entries


def test_the_dataset_card_follows_the_corpus_until_it_is_completed(tmp_path):
    root = small_corpus(tmp_path, ("a", "b", "c"))
    path = corpuskit.export(root, format="audiofolder", split="test", jobs=1).folder / "README.md"
    assert "| train |" not in path.read_text("utf-8")
    corpuskit.export(root, format="audiofolder", jobs=1)
    card = DatasetCard.load(path)
    assert (card.data.language, card.data.size_categories) == (["ne"], ["n<1K"])
    assert "| train | 2 | 2 | 0.1 | 2 |" in card.text and "speaker-a" not in card.text
    path.write_text(completed := str(card).replace("license: unknown", "license: cc0-1.0"), "utf-8")
    report = corpuskit.export(root, format="audiofolder", jobs=1)
    assert (report.problems, report.written, path.read_text("utf-8")) == ([], 3, completed)
    assert "left alone" in report.warnings[0].message


@pytest.mark.parametrize(("layout", "file"), [("kaldi", "dict/lexicon.txt"), ("audiofolder", "README.md")])
def test_they_go_with_a_speaker_who_withdraws(tmp_path, layout, file):
    root = small_corpus(tmp_path)
    folder = corpuskit.export(root, format=layout, jobs=1).folder
    report = corpuskit.remove(root, speaker="speaker-a", confirm=True)
    [command] = [one.command for one in report.deleted if "--format" in one.command]
    assert command.endswith(f"{folder} --format {layout}") and not (folder / file).exists()
