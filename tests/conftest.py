import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import hypothesis
import pytest

ROOT = Path(__file__).parent.parent

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public evaluation data."""
    folder = Path(os.environ.get("CORPUSKIT_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no evaluation data in {folder}; set CORPUSKIT_DATA")
    return folder.resolve()


@pytest.fixture(scope="session")
def score(data):
    """The reference scorer: score("alignment", data / "english-gold", folder, "--split", "test")."""
    import json

    script = data.parent / "tools" / "score.py"
    if not script.exists():
        pytest.skip(f"no scorer at {script}")

    def run(*arguments):
        return json.loads(subprocess.check_output([sys.executable, script, *map(str, arguments)]))

    return run


@pytest.fixture(scope="session")
def encoder():
    """Whisper base. Tests of what happens without it patch `nn.encoder.locations.installed`."""
    from corpuskit.nn.encoder.loading import find_encoder

    return find_encoder() or pytest.skip("no encoder; run `corpuskit model download whisper-base`")


@pytest.fixture(autouse=True, scope="session")
def _learn_without_the_recogniser():
    """It takes seconds, so `learn` teaches it only in tests/workflows/recognition/test_learning.py."""
    from corpuskit.workflows.learning import learn

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(learn, "learn_recognizer", lambda *_, **__: learn.RecognizerLearning())
        yield


class Result(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run a command in this process: cli("-C", folder, "status")."""
    from corpuskit.cli import main

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Result(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def synthetic(tmp_path_factory):
    """The demo's synthetic Nepali: audio/, transcripts.tsv, lexicon.tsv and reference/. Do not change it."""
    from corpuskit.workflows.demo.voices import write_corpus

    folder = tmp_path_factory.mktemp("synthetic")
    write_corpus(folder)
    return folder
