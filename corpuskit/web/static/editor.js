// Correcting the tiers by pointer and by key. What is chosen is an interval or a boundary of one tier.

import { $, element, isComposing, onTime, page, tell } from "./common.js";
import { drawLane, drawLines, drawTrack, position } from "./drawing.js";
import * as edits from "./edits.js";
import * as saving from "./saving.js";
import * as tiers from "./tiers.js";
import * as viewer from "./viewer.js";

const GRAB_PX = { mouse: 6, touch: 16, pen: 10 };
const DRAG_PX = 3;
const LONGEST_SIDE_S = 1;
const BESIDE_S = 2e-4;
const NUDGES_MS = 300; // nudges that come closer together are one edit

const { duration } = viewer;
const drawn = new WeakMap();
let chosen = null; // {name, time} for a boundary, {name, interval} for an interval, {name} beside the cursor
let dragged = null; // the state that dropping would give
let typing = null;
let tracks = new Map();

const names = () => tiers.about?.tiers.map((tier) => tier.name) ?? [];
const family = () => tiers.familyOf(chosen.name);
const intervalAt = (name, time) => edits.intervalAt(tiers.state, name, Math.min(time, duration - BESIDE_S), duration);
const isBoundary = () => chosen?.time !== undefined;
const middle = ([start, end]) => (start + end) / 2;
const refuse = (message) => tell($("#edit-notice"), "warn", message);

export const hasChoice = () => isBoundary() || !!chosen?.interval;

export function choose(next) {
  chosen = next;
  if (isBoundary()) {
    const isPinned = edits.isPinned(dragged ?? tiers.state, family(), chosen.time);
    viewer.mark(chosen.time, chosen.time, isPinned ? "pinned at" : "boundary at");
  } else if (chosen?.interval) viewer.mark(...chosen.interval.slice(0, 3));
  draw();
}

/** The unit there, on the first of these tiers that the recording has; else just the stretch. */
export function chooseStretch(wanted, start, end, label) {
  const name = wanted.find((one) => names().includes(one));
  const interval = name && intervalAt(name, middle([start, end]));
  const isIt = interval?.[2] && (interval[2] === label || Math.abs(interval[0] - start) + Math.abs(interval[1] - end) < end - start);
  choose(isIt ? { name, interval } : null);
  if (!isIt) viewer.mark(start, end, label);
}

/** The largest unit that has just these times, if there is one. */
export function chooseExactly(start, end) {
  for (const name of names()) {
    const interval = intervalAt(name, middle([start, end]));
    if (interval[2] && Math.abs(interval[0] - start) + Math.abs(interval[1] - end) < 0.002) return choose({ name, interval });
  }
}

/** Most events change one tier or none, and laying one out is what takes the time. */
function isNew(holder, ...content) {
  const now = JSON.stringify([innerWidth, document.fonts.status, content]);
  return drawn.get(holder) !== now && !!drawn.set(holder, now);
}

function draw() {
  const [{ view }, state] = [viewer, dragged ?? tiers.state];
  if (!view || !state) return;
  if (typing) typing.place();
  const range = [view.start_s, view.end_s];
  const linesOf = (own, pinning) => {
    const pins = edits.pinsIn(state, pinning, ...range);
    const isChosen = (time) => isBoundary() && pinning.includes(chosen.name) && edits.same(time, chosen.time);
    return edits.boundaries(state, own, ...range).map((time) => ({ time, pinned: pins.some((pin) => edits.same(pin, time)), chosen: isChosen(time) }));
  };
  for (const { name, family: own } of tiers.about.tiers) {
    const track = tracks.get(name);
    const marks = ([start, , , , unit]) => ({
      chosen: chosen?.name === name && !!chosen.interval && edits.same(start, chosen.interval[0]),
      stale: unit?.is_stale,
    });
    const [units, lines] = [edits.unitsIn(state, name, ...range), linesOf([name], own)];
    if (isNew(track, range, units.map((unit) => unit.slice(0, 3)), units.map(marks), lines)) drawTrack(track, view, units, marks, lines);
    const lane = track.closest(".lane");
    lane.classList.toggle("current", chosen?.name === name);
    const corrected = state.pins[name].length > 0;
    lane.querySelector("span small").textContent = !corrected ? "automatic" : state.pins[name].length > state.units[name].length ? "corrected" : "partly corrected";
    lane.classList.toggle("corrected", corrected);
  }
  const shown = chosen ? family() : (tiers.about.tiers.findLast((tier) => /(words|phones)$/.test(tier.name)) ?? tiers.about.tiers[0])?.family;
  const lines = shown ? linesOf(shown, shown) : [];
  if (isNew($("#lines"), range, lines)) drawLines($("#lines"), view, lines);
  const allowed = {
    undo: saving.can("undo"),
    redo: saving.can("redo"),
    add: chosen && !isBoundary(),
    remove: isBoundary() || chosen?.interval?.[2],
    relabel: chosen?.interval,
    pin: isBoundary(),
    time: isBoundary(),
  };
  for (const [id, enabled] of Object.entries(allowed)) $(`#${id}`).disabled = !enabled;
  $("#pin span").textContent = isBoundary() && edits.isPinned(state, family(), chosen.time) ? "Unpin" : "Pin";
}

