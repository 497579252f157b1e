"""The editor and its queue in headless Chromium, by real pointer and key events."""

import pytest
from selenium.webdriver import Keys

from benchmarks.browser import serving_here
from corpuskit.annotation.compare import nesting_faults
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.store.annotations import references
from corpuskit.store.corpus import Corpus
from corpuskit.store.doubts import save_places
from corpuskit.store.runs import list_runs
from corpuskit.workflows.corpus.status import status
from corpuskit.workflows.corrections.importing import import_corrections
from corpuskit.workflows.exporting.export import export
from tests.support.corpora import current, move, propose, recording, tier
from tests.support.pages import Editor

PIXEL_S = 0.004
SPY_ON_SOUND = """
const ask = window.fetch;
window.fetch = (address, options) => {
  const { pathname, searchParams } = new URL(address, location);
  if (pathname.endsWith("/sound")) window.heard = [...searchParams.values()].map(Number);
  return ask(address, options);
};
"""


def spans(root, name, recording_name="a"):
    return [(round(u.start, 3), round(u.end, 3), u.label) for u in current(root, recording_name)[name].units]


def counted(root, name, recording_name="a"):
    """The boundaries that count as corrected."""
    with Corpus(root) as store:
        reference = references(store, recording(root, recording_name)).get(name)
    return [time for time in reference.tier.edges if reference.counts(time)] if reference else []


def test_a_dragged_boundary_moves_in_every_tier_and_alone_counts_as_corrected(page, root, serve):
    editor = Editor(page, serve(root).address, "a")
    assert len(page.texts("#lines i")) == 7  # across the spectrogram
    editor.drag("words", 0.8, 0.9)
    editor.saved()
    end = current(root)["words"].units[0].end
    assert end == pytest.approx(0.9, abs=PIXEL_S) and current(root)["phones"].units[2].end == end
    assert counted(root, "phones") == counted(root, "words") == [end]
    assert len(page.texts("#lines i.pinned")) == 1

    editor.drag("phones", 0.4, 1.2)  # it pushes the next boundary along, and stops at the pinned one
    editor.saved()
    assert current(root)["phones"].edges[1:4] == pytest.approx([end - 0.02, end - 0.01, end])
    page.chord(Keys.CONTROL, "z")
    page.chord(Keys.CONTROL, "z")
    editor.saved()
    assert current(root)["phones"].edges == [0.2, 0.4, 0.6, 0.8, 1.0, 1.3, 1.6] and not counted(
        root, "phones"
    )
    page.chord(Keys.CONTROL, Keys.SHIFT, "z")
    editor.saved()
    assert counted(root, "phones") == [end]


def test_everything_is_done_by_keys_under_a_devanagari_layout(page, root, serve):
    page.before_loading(SPY_ON_SOUND)
    editor = Editor(page, serve(root).address, "a")
    page.press(Keys.DOWN, Keys.DOWN, Keys.RIGHT)
    page.shows("#selection", "boundary at 0.400 s")
    page.chord(Keys.SHIFT, Keys.RIGHT)
    page.press_in_devanagari("Period", "।")
    page.shows("#selection", "pinned at 0.406 s")
    for code, letter, stretch in (("BracketLeft", "ड", [0.2, 0.406]), ("BracketRight", "़", [0.406, 0.6])):
        page.press_in_devanagari(code, letter)
        assert page.run("return heard") == pytest.approx(stretch)
    page.press(Keys.RIGHT, " ")
    assert page.run("return heard") == pytest.approx([0.406, 0.6])

    page.press_in_devanagari("KeyB", "व")
    page.press(Keys.RIGHT, Keys.ENTER, "ə", Keys.ENTER, Keys.RIGHT, Keys.RIGHT, Keys.ENTER, "ɽ", Keys.ENTER)
    editor.saved()
    assert spans(root, "phones")[1:4] == [(0.406, 0.503, "ʌ"), (0.503, 0.6, "ə"), (0.6, 0.8, "ɽ")]
    page.press(Keys.DELETE)  # a unit: its neighbour takes the time
    page.press(Keys.LEFT, Keys.DELETE)  # and then a boundary
    editor.saved()
    assert spans(root, "phones")[:2] == [(0.2, 0.406, "ɡʱ"), (0.406, 0.8, "ʌ")]
    page.press_in_devanagari("KeyZ", "ॆ", control=True)
    page.until(lambda: editor.labels(2) == ["ɡʱ", "ʌ", "ə", "tsʰ", "ʌ"])


