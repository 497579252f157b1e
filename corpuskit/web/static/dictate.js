// Dictation: a line of text at each pause, or for a whole file, to mend and keep as a recording.

import { $, checkSize, guardLeaving, noticesOf, onFile, onKeys, page, post, recordingLink, tell, textLine } from "./common.js";
import { LOST, openMicrophone, wavFile } from "./microphone.js";
import * as outbox from "./outbox.js";
import { FRAME_S, Phrases, framesIn } from "./pauses.js";
import * as player from "./player.js";

const MAX_S = 20 * 60;
const MARGIN_S = 0.3; // heard after the key that stops
const STATUS = {
  loading: "Loading the recogniser…",
  opening: "Allow the microphone when the browser asks.",
  recording: "Listening. Pause, and the text appears.",
  working: "Recognising…",
};

let phase = "loading"; // or idle, opening, recording
let microphone = null;
let phrases = null;
let stopAt = Infinity;
let pending = 0;
let turns = Promise.resolve(); // phrases are recognised in order
let keeping = null; // the id of the upload whose answer the page waits for
let kept = null;
let sheet = newSheet();

/** What is on the page: `lines`, and their sound as `frames` at a `rate`, or as a `file`. */
function newSheet() {
  $("#lines").replaceChildren();
  return { lines: [], frames: [], rate: null, file: null, decoded: null };
}

const options = () => ({ denoise: $("#denoise").checked, spelling: $("#spelling").checked });
const written = () => sheet.lines.filter(({ field }) => field.value.trim());
const secondsAt = (frame) => (frame * Math.round(FRAME_S * sheet.rate)) / sheet.rate;
const mayClear = () => !written().length || confirm("Clear the text and its sound? They have not been kept.");

function show() {
  const state = phase === "idle" && (pending || keeping) ? "working" : phase;
  const idle = state === "idle";
  $("#dictation").dataset.state = state;
  if (keeping) $("#status").replaceChildren("Saving…");
  else if (idle && kept) $("#status").replaceChildren("Saved as ", recordingLink(kept));
  else $("#status").replaceChildren(STATUS[state] ?? "Ready.");
  $("#status").classList.toggle("good", Boolean(idle && kept));
  $("#main span").textContent = phase === "recording" ? "Stop" : "Start";
  $("#main").disabled = !(idle || phase === "recording");
  $("#file").disabled = !idle;
  $("#copy").disabled = !written().length;
  $("#keep").disabled = !idle || !written().length;
  $("#clear").disabled = !idle || !sheet.lines.length;
}

function addLine(start, end, text, listen) {
  const line = { start, end, ...textLine(start, text, listen) };
  line.field.addEventListener("input", show);
  sheet.lines.push(line);
  $("#lines").append(line.row);
  if (!document.activeElement.matches("textarea") && !sheet.file) line.row.scrollIntoView({ block: "nearest" });
  return line;
}

function inTurn(work) {
  pending++;
  show();
  turns = turns
    .then(work)
    .catch((error) => tell($("#notice"), "bad", error.message))
    .then(() => {
      pending--;
      show();
    });
  return turns;
}

function recognizePhrase([first, end]) {
  const audio = wavFile(sheet.frames.slice(first, end), sheet.rate, "phrase.wav");
  const add = (text) => addLine(secondsAt(first), secondsAt(end), text, () => player.play(player.decode(audio)));
  inTurn(async () => {
    try {
      const { text } = await post("/api/recognize", { audio, ...options() });
      add(text).field.placeholder = "No words were recognised. Type them, or leave this line empty.";
    } catch (error) {
      const { field } = add("");
      field.className = "failed";
      field.placeholder = "Not recognised, but its sound is kept. Listen, and type the words.";
      throw error;
    }
  });
}

function onFrame(frame) {
  sheet.frames.push(frame);
  if (sheet.frames.length >= stopAt) return stop();
  const phrase = phrases.next();
  if (phrase) recognizePhrase(phrase);
}

/** How many frames fit in one upload, with a megabyte left for the text. */
function room() {
  return framesIn(Math.min(MAX_S, (Math.max(page.maxUploadMb - 1, 0.5) * 1e6) / (3 * sheet.rate)));
}

