// Reading prompts one at a time. A take is sent as soon as it ends; a retake then replaces it.

import { $, guardLeaving, onKeys, page, recordingLink, tell } from "./common.js";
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
const total = Number(stage.dataset.total);
const waiting = (await outbox.entries()).filter((e) => e.corpus === page.corpus && e.fields.speaker === speaker);
const prompts = JSON.parse(stage.dataset.unread).filter((text) => !waiting.some((e) => e.fields.text === text));
const takes = new Map(); // by place among the prompts: {id, audio, sha256, replaces, report, error, refused}

let place = 0;
let microphone = null;
let phase = "opening"; // or closed, idle, recording, packing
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
  const read = total - prompts.length + takes.size;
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
    const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", await audio.arrayBuffer()));
    const sha256 = Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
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

function move(step) {
  player.stop();
  place += step;
  if (phase !== "closed") trouble = null;
}

function discard() {
  player.stop();
  if (phase === "recording") {
    [phase, frames] = ["idle", []];
    return;
  }
  const { id, sha256, refused } = takes.get(place);
  takes.delete(place);
  if (refused) outbox.drop(id);
  else outbox.send({ label: `Discarding ${prompts[place]}`, address: "/api/takes/discard", fields: { sha256 } });
}

const actions = {
  main() {
    if (phase === "recording") stopAt = Math.min(stopAt, frames.length + framesIn(MARGIN_S));
    else if (takes.has(place)) move(1);
    else start();
  },
  back: () => move(-1),
  skip: () => move(1),
  retake: start,
  listen: () => (player.isPlaying() ? player.stop() : player.play(player.decode(takes.get(place).audio))),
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
  show();
});
guardLeaving(() => phase === "recording" || phase === "packing");
if (prompts.length) open();
else show();
