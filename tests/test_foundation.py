import pickle
import shutil
import subprocess
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pytest

from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.errors import InputError, UsageError
from corpuskit.files import atomic_path, delete_command, safe_name
from corpuskit.settings import with_changes


@dataclass(frozen=True)
class Inner:
    size: int = 1


@dataclass(frozen=True)
class Outer:
    step_s: float = 0.01
    on: bool = False
    cap: int | None = 3
    window: Literal["hamming", "square"] = "hamming"
    sizes: tuple[int, ...] = ()
    inner: Inner = Inner()


def test_settings_take_their_fields_types():
    changes = {
        "step-s": "0.5",
        "on": "yes",
        "cap": "none",
        "window": "square",
        "sizes": "1,2",
        "inner.size": "4",
    }
    assert with_changes(Outer(), changes) == Outer(0.5, True, None, "square", (1, 2), Inner(4))


@pytest.mark.parametrize(
    "change",
    [
        {"step": "1"},
        {"step_s": "nan"},
        {"window": "x"},
        {"inner": "2"},
        {"cap": 1.5},
        {"cap": True},
        {"sizes": "1,x"},
    ],
)
def test_bad_settings_are_named(change):
    with pytest.raises(UsageError, match=next(iter(change))):
        with_changes(Outer(), change)


@pytest.mark.parametrize(
    ("name", "safe"), [("../a:b", "_a_b"), ("CON", "_CON"), ("nul.x", "_nul.x"), ("घर. ", "घर")]
)
def test_safe_names(name, safe):
    assert safe_name(name) == safe


@pytest.mark.parametrize("shell", ["sh", "pwsh"])
def test_a_suggested_command_deletes_just_its_files(tmp_path, monkeypatch, shell):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    monkeypatch.setattr("corpuskit.files._IS_WINDOWS", shell == "pwsh")
    names = ["a b", "[x]", "Ram's $HOME ’", "a,b&c(1);#", "घर`n", "plain"]
    for name in ["x", *names]:
        (tmp_path / name).touch()
    (tmp_path / "my cache" / "inner").mkdir(parents=True)
    commands = [delete_command(*(tmp_path / name for name in names))]
    commands.append(delete_command(tmp_path / "my cache", recursive=True))
    subprocess.run([shell, "-c", "\n".join(commands)], check=True, cwd=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["x"]


def test_commands_for_windows_are_powershells(monkeypatch):
    monkeypatch.setattr("corpuskit.files._IS_WINDOWS", True)
    command = delete_command(r"C:\a.wav", r"C:\R&D\b.wav", "Ram's $1")
    assert command == "Remove-Item -LiteralPath C:\\a.wav, \"C:\\R&D\\b.wav\", 'Ram''s $1'"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(RuntimeError), atomic_path(tmp_path / "a") as partial:
        partial.write_text("new")
        raise RuntimeError
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_model_files_refuse_other_kinds_newer_formats_and_damage(tmp_path):
    path = tmp_path / "m.npz"
    save_arrays(path, {"x": np.arange(3)}, kind="a", version=2, info={"n": "घर"})
    assert (
        np.load(path)["x"].tolist()
        == load_arrays(path, kind="a", version=2).arrays["x"].tolist()
        == [0, 1, 2]
    )
    for options, cause in (({"kind": "b"}, "of kind 'a'"), ({"version": 1}, "Upgrade")):
        with pytest.raises(InputError, match=cause):
            load_arrays(path, **options)
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match="damaged"):
        load_arrays(path)


def test_errors_cross_processes():
    assert (
        str(pickle.loads(pickle.dumps(InputError("f", "is bad", "Mend it.", 3))))
        == "f, line 3: is bad. Mend it."
    )
