// Moving through a recording, and hearing it.

import { $, clock, element, noticesOf, onTime, request, tell } from "./common.js";
import * as display from "./display.js";
import { drawRuler, drawWaveform, position } from "./drawing.js";
import * as overview from "./overview.js";
import * as player from "./player.js";

const PX_PER_S = 220; // at first; a phone is then wide enough to read and to grab
const MIN_VIEW_S = 0.1;
const MIN_MARK_S = 0.005;
const PAGE = 0.9; // of the view, so that its edge is seen again
const WHEEL_PX = [1, 30, 600]; // by the event's unit
const DOUBLING_PX = 300;

export const { api } = $("#viewer").dataset;
export const duration = Number($("#viewer").dataset.duration);
export const maxView = Math.min(duration, Number($("#viewer").dataset.maxView));
export let view = null;
export let marked = null; // {start, end}, which are equal for the cursor
const listeners = [];
let wanted = null; // {start, end}: the stretch that the user has asked for last
let loading = null;

export const fail = (error) => tell($("#view-notice"), "bad", error.message);
export const length = () => wanted.end - wanted.start;
export const reload = () => moveTo(wanted.start, length());
export const pan = (direction) => moveTo(wanted.start + (direction * length()) / 2, length());
export const turnPage = (direction) => pan(2 * PAGE * direction);

/** `listener` hears "view" when another stretch is drawn, and "mark" when the user marks the sound. */
export const listen = (listener) => listeners.push(listener);

export function usualLength() {
  const fitting = Math.max(1.5, $("#ruler").clientWidth / PX_PER_S);
  return duration <= 1.3 * fitting ? duration : fitting;
}

/** Only the last of many quick moves is fetched. */
export function moveTo(start, length) {
  length = Math.min(Math.max(length, MIN_VIEW_S), maxView);
  start = Math.max(0, Math.min(start, duration - length));
  wanted = { start, end: start + length };
  overview.showStretch(wanted.start, wanted.end);
  $("#zoom-in").disabled = length <= MIN_VIEW_S;
  $("#zoom-out").disabled = length >= maxView;
  return (loading ??= load().catch(fail).finally(() => (loading = null)));
}

/** Bring a stretch into view, unless it is there. */
export async function reveal(start, end, least = wanted ? length() : usualLength()) {
  if (wanted && start >= wanted.start && end <= wanted.end) return loading;
  const next = Math.min(Math.max(least, 1.1 * (end - start)), maxView);
  return moveTo(Math.min(start, (start + end - next) / 2), next);
}

export function zoom(factor) {
  const centre = $("#marked").hidden ? wanted : marked;
  const next = Math.min(factor * length(), maxView);
  moveTo((centre.start + centre.end - next) / 2, next);
}

async function load() {
  for (let asked = null; asked !== wanted; ) {
    asked = wanted;
    const query = new URLSearchParams({ ...asked, ...display.query() });
    view = await (await request(`${api}/picture?${query}`)).json();
    tell($("#view-notice"), "bad", ...noticesOf(view));
    draw();
  }
}

function draw() {
  drawRuler($("#ruler"), view);
  drawWaveform($("#waveform"), view);
  display.draw(view);
  drawMark();
  listeners.forEach((listener) => listener("view"));
}

function drawMark() {
  $("#marked").hidden = !marked || marked.end < view.start_s || marked.start > view.end_s;
  if (marked) position($("#marked"), view, marked.start, marked.end);
  $("#values").textContent = $("#marked").hidden ? "" : display.valuesAt(view, (marked.start + marked.end) / 2);
}

export function mark(start, end = start, label = "") {
  marked = start === undefined ? null : { start, end: end - start >= MIN_MARK_S ? end : start };
  const name = element("bdi", {}, label.slice(0, 24));
  if (!marked) $("#selection").replaceChildren();
  else if (marked.end === start) $("#selection").replaceChildren(name, ` ${clock(start, 3)}`);
  else $("#selection").replaceChildren(name, ` ${clock(start, 3)} to ${clock(end, 3)} (${Math.round(1000 * (end - start))} ms)`);
  if (view) drawMark();
}

export function play(start, end) {
  const sound = request(`${api}/sound?${new URLSearchParams({ start, end })}`).then((answer) => answer.blob());
  const follow = (elapsed) => {
    $("#playhead").hidden = elapsed === null || start + elapsed < view.start_s;
    $("#play span").textContent = elapsed === null ? "Play" : "Stop";
    position($("#playhead"), view, start + elapsed);
  };
  player.play(sound.then(player.decode), { onTime: follow }).catch(fail);
}

/** The marked stretch, or else all that is in view. */
export function playOrStop() {
  const { start, end } = $("#marked").hidden || marked.start === marked.end ? wanted : marked;
  if (player.isPlaying()) player.stop();
  else if (view) play(start, end);
}

export function timeAt({ clientX }) {
  const { left, width } = $("#ruler").getBoundingClientRect();
  return view.start_s + Math.min(1, Math.max(0, (clientX - left) / width)) * (view.end_s - view.start_s);
}

/** Dragging over the sound marks a stretch and plays it; a click sets the cursor. */
function markByDragging(canvas) {
  canvas.onpointerdown = (down) => {
    if (!view || down.button) return;
    const from = timeAt(down);
    listeners.forEach((listener) => listener("mark"));
    canvas.setPointerCapture(down.pointerId);
    canvas.onpointermove = (move) => mark(Math.min(from, timeAt(move)), Math.max(from, timeAt(move)));
    canvas.onpointermove(down);
  };
  canvas.onlostpointercapture = () => {
    canvas.onpointermove = null;
    if (marked?.end > marked?.start) play(marked.start, marked.end);
  };
}

/** The wheel moves along the recording; with Ctrl, or as a pinch, it zooms about the pointer. */
function turnWheel(event) {
  const pixels = (Math.abs(event.deltaX) > Math.abs(event.deltaY) ? event.deltaX : event.deltaY) * WHEEL_PX[event.deltaMode];
  const isZoom = event.ctrlKey || event.metaKey;
  if (!view || (!isZoom && length() >= duration)) return;
  event.preventDefault();
  if (!isZoom) return moveTo(wanted.start + (pixels * length()) / $("#ruler").clientWidth, length());
  const share = (timeAt(event) - view.start_s) / (view.end_s - view.start_s);
  const next = Math.min(Math.max(length() * 2 ** (pixels / DOUBLING_PX), MIN_VIEW_S), maxView);
  moveTo(wanted.start + share * (length() - next), next);
}

/** Put the cursor at a time, in the middle of the view. */
function goTo(time) {
  listeners.forEach((listener) => listener("mark"));
  mark(time);
  moveTo(time - length() / 2, length());
}

$("#play").onclick = playOrStop;
$("#zoom-in").onclick = () => zoom(0.5);
$("#zoom-out").onclick = () => zoom(2);
$(".lanes").addEventListener("wheel", turnWheel, { passive: false });
onTime($("#go-to"), duration, goTo);
display.listen((isNew) => view && (isNew ? reload() : display.draw(view)));
if (duration > usualLength()) overview.start(api, (time) => wanted && moveTo(time - length() / 2, length()));
[$("#waveform"), $("#spectrogram")].forEach(markByDragging);
addEventListener("resize", () => view && draw());