def test_words_are_added_and_deleted_with_their_phones_and_in_the_transcript(page, aligned, serve):
    name = "female1-01"
    words = current(aligned, name)["words"].units
    editor = Editor(page, serve(aligned).address, name)
    editor.click("words", words[-1].middle)
    page.press(Keys.DELETE)
    editor.reload()
    assert recording(aligned, name).text == "नेपाल सुन्दर देश" and editor.labels(3)[-3:] == ["d", "e", "s"]
    editor.click("words", words[-1].middle)
    page.press(Keys.ENTER, "हो", Keys.ENTER)
    page.until(lambda: editor.labels(3)[-2:] == ["h", "o"] and page.texts("textarea") == ["नेपाल सुन्दर देश हो"])
    assert current(aligned, name)["words"].units[-1].end == pytest.approx(words[-1].end, abs=0.08)
    page.press(Keys.ENTER, "???? ???", Keys.ENTER)
    page.shows("#edit-notice", "That was not changed")
    assert editor.labels(1) == [word.label for word in words]


def test_the_aligner_refits_around_a_pin_and_gives_a_retyped_word_its_phones(page, aligned, serve, synthetic):
    name = "female1-01"
    truth = read_textgrid(synthetic / "reference" / f"{name}.TextGrid")
    right = current(aligned, name)
    word = max(right["words"].units, key=lambda unit: unit.duration)
    editor = Editor(page, serve(aligned).address, name)

    def errors():
        pairs = zip(current(aligned, name)["phones"].units, truth["phones"].units, strict=True)
        return [abs(ours.start - true.start) for ours, true in pairs if word.start < true.middle < word.end]

    page.press("r")  # without refitting, a word is squeezed into its last third
    editor.drag("words", word.start, squeezed := word.start + 0.67 * word.duration)
    editor.saved()
    assert sum(error > 0.06 for error in errors()) >= 3
    page.press("r")
    editor.drag("words", squeezed, word.start)
    page.until(lambda: max(errors()) < 0.06)
    assert len(counted(aligned, "phones", name)) == 1

    editor.click("words", word.middle)
    page.press(Keys.ENTER, "काम", Keys.ENTER)
    editor.saved()
    now = current(aligned, name)
    [typed] = [unit for unit in now["words"].units if unit.label == "काम"]
    assert [u.label for u in now["phones"].units if typed.start < u.middle < typed.end] == ["k", "a", "m"]
    assert "काम" in recording(aligned, name).text and word.label not in recording(aligned, name).text
    assert not list(nesting_faults(now.tiers)) and not status(aligned).stale


@pytest.mark.parametrize("typed", ["देस", "दे श्", "दे"])
def test_a_retyped_word_that_keeps_its_phones_or_some_of_them_is_not_stale(page, aligned, serve, typed):
    name = "female1-01"
    editor = Editor(page, serve(aligned).address, name)
    editor.click("words", current(aligned, name)["words"].units[2].middle)
    page.press(Keys.ENTER, typed, Keys.ENTER)
    page.until(lambda: recording(aligned, name).text == f"नेपाल सुन्दर {typed} हो")
    editor.saved()
    assert not status(aligned).stale


