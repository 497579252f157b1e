// Recording without prompts, for as long as people talk. The sound goes to the browser's own database every
// few seconds, so that a crash or a closed tab loses no more than those.

import { $, clock, element, guardLeaving, isComposing, onKeys, page, recordingLink, tell } from "./common.js";
import { LOST, openMicrophone, pcm } from "./microphone.js";
import * as outbox from "./outbox.js";
import { FRAME_S, framesIn } from "./pauses.js";
import * as spool from "./spool.js";

const SPOOL_S = 2;
const LONGEST_PART_S = 1800;
const NOTHING_DB = -80;
const SILENT_FOR_S = 3;

const stage = $("#talk");
const lines = new Map(); // by upload
let [phase, microphone, part, frames, trouble] = ["closed", null, null, [], null];
let [heardFrames, isHeard] = [0, false];

function show() {
  const isRecording = phase === "recording";
  const isSilent = isRecording && !isHeard && heardFrames > framesIn(SILENT_FOR_S);
  const words = { opening: "Allow the microphone when the browser asks.", recording: "Recording. Press Space when you have finished." };
  stage.dataset.state = phase;
  $("#elapsed").textContent = clock(heardFrames * FRAME_S, 0);
  $("#status").textContent = words[phase] ?? "Press Space, and let people talk. Pauses do not stop it.";
  $("#main span").textContent = isRecording ? "Stop" : "Record";
  $("#main").disabled = phase === "opening";
  tell($("#notice"), "bad", ...(trouble ? [trouble] : isSilent ? ["Nothing is heard. Check that the microphone is not muted."] : []));
}

function beginPart() {
  const title = $("#title").value.trim();
  part = spool.begin({ rate: microphone.rate, label: title || stage.dataset.speaker, fields: { speaker: stage.dataset.speaker, name: title } });
}

async function endPart() {
  const ended = part;
  ended.add(pcm(frames.splice(0)));
  if (!isHeard) {
    trouble = "Nothing was heard, so nothing was saved. Check that the microphone is not muted.";
    return ended.discard();
  }
  lines.set(ended.id, $("#kept").appendChild(element("li", {}, "Saving…")));
  await ended.send();
}

function onFrame(frame) {
  if (phase !== "recording") return;
  frames.push(frame);
  isHeard ||= frame.peakDb > NOTHING_DB;
  if (++heardFrames % framesIn(0.5) === 0) show();
  if (frames.length < framesIn(SPOOL_S)) return;
  part.add(pcm(frames.splice(0)));
  // A long talk goes on in a new recording, without a gap, before it outgrows an upload.
  const rate = 3 * microphone.rate;
  if (part.size + 2 * SPOOL_S * rate < Math.min(page.maxUploadMb * 0.99e6, LONGEST_PART_S * rate)) return;
  endPart();
  beginPart();
}

function stop() {
  const wasRecording = phase === "recording";
  phase = "closed";
  microphone.close();
  if (wasRecording) endPart();
  show();
}

async function start() {
  [phase, trouble, heardFrames, isHeard] = ["opening", null, 0, false];
  show();
  try {
    microphone = await openMicrophone(onFrame, () => {
      trouble = `${LOST} What was said until then is kept.`;
      stop();
    });
    microphone.resume();
    beginPart();
    phase = "recording";
  } catch (error) {
    [phase, trouble] = ["closed", error.message];
  }
  show();
}

outbox.listen(({ id, report, error, refused }) => {
  const faults = report?.warnings.map(({ message }) => element("small", {}, ` ${message}`));
  if (report) lines.get(id)?.replaceChildren("Saved as ", recordingLink(report.recording), `, ${clock(report.duration_s)}.`, ...faults);
  else if (error) lines.get(id)?.replaceChildren(refused ? `Not saved. ${error}` : "Not saved yet, but kept in this browser.");
});
$("#main").onclick = () => (phase === "recording" ? stop() : start());
$("#title").addEventListener("keydown", (event) => event.key === "Enter" && !isComposing(event) && event.target.blur());
onKeys({ Space: () => $("#main").click() });
guardLeaving(() => phase === "recording");
show();
