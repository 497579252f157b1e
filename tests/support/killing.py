"""Kill one command at random moments, and check the corpus after each kill.

Run as `python -m tests.support.killing COMMAND KILLS SYNTHETIC FOLDER`. It is a process of its own, whose
forks start with everything imported and compiled, so that the kills land in the work and not in start-up.
"""

import json
import os
import random
import shutil
import signal
import sys
import time
import traceback
from pathlib import Path

import corpuskit
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.store import conversion
from corpuskit.store.annotations import references
from corpuskit.store.corpus import Corpus
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.workflows.browsing.refitting import Refitting
from tests.support.corpora import current, drag_in_page
from tests.support.release import contents


def stored_corrections(root):
    with Corpus(root) as store:
        return {
            found.name: {name: ref.tier.edges for name, ref in references(store, found).items()}
            for found in select_recordings(store, Selection(corrected=True))
        }


def prepare(command, synthetic, root):
    """The corpus before the command, the command, and the figures that show it finished."""
    corpuskit.init(root, language="und", lexicon=synthetic / "lexicon.tsv")
    everything = command in ("add", "import")
    few = sorted((synthetic / "audio").glob("*.wav"))[:12]
    corpuskit.add(root, *few, transcripts=synthetic / "transcripts.tsv")
    if everything and command != "add":
        corpuskit.add(root, synthetic)
    corpuskit.import_corrections(root, *(synthetic / "reference" / f"{p.stem}.TextGrid" for p in few[:8]))
    if command == "learn":
        corpuskit.align(root, jobs=1)
    if command == "merge":
        corpuskit.add(other := corpuskit.backup(root, root.with_name("other")).folder, synthetic)
        corpuskit.import_corrections(other, synthetic / "reference")
    return {
        "add": lambda folder: corpuskit.add(folder, synthetic),
        "import": lambda folder: corpuskit.import_corrections(folder, synthetic / "reference"),
        "align": lambda folder: corpuskit.align(folder, jobs=1),
        "learn": lambda folder: corpuskit.learn(folder, jobs=1),
        "merge": lambda folder: corpuskit.merge(folder, root.with_name("other")),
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
        for _ in range(min(kills, 5)):  # also kill a run that resumes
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


def upgrading(kills, folder):
    """Each recording is converted in a transaction of its own here, so that kills fall between them too."""
    conversion._BATCH, rng = 1, random.Random(0)
    for released in sorted((Path(__file__).parents[1] / "product" / "released").glob("format-000[34].zip")):
        shutil.unpack_archive(released, before := folder / released.stem)
        expected, span_s = json.loads((before / "expected.json").read_text("utf-8")), 0.0
        for _ in range(2):  # the first also loads the code
            start = time.perf_counter()
            Corpus(whole := shutil.copytree(before, folder / "whole")).close()
            span_s, stored = time.perf_counter() - start, stored_corrections(whole)
            shutil.rmtree(whole)
        for _ in range(kills // 2):
            was_killed(Corpus, root := shutil.copytree(before, folder / "killed"), rng.uniform(0, span_s))
            assert (contents(root), stored_corrections(root)) == (expected, stored)
            assert corpuskit.check(root, jobs=1).problems == []
            shutil.rmtree(root)


def editing(kills, synthetic, folder):
    """A boundary is dragged in each of twelve recordings, and each answer of "Saved" is written down."""
    corpuskit.init(before := folder / "before", language="und", lexicon=synthetic / "lexicon.tsv")
    few, rng = sorted((synthetic / "audio").glob("*.wav"))[:12], random.Random(0)
    corpuskit.add(before, *few, transcripts=synthetic / "transcripts.tsv")
    corpuskit.align(before, encoder="none", jobs=1)
    phones = {path.stem: current(before, path.stem)["phones"].units[1] for path in few}

    def drag(root):
        with Corpus(root) as store:
            refitting = Refitting(store)
            for name, phone in phones.items():
                assert not drag_in_page(refitting, name, "phones", phone.start, phone.middle).problems
                (root / f"{name}.saved").touch()

    for _ in range(2):  # the first also loads the code
        start = time.perf_counter()
        drag(whole := shutil.copytree(before, folder / "whole"))
        span_s = time.perf_counter() - start
        shutil.rmtree(whole)
    counts = set()
    for _ in range(kills):
        was_killed(drag, root := shutil.copytree(before, folder / "killed"), rng.uniform(0, span_s))
        assert corpuskit.check(root, jobs=1).problems == []
        saved, corrected = {path.stem for path in root.glob("*.saved")}, stored_corrections(root).keys()
        assert saved <= corrected and len(corrected - saved) <= 1
        assert corpuskit.align(root, jobs=1).problems == []
        for name, phone in phones.items():
            wanted = phone.middle if name in corrected else phone.start
            assert abs(current(root, name)["phones"].units[1].start - wanted) < 1e-6, name
        counts.add(len(saved))
        shutil.rmtree(root)
    assert len(counts) > 2, "the kills all fell at one point"


if __name__ == "__main__":
    if sys.argv[1] == "edit":
        editing(int(sys.argv[2]), Path(sys.argv[3]), Path(sys.argv[4]))
    elif sys.argv[1] == "migrate":
        upgrading(int(sys.argv[2]), Path(sys.argv[4]))
    else:
        main(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]), Path(sys.argv[4]))
