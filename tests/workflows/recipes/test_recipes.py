import json
import shutil
from dataclasses import dataclass, field

import pytest

from corpuskit import Annotation, import_corrections, write_textgrid
from corpuskit.errors import CorpusKitError, InputError, UsageError
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.recordings import select_recordings
from corpuskit.store.runs import list_runs
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.corpus.add import add
from corpuskit.workflows.corpus.create import init
from corpuskit.workflows.recipes import stage as stage_module
from corpuskit.workflows.recipes.catalog import builtin_recipes
from corpuskit.workflows.recipes.recipe import load_recipe
from corpuskit.workflows.recipes.runner import run_recipe
from corpuskit.workflows.recipes.split import split_corpus
from corpuskit.workflows.recipes.stage import Outcome, stage
from tests.support.corpora import proposal, recording, small_corpus, write_noise

RECIPE = """
[stages.first]
kind = "note"
size = 2

[stages.apart]
kind = "note"
needs = []
corrections = true

[stages.last]
kind = "note"
needs = ["first"]
"""


@dataclass(frozen=True)
class NoteSettings:
    size: int = 1
    corrections: bool = False
    stop: str = field(default="", metadata={"affects_result": False})


@pytest.fixture
def ran(monkeypatch):
    """The names of the stages that did their work."""
    monkeypatch.setattr(stage_module, "_kinds", dict(stage_module.stage_kinds()))
    names = []

    def inputs(context, settings):
        return context.fingerprint(context.split.train, corrections=settings.corrections)

    @stage("note", NoteSettings, inputs=inputs)
    def note(context, settings):
        path = context.folder / "note.txt"
        path.write_text(str(settings.size), "utf-8")
        if settings.stop:
            raise KeyboardInterrupt if settings.stop == "interrupt" else CorpusKitError("Too little data.")
        names.append(context.name)
        context.report.warn(context.name, "noted")
        return Outcome({"total": context.value("total", 0) + settings.size + context.seed}, {"note": path})

    return names


@pytest.fixture
def root(tmp_path):
    return small_corpus(tmp_path)


@pytest.fixture
def recipe(tmp_path, ran):
    (tmp_path / "mine.toml").write_text(RECIPE, "utf-8-sig")
    return tmp_path / "mine.toml"


@pytest.fixture
def redone(root, recipe, ran):
    def run(**settings):
        ran.clear()
        run_recipe(root, recipe, settings=settings)
        return list(ran)

    return run


def test_a_second_run_skips_all_and_reports_the_same_even_after_a_move(root, recipe, ran, tmp_path):
    first = run_recipe(root, recipe)
    moved = shutil.move(root, tmp_path / "moved")
    second = run_recipe(moved, recipe)
    assert ran == ["first", "apart", "last"]
    assert [s.outcome.values["total"] for s in second.stages if s.skipped] == [2, 1, 3]
    assert second.warnings == first.warnings
    saved = json.loads(second.path.read_text("utf-8"))
    with Corpus(moved) as store:
        (run,) = list_runs(store, "recipe")
    assert (run.name, run.report, run.settings["stages"]["first"]["size"]) == (second.run, saved, 2)
    run_recipe(moved, recipe, force=True)
    assert len(ran) == 6


def test_a_changed_setting_redoes_its_stage_and_those_that_need_it(redone):
    redone()
    assert redone(**{"first.size": "3"}) == ["first", "last"]
    assert redone(**{"first.size": 3, "size": 5}) == ["apart", "last"]
    assert redone(**{"first.size": 3, "size": 5, "seed": 1}) == ["first", "apart", "last"]
    assert redone(**{"first.enabled": "no", "size": 5, "seed": 1}) == ["last"]


def test_a_correction_or_a_transcript_redoes_only_what_reads_it(root, redone):
    redone()
    with Corpus(root) as store:
        for name, expected in (("b", []), ("a", ["apart"])):
            write_textgrid(path := root.parent / f"{name}.TextGrid", Annotation((proposal()[0],), 2.0))
            assert import_corrections(store, path).corrected == 1
            assert redone() == expected
        set_utterances(store, recording(root, "a").id, [Utterance(0, 2, "नयाँ")], "typed")
    assert redone() == ["first", "apart", "last"]


def test_a_lost_or_changed_output_is_made_again(root, redone):
    redone()
    (root / "recipes" / "mine" / "first" / "note.txt").unlink()
    (root / "recipes" / "mine" / "apart" / "note.txt").write_text("other", "utf-8")
    assert redone() == ["first", "apart"]


