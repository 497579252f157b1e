import pickle
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pytest

from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.errors import InputError, UsageError
from corpuskit.files import atomic_path, safe_name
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
    "change", [{"step": "1"}, {"step_s": "nan"}, {"window": "x"}, {"inner": "2"}, {"cap": 1.5}]
)
def test_bad_settings_are_named(change):
    with pytest.raises(UsageError, match=next(iter(change))):
        with_changes(Outer(), change)


@pytest.mark.parametrize(
    ("name", "safe"), [("../a:b", "_a_b"), ("CON", "_CON"), ("nul.x", "_nul.x"), ("घर. ", "घर")]
)
def test_safe_names(name, safe):
    assert safe_name(name) == safe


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
