"""Kill one command at random moments, and check the corpus after each kill.

Run as `python -m tests.support.killing COMMAND KILLS SYNTHETIC FOLDER`. It is a process of its own, whose
forks start with everything imported and compiled, so that the kills land in the work and not in start-up.
"""

import os
import random
import shutil
import signal
import sqlite3
import sys
import time
import traceback
from contextlib import closing
from pathlib import Path

import corpuskit
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.store import upgrade
from corpuskit.store.annotations import references
from corpuskit.store.corpus import Corpus
from corpuskit.store.database import make_engine
from corpuskit.store.recordings import Selection, select_recordings


def stored_corrections(root):
    with Corpus(root) as store:
        return {
            found.name: {name: ref.tier.edges for name, ref in references(store, found).items()}
            for found in select_recordings(store, Selection(corrected=True))
        }


def back_to_first_format(root):
    """Rebuild the database in format 0001, with the same rows."""
    old = root / "old.db"
    engine = make_engine(old)
    upgrade.migrate(engine, "0001")
    engine.dispose()
    with closing(sqlite3.connect(old)) as db:
        names = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB '*lite_*'"
        tables = [name for (name,) in db.execute(names) if name != "alembic_version"]
        db.execute("ATTACH ? AS new", [str(root / "corpus.db")])
        with db:
            for table in tables:
                columns = ", ".join(f'"{row[1]}"' for row in db.execute(f"PRAGMA main.table_info({table})"))
                db.execute(f"INSERT INTO {table} SELECT {columns} FROM new.{table}")
    upgrade.use_write_ahead_log(old)
    old.replace(root / "corpus.db")


def prepare(command, synthetic, root):
    """The corpus before the command, the command, and the figures that show it finished."""
    corpuskit.init(root, language="und", lexicon=synthetic / "lexicon.tsv")
    everything = command in ("add", "import", "migrate")
    few = sorted((synthetic / "audio").glob("*.wav"))[:12]
    corpuskit.add(root, *few, transcripts=synthetic / "transcripts.tsv")
    if everything and command != "add":
        corpuskit.add(root, synthetic)
    corpuskit.import_corrections(root, *(synthetic / "reference" / f"{p.stem}.TextGrid" for p in few[:8]))
    if command == "learn":
        corpuskit.align(root, jobs=1)
    if command == "migrate":
        back_to_first_format(root)
    return {
        "add": lambda folder: corpuskit.add(folder, synthetic),
        "import": lambda folder: corpuskit.import_corrections(folder, synthetic / "reference"),
        "align": lambda folder: corpuskit.align(folder, jobs=1),
        "learn": lambda folder: corpuskit.learn(folder, jobs=1),
        "migrate": lambda folder: (Corpus(folder).close(), corpuskit.status(folder))[1],
    }[command]


def outcome(root):
    report = corpuskit.status(root)
    return report.recordings, report.transcribed, report.aligned, stored_corrections(root)


def was_killed(work, root, delay_s):
    child = os.fork()
    if child == 0:
        try:
            work(root)
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            os._exit(1)
    time.sleep(delay_s)
    os.kill(child, signal.SIGKILL)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL), "the command failed by itself"
    return code != 0


def main(command, kills, synthetic, folder):
    before, rng = folder / "before", random.Random(command)
    work = prepare(command, synthetic, before)
    work(shutil.copytree(before, folder / "warm"))
    whole = shutil.copytree(before, folder / "whole")
    start = time.perf_counter()
    work(whole)
    span_s, expected = time.perf_counter() - start, outcome(whole)
    acknowledged = sorted(stored_corrections(shutil.copytree(before, folder / "peek")))
    assert len(acknowledged) == 8
    while kills:
        root = shutil.copytree(before, folder / "killed")
        for _ in range(min(kills, 1 if command == "migrate" else 5)):  # also kill a run that resumes
            if not was_killed(work, root, rng.uniform(0, span_s)):
                span_s *= 0.9
                break
            kills -= 1
            assert corpuskit.check(root, jobs=1).problems == []
            stored = stored_corrections(root)
            for name in {*acknowledged, *stored}:
                truth = read_textgrid(synthetic / "reference" / f"{name}.TextGrid")
                assert stored[name] == {tier.name: tier.edges for tier in truth.tiers}, name
        assert work(root).problems == []
        assert outcome(root) == expected
        shutil.rmtree(root)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]), Path(sys.argv[4]))
