// On every page: send what waits in the outbox, and show what could not be sent.

import { $, counted, element, page, recordingLink, tell, tellAfter } from "./common.js";
import { askToDelete, farewell } from "./deleting.js";
import * as outbox from "./outbox.js";
import * as spool from "./spool.js";
import * as unsaved from "./unsaved.js";

const notice = $("#outbox");
let failure = null;
let shown = "";

function download({ fields: { audio } }) {
  const href = URL.createObjectURL(audio);
  element("a", { href, download: audio.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function row(entry, reason) {
  const button = (label, onclick) => element("button", { onclick }, label);
  const discard = () => confirm("Delete this recording? It is not in the corpus.") && outbox.drop(entry.id);
  const line = element("div", { className: "row" }, element("bdi", {}, entry.label), reason.replaceAll("`", ""));
  if (entry.corpus === page.corpus) line.append(button("Try again", () => outbox.sendAgain(entry)));
  if (entry.fields.audio) line.append(button("Download", () => download(entry)));
  line.append(button("Delete", discard));
  return line;
}

async function show() {
  const all = await outbox.entries();
  const stuck = all.filter((entry) => entry.refusal || entry.corpus !== page.corpus);
  const waiting = all.length - stuck.length;
  if (!waiting) failure = null;
  const where = outbox.survivesReload() ? "kept in this browser" : "kept only while this tab stays open";
  const messages = failure ? [`${counted(waiting, "upload")} not saved yet: ${where}, and retried. ${failure}`] : [];
  if (stuck.length) messages.push(`Not saved, and ${where}:`);
  const state = JSON.stringify([messages, stuck.map(({ id, refusal }) => [id, refusal])]);
  if (state === shown) return;
  shown = state;
  tell(notice, "warn", ...messages);
  for (const entry of stuck) {
    const elsewhere = `It belongs to the corpus ${entry.corpusName}: serve that at this address to save it.`;
    notice.append(row(entry, ` · ${entry.refusal ?? elsewhere}`));
  }
}

/** A take that was exported or worked on is not discarded by one key. */
function showKept(name) {
  const line = element("div", { className: "notice warn row kept-take" });
  const onclick = async () => (await askToDelete({ recording: name })) && line.remove();
  const text = element("span", {}, "The take ", recordingLink(name), " is still in the corpus, since it has been exported or worked on.");
  line.append(text, element("button", { onclick }, "Delete it…"), element("button", { onclick: () => line.remove() }, "Keep it"));
  notice.after(line);
}

outbox.listen(({ report, error, refused }) => {
  failure = refused ? null : error;
  if (report?.kept) showKept(report.kept);
  show();
});
$("[data-delete]")?.addEventListener("click", async ({ target }) => {
  const report = await askToDelete({ recording: target.dataset.delete });
  if (report) tellAfter("/", ...farewell(report));
});
tell($("#told"), ...JSON.parse(sessionStorage.told ?? "[]"));
sessionStorage.removeItem("told");
show();
outbox.flush();
spool.recover();
for (const [path, name] of new Map((await unsaved.leftBehind()).map((entry) => [entry.path, entry.recording]))) {
  if (path === location.pathname) continue;
  const forget = async ({ target }) => {
    if (!confirm("Delete these edits? They are not in the corpus.")) return;
    for (const entry of await unsaved.leftBehind(name)) if (entry.path === path) entry.forget();
    target.parentElement.remove();
  };
  const text = element("span", {}, "Your last edits of ", element("a", { href: path }, name), " are not saved yet. Open it to save them.");
  $("#outbox").after(element("div", { className: "notice warn row unsaved" }, text, element("button", { onclick: forget }, "Delete")));
}
