// Doubtful places as one flow: next, previous and "this is right", across recordings.

import { $, element, page, request, tell } from "./common.js";
import * as editor from "./editor.js";
import * as edits from "./edits.js";
import * as saving from "./saving.js";
import * as tiers from "./tiers.js";
import * as viewer from "./viewer.js";

const CHIPS = 12;
let current = null; // {start_s, tier}: it outlives a reload of the stops

const stops = () => tiers.about.stops;
const here = () => stops().findIndex((stop) => stop.start_s === current?.start_s && stop.tier === current.tier);
const middle = (stop) => (stop.start_s + stop.end_s) / 2;
const isDone = (stop) => stop.is_done || saving.pending.some(({ kind, at, stopAt }) => stopAt === stop.start_s || (kind === "confirm" && at[0] <= middle(stop) && middle(stop) <= at[1]));

function draw() {
  const left = stops().filter((stop) => !isDone(stop)).length;
  const first = Math.max(0, Math.min(here() - 2, stops().length - CHIPS));
  const chips = stops().slice(first, first + CHIPS).map((stop) => {
    const label = element("bdi", { lang: page.language }, stop.label.length > 30 ? `${stop.label.slice(0, 28)}…` : stop.label);
    const chip = element("button", { title: stop.detail, className: isDone(stop) ? "done" : "", onclick: () => visit(stop) }, label, element("small", {}, stop.reason));
    if (stop === stops()[here()]) chip.setAttribute("aria-current", "true");
    return chip;
  });
  $("#places").replaceChildren(element("span", { className: "soft" }, `Worth a look: ${left} left`), ...chips);
  $("#places").hidden = !chips.length;
}

export async function visit(stop) {
  current = stop;
  tell($("#edit-notice"));
  draw();
  editor.chooseStretch(edits.isWords(stop.tier) ? [stop.tier, "words"] : [], stop.start_s, stop.end_s, stop.label);
  const { start, end } = viewer.marked;
  await viewer.reveal(start, end);
  viewer.play(start, end);
}

/** Where a walk that comes from another recording begins. */
export const entrance = (back) => (back ? stops().at(-1) : stops().find((stop) => !isDone(stop)));

export async function go(way) {
  if (!tiers.state) return;
  const [place, time] = [here(), viewer.marked?.start ?? viewer.view.start_s];
  const isBeyond = (stop, index) => (place < 0 ? way * (stop.start_s - time) >= 0 : way * (index - place) > 0);
  const stop = way > 0 ? stops().find((one, index) => isBeyond(one, index) && !isDone(one)) : stops().findLast(isBeyond);
  if (stop) return visit(stop);
  if (!(await saving.save())) return;
  const flow = "places";
  const query = new URLSearchParams({ flow, back: way < 0 });
  try {
    const { name } = await (await request(`${viewer.api}/neighbour?${query}`)).json();
    if (name) location.assign(`/recordings/${encodeURIComponent(name)}?${query}`);
    else if (way < 0) tell($("#edit-notice"), "", "This is the start of the queue.");
    else if (entrance()) visit(entrance());
    else location.assign(`/?finished=${flow}`);
  } catch (error) {
    viewer.fail(error);
  }
}

/** A pause has no unit to confirm, so the edges of the words on either side are pinned. */
function confirmPause(stop) {
  const pauses = Object.keys(tiers.state.units).filter(edits.isWords).map((name) => [name, edits.intervalAt(tiers.state, name, middle(stop), viewer.duration)]);
  for (const [edge, nearest] of [[0, Math.max], [1, Math.min]]) {
    const time = nearest(...pauses.map(([, pause]) => pause[edge]));
    const [name] = pauses.find(([one, pause]) => pause[edge] === time && edits.boundaries(tiers.state, [one], time, time).length) ?? [];
    if (name) tiers.edit({ kind: "pin", name, boundary: tiers.boundaryRef(name, time), on: true, at: [Math.min(time, stop.start_s), Math.max(time, stop.end_s)], stopAt: stop.start_s });
  }
  current = stop;
  go(1);
}

/** What is chosen, or with `all` every unit in view. Within the current stop it is the stop, and the walk goes on. */
export function confirm(all) {
  if (!tiers.state) return;
  const [choice, { start_s: from, end_s: to }] = [editor.choice(), viewer.view];
  const touches = ({ settles }) => choice && choice.start <= settles[1] + 0.05 && choice.end >= settles[0] - 0.05 && (choice.start === choice.end || Math.min(choice.end, settles[1]) - Math.max(choice.start, settles[0]) > (choice.end - choice.start) / 3);
  const stop = all ? null : [stops()[here()]].find((one) => one && (!choice || touches(one)));
  if (!all && !stop && !choice) return tell($("#edit-notice"), "warn", "Choose a unit, or mark a stretch, to say that it is right.");
  const has = (name) => name in tiers.state.units;
  const standard = Object.keys(tiers.state.units).filter((name) => /(^| - )(words|syllables|phones)$/.test(name));
  const own = stop && [stop.tier, "words"].find(has);
  const names = own ? tiers.familyOf(own) : (!all && choice?.names) || standard;
  if (!names.length) return;
  let [start, end] = stop?.settles ?? (all ? [from, to] : [choice.start, choice.end]);
  if (stop || all || !choice.names) {
    // Whole units only: none that the view cuts off, and a stop's word wherever it has moved to.
    const isIn = (unit) => (all ? unit[0] >= start - 1e-4 && unit[1] <= end + 1e-4 : start <= (unit[0] + unit[1]) / 2 && (unit[0] + unit[1]) / 2 <= end);
    const holds = (unit) => stop && unit[0] <= middle(stop) && middle(stop) < unit[1];
    const units = names.filter((name) => tiers.familyOf(name)[0] === name).flatMap((name) => edits.unitsIn(tiers.state, name, start, end).filter((unit) => isIn(unit) || holds(unit)));
    if (units.length) [start, end] = [Math.min(...units.map((unit) => unit[0])), Math.max(...units.map((unit) => unit[1]))];
    else if (stop) return confirmPause(stop);
    else if (all) return tell($("#edit-notice"), "warn", "No whole unit is in view. Zoom out first.");
  }
  if (stop) [start, end] = [Math.min(start, middle(stop) - 0.001), Math.max(end, middle(stop) + 0.001)];
  const what = start === end ? { kind: "pin", boundary: tiers.boundaryRef(names.at(-1), start), on: true } : { kind: "confirm", names };
  tiers.edit({ ...what, name: names.at(-1), at: [start, end] });
  if (stop) current = stop;
  if (stop || (all && current)) go(1);
}

$("#previous").onclick = () => go(-1);
$("#next").onclick = () => go(1);
$("#confirm").onclick = ({ shiftKey }) => confirm(shiftKey);
tiers.listen(draw);
