// One recording's page: its keys, its links, and the way to Praat and back.

import { $, element, noticesOf, onFile, onKeys, post, tell } from "./common.js";
import * as conflicts from "./conflicts.js";
import { drawPointTiers } from "./drawing.js";
import * as editor from "./editor.js";
import * as jobs from "./jobs.js";
import * as list from "./line-list.js";
import * as queue from "./queue.js";
import * as saving from "./saving.js";
import * as tiers from "./tiers.js";
import "./transcript.js";
import * as viewer from "./viewer.js";

const NUDGE_S = 0.005;
const FINE_NUDGE_S = 0.001;
const AROUND_POINT_S = 0.05;
const LEARN_EVERY_MS = 20000;
const { api } = viewer;
let preparedAt = 0;

const save = () => (list.storeAll(), saving.save());

/** Tiers of points are only shown. */
function drawPoints() {
  if (!viewer.view || !tiers.about) return;
  drawPointTiers($("#others"), viewer.view, tiers.about.points, (time, label) => {
    const [start, end] = [Math.max(0, time - AROUND_POINT_S), time + AROUND_POINT_S];
    editor.cancel();
    viewer.mark(start, end, label);
    viewer.play(start, end);
  });
}

function showState() {
  const hasTiers = Object.values(tiers.state.units).some((units) => units.length);
  $("#no-tiers").hidden = hasTiers;
  $("#stale").hidden = !Object.values(tiers.state.units).some((units) => units.some((unit) => unit[4]?.is_stale));
  drawPoints();
}

/** Have the server load the aligner, and learn the user's habits from what they have confirmed. */
function prepare() {
  preparedAt = Date.now();
  const show = (report) => noticesOf(report).length && tell($("#edit-notice"), "warn", ...noticesOf(report));
  return post(`${api}/prepare`, { at: viewer.view?.start_s ?? 0 }).then(show, () => {});
}

async function refresh() {
  await saving.load();
  prepare();
}

async function download(part) {
  try {
    if (!(await save())) throw new Error("Your last edits are not saved yet, so the file would lack them.");
    await post(`${api}/export`);
    element("a", { href: `${api}/export/${part}`, download: "" }).click();
    tell($("#praat .notice"));
  } catch (error) {
    tell($("#praat .notice"), "bad", error.message);
  }
}

async function upload(file) {
  tell($("#praat .notice"), "", "Importing…");
  try {
    await save();
    const report = await post(`${api}/correction`, { file, verified: $("#verified").checked });
    const { corrected, transcribed } = report;
    const outcome = corrected.length
      ? `Stored as corrected: ${corrected.join(", ")}.${transcribed ? " Its words are now the transcript." : ""}`
      : "Nothing in this file is new, so nothing was stored. If you found it right, tick the box and upload it again.";
    const notices = noticesOf(report);
    await refresh();
    tell($("#praat .notice"), corrected.length && !notices.length ? "good" : "warn", outcome, ...notices);
    if (corrected.length) $("#verified").checked = false;
  } catch (error) {
    tell($("#praat .notice"), "bad", error.message);
  }
}

const press = (id) => () => $(`#${id}`).click();
const repeating = (action) => Object.assign(action, { repeats: true });
const sideways = (way) => repeating(() => (editor.hasChoice() ? editor.walk(way) : viewer.pan(way)));
const nudging = (seconds) => repeating(() => editor.nudge(seconds));
onKeys({
  Space: press("play"),
  BracketLeft: () => editor.playSide(-1),
  BracketRight: () => editor.playSide(1),
  ArrowLeft: sideways(-1),
  ArrowRight: sideways(1),
  ArrowUp: () => editor.changeTier(-1),
  ArrowDown: () => editor.changeTier(1),
  "Shift+ArrowLeft": nudging(-NUDGE_S),
  "Shift+ArrowRight": nudging(NUDGE_S),
  Comma: nudging(-FINE_NUDGE_S),
  Period: nudging(FINE_NUDGE_S),
  PageUp: repeating(() => viewer.turnPage(-1)),
  PageDown: repeating(() => viewer.turnPage(1)),
  Home: () => viewer.moveTo(0, viewer.length()),
  End: () => viewer.moveTo(viewer.duration, viewer.length()),
  KeyG: () => $("#go-to").focus(),
  KeyT: () => $("#time").focus(),
  Escape: editor.cancel,
  Enter: press("relabel"),
  KeyB: press("add"),
  Delete: press("remove"),
  Backspace: press("remove"),
  KeyK: press("pin"),
  KeyR: press("refit"),
  "Ctrl+KeyZ": repeating(press("undo")),
  "Ctrl+Shift+KeyZ": repeating(press("redo")),
  "Ctrl+KeyY": repeating(press("redo")),
  KeyN: press("next"),
  KeyP: press("previous"),
  KeyC: () => queue.confirm(false),
  "Shift+KeyC": () => queue.confirm(true),
  Equal: press("zoom-in"),
  NumpadAdd: press("zoom-in"),
  Minus: press("zoom-out"),
  NumpadSubtract: press("zoom-out"),
});
for (const button of document.querySelectorAll("[data-download]")) button.onclick = () => download(button.dataset.download);
onFile($("#correction"), upload);
jobs.around({ before: save, after: refresh });
conflicts.onVisit(async (start, end) => {
  editor.cancel();
  viewer.mark(start, end);
  await viewer.reveal(start, end);
  viewer.play(Math.max(0, start - AROUND_POINT_S), end + AROUND_POINT_S);
});
viewer.listen((what) => what === "view" && drawPoints());
tiers.listen(showState);
saving.listen((what, answer, edit) => {
  if (what !== "answer") return;
  if (edit.step) viewer.reveal(edit.step.at[0], Math.min(edit.step.at[1], edit.step.at[0] + viewer.length()));
  if (edit.kind === "confirm" && Date.now() - preparedAt > LEARN_EVERY_MS) prepare();
});
$("#to-lines").onclick = ({ target }) => void (viewer.view?.start_s && (target.search = `?start=${viewer.marked?.start ?? viewer.view.start_s}`));

// A link may name a stretch, or the flow that leads here.
const linked = new URLSearchParams(location.search);
const [from, to] = ["start", "end"].map((name) => Number(linked.get(name)) || 0);
if (to > from) viewer.mark(from, to);
await (to > from ? viewer.reveal(from, to) : viewer.moveTo(from, viewer.usualLength()));
await saving.load();
const ready = prepare();
const stop = tiers.state && (linked.has("flow") && !linked.has("start") ? queue.entrance(linked.get("back") === "true") : tiers.about.stops.find((one) => to && one.start_s === from));
if (stop) queue.visit(stop);
else if (to > from && tiers.state) editor.chooseExactly(from, to);
await ready;
$("#viewer").dataset.state = "ready";
