// The open recording's tiers: as the server has them, with the edits that are on their way laid over them.
//
// An edit names its unit, and is made anew on each state that comes from the server, since a refit may have moved that
// unit meanwhile. The server is told only what the user changed; the other tiers follow there.

import { $ } from "./common.js";
import * as edits from "./edits.js";
import * as saving from "./saving.js";

const CHECKED = 2; // the least state of a boundary that is a person's
const SOUGHT_S = 1;
const REFIT_REACH_S = 4;
const LONGEST_REFIT_S = 60;
const BESIDE_S = 2e-4;

const duration = Number($("#viewer").dataset.duration);
const listeners = [];
let stored = null;

export let state = null;
export let about = null; // {tiers: [{name, family}], points: {name: [{start, label}]}, stops}

/** `listener` hears "load" when the tiers are fetched anew, and else "edit". */
export const listen = (listener) => listeners.push(listener);
export const familyOf = (name) => about.tiers.find((tier) => tier.name === name).family;

const asArray = (unit) => [unit.start, unit.end, unit.label, unit.confidence, unit];
const pinsOf = (units) => units.map((unit) => unit[4]).flatMap(({ start, end, start_state: first, end_state: last }) => [...(first >= CHECKED ? [start] : []), ...(last >= CHECKED ? [end] : [])]);
const sameUnit = (a, b) => a[0] === b[0] && a[1] === b[1] && a[2] === b[2];

/** What finds an interval again. */
export const intervalRef = ([start, end, label, , unit]) => ({ start, end, label, id: unit?.id });

/** What finds a boundary again: an edge of the unit beside it. */
export function boundaryRef(name, time) {
  const unit = edits.unitsIn(state, name, time - BESIDE_S, time + BESIDE_S).find((one) => one[4]);
  return { time, id: unit?.[4].id, edge: unit && edits.same(unit[0], time) ? 0 : 1 };
}

function findInterval(base, name, { start, end, label, id }) {
  const alike = edits.unitsIn(base, name, start - SOUGHT_S, end + SOUGHT_S).filter((unit) => label && unit[2] === label);
  const found = alike.find((unit) => id && unit[4]?.id === id) ?? alike.find((unit) => unit[0] < end && start < unit[1]);
  if (found) return found;
  const pause = edits.intervalAt(base, name, (start + end) / 2, duration);
  if (label || pause[2]) throw new Error(`The ${label ? `unit ${label}` : "pause"} at ${start.toFixed(2)} s is no longer there.`);
  return [Math.max(start, pause[0]), Math.min(end, pause[1]), ""];
}

function findBoundary(base, name, { time, id, edge }) {
  const unit = id && edits.unitsIn(base, name, time - SOUGHT_S, time + SOUGHT_S).find((one) => one[4]?.id === id);
  if (unit) return unit[edge];
  if (!edits.boundaries(base, [name], time, time).length) throw new Error(`The boundary at ${time.toFixed(2)} s is no longer there.`);
  return time;
}

const KINDS = {
  move: (base, family, { name, boundary, to }) => edits.moved(base, family, findBoundary(base, name, boundary), to, duration)[0],
  split: (base, family, { name, time }) => edits.split(base, family, name, time, duration),
  join: (base, family, { name, boundary }) => edits.joined(base, family, name, findBoundary(base, name, boundary), duration),
  label: (base, family, { name, interval, label }) => edits.relabelled(base, family, name, findInterval(base, name, interval), label),
  pin: (base, family, { name, boundary, on }) => edits.pinned(base, family, findBoundary(base, name, boundary), on),
  confirm: (base, family, { names, at }) => edits.confirmed(base, names, ...at),
};

/** `edit` has a `kind`, a tier's `name` and the stretch that it is `at`. One that cannot be made throws, and says why. */
export function edit(edit, options) {
  KINDS[edit.kind](state, familyOf(edit.name), edit);
  saving.submit({ route: "edits", refits: $("#refit").checked, ...edit }, options);
}

