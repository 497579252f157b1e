"""How soon the editor shows a refit, in a sentence and in one hour, in Chromium.

    python -m benchmarks.refit [FOLDER [ENCODER...]]      # a FOLDER keeps the corpora for the next run

The hour is english-gold over and over, with a line for each sentence. A boundary is
dragged with the pointer, and the time runs from letting go to the frame that shows the aligner's answer.
This is done with a model that hears cepstra alone, and with one that hears the encoder too.
"""

import shutil
import sys
import tempfile
from collections import defaultdict
from functools import partial
from itertools import cycle
from pathlib import Path
from statistics import median
from typing import Any

from selenium.webdriver import ActionChains
from selenium.webdriver.support.ui import WebDriverWait

from benchmarks.aligner import gold_corpus
from benchmarks.browser import chromium, serving
from benchmarks.measure import cpu_time
from corpuskit.annotation import WORDS, Interval, Tier
from corpuskit.audio.decode import read_audio, writing_audio
from corpuskit.store.annotations import current_annotation
from corpuskit.store.corpus import Corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.proposals import adopt_tiers
from corpuskit.store.recordings import get_recording, select_recordings
from corpuskit.store.runs import list_runs
from corpuskit.store.transcripts import Utterance
from corpuskit.store.working import Working
from corpuskit.sweeping import seldom_swept
from corpuskit.workflows.aligning.align import align
from corpuskit.workflows.browsing.correcting import Shown, open_tiers, store_edit
from corpuskit.workflows.browsing.refitting import Refitting
from corpuskit.workflows.corpus.add import add

RATE, HOUR_S, REACH_S, DRAGS = 16000, 3600, 4.0, 12
_UNPINNED = """
const lines = [...document.querySelectorAll("#tiers .lane:last-child i:not(.pinned)")].slice(1, -1);
const { left, width, top } = lines[arguments[0] % lines.length].getBoundingClientRect();
return [Math.round(left + width / 2), Math.round(top + 20)];
"""
_STOPWATCH = """
window.waits = [];
let released, isAnswered = false;
addEventListener("pointerup", (event) => (released = event.timeStamp), true);
const read = Response.prototype.json;
Response.prototype.json = async function () {
  const answer = await read.call(this);
  isAnswered ||= this.url.endsWith("/edits");
  return answer;
};
new MutationObserver(() => {
  if (isAnswered) requestAnimationFrame(() => setTimeout(() => waits.push(performance.now() - released)));
  isAnswered = false;
}).observe(document.querySelector("#saved"), { childList: true });
"""


def build(root: Path, encoder: str) -> None:
    align(gold_corpus("english-gold", root), encoder=encoder, jobs=1)
    units, lines, end_s = defaultdict(list), [], 0.0
    with Corpus(root) as store:
        parts = [
            (read_audio(one.path, rate=RATE), current_annotation(store, one), one.text)
            for one in select_recordings(store)
        ]
        with writing_audio(root / "hour.wav", RATE, durable=False) as file:
            for audio, annotation, text in cycle(parts):
                for tier in annotation.tiers:
                    units[tier.name] += [Interval(u.start + end_s, u.end + end_s, *u[2:]) for u in tier.units]
                file.write(audio.samples)
                lines.append(Utterance(end_s, end_s + audio.duration_s, text))
                if (end_s := end_s + audio.duration_s) >= HOUR_S:
                    break
        add(store, root / "hour.wav", link=True)
        hour = get_recording(store, "hour")
        set_utterances(store, hour.id, lines, "file")
        tiers = [Tier.from_units(name, own, end=hour.duration_s) for name, own in units.items()]
        with store.writing():
            working = Working(store, hour.id)
            adopt_tiers(working, tiers)
            working.run_id = list_runs(store)[-1].id
            working.save()


def drag(driver: Any) -> tuple[list[float], float]:
    waiting = WebDriverWait(driver, 300, 0.25)
    waiting.until(lambda _: driver.find_elements("css selector", "#viewer[data-state=ready]"))
    driver.execute_script(_STOPWATCH)
    driver.execute_cdp_cmd("Performance.enable", {})
    began_s = page_cpu_s(driver)
    for number in range(DRAGS):
        x, y = driver.execute_script(_UNPINNED, 7 * number)
        actions = ActionChains(driver, duration=0)
        pointer = actions.w3c_actions.pointer_action.move_to_location(x, y).pointer_down()
        pointer.move_to_location(x + (4 if number % 2 else -4), y).pointer_up()
        actions.perform()
        waiting.until(lambda _, number=number: len(driver.execute_script("return waits")) > number)
    cpu_s = (page_cpu_s(driver) - began_s) / DRAGS
    waiting.until(lambda _: driver.find_elements("css selector", "#saved[data-state=saved]"))
    return driver.execute_script("return waits"), cpu_s


def page_cpu_s(driver: Any) -> float:
    metrics = driver.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
    return next(metric["value"] for metric in metrics if metric["name"] == "ThreadTime")


def refit_cpu_s(store: Corpus, name: str, at_s: float) -> float:
    """The server's part: storing the move of a word's end, and refitting around it."""
    refitting = Refitting(store)
    print(f"{name}: hearing it takes {cpu_time(partial(refitting.prepare, name, at_s))[1]:.1f} CPU s")
    opened, cpu_s = cpu_time(partial(open_tiers, store, name))
    print(f"{name}: reading its tiers takes {cpu_s:.2f} CPU s")
    words, version, times = opened.tiers[0].units, opened.version, []
    for _ in range(5):
        word = min(words, key=lambda unit: abs(unit.middle - at_s))
        moved = {WORDS: [Shown(word.start, word.end - 0.005, word.label, word.id)]}
        span = max(0, at_s - REACH_S), at_s + REACH_S
        edit = partial(store_edit, refitting, name, {WORDS: [word]}, moved, version=version, refit=span)
        report, cpu_s = cpu_time(edit)
        words, version = report.tiers[WORDS], report.version
        times.append(cpu_s)
    return median(times)


def measure(built: Path, encoder: str) -> None:
    if not built.exists():
        build(built, encoder)
    root = built.with_name("dragged")
    shutil.rmtree(root, ignore_errors=True)
    shutil.copytree(built, root)
    print(f"encoder {encoder}")
    with Corpus(root) as store, seldom_swept():
        sentence = max(select_recordings(store), key=lambda one: one.duration_s * (one.name != "hour")).name
        for name, at_s in ((sentence, 2.0), ("hour", 1800.0)):
            print(f"{name}: the server takes {1000 * refit_cpu_s(store, name, at_s):.0f} CPU ms", flush=True)
    with serving(root) as (address, _), chromium(root / "hour.wav") as driver:
        for path in (sentence, "hour?start=1800"):
            driver.get(f"{address}/recordings/{path}")
            waits, cpu_s = drag(driver)
            clock = f"median {median(waits):.0f} ms, longest {max(waits):.0f} ms"
            print(f"{path}: {clock}; the page takes {1000 * cpu_s:.0f} CPU ms a drag", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for one in sys.argv[2:] or ("none", "whisper-base"):
            measure(Path(sys.argv[1] if sys.argv[1:] else scratch, one), one)
