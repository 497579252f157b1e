// The transcription view: a recording's lines under its overview, typed and checked one after the other.

import { $, counted, element, isComposing, keyName, onTime, post, request, tell } from "./common.js";
import * as conflicts from "./conflicts.js";
import * as jobs from "./jobs.js";
import * as edits from "./line-edits.js";
import * as list from "./line-list.js";
import * as lines from "./lines.js";
import * as overview from "./overview.js";
import * as saving from "./saving.js";
import * as strip from "./strip.js";

const PAGE_LINES = 10;
const EDGE_STEP_S = 0.1;
const STRETCH_S = 15;
const POLL_MS = 3000;

const { api, name } = $("#transcription").dataset;
const duration = Number($("#transcription").dataset.duration);
const PLACE = `line ${name}`;
let [current, speakers, watched, timer] = [null, [], null, null];

const warn = (tone, ...messages) => tell($("#edit-notice"), tone, ...messages);
const place = () => lines.shown.findIndex((line) => line.id === current);

function showCurrent() {
  const [at, field] = [place(), list.fieldOf(current)];
  if (at >= 0) sessionStorage[PLACE] = lines.shown[at].start_s;
  $("#line-list .current")?.classList.remove("current");
  field?.closest(".utterance").classList.add("current");
  strip.show(lines.shown[at] ?? null, lines.shown[at - 1]?.end_s, lines.shown[at + 1]?.start_s);
  for (const id of ["split", "join", "delete-line", "name-voice"]) $(`#${id}`).disabled = at < 0;
  for (const button of $("#voices").children) button.ariaPressed = at >= 0 && button.value === lines.shown[at].speaker;
}

function draw() {
  // Numbered in the order of their names, so that a speaker's key is the same after a reload.
  const present = [...new Set(lines.shown.map((line) => line.speaker))].filter((one) => one && !speakers.includes(one));
  speakers.push(...present.sort((a, b) => a.localeCompare(b, "en", { numeric: true })));
  if (speakers.length !== $("#voices").children.length) $("#voices").replaceChildren(...speakers.map(voiceButton));
  list.show();
  overview.showLines(lines.shown.map((line) => ({ ...line, state: lines.stateOf(line) })));
  const checked = lines.shown.filter((line) => line.text).length;
  $("#count").textContent = lines.shown.length ? `${checked.toLocaleString("en")} of ${counted(lines.shown.length, "line")} checked` : "";
  $("#no-lines").hidden = lines.shown.length > 0;
  $("#again").hidden = checked === lines.shown.length || lines.shown.length < 2;
  $("#finished").hidden = !checked || checked < lines.shown.length;
  for (const way of ["undo", "redo"]) $(`#${way}`).disabled = !saving.can(way);
  showCurrent();
}

function voiceButton(speaker, at) {
  const onclick = () => attempt(() => edits.setSpeaker(current, speaker));
  const button = element("button", { value: speaker, tabIndex: -1, onclick }, element("bdi", {}, speaker), ...(at < 9 ? [element("kbd", {}, `Ctrl+${at + 1}`)] : []));
  button.style.setProperty("--speaker", overview.colourOf(speaker));
  return button;
}

function makeCurrent(id) {
  if (id !== current) strip.stop();
  current = id;
  showCurrent();
}

function visit(id, { caret, plays = true } = {}) {
  const field = list.fieldOf(id);
  if (!field) return;
  const isNew = id !== current;
  field.focus({ preventScroll: true });
  makeCurrent(id); // a window that is not in front sends no event
  if (isNew || caret !== undefined) field.setSelectionRange(caret ?? field.value.length, caret ?? field.value.length);
  field.closest(".utterance").scrollIntoView({ block: isNew ? "center" : "nearest" });
  if (plays) strip.play();
  const next = lines.shown[place() + 1];
  if (plays && next) strip.prefetch(next).catch(() => {});
}

function attempt(edit, plays = false) {
  if (!list.fieldOf(current) && edit.name !== "adding") return warn("warn", "Click into a line first.");
  try {
    const { id, caret } = edit();
    visit(id, { caret, plays });
  } catch (error) {
    if (error.name !== "Error") throw error;
    warn("warn", error.message);
    showCurrent();
  }
}

const move = (lineCount) => visit(lines.shown[Math.max(0, Math.min(place() + lineCount, lines.shown.length - 1))]?.id);