saving.requests.edits = (edit) => {
  const { kind, name, at } = edit;
  if (!(name in stored.units)) throw new Error(`The tier ${name} is no longer there.`);
  const asGiven = (names, [start, end], isWanted = () => true) => Object.fromEntries(names.map((own) => [own, edits.unitsIn(stored, own, start - BESIDE_S, end + BESIDE_S).filter(isWanted).map((unit) => unit[4])]));
  if (kind === "confirm") {
    const isWhole = ([start, end]) => start > at[0] - BESIDE_S && end < at[1] + BESIDE_S; // a phone does not vouch for its word
    return { before: asGiven(edit.names.filter((own) => own in stored.units), at, isWhole), confirmed: [{ tiers: edit.names, start: at[0], end: at[1] }] };
  }
  const next = KINDS[kind](stored, familyOf(name), edit);
  const refit = edit.refits ? [Math.max(0, at[0] - REFIT_REACH_S), Math.min(duration, at[1] + REFIT_REACH_S, at[0] + LONGEST_REFIT_S)] : null;
  const request = { before: {}, after: {}, released: [], refit };
  // A move is the user's on every tier that shares the boundary, but not what it pushes along.
  for (const tier of kind === "move" ? familyOf(name) : [name]) {
    const [before, after] = edits.changed(stored.units[tier], next.units[tier], sameUnit);
    const isPushed = (n, edge) => before[n][edge] !== after[n][edge] && !edits.isPinned(next, [tier], after[n][edge]);
    const pushed = kind === "move" ? before.flatMap((unit, n) => [0, 1].filter((edge) => isPushed(n, edge)).map((edge) => unit[edge])) : [];
    if (!(before.length || after.length) || (pushed.length && tier !== name)) continue;
    request.before[tier] = before.map((unit) => unit[4]);
    request.after[tier] = after.map(([start, end, label, , unit]) => ({ start, end, label, id: unit?.id }));
    request.released.push(...pushed.map((time) => ({ tier, time })));
  }
  if (name in request.before) return request;
  const time = edit.boundary && findBoundary(stored, name, edit.boundary);
  const tiers = familyOf(name).filter((own) => edits.unitsIn(stored, own, time - BESIDE_S, time + BESIDE_S).some((unit) => unit.slice(0, 2).some((edge) => edits.same(edge, time))));
  if (!tiers.length || kind === "join") {
    stored = next; // a boundary within a pause is the page's own, until one side of it gets a label
    return null;
  }
  const boundaries = tiers.map((tier) => ({ tier, time }));
  return { before: asGiven(tiers, [time, time]), ...(kind === "pin" && !edit.on ? { released: boundaries, refit } : { pinned: boundaries }) };
};

function adopt({ tiers, points, stops }) {
  const each = (make) => Object.fromEntries(tiers.map(({ name, units }) => [name, make(units.map(asArray))]));
  about = { tiers: tiers.map(({ name, family }) => ({ name, family })), points, stops };
  stored = { units: each((units) => units), pins: each(pinsOf) };
}

function absorb({ tiers, start_s: from, end_s: to, stops }) {
  for (const name of Object.keys(stored.units)) stored = edits.spliced(stored, name, (tiers[name] ?? []).map(asArray), pinsOf, from, to);
  about.stops = about.stops.map((old) => stops.find((stop) => ["start_s", "end_s", "tier", "label"].every((key) => stop[key] === old[key])) ?? old);
  if (Object.keys(tiers).some((name) => !(name in stored.units))) saving.load();
}

saving.listen((what, answer) => {
  if (what === "load") adopt(answer);
  if (!stored) return;
  if (what === "answer") absorb(answer);
  state = stored;
  for (const edit of saving.pending.filter(({ route, name }) => route === "edits" && name in stored.units)) {
    try {
      state = KINDS[edit.kind](state, familyOf(edit.name), edit);
    } catch (error) {
      if (error.name !== "Error") throw error; // else it is refused, with its reason, when its turn comes
    }
  }
  listeners.forEach((listener) => listener(what === "load" ? what : "edit"));
});