async function start() {
  if (sheet.file && !mayClear()) return;
  if (sheet.file || !sheet.lines.length) sheet = newSheet();
  [phase, kept] = ["opening", null];
  player.stop();
  tell($("#notice"));
  show();
  try {
    microphone = await openMicrophone(onFrame, () => stop(LOST));
    if (microphone.rate !== (sheet.rate ??= microphone.rate)) {
      microphone.close();
      throw new Error("This is another microphone than before. Keep or clear the text first.");
    }
    microphone.resume();
    [phase, phrases, stopAt] = ["recording", new Phrases(sheet.frames, microphone.ear), room()];
  } catch (error) {
    phase = "idle";
    tell($("#notice"), "bad", error.message);
  }
  show();
}

function stop(reason) {
  if (!reason) microphone.close();
  phase = "idle";
  const phrase = phrases.next(true);
  if (phrase) recognizePhrase(phrase);
  if (sheet.frames.length >= room()) reason = "This dictation is as long as one can be. Keep it, and start another.";
  if (!pending && !sheet.lines.length) reason ??= "No speech was heard. Check that the meter moves when you speak.";
  if (reason) tell($("#notice"), "warn", reason);
  show();
}

async function recognizeFile(chosen) {
  checkSize(chosen);
  const file = new File([await chosen.arrayBuffer()], chosen.name); // the original may move before it is kept
  const heard = await post("/api/recognize", { audio: file, ...options() });
  const own = (sheet = { ...newSheet(), file });
  const lines = heard.lines.length ? heard.lines : [{ start_s: 0, end_s: heard.duration_s, text: "" }];
  for (const { start_s: start, end_s: end, text } of lines) {
    const unplayable = () => tell($("#notice"), "warn", "This browser cannot play the file. Keep it, and listen on its page.");
    addLine(start, end, text, () => player.play((own.decoded ??= player.decode(file)), { start, end }).catch(unplayable));
  }
  if (!heard.lines.length) tell($("#notice"), "warn", "No words were recognised. Type them, or try another file.");
}

async function keep() {
  const lines = written().map(({ start, end, field }) => ({ start_s: start, end_s: end, text: field.value }));
  const fields = {
    audio: sheet.file ?? wavFile(sheet.frames, sheet.rate, "dictation.wav"),
    name: sheet.file?.name.replace(/\.[^.]*$/, "") ?? "",
    speaker: $("#speaker").value,
    lines: JSON.stringify(lines),
  };
  keeping = outbox.newId();
  $("#lines").inert = true;
  show();
  await outbox.send({ id: keeping, label: lines[0].text.slice(0, 80), address: "/api/dictations", fields });
}

// A refused dictation stays on the page, to be mended; one that only waits is safe in the outbox.
outbox.listen(({ id, report, error, refused }) => {
  if (id !== keeping) return;
  [keeping, kept, $("#lines").inert] = [null, report?.recording, false];
  if (refused) {
    outbox.drop(id);
    tell($("#notice"), "bad", error);
  } else {
    sheet = newSheet();
    tell($("#notice"), "warn", ...(report?.warnings ?? []).map((warning) => warning.message));
  }
  show();
});

async function load() {
  const loaded = await post("/api/recognizer", options());
  $("#model").textContent = `Model ${loaded.model}, language model ${loaded.lm}`;
  tell($("#notice"), "warn", ...noticesOf(loaded));
}

$("#main").onclick = () => {
  if (phase === "recording") stopAt = Math.min(stopAt, sheet.frames.length + framesIn(MARGIN_S));
  else start();
};
$("#keep").onclick = keep;
$("#copy").onclick = async () => {
  await navigator.clipboard.writeText(written().map(({ field }) => field.value).join("\n"));
  $("#status").replaceChildren("Copied.");
};
$("#clear").onclick = () => {
  if (mayClear()) sheet = newSheet();
  show();
};
$("#spelling").onchange = ({ target }) => target.checked && inTurn(load);
onFile($("#file"), (file) => {
  if (!mayClear()) return;
  kept = null;
  tell($("#notice"));
  return inTurn(() => recognizeFile(file));
});
onKeys({ Space: () => $("#main").click() });
guardLeaving(() => phase === "recording" || written().length);
await inTurn(load);
phase = "idle";
show();
