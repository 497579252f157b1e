// Reading prompts one at a time. A take is sent as soon as it ends; a retake then replaces it.

import { $, element, guardLeaving, onKeys, page, recordingLink, request, tell } from "./common.js";
import { LOST, openMicrophone, wavFile } from "./microphone.js";
import * as outbox from "./outbox.js";
import { framesIn } from "./pauses.js";
import * as player from "./player.js";

const MARGIN_S = 0.3; // kept from before the key that starts a take, and after the one that stops it
const STOP_AFTER_S = 1.2;
const MAX_TAKE_S = 300;
const NOTHING_DB = -80;

const stage = $("#stage");
const { speaker } = stage.dataset;
const listed = JSON.parse(stage.dataset.prompts);
const prompts = listed.map(({ text }) => text);
const takes = new Map(); // by place among the prompts: {id, audio, sha256, report, error, refused}
const discarded = new Map(); // by upload: the place and the take, until the server has said that it is gone
listed.forEach(({ recording, sha256, duration_s }, at) => recording && takes.set(at, { sha256, report: { recording, duration_s, warnings: [] } }));
for (const { id, corpus, address, fields, refusal } of await outbox.entries()) {
  if (corpus !== page.corpus || address !== "/api/takes" || fields.speaker !== speaker) continue;
  const at = prompts.findIndex((text, index) => text === fields.text && (takes.get(index)?.sha256 ?? "") === fields.replaces);
  if (at >= 0) takes.set(at, { id, audio: fields.audio, sha256: await digestOf(fields.audio), error: refusal, refused: !!refusal });
}

function nextUnread(from) {
  while (from < prompts.length && takes.has(from)) from++;
  return from;
}

const redo = listed.findIndex(({ recording }) => recording && recording === new URLSearchParams(location.search).get("redo"));
let place = redo < 0 ? nextUnread(0) : redo;
let listedAs = "";
let microphone = null;
let phase = "closed"; // or opening, idle, recording, packing
let frames = [];
let stopAt = Infinity;
let trouble = null;

function state() {
  if (phase === "recording" || phase === "packing") return phase;
  if (place === prompts.length) return "finished";
  if (takes.has(place)) return takes.get(place).report ? "saved" : "unsaved";
  return phase === "idle" ? "ready" : phase;
}

function status(now, take) {
  if (now === "saved") return ["Saved as ", recordingLink(take.report.recording)];
  if (now === "unsaved" && take.refused) return [`Not saved. ${take.error}`];
  if (now === "unsaved") return [take.error ? "Not saved yet, but kept. You can go on." : "Saving…"];
  const ending = $("#auto-stop").checked ? "It stops when you fall silent." : "Press Space when you have finished.";
  const words = {
    opening: "Allow the microphone when the browser asks.",
    ready: "Press Space, then read the sentence aloud.",
    recording: `Recording. ${ending}`,
    packing: "Saving…",
  };
  return [words[now] ?? ""];
}

function show() {
  const now = state();
  const take = takes.get(place);
  const busy = now === "recording" || now === "packing";
  const [read, total] = [takes.size, prompts.length];
  stage.dataset.state = now;
  $("#count").textContent = `${read} of ${total} read`;
  $("#progress").value = read;
  if ($("#prompt").textContent !== prompts[place]) $("#prompt").textContent = prompts[place] ?? "";
  $("#prompt").hidden = now === "finished";
  $("#finished").hidden = now !== "finished";
  $("#skipped").hidden = read === total;
  $("#status").replaceChildren(...status(now, take));
  $("#status").classList.toggle("good", now === "saved");
  if (trouble) tell($("#notice"), "bad", trouble);
  else tell($("#notice"), "warn", ...(now === "saved" ? take.report.warnings.map((w) => w.message) : []));
  $("#main span").textContent = busy ? "Stop" : take ? "Next" : "Record";
  const allowed = {
    main: !["opening", "packing", "finished"].includes(now),
    back: !busy && place > 0,
    skip: !busy && now !== "finished",
    listen: !busy && take,
    retake: !busy && take && phase !== "opening",
    discard: now === "recording" || (!busy && take),
  };
  for (const [id, enabled] of Object.entries(allowed)) $(`#${id}`).disabled = !enabled;
  listTakes();
}

function listTakes() {
  const places = $("#read").open ? [...takes.keys()].sort((a, b) => a - b) : [];
  $("#read").hidden = !takes.size;
  if (listedAs === (listedAs = places.join())) return;
  const visit = (at) => () => {
    if (["recording", "packing"].includes(phase)) return;
    goTo(at);
    stage.focus();
    show();
    actions.listen();
  };
  const item = (at) => element("li", { value: at + 1 }, element("button", { className: "plain", dir: "auto", onclick: visit(at) }, prompts[at]));
  $("#read ol").replaceChildren(...places.map(item));
}

