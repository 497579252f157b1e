// The open recording's tiers: their history, refitting and saving. An edit that the server has not stored
// yet is kept in the browser, and is stored later only if its stretch has not been changed elsewhere.

import { $, element, guardLeaving, noticesOf, post, request, send, tell } from "./common.js";
import * as edits from "./edits.js";
import * as unsaved from "./unsaved.js";

const REFIT_REACH_S = 4;
const SAVE_AFTER_MS = Math.min(700 + 2 * $("#viewer").dataset.duration, 5000); // a long tier takes long to store
const RETRY_MS = 2000;
const LEARN_EVERY_MS = 20000;
const UNDO_STEPS = 200;
const OUTDATED = 412;

const { api, name: recordingName } = $("#viewer").dataset;
const listeners = [];
let saved = null; // the state that the server has as `about.version`
let [past, future] = [[], []];
let [refitting, saving] = [Promise.resolve(), Promise.resolve()];
let [timer, learnedAt, isKept, isDisputed] = [null, 0, true, false];

export let state = null;
export let about = null; // {version, tiers: [{name, family, corrected}], stale, flow, stops}

/** `listener` hears "edit" when the state changes, "text" when a save may have changed the transcript, and "load". */
export const listen = (listener) => listeners.push(listener);
export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;
export const familyOf = (name) => about.tiers.find((tier) => tier.name === name).family;

const announce = (what) => listeners.forEach((listener) => listener(what));
const pending = () => state && edits.patchBetween(saved, state);
const warn = (tone, ...messages) => tell($("#edit-notice"), tone, ...messages);
const retyped = (one) => Object.entries(one.units).flatMap(([name, units]) => units.filter((unit) => unit[4]).map((unit) => [name, unit]));

function status(text, mark) {
  $("#saved").textContent = text;
  $("#saved").dataset.state = mark;
}

function become(next) {
  state = next;
  const patch = pending();
  isKept = unsaved.keep(recordingName, patch);
  status(patch ? "Saving…" : "Saved", patch ? "saving" : "saved");
  clearTimeout(timer);
  timer = setTimeout(() => (saving = saving.then(() => store(false))), SAVE_AFTER_MS);
  announce("edit");
}

/** `near` is the tier and the stretch around which to refit. To `continue` adds to the last step of undo. */
export function edit(next, { near, continues = false } = {}) {
  if (isDisputed) return $("#dispute").scrollIntoView({ block: "nearest" });
  if (!continues) past = [...past.slice(1 - UNDO_STEPS), state];
  future = [];
  warn("");
  become(next);
  if (near) refitting = refitting.then(() => state === next && refit(...near)).catch(() => {});
}

export function undo() {
  if (!past.length || isDisputed) return;
  future.push(state);
  become(past.pop());
}

export function redo() {
  if (!future.length || isDisputed) return;
  past.push(state);
  become(future.pop());
}

/** An answer is dropped if the user has gone on meanwhile. */
async function refit(name, start, end) {
  const [asked, family, move] = [state, familyOf(name), $("#refit").checked];
  const [from, to] = edits.widened([asked], family, Math.max(0, start - REFIT_REACH_S), end + REFIT_REACH_S);
  const { units } = edits.excerpt(asked, family, from, to);
  const words = Object.values(units).flat().filter((unit) => unit[4]);
  if (!words.length && !(move && family.at(-1).endsWith("phones") && about.can_refit)) return;
  try {
    const pins = edits.pinsIn(asked, family, from, to);
    const answer = await send(`${api}/refit`, { tiers: plain(units), start_s: from, end_s: to, pins, retyped: words.map(([time]) => time), move });
    if (state !== asked) return;
    let next = edits.spliced(asked, answer.tiers, from, to);
    for (const [begin, finish] of words) next = edits.withoutStrayPins(next, family, begin, finish);
    become(next);
    warn("warn", ...noticesOf(answer));
  } catch (error) {
    if (state === asked && words.length && [400, 422].includes(error.status)) {
      become(past.findLast((old) => !retyped(old).length) ?? saved);
      past.splice(Math.max(0, past.indexOf(state)));
      announce("edit");
      return warn("bad", `The word was not changed. ${error.message}`);
    }
    if (error.status) warn("warn", `Not refitted. ${error.message}`);
    throw error;
  }
}

const plain = (units) => Object.fromEntries(Object.entries(units).map(([name, own]) => [name, own.map((unit) => unit.slice(0, 4))]));

/** Resolves to whether all is stored. */
export function save() {
  clearTimeout(timer);
  return (saving = saving.then(() => store(true)));
}

