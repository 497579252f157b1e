// What each edit does to the tiers, to show it at once. A state is never changed.
//
// A state has `units` and `pins` by tier name. A unit is [start, end, label, confidence, what the server said of it],
// and a pause is none. A `family` names the tiers that share their boundaries, from the largest unit to the smallest.

const SAME_S = 1e-4;
const SHORTEST_S = 0.01;
const PUSH_REACH_S = 5;

export const same = (a, b) => Math.abs(a - b) <= SAME_S;
export const isWords = (name) => /(^| - )words$/.test(name);
const isPhones = (name) => /(^| - )phones$/.test(name);
const isSyllables = (name) => /(^| - )syllables$/.test(name);
const rounded = (time) => Math.round(time * 1e5) / 1e5;
const inside = ([start, end], from, to) => from <= (start + end) / 2 && (start + end) / 2 < to;
const distinct = (times) => times.sort((a, b) => a - b).filter((time, at) => !at || !same(time, times[at - 1]));
const between = (times, from, to) => times.filter((time) => time >= from - SAME_S && time <= to + SAME_S);
const withUnits = (state, name, units) => ({ ...state, units: { ...state.units, [name]: units } });
const withPins = (state, name, pins) => ({ ...state, pins: { ...state.pins, [name]: pins } });
const finer = (family, name) => family.slice(family.indexOf(name) + 1);

