// One recording: moving through it, hearing it, and the way to Praat and back.

import { $, clock, element, noticesOf, onFile, onKeys, post, request, tell } from "./common.js";
import { drawRuler, drawSpectrogram, drawTiers, drawWaveform, position } from "./drawing.js";
import * as player from "./player.js";
import { editTranscript, showTranscript } from "./transcript.js";

const FIRST_VIEW_S = 8;
const MIN_VIEW_S = 0.1;
const MIN_MARK_S = 0.005;
const AROUND_MARK_S = 1.5;
const AROUND_POINT_S = 0.05;

const { api } = $("#viewer").dataset;
const duration = Number($("#viewer").dataset.duration);
const maxView = Math.min(duration, Number($("#viewer").dataset.maxView));
let wanted = null; // {start, end}: the stretch that the user has asked for last
let loading = null;
let view = null;
let marked = null;

const fail = (error) => tell($("#view-notice"), "bad", error.message);

/** Only the last of many quick moves is fetched. */
function moveTo(start, length) {
  length = Math.min(Math.max(length, MIN_VIEW_S), maxView);
  start = Math.max(0, Math.min(start, duration - length));
  wanted = { start, end: start + length };
  Object.assign($("#position"), { max: duration - length, value: start, hidden: length >= duration });
  $("#zoom-in").disabled = length <= MIN_VIEW_S;
  $("#zoom-out").disabled = length >= maxView;
  return (loading ??= load().catch(fail).finally(() => (loading = null)));
}

async function load() {
  for (let asked = null; asked !== wanted; ) {
    asked = wanted;
    view = await (await request(`${api}/view?${new URLSearchParams(asked)}`)).json();
    tell($("#view-notice"), "bad", ...noticesOf(view));
    drawRuler($("#ruler"), view);
    drawWaveform($("#waveform"), view);
    drawSpectrogram($("#spectrogram"), view);
    drawTiers($("#tiers"), view, chooseInterval);
    showTranscript(view, listen);
    drawMark();
  }
}

function drawMark() {
  $("#marked").hidden = !marked || marked.end <= view.start_s || marked.start >= view.end_s;
  if (marked) position($("#marked"), view, marked.start, marked.end);
}

function mark(start, end, label = "") {
  marked = end - start >= MIN_MARK_S ? { start, end } : null;
  $(".track .chosen")?.classList.remove("chosen");
  const times = `${clock(start, 3)} to ${clock(end, 3)} (${Math.round(1000 * (end - start))} ms)`;
  $("#selection").replaceChildren(...(marked ? [element("bdi", {}, label.slice(0, 24)), ` ${times}`] : []));
  if (view) drawMark();
}

function listen(start, end) {
  const sound = request(`${api}/sound?${new URLSearchParams({ start, end })}`).then((answer) => answer.blob());
  const onTime = (elapsed) => {
    $("#playhead").hidden = elapsed === null || start + elapsed < view.start_s;
    $("#play").firstChild.textContent = elapsed === null ? "Play " : "Stop ";
    position($("#playhead"), view, start + elapsed);
  };
  player.play(sound.then(player.decode), { onTime }).catch(fail);
}

function chooseInterval(button, start, end, label) {
  if (start === end) [start, end] = [Math.max(0, start - AROUND_POINT_S), end + AROUND_POINT_S];
  mark(start, end, label);
  button.classList.add("chosen");
  listen(start, end);
}

function goTo(start, end) {
  mark(start, end);
  if (duration <= FIRST_VIEW_S) return moveTo(0, duration);
  return moveTo(start - AROUND_MARK_S, end - start + 2 * AROUND_MARK_S);
}

const length = () => wanted.end - wanted.start;
const pan = (direction) => moveTo(wanted.start + (direction * length()) / 2, length());

function zoom(factor) {
  const centre = $("#marked").hidden ? wanted : marked;
  const next = Math.min(factor * length(), maxView);
  moveTo((centre.start + centre.end - next) / 2, next);
}

/** Dragging over the sound marks a stretch and plays it; a click clears the mark. */
function markByDragging(canvas) {
  const timeAt = ({ offsetX }) =>
    view.start_s + Math.min(1, Math.max(0, offsetX / canvas.clientWidth)) * (view.end_s - view.start_s);
  canvas.onpointerdown = (down) => {
    if (!view || down.button) return;
    const from = timeAt(down);
    canvas.setPointerCapture(down.pointerId);
    canvas.onpointermove = (move) => mark(Math.min(from, timeAt(move)), Math.max(from, timeAt(move)));
    canvas.onpointermove(down);
  };
  canvas.onlostpointercapture = () => {
    canvas.onpointermove = null;
    if (marked) listen(marked.start, marked.end);
  };
}

async function download(part) {
  try {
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
    const report = await post(`${api}/correction`, { file, verified: $("#verified").checked });
    const { corrected, transcribed } = report;
    const outcome = corrected.length
      ? `Stored as corrected: ${corrected.join(", ")}.${transcribed ? " Its words are now the transcript." : ""}`
      : "Nothing in this file is new, so nothing was stored. If you found it right, tick the box and upload it again.";
    const notices = noticesOf(report);
    await moveTo(wanted.start, length());
    tell($("#praat .notice"), corrected.length && !notices.length ? "good" : "warn", outcome, ...notices);
    if (!corrected.length) return;
    $("#verified").checked = false;
    document.querySelectorAll("#no-tiers, #places").forEach((stale) => stale.remove());
    document.querySelectorAll("[data-download]").forEach((button) => (button.disabled = false));
  } catch (error) {
    tell($("#praat .notice"), "bad", error.message);
  }
}

$("#play").onclick = () => {
  const { start, end } = $("#marked").hidden ? wanted : marked;
  if (player.isPlaying()) player.stop();
  else if (view) listen(start, end);
};
$("#zoom-in").onclick = () => zoom(0.5);
$("#zoom-out").onclick = () => zoom(2);
$("#position").oninput = ({ target }) => moveTo(target.valueAsNumber, length());
for (const button of document.querySelectorAll("#places button")) {
  const [start, end] = [button.dataset.start, button.dataset.end].map(Number);
  button.onclick = () => goTo(start, end).then(() => listen(start, end));
}
for (const button of document.querySelectorAll("[data-download]")) button.onclick = () => download(button.dataset.download);
document.querySelectorAll("canvas").forEach(markByDragging);
addEventListener("resize", () => view && (drawRuler($("#ruler"), view), drawWaveform($("#waveform"), view)));
onFile($("#correction"), upload);
onKeys({
  Space: () => $("#play").click(),
  ArrowLeft: () => pan(-1),
  ArrowRight: () => pan(1),
  Equal: () => zoom(0.5),
  NumpadAdd: () => zoom(0.5),
  Minus: () => zoom(2),
  NumpadSubtract: () => zoom(2),
});
editTranscript(api);

// A link may name a stretch, or a word and the start of its utterance.
const linked = new URLSearchParams(location.search);
const [from, to] = ["start", "end"].map((name) => Number(linked.get(name)) || 0);
if (to > from) await goTo(from, to);
else await moveTo(from, linked.has("word") || duration <= 1.5 * FIRST_VIEW_S ? maxView : FIRST_VIEW_S);
const words = view?.tiers.filter((tier) => tier.name.endsWith("words")).reverse().flatMap((tier) => tier.intervals);
const word = words?.find(([, end, label]) => end > from && label === linked.get("word")?.split(" ")[0]);
if (word) {
  await goTo(word[0], word[1]);
  mark(...word);
}
