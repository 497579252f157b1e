// The open recording's lines: as the server has them, with the edits that are on their way laid over them.
//
// A line has an `id`, `start_s`, `end_s` and a `speaker`. Its `text` is a person's. Without one it may have a `draft`,
// whose `words` are [start, end, label, isDoubtful].

import * as saving from "./saving.js";

const LONGEST_LINE_S = 30;
const NEW = "new ";
const aliases = new Map(); // by the server's id: the one under which the page first showed that line
let stored = [];

export let shown = [];

export const stateOf = (line) => (line.text ? "checked" : line.draft ? "draft" : "empty");
export const wordsOf = (text) => text.split(/\s+/).filter(Boolean);
export const tidy = (text) => wordsOf(text).join(" ");
export const find = (id) => shown.find((line) => line.id === id);
export const created = (start, end, speaker) => ({ id: NEW + crypto.randomUUID(), start_s: start, end_s: end, speaker, text: "", draft: "", words: [] });

/** The line with a person's text in place of its draft. */
export const written = (line, text) => ({ ...line, text, draft: "", words: [] });

export function revise(before, after, seen = saving.version) {
  const all = [...before, ...after];
  const at = [Math.min(...all.map((line) => line.start_s)), Math.max(...all.map((line) => line.end_s))];
  saving.submit({ route: "lines", before: before.filter((line) => !line.isOffered), after: after.map(({ isOffered, ...line }) => line), at, seen });
}

/** The times within which a line may lie: one speaker's lines do not overlap. */
export function room(line, ...without) {
  const others = shown.filter((one) => one.speaker === line.speaker && ![line.id, ...without].includes(one.id));
  const middle = (line.start_s + line.end_s) / 2;
  return [Math.max(0, ...others.filter((one) => one.start_s < middle).map((one) => one.end_s)), Math.min(Infinity, ...others.filter((one) => one.start_s >= middle).map((one) => one.start_s))];
}

export function fits(line, ...without) {
  const [from, to] = room(line, ...without);
  return from <= line.start_s + 1e-4 && line.end_s <= to + 1e-4;
}

/** A short recording without lines is offered one, so that there is something to type into. */
function offered({ duration, speaker }) {
  return duration > LONGEST_LINE_S ? [] : [{ ...created(0, Number(duration), speaker || null), isOffered: true }];
}

let blank = offered(document.querySelector("[data-source]").dataset);

const isSameLine = (a, b) => Math.abs(a.start_s - b.start_s) + Math.abs(a.end_s - b.end_s) < 1e-3 && a.speaker === b.speaker;

/** The line under the id that the server knows, which a new one does not have. */
function forServer(line, others = []) {
  const old = [line, ...others].findLast(({ id }) => id === line.id);
  const known = stored.find(({ id }) => id === line.id) ?? (line.id.startsWith(NEW) && others.includes(old) && stored.find((one) => isSameLine(one, old)));
  return { ...line, id: known ? known.storedId : line.id.startsWith(NEW) ? "" : line.id };
}

saving.requests.lines = ({ before, after }) => {
  const [was, now] = [before, after].map((some) => some.map((line) => forServer(line, before)));
  return { before: was, after: now, learn: sessionStorage.learn !== "false" };
};
saving.listen((what, answer, edit) => {
  for (const line of what === "answer" && edit.route === "lines" ? edit.after : []) {
    const same = answer.lines.filter((one) => isSameLine(one, line));
    const isKnown = answer.lines.some(({ id }) => (aliases.get(id) ?? id) === line.id);
    if (!isKnown && same.length) aliases.set((same.find(({ text }) => text === line.text) ?? same[0]).id, line.id);
  }
  if (what === "load" || what === "answer") stored = answer.lines.map((line) => ({ ...line, id: aliases.get(line.id) ?? line.id, storedId: line.id }));
  const lines = new Map(stored.map((line) => [line.id, line]));
  for (const { before, after } of saving.pending.filter((edit) => edit.route === "lines")) {
    for (const { id } of before) lines.delete(id);
    for (const line of after) lines.set(line.id, line);
  }
  for (const [id, { line }] of Object.entries(saving.typed)) if (!lines.has(id)) lines.set(id, { ...line, isOffered: true });
  if (lines.size) blank = offered(document.querySelector("[data-source]").dataset);
  shown = lines.size ? [...lines.values()].sort((a, b) => a.start_s - b.start_s || a.end_s - b.end_s) : blank;
});