/** The first place in a list from which on the test holds. An hour has too many units to ask each. */
function firstWhere(list, holds) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (holds(list[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

const placesIn = (units, from, to) => [firstWhere(units, (unit) => unit[1] > from), firstWhere(units, (unit) => unit[0] >= to)];

/** With the units that reach into a stretch passed through `change`. */
function rewritten(state, name, from, to, change) {
  const units = state.units[name];
  const [first, last] = placesIn(units, from, to);
  return withUnits(state, name, units.slice(0, first).concat(change(units.slice(first, last)), units.slice(Math.max(first, last))));
}

export const unitsIn = (state, name, from, to) => state.units[name].slice(...placesIn(state.units[name], from, to));
export const pinsIn = (state, names, from, to) => distinct(names.flatMap((name) => between(state.pins[name], from, to)));
export const isPinned = (state, names, time) => pinsIn(state, names, time, time).length > 0;

/** A pin in a pause is a boundary too. */
export function boundaries(state, names, from, to) {
  const edges = names.flatMap((name) => unitsIn(state, name, from - 1, to + 1).flatMap((unit) => unit.slice(0, 2)));
  return distinct([...between(edges, from, to), ...pinsIn(state, names, from, to)]);
}

const has = (state, name, time) => boundaries(state, [name], time, time).length > 0;

/** The unit or the pause that holds a time. */
export function intervalAt(state, name, time, duration) {
  const units = state.units[name];
  const next = firstWhere(units, (unit) => unit[1] > time);
  if (units[next]?.[0] <= time) return units[next];
  const [start, end] = [units[next - 1]?.[1] ?? 0, units[next]?.[0] ?? duration];
  const pins = pinsIn(state, [name], start, end);
  return [pins.findLast((pin) => pin <= time) ?? start, pins.find((pin) => pin > time) ?? end, ""];
}

export function pinned(state, family, time, on = true) {
  for (const name of family.filter((name) => has(state, name, time))) {
    const others = state.pins[name].filter((pin) => !same(pin, time));
    state = withPins(state, name, on ? distinct([...others, time]) : others);
  }
  return state;
}

export function confirmed(state, names, from, to) {
  for (const name of names.filter((name) => name in state.units)) {
    state = withPins(state, name, distinct([...state.pins[name], ...boundaries(state, [name], from, to)]));
  }
  return state;
}

/** Unpinned boundaries in the way are pushed along, and a pinned one stops it. Also gives where it landed. */
export function moved(state, family, from, to, duration) {
  const way = Math.sign(to - from) || 1;
  const range = way > 0 ? [from, to + PUSH_REACH_S] : [to - PUSH_REACH_S, from];
  const ahead = (times) => (way > 0 ? times : times.reverse()).filter((time) => !same(time, from));
  const pin = ahead(pinsIn(state, family, ...range))[0];
  const wall = pin ?? (way > 0 ? duration : 0);
  const loose = ahead(boundaries(state, family, ...range)).filter((time) => way * (wall - time) > SAME_S);
  const isOpen = pin === undefined && !family.some((name) => has(state, name, wall));
  const room = way * (wall - from) - SHORTEST_S * (loose.length + (isOpen ? 0 : 1));
  to = rounded(from + way * Math.max(0, Math.min(way * (to - from), room)));
  if (same(from, to)) return [pinned(state, family, from), from];
  const pushed = loose.map((time, at) => [time, rounded(to + way * SHORTEST_S * (at + 1))]);
  const moves = [[from, to], ...pushed.filter(([time, least]) => way * (least - time) > 0)];
  const at = (time) => moves.find(([old]) => same(old, time))?.[1] ?? time;
  const [low, high] = [from, moves.at(-1)[0]].sort((a, b) => a - b);
  const shifted = (units) => units.map((unit) => unit.with(0, at(unit[0])).with(1, at(unit[1])));
  state = pinned(state, family, from);
  for (const name of family) {
    state = rewritten(state, name, low - 2 * SAME_S, high + 2 * SAME_S, shifted);
    state = withPins(state, name, state.pins[name].map((time) => (same(time, from) ? to : time)));
  }
  return [state, to];
}

/** The units of a stretch, made to fill another. Those that do not fit in it any more are squeezed. */
function carried(state, name, [from, to], [start, end]) {
  const all = state.units[name];
  const own = all.filter((unit) => inside(unit, from, to));
  const rest = all.filter((unit) => !inside(unit, from, to) && !inside(unit, start, end));
  const edges = distinct(own.flatMap((unit) => unit.slice(0, 2)));
  const least = Math.min(SHORTEST_S, (end - start) / edges.length);
  const at = (time) => {
    const place = edges.findIndex((edge) => same(edge, time));
    const left = edges.length - 1 - place;
    return !place ? start : !left ? end : Math.min(Math.max(time, start + least * place), end - least * left);
  };
  const fitted = own.map((unit) => unit.with(0, at(unit[0])).with(1, at(unit[1])));
  const before = rest.filter((unit) => unit[0] < start).map((unit) => (unit[1] > start ? unit.with(1, start) : unit));
  const after = rest.filter((unit) => unit[0] >= start).map((unit) => (unit[0] < end ? unit.with(0, end) : unit));
  state = withUnits(state, name, [...before, ...fitted, ...after]);
  const isLoose = (pin) => pin > Math.min(from, start) + SAME_S && pin < Math.max(to, end) - SAME_S;
  return withPins(state, name, state.pins[name].filter((pin) => !isLoose(pin) || has(withPins(state, name, []), name, pin)));
}

function replaced(state, name, from, to, units) {
  return rewritten(state, name, from, to, (near) => {
    const rest = near.filter((unit) => !inside(unit, from, to));
    return [...rest.filter(([start]) => start < from), ...units, ...rest.filter(([start]) => start >= from)];
  });
}

/** A syllable that was spelt as its phones stays so. */
function respelt(before, state, family, from, to) {
  const [syllables, phones] = [family.find(isSyllables), family.find(isPhones)];
  if (!syllables || !phones) return state;
  const spelling = (one, [start, end]) => unitsIn(one, phones, start, end).filter((unit) => inside(unit, start, end)).map((unit) => unit[2]).join("");
  for (const unit of unitsIn(state, syllables, from, to)) {
    const now = spelling(state, unit);
    if (now !== unit[2] && unit[2] === spelling(before, unit)) state = replaced(state, syllables, unit[0], unit[1], now ? [unit.with(2, now)] : []);
  }
  return state;
}

/** As in Praat, the label stays on the left, and the right part is empty until it is given one. */
export function split(state, family, name, time, duration) {
  time = rounded(time);
  const [start, end, label] = intervalAt(state, name, time, duration);
  if (Math.min(time - start, end - time) < SHORTEST_S / 2) throw new Error("There is a boundary here already.");
  for (const own of label && !isSyllables(name) ? [name, ...finer(family, name)] : label ? [name] : []) {
    state = carried(state, own, [start, end], [start, time]);
  }
  return pinned(withPins(state, name, distinct([...state.pins[name], time])), family, time);
}

/** Two units become one; a unit beside a pause takes its time. It goes from every tier that shares it. */
export function joined(state, family, name, time, duration) {
  const sides = (own) => [-1, 1].map((way) => intervalAt(state, own, time + 2 * way * SAME_S, duration));
  const largest = family.find((own) => has(state, own, time));
  if (largest !== name && sides(largest).every((side) => side[2]) ) {
    throw new Error(`This boundary also parts two ${largest}. Remove it on that tier first.`);
  }
  const [left, right] = sides(largest);
  const [before, span] = [state, [left[0], right[1]]];
  if (left[2] && right[2]) {
    const label = isPhones(name) ? left[2] : left[2] + (isWords(name) || isSyllables(name) ? "" : " ") + right[2];
    state = replaced(withPins(state, name, state.pins[name].filter((pin) => !same(pin, time))), name, ...span, [[...span, label, null, left[4]]]);
    return isPhones(name) ? respelt(before, state, family, ...span) : state;
  }
  state = pinned(state, family, time, false);
  const kept = left[2] ? left : right;
  for (const own of kept[2] ? [largest, ...finer(family, largest)] : []) state = carried(state, own, kept, span);
  return state;
}

/** With no label a unit goes, with its parts; a phone leaves its time to a neighbour in its syllable. */
export function relabelled(state, family, name, [start, end, , , unit], label) {
  const before = state;
  if (label) {
    state = replaced(state, name, start, end, [[start, end, label, null, unit]]);
    return isPhones(name) ? respelt(before, state, family, start, end) : state;
  }
  for (const own of isSyllables(name) ? [name] : [name, ...finer(family, name)]) {
    state = replaced(state, own, start, end, []);
    state = withPins(state, own, state.pins[own].filter((pin) => pin < start - SAME_S || pin > end + SAME_S || has(withPins(state, own, []), own, pin)));
  }
  if (!isPhones(name) || family.length < 2) return state;
  const parents = family.slice(0, -1).reverse().flatMap((own) => unitsIn(state, own, start + SAME_S, end - SAME_S));
  const touches = (unit) => same(unit[1], start) || same(unit[0], end);
  const heir = parents.flatMap(([from, to]) => unitsIn(state, name, from + SAME_S, to - SAME_S)).find(touches);
  state = respelt(before, state, family, start, end);
  for (const own of heir ? family.filter((own) => own === name || (isSyllables(own) && !unitsIn(state, own, start + SAME_S, end - SAME_S).length)) : []) {
    const [from, to] = intervalAt(state, own, (heir[0] + heir[1]) / 2, end);
    state = carried(state, own, [from, to], [Math.min(from, start), Math.max(to, end)]);
  }
  return state;
}

/** A tier with the server's units in place of all that reach into a stretch, or into those units. */
export function spliced(state, name, units, pinsOf, from, to) {
  [from, to] = [Math.min(from, units[0]?.[0] ?? from), Math.max(to, units.at(-1)?.[1] ?? to)];
  const old = unitsIn(state, name, from + SAME_S, to - SAME_S);
  const [low, high] = [Math.min(from, old[0]?.[0] ?? from), Math.max(to, old.at(-1)?.[1] ?? to)];
  const isInPause = (one, pin) => !unitsIn(one, name, pin - SAME_S, pin + SAME_S).length;
  const next = rewritten(state, name, from + SAME_S, to - SAME_S, () => units);
  const stays = (pin) => pin < low - SAME_S || pin > high + SAME_S || (isInPause(state, pin) && isInPause(next, pin));
  return withPins(next, name, distinct([...state.pins[name].filter(stays), ...pinsOf(unitsIn(next, name, low - 2 * SAME_S, high + 2 * SAME_S))]));
}

/** What differs between two lists of units, with a neighbour on each side; or nothing. */
export function changed(old, now, equal) {
  const most = Math.min(old.length, now.length);
  let [head, tail] = [0, 0];
  while (head < most && equal(old[head], now[head])) head++;
  while (head + tail < most && equal(old[old.length - 1 - tail], now[now.length - 1 - tail])) tail++;
  const isSame = old.length === now.length && head === most;
  return [old, now].map((list) => (isSame ? [] : list.slice(Math.max(0, head - 1), list.length - Math.max(0, tail - 1))));
}
