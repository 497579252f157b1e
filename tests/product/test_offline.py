"""The main commands try no connection, and write nowhere but in our own folders.

They run under strace, which sees compiled libraries and worker processes too. It makes every `connect` fail,
so nothing leaves the machine even if this test does.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from corpuskit.nn.encoder.locations import installed

pytestmark = pytest.mark.skipif(not shutil.which("strace"), reason="strace is not installed")

CALLS = "connect,sendto,sendmsg,sendmmsg,open,openat,creat,mkdir,mkdirat"
QUIETENING = ("CI", "DO_NOT_TRACK", "ORT_DISABLE_TELEMETRY", "HF_HUB_DISABLE_TELEMETRY", "HF_HUB_OFFLINE")


def trespasses(folder, *arguments, **variables):
    """The addresses that Python tried with these arguments, and the paths it made outside `folder/work`."""
    home, work, log = folder / "home", folder / "work", folder / "calls.log"
    for one in (home, work):
        one.mkdir(exist_ok=True)
    environment = {k: v for k, v in os.environ.items() if k not in QUIETENING and not k.startswith("XDG_")}
    environment |= {"HOME": str(home), "TMPDIR": str(work), **variables}
    tracer = ["strace", "-f", "--seccomp-bpf", "-y", "-o", log, "-e", f"trace={CALLS}"]
    command = [*tracer, "-e", "inject=connect:error=ENETUNREACH", sys.executable, *arguments]
    done = subprocess.run(list(map(str, command)), cwd=work, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    calls = log.read_text(errors="replace")
    made = re.findall(r'(?:<([^>]*)>, |\()"([^"]*)", (?:[A-Z_|]*O_CREAT|0\d+\))', calls)
    paths = {Path(base or work, name) for base, name in made}
    # Compiled code lies beside its source, matplotlib lists the fonts, and workers share memory.
    caches = [home / one / "matplotlib" for one in (".cache", ".config")]
    allowed = (work, Path("/dev"), *caches)
    return re.findall(r"sa_family=AF_INET[^}]*", calls) + [
        str(path)
        for path in paths
        if "__pycache__" not in path.parts
        and not any(path.is_relative_to(one) or one.is_relative_to(path) for one in allowed)
    ]


def test_the_main_commands_keep_to_themselves(tmp_path, synthetic, encoder):
    source = tmp_path / "work" / "r"
    (source / "audio").mkdir(parents=True)
    rows = (synthetic / "transcripts.tsv").read_text("utf-8").splitlines(keepends=True)[:7]
    (source / "transcripts.tsv").write_text("".join(rows), "utf-8")
    clips = [shutil.copy(synthetic / row.split("\t")[0], source / "audio") for row in rows[1:]]
    commands = [
        ["bootstrap", "r", "c", "--language", "ne", "--jobs", "2"],
        ["-C", "c", "import", "--verified"],
        ["-C", "c", "learn"],
        ["-C", "c", "align"],
        ["-C", "c", "evaluate"],
        ["-C", "c", "find", "V"],
        ["-C", "c", "export", "--format", "csv", "--jobs", "2"],
        ["transcribe", "--language", "ne", "--jobs", "2", *map(str, clips[:2])],
    ]
    program = f"""
import sys
from corpuskit.cli import main
for command in {commands!r}:
    try:
        main(command)
    except SystemExit as stop:
        if stop.code:
            sys.exit(f"exit code {{stop.code}}: {{command}}")
assert "onnxruntime" in sys.modules
"""
    snapshot = tmp_path / "hub" / "models--openai--whisper-base" / "snapshots" / "0"
    snapshot.mkdir(parents=True)
    (snapshot / "model.safetensors").symlink_to(next(installed())[0])
    assert trespasses(tmp_path, "-c", program, HF_HUB_CACHE=str(tmp_path / "hub")) == []
    assert len(list((tmp_path / "work" / "c" / "textgrids").glob("*.TextGrid"))) == len(clips)


def test_a_connection_and_a_stray_file_are_seen(tmp_path):
    program = """
import pathlib, socket
with socket.create_server(("127.0.0.1", 0)) as server:
    socket.socket().connect_ex(server.getsockname())
(pathlib.Path.home() / "device-id").write_text("1")
"""
    address, path = trespasses(tmp_path, "-c", program)
    assert "127.0.0.1" in address
    assert path == str(tmp_path / "home" / "device-id")