async function digestOf(audio) {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", await audio.arrayBuffer()));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

async function soundOf({ audio, report }) {
  const address = () => `/api/recordings/${encodeURIComponent(report.recording)}/sound?start=0&end=${report.duration_s}`;
  return player.decode(audio ?? (await (await request(address())).blob()));
}

async function open() {
  phase = "opening";
  trouble = null;
  show();
  try {
    microphone = await openMicrophone(onFrame, onLost);
    phase = "idle";
  } catch (error) {
    [phase, trouble] = ["closed", error.message];
  }
  show();
}

function onLost() {
  [phase, trouble, frames] = ["closed", LOST, []];
  show();
}

function onFrame(frame) {
  frames.push(frame);
  if (phase !== "recording") {
    frames = player.isPlaying() ? [] : frames.slice(-framesIn(MARGIN_S));
    return;
  }
  const silent = $("#auto-stop").checked && microphone.ear.findSpeech(frames)?.pauseS >= STOP_AFTER_S;
  if (silent || frames.length >= stopAt) finish();
}

async function start() {
  player.stop();
  if (phase === "closed") await open();
  if (phase !== "idle" || place === prompts.length) return;
  microphone.resume();
  [phase, stopAt, trouble] = ["recording", framesIn(MAX_TAKE_S), null];
  show();
}

async function finish() {
  const heard = frames.splice(0);
  phase = "packing";
  show();
  if (heard.some((frame) => frame.peakDb > NOTHING_DB)) {
    const audio = wavFile(heard, microphone.rate, `${speaker}.wav`);
    const sha256 = await digestOf(audio);
    const fields = { audio, speaker, text: prompts[place], replaces: takes.get(place)?.sha256 ?? "" };
    const id = outbox.newId();
    takes.set(place, { id, audio, sha256 });
    await outbox.send({ id, label: `${speaker}: ${fields.text}`, address: "/api/takes", fields });
  } else {
    trouble = "Nothing was heard, so nothing was saved. Check that the microphone is not muted.";
  }
  if (phase === "packing") phase = "idle";
  show();
}

function goTo(next) {
  player.stop();
  place = next;
  if (phase !== "closed") trouble = null;
}

function discard() {
  player.stop();
  if (phase === "recording") {
    [phase, frames] = ["idle", []];
    return;
  }
  const [take, id] = [takes.get(place), outbox.newId()];
  takes.delete(place);
  if (take.refused) return outbox.drop(take.id);
  discarded.set(id, [place, take]);
  outbox.send({ id, label: `Discarding ${prompts[place]}`, address: "/api/takes/discard", fields: { sha256: take.sha256 } });
}

const actions = {
  main() {
    if (phase === "recording") stopAt = Math.min(stopAt, frames.length + framesIn(MARGIN_S));
    else if (takes.has(place)) goTo(nextUnread(place));
    else start();
  },
  back: () => goTo(place - 1),
  skip: () => goTo(place + 1),
  retake: start,
  listen: () => (player.isPlaying() ? player.stop() : player.play(soundOf(takes.get(place))).catch(({ message }) => tell($("#notice"), "bad", message))),
  discard,
};
for (const [id, action] of Object.entries(actions)) {
  $(`#${id}`).onclick = () => {
    action();
    stage.focus({ preventScroll: true });
    show();
  };
}

const press = (id) => () => $(`#${id}`).click();
onKeys({
  Space: press("main"),
  Enter: press("main"),
  KeyL: press("listen"),
  KeyR: press("retake"),
  KeyS: press("skip"),
  ArrowRight: press("skip"),
  ArrowLeft: press("back"),
  KeyD: press("discard"),
  KeyA: press("auto-stop"),
  Escape: () => phase === "recording" && $("#discard").click(),
});

$("#auto-stop").checked = sessionStorage.autoStop !== "false";
$("#auto-stop").onchange = ({ target }) => {
  sessionStorage.autoStop = target.checked;
  show();
};
outbox.listen((news) => {
  for (const take of takes.values()) if (take.id === news.id) Object.assign(take, news);
  const [at, take] = discarded.get(news.id) ?? [];
  if (take && news.report?.kept && !takes.has(at)) takes.set(at, take);
  show();
});
addEventListener("deleted", ({ detail: names }) => {
  for (const [at, take] of takes) if (names.includes(take.report?.recording)) takes.delete(at);
  show();
});
$("#read").ontoggle = listTakes;
guardLeaving(() => phase === "recording" || phase === "packing");
if (place < prompts.length) open();
else show();
