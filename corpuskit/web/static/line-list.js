// Lines as a list of text fields. Enter stores a line, and so does going on from one that was typed in. Until then
// its text is kept in the browser. Nothing that arrives from the server takes the focus or replaces what is typed.

import { $, clock, element, isComposing, page } from "./common.js";
import * as completing from "./completing.js";
import * as lines from "./lines.js";
import { colourOf } from "./overview.js";
import * as saving from "./saving.js";

const STATES = { empty: "", draft: "draft", checked: "✓", typed: "not stored" };
const { name: recording } = $("[data-source]").dataset;
const holder = $("#line-list");
const rows = new Map(); // by id: {line, row, field, backdrop, isTouched}
let hooks = {};

/** `play`, `focused` and `entered` are given a line. */
export const listen = (given) => (hooks = given);
export const fieldOf = (id) => rows.get(id)?.field;

/** The line as the user sees it, which is not the newest draft if that came while they were in it. */
export const lineOf = (id) => rows.get(id)?.line;

const ownText = (line) => line.text || line.draft;

/** The ranges in a text of the words that the recogniser doubted, as long as they stand there. */
export function doubtsIn(text, line) {
  const left = line.text ? [] : [...line.words];
  return [...text.matchAll(/\S+/g)].flatMap(({ 0: word, index }) => {
    const at = left.findIndex(([, , label]) => label === word);
    return at >= 0 && left.splice(at, 1)[0][3] ? [[index, index + word.length]] : [];
  });
}

/** The text lies behind the field a second time, to give the row its height and to carry the marks. */
function paint({ line, row, field, backdrop }) {
  const [text, parts] = [field.value, []];
  let reached = 0;
  for (const [start, end] of doubtsIn(text, line)) {
    parts.push(text.slice(reached, start), element("mark", {}, text.slice(start, (reached = end))));
  }
  backdrop.replaceChildren(...parts, `${text.slice(reached)} `);
  row.dataset.state = line.id in saving.typed ? "typed" : lines.stateOf(line);
  row.lastChild.textContent = STATES[row.dataset.state];
}

/** Put text in a line's field, which is not stored before Enter or more typing. */
export function setTyped(line, text) {
  if (text === ownText(line)) delete saving.typed[line.id];
  else saving.typed[line.id] = { line, seen: saving.version, ...saving.typed[line.id], text };
  saving.keep();
}

/** Take a line's text out of the browser's keeping, for an edit that holds it. */
export function take(id) {
  const [entry, kept] = [rows.get(id), saving.typed[id]];
  const { text, draft, words } = kept?.line ?? entry.line;
  delete saving.typed[id];
  entry.isTouched = false;
  return { line: { ...entry.line, text, draft, words }, text: lines.tidy(entry.field.value), seen: kept?.seen ?? saving.version };
}

/** Make the field's text the line's. */
export function store(id) {
  const { line, text, seen } = take(id);
  if (text !== lines.tidy(line.text) || line.draft) return lines.revise([line], [lines.written(line, text)], seen);
  saving.keep();
  update(rows.get(id), lines.find(id) ?? line);
}

/** Returns whether there was any typing to take back. */
export function revert(id) {
  if (!(id in saving.typed)) return false;
  take(id);
  saving.keep();
  update(rows.get(id), lines.find(id) ?? rows.get(id).line);
  return true;
}

