// Deleting a recording or withdrawing a speaker, after showing what would go and what would stay.

import { clock, counted, element, noticesOf, post, tell } from "./common.js";
import * as unsaved from "./unsaved.js";

const staying = ({ kept }) =>
  kept.map(({ name, reason, command }) => `${name}: ${reason}.${command && ` In a terminal, \`${command}\` clears it.`}`);

function list(heading, texts) {
  if (!texts.length) return [];
  const notice = element("div");
  tell(notice, "", ...texts);
  return [element("p", {}, heading), element("ul", {}, ...[...notice.children].map((line) => element("li", {}, ...line.childNodes)))];
}

function describe(report) {
  const { recordings, duration_s: duration, corrections, deleted } = report;
  const what = recordings.length === 1 ? `The recording ${recordings[0]}` : counted(recordings.length, "recording");
  const work = corrections ? "the transcripts, the corrections that were made by hand," : "the transcripts";
  return [
    element("p", {}, `${what} (${clock(duration)}) will go, with ${work} and the exported files. This cannot be undone.`),
    ...list("This goes too, since it was made from them:", deleted.map(({ name }) => name)),
    ...list("This stays:", staying(report)),
  ];
}

/** The tone and the messages for the page that follows a deletion. */
export function farewell(report) {
  const rest = [...noticesOf({ ...report, warnings: [] }), ...staying(report).map((text) => `Still there: ${text}`)];
  return [rest.length ? "warn" : "good", `Deleted ${counted(report.recordings.length, "recording")}.`, ...rest];
}

/** `what` is `{recording}` or `{speaker}`. Resolves to the report, or to null if nothing was deleted. */
export function askToDelete(what) {
  const verb = what.speaker ? "Withdraw" : "Delete";
  const [body, notice] = [element("div", { className: "lines" }, "Looking for what would go…"), element("div", { hidden: true })];
  const cancel = element("button", { autofocus: true, onclick: () => dialog.close() }, "Cancel");
  const go = element("button", { id: "delete", className: "danger primary", disabled: true }, verb);
  const title = element("h2", {}, `${verb} `, element("bdi", {}, what.speaker ?? what.recording), "?");
  const dialog = element("dialog", { className: "card" }, title, body, notice, element("div", { className: "paging" }, cancel, go));
  let done = null;
  const attempt = (action) => action().catch((error) => (tell(notice, "bad", error.message), (cancel.disabled = false)));
  const carryOut = async (token) => {
    go.disabled = cancel.disabled = true;
    tell(notice, "", "Deleting…");
    ({ report: done } = await post("/api/deletions", { ...what, token }));
    for (const entry of await unsaved.leftBehind()) if (done.recordings.includes(entry.recording)) entry.forget();
    dispatchEvent(new CustomEvent("deleted", { detail: done.recordings }));
    dialog.close();
  };
  document.body.append(dialog);
  dialog.showModal();
  dialog.addEventListener("cancel", (event) => cancel.disabled && event.preventDefault());
  attempt(async () => {
    const { report, token } = await post("/api/deletions", what);
    body.replaceChildren(...describe(report));
    tell(notice, "warn", ...noticesOf(report));
    Object.assign(go, { disabled: false, onclick: () => attempt(() => carryOut(token)) });
  });
  return new Promise((resolve) => (dialog.onclose = () => (dialog.remove(), resolve(done))));
}
