"""The user's own ELAN file, through `add`, `export` and `import`."""

import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile

import corpuskit
from corpuskit.annotation import Tier
from corpuskit.formats.elan import read_elan
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import get_recording
from tests.formats.writers.test_elan import OWN, WORDS, check_rules, facts
from tests.support.corpora import in_praat, propose


@pytest.fixture
def root(tmp_path):
    (tmp_path / "source").mkdir()
    soundfile.write(tmp_path / "source/talk.wav", np.random.default_rng(0).normal(0, 0.1, 56000), 8000)
    (tmp_path / "source/talk.eaf").write_bytes(OWN)
    root = corpuskit.init(tmp_path / "corpus", language="mai").root
    assert corpuskit.add(root, tmp_path / "source", tiers={"tx": "transcript"}, jobs=1).problems == []
    propose(root, tiers=[Tier.from_units("words", WORDS, end=7)])
    return root


def exported(root):
    report = corpuskit.export(root, format="elan")
    assert report.problems == []
    check_rules((report.folder / "talk.eaf").read_bytes())
    return report.folder / "talk.eaf"


def labels(path, name):
    return [unit.label for unit in read_elan(path).annotation[name].units]


def retype(path, old, new):
    content = path.read_bytes()
    assert old.encode() in content
    path.write_bytes(content.replace(old.encode(), new.encode()))


def lines(root):
    with Corpus(root) as store:
        return [(u.start_s, u.end_s, u.text, u.speaker) for u in get_recording(store, "talk").utterances]


def test_it_comes_back_whole_with_our_words_under_its_utterances_and_nothing_counts_as_changed(root):
    path, before = exported(root), lines(root)
    assert {tag for _, tag, _, _ in facts(OWN) - facts(path.read_bytes())} == {"MEDIA_DESCRIPTOR", "PROPERTY"}
    assert read_elan(path).facts["Sita - words"].parent == "ref"
    assert labels(path, "Sita - words") == [word.label for word in WORDS]
    content = path.read_bytes()
    path.write_bytes(content + b"\n")
    assert (corpuskit.import_corrections(root, path).corrected, lines(root)) == (0, before)
    assert facts(exported(root).read_bytes()) == facts(content)


def test_what_is_changed_in_it_stays_through_import_export_and_adding_the_old_file_again(root):
    path = exported(root)
    for old, new in ((">जाइ छी<", ">जाइ छलहुँ<"), (">go<", ">go.IPFV<"), (">am going<", ">was going<")):
        retype(path, old, new)
    assert corpuskit.import_corrections(root, path).problems == []
    corpuskit.add(root, root.parent / "source", tiers={"tx": "transcript"}, jobs=1)
    path.unlink()
    path = exported(root)
    assert [line[2] for line in lines(root)][1:] == labels(path, "tx")[1:] == ["जाइ छलहुँ"]
    assert (labels(path, "gloss (untimed)")[1], labels(path, "ft")[1]) == ("go.IPFV", "was going")
    assert not [name for name in read_elan(path).facts if "elsewhere" in name or "(2)" in name]


def test_a_change_that_no_tier_shows_is_not_overwritten_and_is_kept_on_import(root):
    path = exported(root)
    retype(path, "Ask first", "Open to all")
    assert "has edits" in corpuskit.export(root, format="elan").problems[0].message
    corpuskit.import_corrections(root, path)
    path.unlink()
    assert b"Open to all" in exported(root).read_bytes()


def test_a_line_retyped_in_praat_and_a_new_name_reach_it(root):
    grid = corpuskit.export(root).folder / "talk.TextGrid"
    in_praat(grid, ("Set interval text", 1, 4, "जाइ छलहुँ"))
    corpuskit.import_corrections(root)
    corpuskit.rename_speaker(root, "Sita", "S01")
    path = exported(root)
    assert (labels(path, "tx")[1], labels(path, "ft")[1]) == ("जाइ छलहुँ", "am going")
    assert b"Sita" not in path.read_bytes()


def test_withdrawal_leaves_nothing_of_it(root):
    exported(root)
    corpuskit.remove(root, speaker="Sita", confirm=True)
    assert [path for path in root.rglob("*") if path.is_file() and b"Ask first" in path.read_bytes()] == []


def test_a_linguists_real_story_comes_back_with_every_annotation(data, tmp_path):
    story, source = "mc_jinghpaw_nga", tmp_path / "source"
    source.mkdir()
    for part in (f"audio/{story}.opus", f"elan/{story}.eaf"):
        shutil.copy(data / "stories/jinghpaw" / part, source)
    root = corpuskit.init(tmp_path / "corpus", language="und").root
    corpuskit.add(root, source, jobs=1)
    theirs = (source / f"{story}.eaf").read_bytes()
    ours = (corpuskit.export(root, format="elan").folder / f"{story}.eaf").read_bytes()
    assert {tag for _, tag, _, _ in facts(theirs) - facts(ours)} <= {"MEDIA_DESCRIPTOR", "PROPERTY"}
    assert len({len(ElementTree.fromstring(one).findall("TIER")) for one in (theirs, ours)}) == 1


def test_another_corpus_takes_its_text_and_translations_but_not_our_words_for_hand_work(root, tmp_path):
    other = corpuskit.init(tmp_path / "other", language="mai").root
    report = corpuskit.add(other, exported(root).parent, tiers={"tx": "transcript"}, jobs=1)
    assert report.problems == [] and any("another corpus" in one.message for one in report.warnings)
    assert lines(other) == lines(root)
    names = {tier.name for tier in corpuskit.get_annotation(other, "talk").tiers}
    assert "ft" in names and not names & {"words", "Sita - words"}
