import subprocess
import sys

import pytest
import typer

from corpuskit.cli.app import build_app
from corpuskit.cli.output import table, to_json


def test_help_imports_nothing_heavy():
    program = (
        "import sys, corpuskit.cli.app as app; app.build_app();"
        "print([x for x in ('numpy', 'sqlalchemy', 'numba', 'rich', 'requests') if x in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_the_first_command_does_not_wait_for_scipys_filters():
    """`import scipy` loads them when they are first used. They take a second."""
    program = "import sys, corpuskit.workflows.aligning.bootstrap; print('scipy.signal' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["status"], 1, "no corpus in this folder"),
        (["-C", "nowhere", "status"], 1, "nowhere: is not a corpus"),
        (["init", "c"], 2, "--language"),
        (["frobnicate"], 2, "No such command"),
        (["bootstrap", "nowhere", "c", "--language", "ne"], 1, "nowhere: does not exist"),
    ],
)
def test_exit_codes_and_messages(arguments, code, words, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = cli(*arguments)
    assert (result.code, result.out, list(tmp_path.iterdir())) == (code, "", [])
    assert words in result.err


def test_json_has_no_nan():
    assert to_json({"x": float("nan")}).split() == ["{", '"x":', "null", "}"]


def test_table_aligns_numbers_right():
    assert table(["a", "n"], [["xx", 1.25], ["y", None]]) == "a     n\nxx  1.2\ny     -"


def test_help_lists_every_command(cli):
    commands = typer.main.get_command(build_app()).commands
    printed = cli("--help").out
    assert [name for name in commands if f"\n  {name} " not in printed] == []
