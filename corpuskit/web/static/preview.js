// What a drop would store: who says what, and when, and what is left out.

import { clock, counted, element, page } from "./common.js";

const text = (value) => element("bdi", { lang: page.language }, value);

function rowsOf({ file, duration_s: duration, is_new: isNew, turns, words, first_turns: first, left_out: leftOut }) {
  const facts = [clock(duration), turns ? `${counted(turns, "turn")}, ${counted(words, "word")}` : "no text", ...(isNew ? [] : ["in the corpus already"])];
  const whole = (className, ...content) => element("tr", { className }, element("td", { colSpan: 3 }, ...content));
  const turnRow = ({ speaker, start_s: start, end_s: end, text: said }) => {
    const when = start === null || end === null ? "" : `${clock(start)} to ${clock(end)}`;
    return element("tr", { className: "turn" }, element("td", { className: "name" }, text(speaker ?? "")), element("td", { className: "number soft" }, when), element("td", { className: "said" }, text(said)));
  };
  return [
    whole("file", element("b", {}, text(file)), element("span", { className: "soft" }, ` · ${facts.join(" · ")}`)),
    ...first.map(turnRow),
    ...(turns > first.length ? [whole("soft", `and ${counted(turns - first.length, "more turn")}`)] : []),
    ...leftOut.map((what) => whole("left-out", "Left out: ", text(what))),
  ];
}

export function previewTable(previews) {
  const head = element("tr", {}, element("th", {}, "Who"), element("th", { className: "number" }, "When"), element("th", { className: "wide" }, "What"));
  return element("table", {}, element("thead", {}, head), ...previews.map((preview) => element("tbody", {}, ...rowsOf(preview))));
}
