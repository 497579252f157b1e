"""A rule lets the aligner hear that a vowel is absent. It is spliced out at its hand-placed boundaries."""

import numpy as np
import soundfile

from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import select_recordings
from corpuskit.text.phone_classes import VOWEL, phone_class
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.aligning.variants import VariantScorer
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.report import Report
from tests.workflows.aligning.test_field import rows_of

RULE = "ix|ax -> ∅ / C _ C"


def inner_schwa(reference):
    """The first that lies between two consonants of its word, and where that word starts."""
    for word in reference["words"].units:
        own = [phone for phone in reference["phones"].units if word.start < phone.middle < word.end]
        for before, phone, after in zip(own, own[1:], own[2:], strict=False):
            if phone.label in ("ix", "ax") and VOWEL not in map(phone_class, (before.label, after.label)):
                return phone, word
    return None, None


def test_a_vowel_that_was_cut_out_is_heard_to_be_absent(data, tmp_path, cli):
    source, folder, root, places = data / "english-gold", tmp_path / "clips", tmp_path / "corpus", {}
    folder.mkdir()
    for row in [row for row in rows_of(source) if row["split"] == "train"][:30]:
        phone, word = inner_schwa(read_textgrid(source / "reference" / f"{row['stem']}.TextGrid"))
        samples, rate = soundfile.read(source / row["file"])
        if phone:
            cut = np.delete(samples, slice(round(phone.start * rate), round(phone.end * rate)))
            for name, sound in ((f"whole-{row['stem']}", samples), (f"cut-{row['stem']}", cut)):
                soundfile.write(folder / f"{name}.wav", sound, rate)
                (folder / f"{name}.txt").write_text(row["text"], "utf-8")
                places[name] = (word.start + phone.start) / 2
    init(root, language="und", lexicon=source / "lexicon.tsv")
    add(root, folder, jobs=1)
    added = cli("-C", root, "lexicon", "rules", RULE)
    assert (added.code, added.err) == (0, "")
    align(root, encoder="none", jobs=1)
    absent = {"whole": [], "cut": []}
    with Corpus(root) as store:
        scorer = VariantScorer(store, Report())
        for recording in select_recordings(store):
            heard = min(scorer.of(recording), key=lambda one: abs(one.start_s - places[recording.name]))
            assert heard.margin > -1
            absent[recording.name.partition("-")[0]].append(heard.variant > 1)
    assert len(absent["cut"]) >= 15
    assert np.mean(absent["cut"]) > 0.65
    assert np.mean(absent["whole"]) < 0.2

    assert "no rules" in cli("-C", root, "lexicon", "rules", "--remove", "ix|ax > / C _ C").out
    assert align(root, jobs=1).aligned == len(places)


def test_a_rule_that_does_nothing_or_cannot_be_read_says_so(tmp_path, cli):
    root = tmp_path / "corpus"
    soundfile.write(tmp_path / "a.wav", np.random.default_rng(0).normal(0, 0.1, 16000), 16000)
    (tmp_path / "a.txt").write_text("कमला", "utf-8")
    init(root, language="ne")
    add(root, tmp_path / "a.wav", jobs=1)
    assert "no word" in cli("-C", root, "lexicon", "rules", "ə -> ∅ / C _ C").err
    assert cli("-C", root, "lexicon", "rules", "a -> ∅", "ʌ").code == 2
    assert cli("-C", root, "lexicon", "rules", "--remove", "a -> ∅").code == 2
    assert "which no word has" in cli("-C", root, "lexicon", "rules", "l -> ɭ").err