/** After a refit or an undo, what was chosen may have moved or gone. */
function chooseAgain() {
  if (!chosen || !names().includes(chosen.name)) return choose(null);
  const { name, time, interval } = chosen;
  if (interval) {
    const alike = edits.unitsIn(tiers.state, name, interval[0] - 0.1, interval[1] + 0.1).filter((unit) => unit[2] === interval[2]);
    alike.sort((a, b) => Math.abs(middle(a) - middle(interval)) - Math.abs(middle(b) - middle(interval)));
    return choose({ name, interval: alike[0] ?? intervalAt(name, middle(interval)) });
  }
  if (!isBoundary() || dragged) return draw();
  const near = edits.boundaries(tiers.state, [name], time - 1, time + 1).sort((a, b) => Math.abs(a - time) - Math.abs(b - time));
  choose(near.length ? { name, time: near[0] } : { name, interval: intervalAt(name, time) });
}

/** Lanes that stay are left as they are, with a label that is being typed in one. */
function buildLanes() {
  for (const [name, track] of tracks) if (!names().includes(name)) track.closest(".lane").remove();
  tracks = new Map(names().map((name) => [name, tracks.get(name) ?? element("div", { className: "track", lang: page.language })]));
  let next = null;
  for (const [name, track] of [...tracks].reverse()) {
    if (!track.isConnected) {
      $("#tiers").insertBefore(drawLane(name, "", element("div", { className: "holder" }, track)), next);
      followPointer(name, track);
    }
    next = track.closest(".lane");
  }
  $("#tools").hidden = !tracks.size;
}

/** A boundary is grabbed within a few pixels, but the middle of an interval always stays clickable. */
function grabbed(name, event) {
  const [time, { start_s: from, end_s: to }] = [viewer.timeAt(event), viewer.view];
  const [start, end] = intervalAt(name, time);
  const reach = Math.min(((GRAB_PX[event.pointerType] ?? GRAB_PX.mouse) * (to - from)) / $("#ruler").clientWidth, (end - start) / 3);
  return edits.boundaries(tiers.state, [name], time - reach, time + reach).find((edge) => edits.same(edge, time - start < end - time ? start : end));
}

function followPointer(name, track) {
  const hover = (event) => viewer.view && track.classList.toggle("grabbing", grabbed(name, event) !== undefined);
  track.onpointermove = hover;
  track.onpointerdown = (down) => {
    if (down.button || !viewer.view) return;
    typing?.blur();
    const [time, grip] = [grabbed(name, down), viewer.timeAt(down)];
    track.setPointerCapture(down.pointerId);
    if (time === undefined) {
      choose({ name, interval: intervalAt(name, grip) });
      return viewer.play(...chosen.interval);
    }
    choose({ name, time });
    const [base, boundary] = [tiers.state, tiers.boundaryRef(name, time)]; // a refit that arrives meanwhile is not shown
    track.onpointermove = (move) => {
      if (!dragged && Math.abs(move.clientX - down.clientX) < DRAG_PX) return;
      const [state, landed] = edits.moved(base, family(), time, time + viewer.timeAt(move) - grip, duration);
      dragged = state;
      choose({ name, time: landed });
    };
    track.onpointerup = () => {
      const isMoved = dragged !== null;
      dragged = null;
      if (isMoved) apply({ kind: "move", boundary, to: chosen.time }, chosen, time);
    };
  };
  track.onlostpointercapture = () => {
    Object.assign(track, { onpointermove: hover, onpointerup: null });
    if (dragged) cancel();
  };
  track.ondblclick = () => chosen?.interval && relabel();
}

export function cancel() {
  for (const track of dragged ? tracks.values() : []) Object.assign(track, { onpointermove: null, onpointerup: null });
  dragged = null;
  viewer.mark();
  choose(null);
}

/** From an interval to its boundary, and on to the next interval. */
export function walk(way) {
  const { name, time, interval } = chosen;
  if (isBoundary()) choose({ name, interval: intervalAt(name, Math.max(0, time + way * BESIDE_S)) });
  else {
    const [edge] = edits.boundaries(tiers.state, [name], interval[way > 0 ? 1 : 0], interval[way > 0 ? 1 : 0]);
    if (edge !== undefined) choose({ name, time: edge });
  }
  const [start, end] = chosen.interval ?? [chosen.time, chosen.time];
  viewer.reveal(...(way > 0 ? [start, Math.min(end, start + viewer.length() / 2)] : [Math.max(start, end - viewer.length() / 2), end]));
}

export function changeTier(way) {
  if (!names().length || !viewer.view) return;
  const name = names()[chosen ? names().indexOf(chosen.name) + way : 0] ?? chosen.name;
  const { marked, view } = viewer;
  const isInView = marked && marked.end >= view.start_s && marked.start <= view.end_s;
  const first = edits.unitsIn(tiers.state, name, view.start_s, view.end_s)[0] ?? [view.start_s, view.end_s];
  if (isBoundary() && edits.boundaries(tiers.state, [name], chosen.time, chosen.time).length) choose({ name, time: chosen.time });
  else choose({ name, interval: intervalAt(name, isInView ? marked.start + BESIDE_S : middle(first)) });
}

