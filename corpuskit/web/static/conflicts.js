// Places where two people's edits differ, each with a button for every version.

import { $, clock, counted, element, page } from "./common.js";
import * as saving from "./saving.js";

const SHOWN = 5;
let [conflicts, visit] = [[], () => {}];

/** `listener` is to show and play a conflict's stretch. */
export const onVisit = (listener) => (visit = listener);

function row({ id, what, speaker, start_s: start, end_s: end, options }) {
  const place = element("button", { className: "plain", title: "Show and play it", onclick: () => visit(start, end) }, clock(start, 2));
  const buttons = options.map(({ author, value, is_shown: isShown }, option) => {
    const onclick = () => saving.submit({ route: "settle", conflict: id, option, at: [start, end] });
    return element("button", { className: "option", onclick }, element("bdi", { lang: page.language }, `${value}`), element("small", {}, element("bdi", {}, author), isShown ? ", shown now" : ""));
  });
  return element("div", { className: "row" }, place, element("bdi", {}, speaker ? `${speaker}: ${what}` : what), ...buttons);
}

saving.listen((what, answer) => {
  if (what === "load" || what === "answer") conflicts = answer.conflicts;
  const open = conflicts.filter(({ id }) => !saving.pending.some((edit) => edit.conflict === id));
  const state = JSON.stringify(open);
  if ($("#conflicts").dataset.shown === state) return;
  const heading = `${counted(open.length, "conflict")}: these were changed twice, in different ways. Choose what is to stand.`;
  $("#conflicts").replaceChildren(element("p", {}, heading), ...open.slice(0, SHOWN).map(row));
  Object.assign($("#conflicts"), { hidden: !open.length }).dataset.shown = state;
});