def test_edits_outlive_a_stopped_server_and_a_reload(page, root):
    with serving_here(root) as address:
        editor = Editor(page, address, "a")
    editor.drag("phones", 0.4, 0.5)
    editor.click("words", 1.3)
    page.press(Keys.ENTER, "नि", Keys.ENTER)
    page.shows("#saved", "kept in this browser")
    page.driver.get("about:blank")
    with serving_here(root, port=int(address.rpartition(":")[2])):
        page.open(address, "/review")
        page.shows(".unsaved", "Your last edits of a are not saved yet")
        Editor(page, address, "a").saved()
        assert page.run("return localStorage.length") == 0
    assert current(root)["phones"].edges[1] == pytest.approx(0.5, abs=PIXEL_S)
    assert recording(root).text == "घर नि" and "tsʰ" not in [u[2] for u in spans(root, "phones")]


@pytest.mark.parametrize("kept", [0.45, 0.5])
def test_a_clash_with_praat_is_listed_and_settled(page, root, serve, kept):
    editor = Editor(page, serve(root).address, "a")
    export(root, jobs=1)
    move(2, 0.4, 0.45)(root / "textgrids" / "a.TextGrid")
    assert import_corrections(root).corrected == 1
    page.press(Keys.DOWN, Keys.DOWN, Keys.RIGHT, "t", "0.5", Keys.ENTER)
    page.shows("#conflicts", "1 conflict")
    editor.reload()
    values = page.texts("#conflicts .option > bdi")
    [choice] = [n for n, value in enumerate(values) if f"{kept:.3f}" in value]
    page.driver.find_elements("css selector", "#conflicts .option")[choice].click()
    editor.reload()
    assert counted(root, "phones").count(kept) == 1 == len({0.45, 0.5} & {*current(root)["phones"].edges})
    assert len(values) == 2 and page.texts("#conflicts") == [] and status(root).conflicts == 0


def test_two_tabs_that_mend_different_places_both_keep_their_work(page, root, serve):
    editor = Editor(page, serve(root).address, "a")
    first = page.driver.current_window_handle
    page.driver.switch_to.new_window("tab")
    Editor(page, page.address, "a").drag("phones", 1.3, 1.4)
    editor.saved()
    page.driver.close()
    page.driver.switch_to.window(first)
    editor.drag("phones", 0.4, 0.5)
    editor.saved()
    assert counted(root, "phones") == pytest.approx([0.5, 1.4], abs=PIXEL_S)


def test_the_queue_is_walked_across_recordings_and_confirmed_with_one_key(page, root, serve):
    with Corpus(root) as store:
        for number, places in ((1, [(1.0, 1.6, "छ")]), (2, [(0.2, 0.8, "घर"), (1.0, 1.6, "छ")])):
            rows = [[*place, "transcript likely wrong", 1.0, "", ""] for place in places]
            save_places(store, list_runs(store)[0], number, rows, number)

    def is_at(name, selection):
        page.until(lambda: page.texts("h1") == [name])
        page.shows("#selection", selection)

    page.open(serve(root).address, "/")
    page.find("#next-step a").click()
    is_at("b", "घर 0.200")
    page.press("c")
    is_at("b", "छ 1.000")
    page.press_in_devanagari("KeyN", "ल")
    is_at("a", "छ 1.000")
    assert counted(root, "phones", "b") == [0.2, 0.4, 0.6, 0.8]
    page.press("p")
    is_at("b", "छ 1.000")
    assert page.texts("#places .done bdi") == ["घर"]
    page.press("n")
    is_at("a", "छ 1.000")
    page.chord(Keys.CONTROL, "z")  # it leads back to the recording where that was done
    page.until(lambda: page.texts("h1") == ["b"] and not counted(root, "phones", "b"))
    page.state("ready")
    page.chord(Keys.CONTROL, "y")
    page.until(lambda: counted(root, "phones", "b") == [0.2, 0.4, 0.6, 0.8])
    page.press("n")
    is_at("b", "छ 1.000")
    page.press("c")
    is_at("a", "छ 1.000")
    page.press("c")
    page.shows(".notice", "No doubtful place is left")
    assert counted(root, "words") == [1.0, 1.6]


