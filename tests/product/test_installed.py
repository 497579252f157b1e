"""The package as a user gets it: installed outside the checkout, from a wheel or a git address."""

import os
import shutil
import site
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from corpuskit.annotation.compare import nesting_faults
from corpuskit.annotation.textgrid import read_textgrid

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def run_installed(target, folder, *arguments):
    """With -S no .pth file is read, so an editable install of the checkout cannot stand in."""
    path = os.pathsep.join([str(target), *site.getsitepackages()])
    command = [sys.executable, "-S", "-m", "corpuskit", *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": path}, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


def test_the_wheel_runs_the_demo(tmp_path):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, ROOT], check=True)
    [wheel] = tmp_path.glob("corpuskit-*.whl")
    assert not [name for name in zipfile.ZipFile(wheel).namelist() if name.endswith((".pyc", ".nbi"))]
    subprocess.run([*PIP, "install", *OFFLINE, "--target", tmp_path / "site", wheel], check=True)
    printed = run_installed(tmp_path / "site", tmp_path, "demo")
    assert "synthetic" in printed
    assert "corpuskit bootstrap" in printed
    demo = tmp_path / "corpuskit-demo"
    assert (demo / "picture.png").read_bytes().startswith(b"\x89PNG")
    grid = read_textgrid(demo / "corpus" / "textgrids" / "female2-01.TextGrid")
    assert [unit.label for unit in grid["words"].units] == ["नेपाल", "सुन्दर", "देश", "हो"]
    assert ([tier.name for tier in grid.tiers], nesting_faults(grid.tiers)) == (
        ["words", "syllables", "phones"],
        [],
    )
    header, *rows = (line.split("\t") for line in (demo / "scores.tsv").read_text("utf-8").splitlines())
    assert float(rows[-1][header.index("within_50ms")]) > 85


def test_a_git_address_installs_alike(tmp_path):
    if not (ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("needs git, and a checkout")
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--target", tmp_path / "site", f"git+{ROOT.as_uri()}"], check=True
    )
    assert "Made a corpus" in run_installed(tmp_path / "site", tmp_path, "init", "c", "--language", "mai")
    assert "recognizer" in run_installed(tmp_path / "site", tmp_path, "run", "--list")


@pytest.mark.parametrize(
    ("machine", "darwin", "python", "has_wheel"),
    [
        ("arm64", 25, "3.14", True),
        ("arm64", 23, "3.14", True),
        ("arm64", 22, "3.14", False),
        ("x86_64", 23, "3.14", False),
        ("x86_64", 22, "3.13", True),
    ],
)
def test_a_mac_gets_onnxruntime_wherever_it_has_a_wheel(machine, darwin, python, has_wheel):
    lines = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    [marker] = (one.marker for one in map(Requirement, lines) if one.name == "onnxruntime")
    mac = {"sys_platform": "darwin", "platform_machine": machine, "python_version": python}
    assert (
        marker.evaluate(mac | {"platform_version": f"Darwin Kernel Version {darwin}.1.0: Mon"}) == has_wheel
    )