/** After the last line come those that were passed over, and then, in the flow of drafts, the next recording. */
async function goOn() {
  const next = lines.shown[place() + 1] ?? lines.shown.find((line) => line.draft && !line.text);
  if (next) return visit(next.id);
  strip.stop();
  if (new URLSearchParams(location.search).get("flow") !== "drafts" || !(await saving.save())) return;
  const { name: other } = await (await request(`${api}/neighbour?flow=drafts`)).json();
  location.assign(other ? `/recordings/${encodeURIComponent(other)}/lines?flow=drafts` : "/?finished=drafts");
}

/** Where no line is near, the sound is shown alone, so that one can be marked in it. */
function goTo(time, plays = true) {
  const line = list.nearest(lines.shown, time);
  if (line && line.start_s - STRETCH_S / 3 < time && time < line.end_s + STRETCH_S / 3) return visit(line.id, { plays });
  document.activeElement.blur();
  current = null;
  strip.stop();
  showCurrent();
  strip.showStretch(time - STRETCH_S / 2, time + STRETCH_S / 2);
}

function nextDoubt() {
  const field = list.fieldOf(current);
  const doubts = field ? list.doubtsIn(field.value, list.lineOf(current)) : [];
  const range = doubts.find(([start]) => start >= field.selectionEnd) ?? doubts[0];
  if (range) field.setSelectionRange(...range);
}

/** A name for this line's speaker alone, or with `everywhere` for every line of that voice. */
async function nameSpeaker(everywhere) {
  const [id, old] = [current, list.lineOf(current)?.speaker];
  const dialog = $("#naming");
  $("#naming h2").textContent = everywhere && old ? `Who is ${old}?` : "Who says this line?";
  $("#naming p").hidden = !(everywhere && old);
  dialog.returnValue = $("#naming input").value = "";
  dialog.showModal();
  await new Promise((resolve) => (dialog.onclose = resolve));
  const given = dialog.returnValue && lines.tidy($("#naming input").value);
  visit(id, { plays: false });
  if (!given || given === old) return;
  if (!everywhere || !old) return attempt(() => edits.setSpeaker(id, given));
  try {
    if (!(await saving.save())) return;
    const { name: stored } = await post("/api/speakers/name", { name: old, to: given });
    speakers = [...new Set(speakers.map((one) => (one === old ? stored : one)))];
    $("#voices").replaceChildren();
    await saving.load();
  } catch (error) {
    warn("bad", error.message);
  }
}

/** Follow the recogniser's learning, and take up its new drafts. */
function watch(job) {
  clearTimeout(timer);
  const isActive = ["running", "cancelling"].includes(job?.state);
  $("#learning").textContent = isActive ? "Learning from your lines…" : (job?.outcome.summary ?? "");
  $("#learning").title = $("#learning").textContent;
  if (isActive) timer = setTimeout(() => request("/api/learning").then((answer) => answer.json()).then(watch, () => {}), POLL_MS);
  else if (job && watched === job.number) saving.load();
  watched = isActive ? job.number : null;
}

const press = (id) => () => $(`#${id}`).click();
const edge = (start, end) => () => attempt(() => edits.setTimes(current, list.lineOf(current).start_s + start, list.lineOf(current).end_s + end, duration), true);
const KEYS = {
  "Ctrl+Enter": press("split"),
  "Ctrl+KeyJ": press("join"),
  "Ctrl+KeyI": press("add-line"),
  "Ctrl+Shift+KeyD": press("delete-line"), // on a Mac, Ctrl+D deletes a letter
  "Ctrl+KeyL": press("loop"),
  "Ctrl+KeyK": () => {
    $("#speed").selectedIndex = ($("#speed").selectedIndex + 1) % $("#speed").length;
    $("#speed").dispatchEvent(new Event("change"));
  },
  "Ctrl+KeyG": () => $("#go-to").focus(),
  "Ctrl+KeyM": press("name-voice"),
  "Ctrl+Period": nextDoubt,
  "Ctrl+BracketLeft": edge(-EDGE_STEP_S, 0),
  "Ctrl+Shift+BracketLeft": edge(EDGE_STEP_S, 0),
  "Ctrl+BracketRight": edge(0, EDGE_STEP_S),
  "Ctrl+Shift+BracketRight": edge(0, -EDGE_STEP_S),
  "Ctrl+Digit0": press("other-speaker"),
  ...Object.fromEntries(Array.from({ length: 9 }, (_, at) => [`Ctrl+Digit${at + 1}`, () => $("#voices").children[at]?.click()])),
};
const UNDO_KEYS = { "Ctrl+KeyZ": press("undo"), "Ctrl+Shift+KeyZ": press("redo"), "Ctrl+KeyY": press("redo") };
const FIELD_KEYS = { Tab: strip.playOrStop, "Shift+Tab": () => strip.play(), PageUp: () => move(-PAGE_LINES), PageDown: () => move(PAGE_LINES) };

