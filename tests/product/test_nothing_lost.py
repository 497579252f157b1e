import os
import subprocess
import sys
from pathlib import Path

import pytest

import corpuskit
from tests.support.killing import stored_corrections

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, and Linux's limits")


@pytest.mark.parametrize(
    ("command", "kills"),
    [("add", 25), ("import", 25), ("edit", 20), ("merge", 10), ("migrate", 20), ("align", 10), ("learn", 10)],
)
def test_killed_at_random_moments(command, kills, synthetic, tmp_path):
    arguments = ["-m", "tests.support.killing", command, str(kills), synthetic, tmp_path]
    single = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # threads do not survive a fork
    done = subprocess.run(
        [sys.executable, *arguments], cwd=ROOT, env=os.environ | single, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()[-2000:]


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=24m", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("a small disk can only be mounted by root")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk, spare_bytes):
    stats = os.statvfs(disk)
    (disk / "filler").write_bytes(bytes(max(0, stats.f_bavail * stats.f_frsize - spare_bytes)))


@pytest.mark.parametrize("spare_bytes", [0, 60_000])
def test_a_full_disk(small_disk, spare_bytes, synthetic, cli):
    root = small_disk / "corpus"
    corpuskit.init(root, language="und", lexicon=synthetic / "lexicon.tsv")
    corpuskit.add(root, synthetic / "audio" / "male1-01.wav")
    corpuskit.import_corrections(root, synthetic / "reference" / "male1-01.TextGrid")
    for command in (["add", synthetic], ["import", synthetic / "reference"], ["export"], ["align"]):
        acknowledged = stored_corrections(root)
        fill(small_disk, spare_bytes)
        failed = cli("-C", root, *command)
        assert failed.code == 1, command
        assert "space" in failed.err or "disk" in failed.err, command
        (small_disk / "filler").unlink()
        assert corpuskit.check(root).problems == []
        assert acknowledged.items() <= stored_corrections(root).items()
        assert cli("-C", root, *command).code == 0, command
    after = corpuskit.status(root)
    assert (after.recordings, after.corrected, after.aligned) == (60, 60, 60)


def test_two_commands_at_once_add_each_recording_once(synthetic, tmp_path):
    corpuskit.init(tmp_path, language="und")
    command = [sys.executable, "-m", "corpuskit", "-C", tmp_path, "add", synthetic]
    both = [subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [process.wait() for process in both] == [0, 0]
    assert (corpuskit.status(tmp_path).recordings, corpuskit.check(tmp_path).problems) == (60, [])
