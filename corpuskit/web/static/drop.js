// Audio and transcripts that are dropped on the first page, or chosen there.

import { $, tell } from "./common.js";
import { bring, bringChosen } from "./sending.js";

const adding = () => ({ step: "preview", speaker: $("#drop-speaker").value, withdrawn: !!$("#withdrawn")?.checked, drafts: $("#drafts").checked });

/** Pairs of a name, with the folders that were dropped, and a file. */
async function filesIn(entry) {
  if (entry.name.startsWith(".")) return [];
  if (entry.isFile) return [[entry.fullPath, await new Promise((resolve, reject) => entry.file(resolve, reject))]];
  const [reader, found] = [entry.createReader(), []];
  for (let batch; (batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length; ) {
    for (const inner of batch) found.push(...(await filesIn(inner)));
  }
  return found;
}

const hasFiles = (event) => event.dataTransfer.types.includes("Files");
addEventListener("dragover", (event) => hasFiles(event) && (event.preventDefault(), $("#drop").classList.add("over")));
addEventListener("dragleave", (event) => event.relatedTarget || $("#drop").classList.remove("over"));
addEventListener("drop", async (event) => {
  if (!hasFiles(event)) return;
  event.preventDefault();
  $("#drop").classList.remove("over");
  const items = [...event.dataTransfer.items].filter((item) => item.kind === "file");
  const found = items.map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  try {
    await bring((await Promise.all(found.map(([entry, file]) => (entry ? filesIn(entry) : [[file.name, file]])))).flat(), adding());
  } catch (error) {
    tell($("#drop .notice"), "bad", `These files cannot be read (${error.message}). Use the buttons to choose them.`);
  }
});
const explain = () => ($("#purpose").textContent = $("#format").selectedOptions[0].title);
if ($("#format")) ($("#format").onchange = explain)();
function chooseRecognizer() {
  const [option] = $("#recognizer").selectedOptions;
  Object.assign($("#model"), { value: option.value, hidden: !("other" in option.dataset) });
  $("#remark").textContent = option.title;
}
if ($("#recognizer")) ($("#recognizer").onchange = chooseRecognizer)();
document.querySelectorAll("#drop [type=file]").forEach((input) => bringChosen(input, adding));