function makeRow(line) {
  const field = element("textarea", { rows: 1, spellcheck: false, autocomplete: "off", autocapitalize: "off" });
  const backdrop = element("div", { ariaHidden: "true" });
  const button = element("button", { type: "button", tabIndex: -1, title: "Listen", onmousedown: (event) => event.preventDefault() });
  const text = element("div", { className: "text", lang: page.language }, backdrop, field);
  field.dir = backdrop.dir = "auto";
  const entry = { line, field, backdrop, row: element("div", { className: "utterance" }, button, element("bdi"), text, element("small")) };
  button.onclick = () => hooks.play(entry.line);
  field.onfocus = () => hooks.focused?.(entry.line);
  field.oninput = (event) => {
    entry.isTouched = true;
    setTyped(entry.line, field.value);
    paint(entry);
    if (!event.isComposing) completing.offer(field);
  };
  field.addEventListener("compositionend", () => completing.offer(field));
  field.onblur = () => {
    if (document.activeElement === field) return; // only the window was left, and a word may be half typed
    if (entry.isTouched && line.id in saving.typed && !entry.isGone) store(line.id);
    else if (!entry.isGone && lines.find(line.id)) update(entry, lines.find(line.id));
  };
  field.onkeydown = (event) => {
    if (isComposing(event)) return;
    if (completing.takes(event)) return void event.preventDefault();
    if (event.key === "Enter" && !(event.ctrlKey || event.metaKey)) {
      event.preventDefault();
      if (event.repeat) return; // a key that is held must not check lines unheard
      store(line.id);
      hooks.entered?.(entry.line);
    } else if (event.key === "Escape" && !revert(line.id)) field.blur();
  };
  return entry;
}

function update(entry, line) {
  const { row, field, line: old } = entry;
  const isRedrafted = document.activeElement === field && !old.text && !line.text && old.start_s === line.start_s && old.end_s === line.end_s;
  entry.line = line = isRedrafted ? { ...line, draft: old.draft, words: old.words } : line;
  const value = saving.typed[line.id]?.text ?? ownText(line);
  const state = JSON.stringify([line.start_s, line.speaker, line.text, line.draft, line.words, value, line.id in saving.typed]);
  if (field.value !== value) field.value = value;
  if (entry.state === state && row.dataset.state !== "typed") return;
  entry.state = state;
  row.children[0].textContent = clock(line.start_s);
  const speaker = line.speaker ?? ""; // an unnamed voice begins with its recording's name
  Object.assign(row.children[1], { title: speaker, textContent: speaker.startsWith(`${recording} `) ? speaker.slice(recording.length + 1) : speaker });
  row.style.setProperty("--speaker", colourOf(line.speaker));
  field.ariaLabel = `${line.speaker ?? "Text"} at ${clock(line.start_s)}`;
  paint(entry);
}

/** Show these lines, and any other that has the focus or text that is not stored. */
export function show(isWanted = () => true) {
  const wanted = lines.shown.filter((line) => isWanted(line) || line.id in saving.typed || fieldOf(line.id) === document.activeElement);
  const ids = new Set(wanted.map((line) => line.id));
  const hadFocus = [...rows.values()].find(({ line, field }) => field === document.activeElement && !ids.has(line.id));
  for (const [id, entry] of rows) {
    if (ids.has(id)) continue;
    entry.isGone = rows.delete(id);
    entry.row.remove();
  }
  let cursor = holder.firstChild;
  for (const line of wanted) {
    if (!rows.has(line.id)) rows.set(line.id, makeRow(line));
    const { row } = rows.get(line.id);
    update(rows.get(line.id), line);
    // To move the row that has the focus would take it away, so the others give way.
    while (cursor !== row && row.contains(document.activeElement)) cursor = [cursor.nextSibling, cursor.remove()][0];
    if (cursor === row) cursor = row.nextSibling;
    else holder.insertBefore(row, cursor);
  }
  if (hadFocus) fieldOf(nearest(wanted, hadFocus.line.start_s)?.id)?.focus();
}

/** The line that holds a time, or else the one that is least far from it. */
export function nearest(candidates, time) {
  const distance = ({ start_s: start, end_s: end }) => Math.max(start - time, time - end + 1e-3, 0);
  return candidates.reduce((best, line) => (!best || distance(line) < distance(best) ? line : best), null);
}

/** Store every line that was typed in, as before a step that reads them. */
export function storeAll() {
  for (const [id, entry] of rows) if (entry.isTouched && id in saving.typed) store(id);
}

// Text that the server refuses goes back into its field.
saving.listen((what, edit) => {
  if (what !== "refusal" || edit.route !== "lines") return;
  for (const line of edit.after.filter(({ text }) => text)) setTyped(lines.find(line.id) ?? lines.written(line, ""), line.text);
});
