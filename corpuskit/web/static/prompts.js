// Setting the prompts, from the corpus's text or from the user's list.

import { $, counted, element, noticesOf, onFile, post, tell } from "./common.js";

async function setPrompts(fields) {
  const controls = document.querySelectorAll("#choose button, #list");
  controls.forEach((control) => (control.disabled = true));
  tell($("#notice"), "", "Working. A large text takes up to a minute…");
  try {
    const report = await post("/api/prompts", { ...fields, append: $("#append").checked });
    const { prompts, phone_pairs: pairs } = report;
    const notices = noticesOf(report);
    const summary = `The list has ${counted(prompts.length, "prompt")} with ${counted(pairs, "phone pair")}.`;
    tell($("#notice"), notices.length ? "warn" : "good", summary, ...notices.slice(0, 10));
    const shown = prompts.slice(0, Number($("#prompts").dataset.shown));
    $("#prompts").replaceChildren(...shown.map((text) => element("li", { dir: "auto" }, text)));
    $("#count").textContent = counted(prompts.length, "prompt");
    $("#more").hidden = shown.length === prompts.length;
    $("#present").hidden = false;
  } catch (error) {
    tell($("#notice"), "bad", error.message);
  }
  controls.forEach((control) => (control.disabled = false));
}

$("#choose").addEventListener("submit", (event) => {
  event.preventDefault();
  setPrompts({ count: event.target.elements.count.value });
});
onFile($("#list"), (file) => setPrompts({ file }));
