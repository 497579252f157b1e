// The open recording's edits on their way to the server, one at a time, and their undo. Until the server has
// stored an edit it is kept in the browser too.
//
// An edit is JSON: its `route`, the stretch that it is `at`, and what that route's model needs to make its request.
// It also has the version that the user had `seen`, by which the server tells a clash from a change of mind.

import { $, guardLeaving, noticesOf, page, request, send, tell } from "./common.js";
import * as unsaved from "./unsaved.js";

const RETRY_MS = 2000;
const UNDO_STEPS = 200;
const REFUSALS = [400, 413, 422];
const HISTORY = `history ${page.corpus}`;
const OPPOSITE = { undo: "redo", redo: "undo" };

const { api, name, source } = $("[data-source]").dataset;
const sitting = (sessionStorage.sitting ??= crypto.randomUUID());
const history = JSON.parse(sessionStorage[HISTORY] ?? '{"undo": [], "redo": []}'); // of all recordings in this tab
const listeners = [];
let [turns, timer, isKept] = [Promise.resolve(), null, true];

export let pending = [];
export let version = null;
export const typed = {}; // by a line's id: the `text` in its field that is not stored, the `line` as it was, and the version `seen`

/** By route: what makes an edit's request from the stored state, or null if the server need not know. */
export const requests = {
  undo: (edit) => (edit.step = history[edit.way].at(-1))?.path === location.pathname ? { edit: edit.step.id, refit: edit.step.refit } : null,
  settle: ({ conflict, option }) => ({ conflict, option }),
};

/** `listener` hears "load" with the whole state, "answer" with an answer, "refusal" with an edit, and "edit". */
export const listen = (listener) => listeners.push(listener);
export const can = (way) => history[way].length > 0 || (way === "undo" && pending.length > 0);

const announce = (what, ...details) => listeners.forEach((listener) => listener(what, ...details));
const warn = (tone, ...messages) => tell($("#edit-notice"), tone, ...messages);
const inTurn = (work) => (turns = turns.then(work, work));

export function keep() {
  isKept = unsaved.keep(name, pending.length || Object.keys(typed).length ? { edits: pending, typed } : null);
  sessionStorage[HISTORY] = JSON.stringify(history);
}

function status(state, text) {
  Object.assign($("#saved"), { textContent: text }).dataset.state = state;
}

/** With a delay, an edit may still be taken up by the next: `absorbs` is given the last one and says if it has been. */
export function submit(edit, { delayMs = 0, absorbs = () => false } = {}) {
  const last = pending.at(-1);
  if (!last || last.request || !absorbs(last)) pending.push({ seen: version, ...edit });
  if (edit.route !== "undo") history.redo = [];
  keep();
  warn("");
  status("saving", "Saving…");
  announce("edit");
  clearTimeout(timer);
  timer = setTimeout(save, delayMs);
}

/** Resolves to whether all is stored. */
export function save() {
  clearTimeout(timer);
  return inTurn(async () => {
    if (!pending.length) return true;
    try {
      let isWhole = true;
      while (pending.length) isWhole = (await store(pending[0])) && isWhole;
      status(...(isWhole ? ["saved", "Saved"] : ["refused", "An edit was refused"]));
      return isWhole;
    } catch (error) {
      status("failed", isKept ? "Not saved yet, but kept in this browser" : "Not saved: keep this page open");
      warn("warn", error.message);
      if (error.status !== 404) timer = setTimeout(() => save().then((done) => done && warn("")), RETRY_MS);
      return false;
    }
  });
}

/** A request is made once and kept, since the server knows one that it has had before. */
async function store(edit) {
  let answer;
  try {
    if (!edit.request) {
      edit.request = requests[edit.route](edit);
      keep();
    }
    answer = edit.request && (await send(`${api}/${edit.route}`, { ...edit.request, version: edit.seen, sitting, with_tiers: source === "tiers" }));
  } catch (error) {
    if (error.status !== undefined && !REFUSALS.includes(error.status)) throw error;
    pending.shift();
    if (edit.step) history[edit.way].pop();
    keep();
    warn("bad", `That was not changed. ${error.message}`);
    announce("refusal", edit);
    return false;
  }
  pending.shift();
  if (answer) {
    if (edit.step) history[edit.way].pop();
    const [steps, at] = [history[OPPOSITE[edit.way] ?? "undo"], edit.step?.at ?? edit.at];
    if (answer.edit) steps.push({ path: location.pathname, id: answer.edit, at, refit: edit.request.refit });
    steps.splice(0, steps.length - UNDO_STEPS);
    for (const later of [...pending, ...Object.values(typed)]) later.seen = [...new Set([...later.seen, ...answer.version])];
    if (!answer.elsewhere) version = answer.version;
    if (noticesOf(answer).length) warn("warn", ...noticesOf(answer));
  }
  keep();
  announce(answer ? "answer" : "edit", answer, edit);
  if (answer?.elsewhere) await fetchAll();
  if (!answer && edit.step) await resumeAt(edit.step, edit.way);
  return true;
}

/** An edit of another recording is taken back there, where the user sees it happen. */
async function resumeAt({ path, at: [start, end] }, way) {
  pending = pending.filter((edit) => edit.route !== "undo");
  if (!(await fetch(path)).ok) {
    history[way] = history[way].filter((step) => step.path !== path);
    return keep(), warn("warn", "That edit's recording is gone.");
  }
  keep();
  sessionStorage.resume = way;
  const flow = new URLSearchParams(location.search).get("flow");
  location.assign(`${path}?${new URLSearchParams({ start, end, ...(flow && { flow }) })}`);
}

/** `way` is "undo" or "redo". */
export const step = (way) => can(way) && submit({ route: "undo", way });

async function fetchAll() {
  const fresh = await (await request(`${api}/${source}`)).json();
  version = fresh.version;
  announce("load", fresh);
}

/** Fetch the state anew, and take up what a closed page left unsaved. */
export async function load() {
  await inTurn(fetchAll).catch((error) => warn("bad", error.message));
  if (!version) return;
  for (const { edits, typed: texts, forget } of (await unsaved.leftBehind(name)).filter(({ path }) => path === location.pathname)) {
    pending.push(...edits.filter((edit) => edit.route !== "undo")); // the steps of undo were another tab's
    Object.assign(typed, texts, { ...typed });
    keep();
    if (isKept) forget();
    announce("edit");
  }
  const way = sessionStorage.resume;
  sessionStorage.removeItem("resume");
  if (way) step(way);
  await save();
}

guardLeaving(() => !isKept);
addEventListener("deleted", ({ detail: names }) => names.includes(name) && unsaved.keep(name, null));
addEventListener("pageshow", ({ persisted }) => persisted && location.reload()); // another page may have stored what was left here
addEventListener("visibilitychange", () => document.hidden && save());
