// Setting the prompts, from the corpus's text or from the user's list, and rewording one.

import { $, counted, element, guardLeaving, isComposing, noticesOf, onFile, post, tell, tellAfter } from "./common.js";

const fields = () => [...document.querySelectorAll("#prompts textarea")];
const isEdited = (field) => field.value !== field.defaultValue;
let saving = Promise.resolve(); // in order, since a deletion changes the places of the rest

async function setPrompts(given) {
  const controls = document.querySelectorAll("#choose button, #list");
  controls.forEach((control) => (control.disabled = true));
  tell($("#notice"), "", "Working. A large text takes up to a minute…");
  try {
    await saving;
    const report = await post("/api/prompts", { ...given, append: $("#append").checked });
    const notices = noticesOf(report);
    const summary = `The list has ${counted(report.prompts.length, "prompt")} with ${counted(report.phone_pairs, "phone pair")}.`;
    tellAfter("/prompts", notices.length ? "warn" : "good", summary, ...notices.slice(0, 10));
  } catch (error) {
    tell($("#notice"), "bad", error.message);
  }
  controls.forEach((control) => (control.disabled = false));
}

function offerToRespell(notice, was, { text, takes }) {
  const respell = () =>
    post("/api/prompts/takes", { was, text }).then(
      () => tell(notice, "good", "Saved, in the takes too."),
      (error) => tell(notice, "bad", error.message),
    );
  tell(notice, "warn", `Saved. The old wording is the transcript of ${counted(takes, "take")}, so this prompt will be asked for again.`);
  notice.append(element("button", { onclick: respell }, "Only the spelling was wrong: mend the takes too"));
}

async function save(field) {
  if (!isEdited(field) || !field.isConnected) return;
  const [item, was, typed] = [field.parentElement, field.defaultValue, field.value];
  const notice = item.querySelector(".notice") ?? item.appendChild(element("div", { role: "status" }));
  try {
    const report = await post("/api/prompts/edit", { index: $("#prompts").start - 1 + fields().indexOf(field), text: typed, was });
    if (field.value === typed) field.value = report.text;
    field.defaultValue = report.text;
    field.classList.toggle("edited", isEdited(field));
    if (report.takes) offerToRespell(notice, was, report);
    else tell(notice, "good", "Saved.");
    if (report.text) return;
    if (document.activeElement === field) item.nextElementSibling?.firstElementChild.focus();
    item.remove();
    $("#count").textContent = counted(--$("#count").dataset.count, "prompt");
  } catch (error) {
    tell(notice, "bad", `Not saved. ${error.message}`);
  }
}

$("#prompts").oninput = ({ target }) => target.classList.toggle("edited", isEdited(target));
$("#prompts").onkeydown = (event) => {
  const { key, target } = event;
  if (!target.matches("textarea") || isComposing(event) || !["Enter", "Escape"].includes(key)) return;
  event.preventDefault();
  if (key === "Enter") return (saving = saving.then(() => save(target)));
  target.value = target.defaultValue;
  target.classList.remove("edited");
};
$("#choose").addEventListener("submit", (event) => {
  event.preventDefault();
  setPrompts({ count: event.target.elements.count.value });
});
onFile($("#list"), (file) => setPrompts({ file }));
guardLeaving(() => fields().some(isEdited));
