// One recording's page: its keys, its links, and the way to Praat and back.

import { $, element, noticesOf, onFile, onKeys, post, tell, tellAfter } from "./common.js";
import { askToDelete, farewell } from "./deleting.js";
import { drawTiers } from "./drawing.js";
import * as editor from "./editor.js";
import * as jobs from "./jobs.js";
import * as queue from "./queue.js";
import * as tiers from "./tiers.js";
import { editTranscript, showTranscript } from "./transcript.js";
import * as viewer from "./viewer.js";

const NUDGE_S = 0.005;
const FINE_NUDGE_S = 0.001;
const AROUND_POINT_S = 0.05;
const { api } = viewer;

/** Beside the tiers that are edited: points, and on request what a correction replaced. */
function drawOthers() {
  if (!viewer.view) return;
  const edited = new Map(tiers.about?.tiers.map((tier) => [tier.name, tier.corrected]));
  const isShown = ({ name, corrected, is_points: isPoints }) => !tiers.about || isPoints || (!corrected && edited.get(name) && $("#compare").checked);
  drawTiers($("#others"), viewer.view, viewer.view.tiers.filter(isShown), (start, end, label) => {
    if (start === end) [start, end] = [Math.max(0, start - AROUND_POINT_S), end + AROUND_POINT_S];
    editor.cancel();
    viewer.mark(start, end, label);
    viewer.play(start, end);
  });
  $("#compare").closest("label").hidden = ![...edited.values()].includes(true);
}

function showState() {
  const hasTiers = tiers.about.tiers.length > 0;
  $("#no-tiers").hidden = hasTiers;
  $("#stale").hidden = !Object.values(tiers.about.stale).flat().length;
  document.querySelectorAll("[data-download]").forEach((button) => (button.disabled = !hasTiers));
  drawOthers();
}

async function refresh() {
  await Promise.all([viewer.reload(), tiers.load()]);
  tiers.prepare(viewer.view?.start_s ?? 0);
}

async function download(part) {
  try {
    if (!(await tiers.save())) throw new Error("Your last edits are not saved yet, so the file would lack them.");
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
    await tiers.save();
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
const nudging = (seconds) => repeating(({ repeat }) => editor.nudge(seconds, repeat));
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
$("[data-delete]").onclick = async ({ target }) => {
  await tiers.save();
  const report = await askToDelete({ recording: target.dataset.delete });
  if (report) tellAfter("/", ...farewell(report));
};
$("#compare").onchange = drawOthers;
onFile($("#correction"), upload);
editTranscript(api, { before: tiers.save, after: tiers.load });
jobs.around({ before: tiers.save, after: refresh });
viewer.listen((what) => what === "view" && (showTranscript(viewer.view, viewer.play), drawOthers()));
tiers.listen((what) => {
  if (what === "text") viewer.reload();
  showState();
});

// A link may name a stretch, a word and the start of its utterance, or the flow that leads here.
const linked = new URLSearchParams(location.search);
const [from, to] = ["start", "end"].map((name) => Number(linked.get(name)) || 0);
if (to > from) viewer.mark(from, to);
await (to > from ? viewer.reveal(from, to) : viewer.moveTo(from, viewer.usualLength()));
await tiers.load();
const ready = tiers.prepare(from);
const names = Object.keys(tiers.state?.units ?? {}).filter((name) => name.endsWith("words"));
const sought = linked.get("word");
const isSought = ([, end, label]) => sought && end > from && (label === sought || label === sought.split(" ")[0]);
const [word] = names.map((name) => tiers.state.units[name].find(isSought)).filter(Boolean);
const stop = tiers.state && (linked.has("flow") ? queue.entrance(linked.get("back") === "true") : tiers.about.stops.find((one) => to && one.start_s === from));
if (stop) queue.visit(stop);
else if (word) {
  editor.chooseStretch(names.filter((name) => tiers.state.units[name].includes(word)), ...word.slice(0, 3));
  await viewer.reveal(word[0], word[1]);
}
await ready;
$("#viewer").dataset.state = "ready";
