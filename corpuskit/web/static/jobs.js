// The running step, shown on every page. A button starts one by naming it in `data-step`, and a field
// belongs to the step in its `data-for`.

import { $, noticesOf, post, request, tell } from "./common.js";
import { previewTable } from "./preview.js";

const POLL_MS = 400;
const MOST_NOTICES = 20;
const panel = $("#job");
let hooks = { before() {}, after: () => "reloads" in document.body.dataset && location.reload() };
let [timer, watched, cancel] = [null, null, null];

/** What a page does before a step starts, and when one has ended. */
export const around = (given) => (hooks = given);

/** `cancelling` is called by the Cancel button. */
export function showProgress(text, done, total, cancelling) {
  cancel = cancelling;
  panel.hidden = false;
  panel.dataset.state = "running";
  $("#job-title").textContent = text;
  if (total) Object.assign($("#job progress"), { max: total, value: done });
  else $("#job progress").removeAttribute("value");
  $("#job-close").textContent = "Cancel";
  $("#job-link").hidden = $("#job-go").hidden = $("#job-preview").hidden = true;
  tell($("#job .notice"));
  document.querySelectorAll("[data-step]").forEach((button) => (button.disabled = true));
}

export function showEnd(state, title, tone, ...messages) {
  [cancel, panel.hidden, panel.dataset.state] = [null, false, state];
  $("#job-title").textContent = title;
  $("#job-close").textContent = "Close";
  $("#job-link").hidden = $("#job-go").hidden = $("#job-preview").hidden = true;
  const more = messages.length > MOST_NOTICES ? [`And ${messages.length - MOST_NOTICES} more.`] : [];
  tell($("#job .notice"), tone, ...messages.slice(0, MOST_NOTICES), ...more);
  document.querySelectorAll("[data-step]").forEach((button) => (button.disabled = false));
}

function show(job) {
  clearTimeout(timer);
  if (!job) return watched && showEnd("failed", "The step was stopped with the server", "warn", "Run it again: it goes on from where it was.");
  if (["running", "cancelling"].includes(job.state)) {
    const stage = job.stages.findLast((one) => one.total) ?? job.stages.at(-1);
    const count = stage?.total ? `, ${Math.floor((100 * stage.done) / stage.total)}%` : "";
    const doing = job.state === "cancelling" ? "stopping…" : stage ? `${stage.description}${count}` : "working…";
    showProgress(`${job.title}: ${doing}`, stage?.done, stage?.total, () => post("/api/job/cancel").then(show, poll));
    [watched, timer] = [job.number, setTimeout(poll, POLL_MS)];
    return;
  }
  if (watched === job.number) {
    [watched, sessionStorage.job] = [null, `${job.number} ${location.pathname}`];
    if (!job.outcome.offer) hooks.after();
  }
  if (sessionStorage.job !== `${job.number} ${location.pathname}`) return;
  const { summary, download, problems, offer, previews } = job.outcome;
  const notices = noticesOf(job.outcome);
  const tone = job.state === "failed" || problems.length ? "bad" : notices.length || job.state === "cancelled" ? "warn" : offer ? "" : "good";
  showEnd(job.state, `${job.title}: ${offer ? "is this right?" : job.state}`, tone, summary || "What was finished is kept. Run it again to go on.", ...notices);
  if (download) Object.assign($("#job-link"), { href: `/api/exports/${download}`, hidden: false });
  if (offer) showOffer(job.title, offer, previews);
}

/** A step that waits for the user's word. */
function showOffer(title, offer, previews) {
  $("#job-preview").replaceChildren(...(previews.length ? [previewTable(previews)] : []));
  $("#job-preview").hidden = !previews.length;
  Object.assign($("#job-go"), { textContent: title, hidden: false, onclick: () => start(offer) });
  $("#job-close").textContent = "Cancel";
  cancel = () => {
    if (offer.drop) post(`/api/drops/${offer.drop}/discard`).catch(() => {});
    sessionStorage.removeItem("job");
    showEnd("cancelled", `${title}: cancelled`, "", "Nothing was stored.");
  };
}

async function poll() {
  try {
    show(await (await request("/api/job")).json());
  } catch (error) {
    if (!watched) return;
    tell($("#job .notice"), "warn", error.message);
    timer = setTimeout(poll, 5 * POLL_MS);
  }
}

/** Resolves to whether it has started. */
export async function start(fields) {
  try {
    await hooks.before();
    show(await post("/api/job", fields));
    panel.scrollIntoView({ block: "nearest" });
    return true;
  } catch (error) {
    showEnd("failed", "Not started", "bad", error.message);
    return false;
  }
}

export const isBusy = () => !panel.hidden && panel.dataset.state === "running";

$("#job-close").onclick = () => {
  if (cancel) return cancel();
  panel.hidden = true;
  sessionStorage.removeItem("job");
};
for (const button of document.querySelectorAll("[data-step]")) {
  const { step, recording = "" } = button.dataset;
  const fields = () => [...document.querySelectorAll(`[data-for="${step}"]`)].map(({ name, value }) => [name, value]);
  button.onclick = () => start({ step, recording, ...Object.fromEntries(fields()) });
}
poll();