/** The arrows stay in a text of several rows until the caret is at its end. */
function arrowKeys({ value, selectionStart: start, selectionEnd: end, clientHeight }, isForced) {
  const isOneRow = isForced || clientHeight < 2 * parseFloat(getComputedStyle($("#line-list textarea")).lineHeight);
  return { ArrowUp: (isOneRow || !start) && (() => move(-1)), ArrowDown: (isOneRow || end === value.length) && (() => move(1)) };
}

addEventListener("keydown", (event) => {
  const [key, field] = [keyName(event), event.target.closest("#line-list textarea")];
  // With Ctrl, Alt is AltGr, which types letters.
  if (event.defaultPrevented || isComposing(event) || $("dialog[open]") || event.target.matches("input.time") || (event.altKey && event.ctrlKey)) return;
  const inField = field && { ...arrowKeys(field, event.altKey), ...(!event.altKey && FIELD_KEYS) };
  const outside = event.target === document.body && { Enter: () => visit(current ?? lines.shown[0]?.id), Space: strip.playOrStop };
  const action = { ...KEYS, ...(!(current in saving.typed) && UNDO_KEYS), ...inField, ...outside }[key]; // typing has the field's own undo
  if (!action) return;
  event.preventDefault();
  if (!event.repeat || /^(Arrow|Page)/.test(key)) action();
});

$("#split").onclick = () => attempt(() => edits.split(current), true);
$("#join").onclick = () => attempt(() => edits.join(current), true);
$("#add-line").onclick = () => attempt(function adding() { return edits.add(current, speakers, duration); }, true);
$("#delete-line").onclick = () => {
  attempt(() => edits.remove(current));
  warn("", "The line is deleted. Undo brings it back.");
};
$("#other-speaker").onclick = () => (list.fieldOf(current) ? nameSpeaker(false) : warn("warn", "Click into a line first."));
$("#name-voice").onclick = () => nameSpeaker(true);
$("#to-tiers").onclick = ({ target }) => void (list.lineOf(current) && (target.search = `?start=${list.lineOf(current).start_s}`));
$("#naming-cancel").onclick = () => $("#naming").close("");
for (const way of ["undo", "redo"]) $(`#${way}`).onclick = () => saving.step(way);
$("#learn").checked = sessionStorage.learn !== "false";
$("#learn").onchange = ({ target }) => (sessionStorage.learn = target.checked);
// A control acts on the line that is being typed in, which keeps the focus.
$("#transcription").addEventListener("mousedown", (event) => event.target.closest("button, label.check") && event.preventDefault());
for (const id of ["loop", "speed", "learn"]) $(`#${id}`).addEventListener("change", () => visit(current, { plays: false }));
onTime($("#go-to"), duration, goTo, () => ($("#go-to").blur(), visit(current, { plays: false })));
conflicts.onVisit((start, end) => goTo((start + end) / 2));
jobs.around({ before: () => (list.storeAll(), saving.save()), after: () => saving.load().then(() => visit((lines.find(current) ?? lines.shown.find((line) => !line.text))?.id, { plays: false })) });
strip.listen({ stretch: overview.showStretch, moved: (start, end) => attempt(() => edits.setTimes(current, start, end, duration), true) });
overview.start(api, goTo);
list.listen({ play: (line) => visit(line.id), entered: goOn, focused: (line) => makeCurrent(line.id) });
saving.listen((what, answer, edit) => {
  draw();
  if (answer?.learning !== undefined) watch(answer.learning);
  if (what === "answer" && edit.step) goTo(edit.step.at[0] + 1e-3, false);
});

await saving.load();
const linked = new URLSearchParams(location.search);
const first = lines.shown.find((line) => `${line.start_s}` === sessionStorage[PLACE]) ?? lines.shown.find((line) => !line.text) ?? lines.shown[0];
if (linked.has("start") || !first) goTo(Number(linked.get("start")) || 0, false);
else visit(first.id, { plays: linked.has("flow") });
history.replaceState(null, "", linked.has("flow") ? `?flow=${encodeURIComponent(linked.get("flow"))}` : location.pathname);
$("#transcription").dataset.state = "ready";
