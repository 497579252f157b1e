// The current line's sound: its waveform with a little on either side, its edges to drag, and playing it.

import { $, noticesOf, request, tell } from "./common.js";
import { drawRuler, drawWaveform, position } from "./drawing.js";

const AROUND_S = 1.5;
const LONGEST_S = 30;
const GRAB_PX = 8;
const SHORTEST_S = 0.1;
const PAUSE_S = 0.12;
const SOUNDS_KEPT = 6;

const { api, duration } = $("#transcription").dataset;
const audio = $("#audio"); // unlike a buffer source, it keeps the pitch when it is slowed down
const sounds = new Map();
let [line, view, playing, turn, listeners] = [null, null, null, 0, {}];

export let marked = null; // {start, end} that the user dragged over, or clicked if they are equal
export let stoppedAt = null;

const fail = (error) => tell($("#view-notice"), "bad", error.message);

/** `moved` is told the line's new start and end, and `stretch` what is in view. */
export const listen = (given) => (listeners = given);

function draw(shown = line) {
  if (!view) return;
  $("#extent").hidden = !shown;
  if (shown) position($("#extent"), view, shown.start_s, shown.end_s);
  const mark = marked ?? (stoppedAt === null ? null : { start: stoppedAt, end: stoppedAt });
  $("#marked").hidden = !mark;
  if (mark) position($("#marked"), view, mark.start, mark.end);
}

function paint() {
  drawRuler($("#ruler"), view);
  drawWaveform($("#waveform"), view);
  draw();
}

export async function showStretch(start, end) {
  const own = ++turn;
  listeners.stretch(Math.max(0, start), Math.min(end, duration));
  try {
    const fresh = await (await request(`${api}/picture?${new URLSearchParams({ start, end })}`)).json();
    if (own !== turn) return;
    tell($("#view-notice"), "bad", ...noticesOf((view = fresh)));
    paint();
  } catch (error) {
    fail(error);
  }
}

/** With the silence up to its neighbours, since that is where a missed word would be. */
export function show(next, before = 0, after = Number(duration)) {
  const isSame = next && line && next.start_s === line.start_s && next.end_s === line.end_s;
  line = next;
  if (isSame) return;
  [marked, stoppedAt] = [null, null];
  if (!line) return draw();
  const spare = Math.max(0, LONGEST_S - (line.end_s - line.start_s)) / 2;
  const reach = (gap) => Math.min(spare, Math.max(0, Math.min(gap, 4 * AROUND_S)) + AROUND_S);
  showStretch(line.start_s - reach(line.start_s - before), line.end_s + reach(after - line.end_s));
}

/** The quietest moment of the line that is near an estimate. */
export function pauseNear(estimate) {
  if (!view?.waveform.length || estimate < view.start_s || estimate > view.end_s) return estimate;
  const step = (view.end_s - view.start_s) / view.waveform.length;
  const [half, reach] = [Math.ceil(PAUSE_S / step / 2), 0.2 + (line.end_s - line.start_s) / 6];
  const heights = view.waveform.map(([low, high]) => high - low);
  const floor = Math.max(...heights) / 100;
  const costs = heights.map((_, at) => {
    const [time, near] = [view.start_s + (at + 0.5) * step, heights.slice(Math.max(0, at - half), at + half + 1)];
    const isInside = Math.min(time - line.start_s, line.end_s - time) > Math.min(0.4, (line.end_s - line.start_s) / 3);
    return [isInside ? Math.log(floor + near.reduce((a, b) => a + b) / near.length) + ((time - estimate) / reach) ** 2 / 2 : Infinity, time];
  });
  return costs.reduce((best, one) => (one[0] < best[0] ? one : best), [Infinity, estimate])[1];
}

/** Fetch a stretch's sound ahead of time. Resolves to its address. */
export function prefetch({ start_s: start, end_s: end }) {
  const query = `${new URLSearchParams({ start, end })}`;
  const sound = sounds.get(query) ?? request(`${api}/sound?${query}`).then(async (answer) => URL.createObjectURL(await answer.blob()));
  sounds.delete(query);
  sounds.set(query, sound);
  sound.catch(() => sounds.delete(query));
  for (const [old, address] of [...sounds].slice(0, -SOUNDS_KEPT)) {
    sounds.delete(old);
    address.then(URL.revokeObjectURL, () => {});
  }
  return sound;
}

