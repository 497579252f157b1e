// Files on their way into the corpus: sent one by one, and then added together by a step.

import { $, counted, guardLeaving, post, tell } from "./common.js";
import * as jobs from "./jobs.js";

const REFUSALS = [400, 413, 422];
const notice = $("#drop .notice, #notice");
let isSending = false;

/** `files` are pairs of a name and a file. `fields` name the step that takes them in. */
export async function bring(files, fields) {
  if (!files.length) return;
  if (jobs.isBusy()) return tell(notice, "warn", "Wait for the running step, or cancel it; then bring the files again.");
  const [drop, refused] = [crypto.randomUUID(), []];
  const total = files.reduce((sum, [, file]) => sum + file.size, 0);
  let [sent, isAdded] = [0, false];
  isSending = true;
  try {
    for (const [name, file] of files) {
      jobs.showProgress(`Copying ${counted(files.length, "file")}: ${file.name}`, sent, total, () => (isSending = false));
      await post(`/api/drops/${drop}`, { file, name, step: fields.step }).catch((error) => {
        if (!REFUSALS.includes(error.status)) throw error;
        refused.push(error.status === 422 ? error.message : `${file.name}: ${error.message}`);
      });
      sent += file.size;
      if (!isSending) return jobs.showEnd("cancelled", "Add: cancelled", "warn", "Nothing was added.");
    }
    if (refused.length === files.length) return jobs.showEnd("failed", "Nothing was added", "bad", ...refused);
    tell(notice, "bad", ...refused);
    sessionStorage.refused = JSON.stringify(refused); // the page is loaded anew when the step ends
    isAdded = await jobs.start({ ...fields, drop });
  } catch (error) {
    jobs.showEnd("failed", "Nothing was added", "bad", error.message);
  } finally {
    isSending = false;
    if (!isAdded) post(`/api/drops/${drop}/discard`).catch(() => {});
  }
}

/** Those that are chosen in a file input, less the hidden ones. */
export function bringChosen(input, fields) {
  input.onchange = async () => {
    const files = [...input.files].map((file) => [file.webkitRelativePath || file.name, file]);
    await bring(files.filter(([name]) => !/(^|\/)\./.test(name)), fields());
    input.value = "";
  };
}

if ($("#texts")) bringChosen($("#texts"), () => ({ step: "text", preeti: !!$("#preeti")?.checked }));
tell(notice, "bad", ...JSON.parse(sessionStorage.refused ?? "[]"));
sessionStorage.removeItem("refused");
guardLeaving(() => isSending);