/** Unless `all` is wanted, edits that come during a save wait for the next pause: saving slows refitting. */
async function store(all) {
  try {
    for (let saves = 0; !isDisputed && state; ) {
      await refitting;
      const [word] = retyped(state);
      if (word) await refit(word[0], word[1][0], word[1][1]);
      else if (!pending()) break;
      else if (all || !saves++) await storeOnce();
      else return false;
    }
    if (!isDisputed && state) {
      isKept = unsaved.keep(recordingName, null);
      if ($("#saved").textContent) status("Saved", "saved");
    }
    return !isDisputed;
  } catch (error) {
    const isRefused = [400, 404, 413, 422].includes(error.status);
    status(isKept ? "Not saved yet, but kept in this browser" : "Not saved: keep this page open", "failed");
    warn(isRefused ? "bad" : "warn", error.message);
    if (!isRefused) timer = setTimeout(() => save().then((done) => done && warn("")), RETRY_MS);
    return false;
  }
}

async function storeOnce() {
  const [sent, patch] = [state, pending()];
  const { from, to, before, after, confirmed } = patch;
  try {
    const stretch = { tiers: plain(after.units), pins: after.pins, start_s: from, end_s: to };
    stretch.was_stale = Object.values(about.stale).flat().length > 0;
    const answer = await send(`${api}/edits`, { ...stretch, confirmed: confirmed.map((span) => span.slice(0, 2)), version: about.version, sitting: about.sitting });
    [saved, about.version, about.stale] = [sent, answer.version, answer.stale];
    for (const tier of about.tiers) tier.corrected ||= tier.name in after.units;
    isKept = unsaved.keep(recordingName, pending());
    if (answer.warnings.length) warn("warn", ...noticesOf(answer));
    const labels = ({ units }) => JSON.stringify(Object.values(units).map((own) => own.map((unit) => unit[2])));
    announce(confirmed.length || labels(before) !== labels(after) ? "text" : "edit");
    if (confirmed.length && Date.now() - learnedAt > LEARN_EVERY_MS) prepare(from);
  } catch (error) {
    if (error.status !== OUTDATED) throw error;
    const fresh = await fetchTiers();
    const ours = pending();
    adopt(fresh);
    if (ours) await reconcile(ours);
  }
}

const fetchTiers = async () => (await request(`${api}/tiers`)).json();

function adopt(fresh) {
  const each = (key) => Object.fromEntries(fresh.tiers.map((tier) => [tier.name, tier[key]]));
  about = fresh;
  saved = state = { units: each("units"), pins: each("pins"), confirmed: [] };
  [past, future] = [[], []];
  announce("load");
}

/** Lay edits that were made on an older state over the present one; where both differ, the user chooses. */
async function reconcile(patch) {
  if (!edits.holds(state, patch, patch.before) && !edits.holds(state, patch, patch.after)) {
    isDisputed = true;
    isKept = unsaved.keep(recordingName, patch);
    status("Not saved", "failed");
    const stretch = `${patch.from.toFixed(2)} to ${patch.to.toFixed(2)} s`;
    const keepsOurs = await new Promise((choose) => {
      tell($("#dispute"), "warn", `The tiers from ${stretch} were changed elsewhere before your last edits were saved. You now see that newer version.`);
      const button = (id, text, answer) => element("button", { id, onclick: () => choose(answer) }, text);
      $("#dispute").append(element("div", { className: "row" }, button("keep-theirs", "Keep it, and drop my edits", false), button("keep-ours", "Put my edits over it", true)));
    });
    isDisputed = false;
    tell($("#dispute"));
    if (!keepsOurs) return become(state);
  }
  past = [state];
  become(edits.patched(state, patch));
}

export function prepare(time) {
  learnedAt = Date.now();
  const show = (report) => noticesOf(report).length && warn("warn", ...noticesOf(report));
  return post(`${api}/prepare`, { at: time }).then(show, () => {});
}

/** Fetch the tiers anew, and take up what a closed page left unsaved. */
export async function load() {
  if (isDisputed) return;
  await (saving = saving.then(async () => {
    const fresh = await fetchTiers();
    const ours = pending();
    adopt(fresh);
    if (ours) await reconcile(ours);
    for (const { patch, forget } of await unsaved.leftBehind(recordingName)) {
      await reconcile(patch);
      if (isKept) forget();
    }
  }).catch((error) => warn("bad", error.message)));
}

guardLeaving(() => !isKept || isDisputed);
addEventListener("visibilitychange", () => document.hidden && state && !isDisputed && save());
