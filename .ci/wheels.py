"""Check that corpuskit installs without a compiler on each system and Python that it is meant for.

pip takes the newest release that the requirements allow, even if it must then compile it. So this resolves
twice for each pair: as pip would, and then those very releases from wheels alone. It needs uv.
"""

import itertools
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SYSTEMS = {
    "Windows x64": "x86_64-pc-windows-msvc",
    "Linux x64": "x86_64-manylinux_2_28",
    "macOS 13, Intel": "x86_64-apple-darwin",
    "macOS 13, Apple silicon": "aarch64-apple-darwin",
}
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
PLAIN_PYTHON = {"textgrid"}  # its newest release has no wheel, and nothing to compile; an older one must have
OPTIONAL = ("hmmlearn", "onnxruntime")  # left out by a marker where they have no wheel
PROJECT = Path(__file__).parents[1] / "pyproject.toml"


def resolve(system: str, python: str, *arguments: str, requirements: str = "") -> dict[str, str]:
    """Each package's line, by its name. Raises `CalledProcessError` if there is no solution."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "--quiet", "--no-header", "--no-annotate"]
    command += ["--python", sys.executable, "--no-python-downloads", "--system-certs"]
    command += ["--python-platform", SYSTEMS[system], "--python-version", python, *arguments]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "13.0"}
    done = subprocess.run(
        command, input=requirements, env=environment, capture_output=True, text=True, check=True
    )
    return {line.partition("==")[0]: line for line in done.stdout.split()}


def check(project: Path, system: str, python: str) -> tuple[bool, str]:
    wanted = (str(project),)
    try:
        newest = resolve(system, python, *wanted)
        pins = "\n".join(line for name, line in newest.items() if name not in PLAIN_PYTHON)
        resolve(system, python, *wanted, "--only-binary", ":all:", "--constraints", "-", requirements=pins)
    except subprocess.CalledProcessError as error:
        return False, f"FAILED\n{error.stderr}"
    absent = " and ".join(name for name in OPTIONAL if name not in newest)
    return True, f"wheels alone, without {absent}" if absent else "wheels alone"


def main(project: Path = PROJECT) -> int:
    pairs = list(itertools.product(SYSTEMS, PYTHONS))
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda pair: check(project, *pair), pairs))
    for (system, python), (_, verdict) in zip(pairs, results, strict=True):
        print(f"{system:24} Python {python}  {verdict}")
    return 0 if all(passed for passed, _ in results) else 1


if __name__ == "__main__":
    sys.exit(main(*map(Path, sys.argv[1:])))