export function nudge(seconds) {
  if (!isBoundary()) return refuse("Choose a boundary first: click it, or walk to it with the arrow keys.");
  const { name, time: from } = chosen;
  const [, to] = edits.moved(tiers.state, family(), from, from + seconds, duration);
  const absorbs = (last) => last.kind === "move" && last.name === name && edits.same(last.to, from) && Object.assign(last, { to, at: [Math.min(last.at[0], to), Math.max(last.at[1], to)] });
  if (edits.same(to, from)) refuse("A pinned boundary, or the end of the recording, is in the way.");
  else apply({ kind: "move", boundary: tiers.boundaryRef(name, from), to }, { name, time: to }, from, { delayMs: NUDGES_MS, absorbs });
  viewer.reveal(to, to);
}

/** `next` is chosen afterwards. The edit reaches from there to the time `from`. */
function apply(edit, next, from, options) {
  const [old, times] = [chosen, [...(next.interval?.slice(0, 2) ?? [next.time]), from ?? []].flat()];
  chosen = next;
  try {
    tiers.edit({ ...edit, name: next.name, at: [Math.min(...times), Math.max(...times)] }, options);
  } catch (error) {
    if (error.name !== "Error") throw error;
    choose(old);
    refuse(error.message);
  }
}

/** Up to the boundary or from it: the neighbouring interval, or a second of it. */
export function playSide(way) {
  if (!viewer.marked) return;
  const time = way < 0 ? viewer.marked.start : viewer.marked.end;
  const [start, end] = chosen ? intervalAt(chosen.name, Math.max(0, time + way * BESIDE_S)) : [0, duration];
  const [from, to] = way < 0 ? [Math.max(start, time - LONGEST_SIDE_S), time] : [time, Math.min(end, time + LONGEST_SIDE_S)];
  if (to > from) viewer.play(from, to);
}

/** At the cursor, or else in the middle of the chosen interval. */
function add() {
  const [{ name }, time] = [chosen, middle([viewer.marked.start, viewer.marked.end])];
  apply({ kind: "split", time }, { name, time });
}

function remove() {
  const { name, time, interval } = chosen;
  if (interval) apply({ kind: "label", interval: tiers.intervalRef(interval), label: "" }, { name, interval: interval.with(2, "") });
  else apply({ kind: "join", boundary: tiers.boundaryRef(name, time) }, { name, interval: [time, time, null] });
}

function relabel() {
  const { name, interval } = chosen;
  const field = (typing = element("input", { className: "label", value: interval[2], lang: page.language, dir: "auto", spellcheck: false }));
  field.setAttribute("aria-label", `Label on ${name}`);
  if (name.endsWith("phones")) field.setAttribute("list", "phone-list");
  field.onkeydown = (event) => {
    if (isComposing(event) || !["Enter", "Escape"].includes(event.key)) return;
    event.stopPropagation();
    if (event.key === "Escape") field.value = interval[2];
    field.blur();
  };
  field.onblur = () => {
    if (document.activeElement === field) return; // only the window was left, and the label may be half typed
    const label = field.value.trim().replace(/\s+/g, " ");
    [typing, field.onblur] = [null, null];
    field.remove();
    if (label !== interval[2]) apply({ kind: "label", interval: tiers.intervalRef(interval), label }, { name, interval: interval.with(2, label) });
  };
  field.place = () => {
    position(field, viewer.view, interval[0], interval[1]);
    field.style.left = `min(${field.style.left}, 100% - 10rem)`;
  };
  field.place();
  tracks.get(name).after(field);
  field.focus();
  field.select();
}

/** The tiers that "this is right" speaks for, and the stretch; null if nothing is chosen or marked. */
export function choice() {
  if (!viewer.marked || (!hasChoice() && viewer.marked.start === viewer.marked.end)) return null;
  return { names: chosen ? family() : null, ...viewer.marked };
}

$("#time").addEventListener("focus", ({ target }) => (target.value = chosen.time.toFixed(3)));
$("#time").onblur = ({ target }) => document.activeElement === target || (target.value = "");
onTime($("#time"), duration, (time) => nudge(time - chosen.time));
$("#undo").onclick = () => saving.step("undo");
$("#redo").onclick = () => saving.step("redo");
$("#add").onclick = add;
$("#remove").onclick = remove;
$("#relabel").onclick = relabel;
$("#pin").onclick = () => {
  const isPinned = edits.isPinned(tiers.state, family(), chosen.time);
  apply({ kind: "pin", boundary: tiers.boundaryRef(chosen.name, chosen.time), on: !isPinned }, chosen);
};
$("#refit").checked = sessionStorage.refit !== "false";
$("#refit").onchange = ({ target }) => (sessionStorage.refit = target.checked);
document.fonts.onloadingdone = draw;
viewer.listen((what) => (what === "mark" ? choose(chosen && { name: chosen.name }) : draw()));
tiers.listen((what) => {
  if (what === "load") buildLanes();
  chooseAgain();
});