def test_a_stopped_or_failed_run_resumes(root, recipe, redone):
    with pytest.raises(KeyboardInterrupt):
        redone(**{"last.stop": "interrupt"})
    failed = run_recipe(root, recipe, settings={"last.stop": "refuse"})
    assert list(map(str, failed.problems)) == ["stage last: Too little data."]
    assert redone() == ["last"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (RECIPE + "sise = 3", "Did you mean 'size'"),
        (RECIPE + "size = 1.5", "whole number"),
        (RECIPE + "size = ", "not valid TOML"),
        (RECIPE + "[stages.notes]", "Did you mean 'note'"),
        (RECIPE + '[stages.First]\nkind = "note"', "name of its own"),
        (RECIPE + '[stages."../up"]\nkind = "note"', "without spaces, dots or slashes"),
        (RECIPE.replace('["first"]', '["last"]'), "no earlier stage"),
        ("sed = 1" + RECIPE, "Did you mean 'seed'"),
        ("stages = 3", "no stages"),
    ],
)
def test_a_faulty_recipe_is_refused_before_any_stage_runs(root, recipe, ran, text, cause):
    recipe.write_text(text, "utf-8")
    with pytest.raises(InputError, match=cause):
        run_recipe(root, recipe)
    assert not ran


@pytest.mark.parametrize(
    "change", [{"last.size": "big"}, {"lats.size": 1}, {"seed": -1}, {"last.enabled": 7}]
)
def test_a_faulty_change_is_refused_before_any_stage_runs(root, recipe, ran, change):
    with pytest.raises(UsageError):
        run_recipe(root, recipe, settings=change)
    assert not ran


@pytest.mark.parametrize("name", builtin_recipes())
def test_every_built_in_recipe_is_sound_and_has_its_results(name):
    assert load_recipe(name).stages
    assert builtin_recipes()[name].with_suffix(".results.md").read_text("utf-8")


def test_a_user_copies_edits_and_runs_the_language_model_recipe(root, cli, tmp_path):
    assert "language-model" in cli("run", "--list").out
    assert "lm.order=3" in cli("run", "language-model", "--list").out
    copy = tmp_path / "my.toml"
    assert cli("run", "language-model", "--copy", copy).code == 0
    copy.write_text(copy.read_text("utf-8").replace("order = 3", "order = 2"), "utf-8")
    assert cli("run", "language-model", "--copy", copy).code == 1
    built, measured = json.loads(cli("-C", root, "run", copy, "--json").out)["stages"]
    assert built["outcome"]["values"]["ngrams"] == [5, 3]
    assert 1 < measured["outcome"]["values"]["perplexity"] < 4
    assert cli("-C", root, "run", copy, "--set", "memory_mb=300").out.count("up to date") == 2
    assert cli("-C", root, "run", "language-modle").code == 2


def split_of(folder, rows, seed=0):
    """`rows` are the speaker and the split of each recording."""
    lines = ["file\tspeaker\tsplit\ttext"]
    for number, (speaker, split) in enumerate(rows):
        write_noise(folder / "source" / f"r{number}.wav", number, 0.3)
        lines.append(f"r{number}.wav\t{speaker}\t{split}\tघर")
    (folder / "source" / "transcripts.tsv").write_text("\n".join(lines), "utf-8")
    init(folder / "corpus", language="ne")
    add(folder / "corpus", folder / "source")
    with Corpus(folder / "corpus") as store:
        return split_corpus(store, seed)


def speakers(recordings):
    return {recording.speaker for recording in recordings}


def test_without_splits_a_seeded_tenth_of_the_speakers_is_held_out(tmp_path):
    split = split_of(tmp_path, [(f"s{number % 10}", "") for number in range(20)])
    assert (split.own, split.caveat, len(split.train) + len(split.test)) == (True, "", 20)
    assert len(split.test) in (2, 4)
    assert not speakers(split.train) & speakers(split.test)
    with Corpus(tmp_path / "corpus") as store:
        assert split_corpus(store, 0) == split
        assert len({frozenset(speakers(split_corpus(store, seed).test)) for seed in range(6)}) > 1
        shared = next(r for r in select_recordings(store) if r.speaker == "s1")
        set_utterances(
            store, shared.id, [Utterance(0, 0.1, "घर", "s1"), Utterance(0.1, 0.3, "छ", "s2")], "typed"
        )
        assert all(len(speakers(split_corpus(store, seed).test) & {"s1", "s2"}) != 1 for seed in range(30))


@pytest.mark.parametrize(
    ("rows", "sizes", "caveat"),
    [
        ([("a", "train"), ("b", "test"), ("c", "dev"), ("d", "")], (1, 1), "no split"),
        ([("a", ""), ("b", ""), ("b", "test"), ("c", "dev")], (1, 1), ""),
        ([("a", "")] * 4, (3, 1), "voice that was trained on"),
        ([("a", "")], (1, 0), "too few"),
    ],
)
def test_named_splits_hold_and_a_weak_split_is_owned_up_to(tmp_path, rows, sizes, caveat):
    split = split_of(tmp_path, rows)
    assert (len(split.train), len(split.test)) == sizes
    assert caveat in split.caveat if caveat else not split.caveat