def test_doubts_about_pauses_are_settled_too(page, root, serve):
    with Corpus(root) as store:
        rows = [[*span, "", "transcript likely wrong", 1.0, "", ""] for span in ((0.85, 0.95), (1.7, 1.9))]
        save_places(store, list_runs(store)[0], 1, rows, 1)
    page.open(serve(root).address, "/queue")
    for start in ("0.850", "1.700"):
        page.shows("#selection", start)
        page.press("c")
    page.shows(".notice", "No doubtful place is left")
    assert counted(root, "words") == [0.8, 1.0, 1.6]
    page.open(page.address, "/queue")
    page.shows(".notice", "No doubtful place is left")


def test_narrow_labels_are_whole_and_apart(page, root, serve):
    labels = ["tsʰ", "ʌ̃", "dzʱ", "a", "kʰ", "i"] * 3
    narrow = tier("phones", *((0.02 * n, 0.02 * (n + 1), x) for n, x in enumerate(labels)))
    propose(root, "second", [narrow], kind="segment")
    Editor(page, serve(root).address, "a")
    boxes = page.run("""
        const range = new Range();
        return [...document.querySelectorAll("#tiers .lane:last-child button span")]
            .filter((one) => one.checkVisibility({ visibilityProperty: true }))
            .filter((one) => one.scrollWidth <= one.clientWidth + 1)
            .map((one) => (range.selectNodeContents(one), range.getBoundingClientRect().toJSON()))""")
    assert len(boxes) == len(labels)
    for at, one in enumerate(boxes):
        assert all(
            one["right"] <= other["left"] or abs(one["top"] - other["top"]) > 12 for other in boxes[at + 1 :]
        )


def test_random_edits_keep_the_tiers_in_order_and_what_is_sent_replays_them(page, root, serve):
    Editor(page, serve(root).address, "a")
    faults = page.run("""
        const edits = await import("/static/edits.js");
        let seed = 1;
        const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
        const pick = (list) => list[Math.floor(random() * list.length)];
        const family = ["words", "syllables", "phones"];
        const row = (size) => Array.from({ length: 24 / size }, (_, n) => [n * size, (n + 1) * size])
            .map(([a, b]) => [a, b].map((n) => (2 + n + 2 * Math.floor(a / 6)) / 20)
              .concat("x".repeat(size), null));
        const first = { units: { words: row(6), syllables: row(2), phones: row(1) } };
        first.pins = { words: [], syllables: [], phones: [] };
        const faults = [];
        for (let round = 0; round < 150; round++) {
          for (let [state, step] = [first, 0]; step < 12; step++) {
            const [name, time] = [pick(family), 2 * random()];
            const edge = pick(edits.boundaries(state, [name], 0, 2)) ?? 1;
            const unit = edits.intervalAt(state, name, time, 2);
            const [kind, edit] = pick(Object.entries({
              move: () => edits.moved(state, family, edge, edge + time / 2 - 0.5, 2)[0],
              split: () => edits.split(state, family, name, time, 2),
              join: () => edits.joined(state, family, name, edge, 2),
              label: () => edits.relabelled(state, family, name, unit, pick(["", "y"])),
            }));
            const old = state.units[name];
            try { state = edit(); } catch (error) { if (error.name !== "Error") throw error; }
            const isOrdered = (units) =>
              units.every(([a, b], at) => a < b && b <= 2 && a >= (units[at - 1]?.[1] ?? 0) - 1e-9);
            const equal = (a, b) => `${a}` === `${b}`;
            const [before, after] = edits.changed(old, state.units[name], equal);
            const replayed = old.toSpliced(Math.max(0, old.indexOf(before[0])), before.length, ...after);
            const isReplayed = equal(replayed, state.units[name]);
            if (!Object.values(state.units).every(isOrdered) || !isReplayed) {
              faults.push([round, step, kind, name, isReplayed]);
              break;
            }
          }
        }
        return faults;""")
    assert faults == []
