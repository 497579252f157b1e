// Editing the utterances in view. An edit that is not saved stays on the page when the view moves on.

import { $, guardLeaving, isComposing, post, tell, textLine } from "./common.js";

const form = $("#transcript");
const notice = $("#transcript .notice");
const save = $("#transcript .row button");
let lines = new Map(); // by the utterance's index

const edited = () => [...lines].filter(([, line]) => line.field.value !== line.was);

export function showTranscript(view, listen) {
  const shown = new Map(edited());
  for (const { index, start_s: start, end_s: end, speaker, text } of view.utterances) {
    if (shown.has(index)) continue;
    const line = textLine(start, text, () => listen(start, end));
    line.field.placeholder = "No transcript yet. Type what is said.";
    line.field.title = speaker ?? "";
    shown.set(index, { ...line, was: line.field.value });
  }
  lines = new Map([...shown].sort(([a], [b]) => a - b));
  const rows = [...lines.values()].map((line) => line.row);
  $("#utterances").replaceChildren(...(rows.length ? rows : ["No utterance lies in this stretch. Move on to find one."]));
}

/** `before` and `after` are awaited around a save. */
export function editTranscript(api, { before, after }) {
  form.oninput = () => {
    save.disabled = !edited().length;
    tell(notice);
  };
  form.onkeydown = (event) => {
    if (event.key !== "Enter" || isComposing(event) || !event.target.matches("textarea")) return;
    event.preventDefault();
    save.click();
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      await before();
      for (const [index, line] of edited()) {
        const text = line.field.value;
        await post(`${api}/transcript`, { index, text, was: line.was });
        line.was = text;
      }
      tell(notice, "good", "Saved.");
      await after();
    } catch (error) {
      tell(notice, "bad", `Not saved. ${error.message}`);
    }
    save.disabled = !edited().length;
  };
  guardLeaving(() => edited().length);
}