export async function play(stretch = line, from = stretch?.start_s) {
  if (!stretch) return;
  const own = (playing = { start_s: stretch.start_s, end_s: stretch.end_s });
  audio.pause();
  try {
    const address = await prefetch(own);
    if (own !== playing) return;
    if (audio.src !== address) audio.src = address;
    Object.assign(audio, { currentTime: from - own.start_s, loop: $("#loop").checked, playbackRate: Number($("#speed").value) });
    audio.dataset.stretch = `${own.start_s} ${own.end_s}`;
    stoppedAt = null;
    draw();
    await audio.play();
  } catch (error) {
    // A browser plays nothing before the first key or click, and a newer sound may cut this one short.
    if (!["NotAllowedError", "AbortError"].includes(error.name)) fail(error);
  }
}

export function stop() {
  playing = null;
  audio.pause();
}

/** It goes on a little before where it was stopped, so that no word is heard in halves. */
export function playOrStop() {
  if (!audio.paused) {
    stoppedAt = playing.start_s + audio.currentTime;
    stop();
    return draw();
  }
  if (marked?.end > marked?.start) play({ start_s: marked.start, end_s: marked.end });
  else if (!line) play(view);
  else play(line, Math.max(line.start_s, stoppedAt === null || stoppedAt > line.end_s ? 0 : stoppedAt - 0.5));
}

function follow() {
  $("#playhead").hidden = audio.paused || !view || !playing;
  if ($("#playhead").hidden) return;
  position($("#playhead"), view, playing.start_s + audio.currentTime);
  requestAnimationFrame(follow);
}

function timeAt({ clientX }) {
  const { left, width } = $("#waveform").getBoundingClientRect();
  return view.start_s + Math.min(1, Math.max(0, (clientX - left) / width)) * (view.end_s - view.start_s);
}

function edgeAt(event) {
  const reach = (GRAB_PX * (view.end_s - view.start_s)) / $("#waveform").clientWidth;
  return line && ["start_s", "end_s"].find((edge) => Math.abs(line[edge] - timeAt(event)) < reach);
}

const hover = (event) => view && $("#waveform").classList.toggle("grabbing", !!edgeAt(event));
$("#waveform").onmousedown = (event) => event.preventDefault(); // the line's field keeps the focus
$("#waveform").onpointermove = hover;
$("#waveform").onpointerdown = (down) => {
  if (!view || down.button) return;
  const [canvas, edge, from] = [down.target, edgeAt(down), timeAt(down)];
  let moved = null;
  canvas.setPointerCapture(down.pointerId);
  canvas.onpointermove = (move) => {
    const time = timeAt(move);
    if (edge) moved = { ...line, [edge]: edge === "start_s" ? Math.min(time, line.end_s - SHORTEST_S) : Math.max(time, line.start_s + SHORTEST_S) };
    else marked = Math.abs(time - from) < SHORTEST_S ? { start: from, end: from } : { start: Math.min(from, time), end: Math.max(from, time) };
    draw(moved ?? line);
  };
  if (!edge) canvas.onpointermove(down);
  canvas.onpointerup = () => {
    Object.assign(canvas, { onpointermove: hover, onpointerup: null });
    if (moved) listeners.moved(moved.start_s, moved.end_s);
    else if (marked?.end > marked?.start) play({ start_s: marked.start, end_s: marked.end });
    draw();
  };
};

for (const [id, property] of [["loop", "checked"], ["speed", "value"]]) {
  if (sessionStorage[id]) $(`#${id}`)[property] = JSON.parse(sessionStorage[id]);
  $(`#${id}`).addEventListener("change", ({ target }) => {
    sessionStorage[id] = JSON.stringify(target[property]);
    Object.assign(audio, { loop: $("#loop").checked, playbackRate: Number($("#speed").value) });
  });
}
audio.onplay = audio.onpause = () => {
  $("#play span").textContent = audio.paused ? "Play" : "Stop";
  follow();
};
$("#play").onclick = playOrStop;
addEventListener("resize", () => view && paint());
