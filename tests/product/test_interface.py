"""A program that follows a release's manual keeps working, but for the breaks that the changelog explains.

To list a break, add a file to `breaks/`:

    changelog = "`check --retime` is gone"            # words of its upgrade step in CHANGELOG.md
    lost = ["$ corpuskit check: --retime is gone"]    # as this test reports them; `*` stands for anything
"""

import dataclasses
import tomllib
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path

import pytest

import corpuskit
from tests.support.interface import from_text, losses, read_interface, to_text
from tests.support.promised import Manual, shown

HERE = Path(__file__).parent
RELEASES = [path.read_text("utf-8") for path in sorted((HERE / "released").glob("interface-*.txt"))]
BREAKS = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in sorted(HERE.glob("breaks/*.toml"))}
FIRST = RELEASES[0]


@cache
def lost():
    now = from_text(to_text(read_interface()))
    return sorted({loss for release in RELEASES for loss in losses(from_text(release), now)})


def test_nothing_promised_is_gone():
    listed = [pattern for one in BREAKS.values() for pattern in one["lost"]]
    assert [loss for loss in lost() if not any(fnmatchcase(loss, pattern) for pattern in listed)] == []


@pytest.mark.parametrize("name", BREAKS)
def test_a_listed_break_is_real_and_has_an_upgrade_step(name):
    assert [one for one in BREAKS[name]["lost"] if not any(fnmatchcase(loss, one) for loss in lost())] == []
    sections = (HERE.parents[1] / "CHANGELOG.md").read_text("utf-8").split("\n#")
    steps = " ".join(word for one in sections if one.startswith("## Upgrading") for word in one.split())
    assert BREAKS[name]["changelog"] in steps


def test_only_what_a_manual_shows_is_promised(tmp_path):
    (tmp_path / "commands.md").write_text("# Commands\n### status\n`--json`\n### align\n`--retrain`\n")
    (tmp_path / "web.md").write_text("`POST /api/recognize` takes `audio`, and gives the `text`.")
    promised = shown(read_interface(), Manual(tmp_path))
    assert promised["$ corpuskit align"] == ["ARGUMENT1=", "*", "MORE_ARGUMENTS=", "--retrain="]
    assert [place for place in promised if " /" in place] == ["POST /api/recognize"]
    *form, answer = promised["POST /api/recognize"]
    assert (form, promised[answer.replace("return:", "type ")]) == (["*", "audio"], ["text"])
    assert "corpuskit.align()" in promised
    assert not [place for place in promised if place.startswith(("recipe", "segmenter"))]


def test_changes_to_the_code_are_seen(monkeypatch):
    @dataclasses.dataclass
    class Smaller:
        __module__ = "corpuskit"
        problems: list[str]

    def backup(folder) -> Smaller: ...

    monkeypatch.setattr(corpuskit, "backup", backup, raising=False)
    monkeypatch.delattr(corpuskit.annotation.Tier, "numbered")
    assert {
        "corpuskit.backup(): folder is now required",
        "corpuskit.backup(): the positional arguments were ['corpus', 'folder'], and are ['folder']",
        "type BackupReport: files is gone",
        "type BackupReport: problems is no longer a Notice",
        "type Tier: numbered() is gone",
    } <= set(losses(from_text(FIRST), read_interface()))


def after(old, new):
    assert old in FIRST
    return losses(from_text(FIRST), from_text(FIRST.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "loss"),
    [
        ("corpuskit.learn()", "corpuskit.study()", "corpuskit.learn() is gone"),
        ("corpus * listing=", "corpus *", "listing is gone"),
        ("corpus * listing=", "corpus * listing", "listing is now required"),
        ("corpus * listing=", "corpus * listing= depth", "depth is now required"),
        ("corpus * listing=", "corpus / * listing=", "no longer be given by name"),
        ("corpus folder= * run=", "corpus * folder= run=", "positional arguments"),
        ("Confusion: said", "Confusion:", "type Confusion: said is gone"),
        ("recognize(): audio * denoise=", "recognize(): audio *", "denoise is gone"),
        ("instance:InputError CorpusKitError", "instance:InputError", "CorpusKitError is gone"),
        ("$ corpuskit lm list", "$ corpuskit lm show", "lm list is gone"),
        ("--retrain=", "--retrain<>=", "--retrain is gone"),
        (" -j<>=", "", "-j<> is gone"),
        ("POST /api/recognizer", "PUT /api/recognizer", "POST /api/recognizer is gone"),
        ("json.Line: start_s", "json.Line:", "start_s is gone"),
        ("recipe recognizer sat", "recipe recognizer adapted", "recipe recognizer sat is gone"),
        ("lm: enabled order", "lm: enabled", "order is gone"),
        ("defaults presets= tunable=", "defaults tunable= presets=", "positional arguments"),
    ],
)
def test_each_kind_of_loss_fails(old, new, loss):
    assert any(loss in line for line in after(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("corpus * listing=", "corpus listing= * depth="),
        ("Confusion: said", "Confusion: speaker said"),
        ("--retrain=", "--retrain= --encoder<>="),
        ("--language<> ", "--language<>= "),
        ("Outcome'", "StageOutcome"),
        ("POST /api/recognizer:", "GET /help: *\nPOST /api/recognizer:"),
    ],
)
def test_additions_and_renamed_types_pass(old, new):
    assert after(old, new) == []
