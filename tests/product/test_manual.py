"""Runs the commands and programs that the manual shows, page by page."""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pympi
import pytest
import soundfile
import typer.main

import corpuskit
from corpuskit.cli.app import build_app
from corpuskit.workflows.demo.voices import SENTENCES, write_conversation
from docs.tools import reference

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"^```(console|python run)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def write_interview(synthetic, folder):
    """Two speakers who take turns, each on a channel, with a tier of speech and one of translations."""
    elan, turns, start_ms = pympi.Elan.Eaf(), [], 0
    elan.remove_tier("default")
    elan.add_linguistic_type("utterance")
    elan.add_linguistic_type("translation", "Symbolic_Association", timealignable=False)
    for name in ("Sita", "Ram"):
        elan.add_tier(f"tx@{name}", "utterance", part=name)
        elan.add_tier(f"ft@{name}", "translation", parent=f"tx@{name}", part=name)
    for number, (name, voice, gains) in enumerate(
        [("Sita", "female1", [1, 0.1]), ("Ram", "male1", [0.1, 1])] * 4
    ):
        samples, rate = soundfile.read(synthetic / "audio" / f"{voice}-0{number + 1}.wav")
        turns.append(np.outer(samples, gains))
        end_ms = start_ms + 1000 * len(samples) // rate
        elan.add_annotation(f"tx@{name}", start_ms + 10, end_ms - 10, SENTENCES[number])
        elan.add_ref_annotation(f"ft@{name}", f"tx@{name}", (start_ms + end_ms) // 2, "a translation")
        start_ms = end_ms
    folder.mkdir()
    soundfile.write(folder / "talk.wav", np.concatenate(turns), rate)
    elan.to_file(str(folder / "talk.eaf"))


@pytest.fixture(scope="module")
def newcomer(synthetic, tmp_path_factory):
    """A folder with recordings/, my-corpus/ made from them, interviews/, new-recordings/ and news.txt."""
    folder = tmp_path_factory.mktemp("newcomer")
    (folder / "recordings" / "audio").mkdir(parents=True)
    header, *rows = (synthetic / "transcripts.tsv").read_text("utf-8").splitlines()
    rows = [row for row in rows if re.match(r"audio/(female1|male1|female2)-0[1-6]", row)]
    for row in rows:
        shutil.copy(synthetic / row.split("\t")[0], folder / "recordings" / "audio")
    (folder / "recordings" / "transcripts.tsv").write_text("\n".join([header, *rows]), "utf-8")
    (folder / "recordings" / "reference").mkdir()
    for audio in (folder / "recordings" / "audio").iterdir():
        shutil.copy(synthetic / "reference" / f"{audio.stem}.TextGrid", folder / "recordings" / "reference")
    (folder / "new-recordings").mkdir()
    for name in ("female2-07.wav", "female2-08.wav"):
        shutil.copy(synthetic / "audio" / name, folder / "new-recordings")
    write_interview(synthetic, folder / "interviews")
    write_conversation(synthetic, folder / "conversations" / "talk.wav")
    (folder / "news.txt").write_text("".join(f"{sentence}।\n" for sentence in SENTENCES), "utf-8")
    # Without the encoder, since most pages align this corpus again. The tutorial makes one with it.
    made = corpuskit.bootstrap(folder / "recordings", folder / "my-corpus", language="ne", encoder="none")
    assert made.problems == []
    return folder


def run_command(line, cli):
    if line.startswith("corpuskit ") and not re.search(r"[|<>&*$]", line):
        result = cli(*shlex.split(line, comments=True)[1:])
        assert result.code == 0, f"{line}\n{result.err}"
    elif line.startswith("cd "):
        os.chdir(line[3:].strip())
    else:
        define = f'corpuskit() {{ {shlex.quote(sys.executable)} -m corpuskit "$@"; }}; set -o pipefail; '
        done = subprocess.run(["bash", "-c", define + line], stdin=subprocess.DEVNULL, capture_output=True)
        assert done.returncode == 0, f"{line}\n{done.stderr.decode()}"


@pytest.mark.skipif(not shutil.which("bash"), reason="the manual's pipes need bash")
@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_commands(page, newcomer, tmp_path, monkeypatch, cli):
    monkeypatch.chdir(shutil.copytree(newcomer, tmp_path / "here"))
    names = {}
    for kind, block in BLOCK.findall(page.read_text("utf-8")):
        if kind != "console":
            exec(block, names)
        for line in block.replace("\\\n", " ").splitlines():
            if line.startswith("$ "):
                run_command(line[2:], cli)


def test_the_examples_in_public_docstrings(newcomer, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(newcomer, tmp_path / "here"))
    runner, finder = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS), doctest.DocTestFinder()
    for name in corpuskit.__all__:
        for example in finder.find(getattr(corpuskit, name), extraglobs={"corpuskit": corpuskit, "np": np}):
            runner.run(example)
    assert (runner.failures, runner.tries > 5) == (0, True)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [*PAGES, *sorted((ROOT / "recipes").glob("*.md"))], ids=lambda page: str(page.relative_to(ROOT))
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    listed = {
        DOCS / page for page in re.findall(r"^\| \[.+?\]\((.+?)\)", index.read_text("utf-8"), re.MULTILINE)
    }
    assert listed == set(PAGES[1:]) - {index}


def test_the_generated_reference_is_current():
    outdated = [path.name for path, text in reference.pages().items() if path.read_text("utf-8") != text]
    assert outdated == [], "run `python -m docs.tools.reference`"


def test_the_reference_has_every_command():
    page = (DOCS / "reference" / "commands.md").read_text("utf-8")
    commands = typer.main.get_command(build_app()).commands
    assert [name for name in commands if f"\n### {name}\n" not in page] == []


@pytest.fixture(scope="module")
def source():
    return "\n".join(path.read_text("utf-8") for path in (ROOT / "corpuskit").rglob("*.py"))


def test_troubleshooting_quotes_real_messages(source):
    joined = re.sub(r'"\n\s*f?"', "", source)  # a message may be written over several lines
    page = (DOCS / "reference" / "troubleshooting.md").read_text("utf-8")
    messages = re.findall(r"^\| `(.+?)` \|", page, re.MULTILINE)
    patterns = {one: ".*".join(re.escape(part.strip()) for part in one.split("…")) for one in messages}
    assert len(messages) > 30
    assert [message for message, pattern in patterns.items() if not re.search(pattern, joined)] == []


def test_pages_that_the_code_names_exist(source):
    assert [page for page in re.findall(r"\bdocs/[\w/-]+\.md", source) if not (ROOT / page).exists()] == []


def test_files_that_the_architecture_names_exist():
    page = (DOCS / "background" / "architecture.md").read_text("utf-8")
    named = re.findall(r"`(\w+/[\w/]+\.py)`", page.replace("NNNN_name.py", ""))
    assert len(named) > 20
    assert [
        name for name in named if not any((top / name).exists() for top in (ROOT, ROOT / "corpuskit"))
    ] == []
