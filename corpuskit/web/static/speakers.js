// Adding a speaker; changing their note of consent and their fields; renaming, merging and withdrawing them.

import { $, guardLeaving, noticesOf, post, send, tell, tellAfter } from "./common.js";
import { askToDelete, farewell } from "./deleting.js";

const WITHDRAWN = 410;
const changed = () => [...document.querySelectorAll("[data-field]")].filter((input) => input.value !== input.defaultValue);
const isUnsaved = () => changed().length > 0 || !!$("#new-value")?.value;
const speakersLink = (name) => `/speakers?${new URLSearchParams({ name })}`;

function onSubmit(form, notice, action) {
  $(form)?.addEventListener("submit", async (event) => {
    event.preventDefault();
    try {
      await action(Object.fromEntries(new FormData(event.target)));
    } catch (error) {
      if (error.status === WITHDRAWN) $("#again").hidden = false;
      tell($(notice), "bad", error.message);
    }
  });
}

/** Only what was changed is sent, so that a field set elsewhere meanwhile stays. */
async function saveFields() {
  const [inputs, added] = [changed(), [$("#new-field").value.trim(), $("#new-value").value.trim()]];
  const fields = inputs.map((input) => [input.dataset.field, input.value]);
  if (added.includes("") && added.some(Boolean)) throw new Error("A new field needs both a name and a value.");
  await send("/api/speakers/fields", { name: $("#fields").dataset.speaker, fields: Object.fromEntries(added[0] ? [...fields, added] : fields) });
  inputs.forEach((input, at) => (input.defaultValue = fields[at][1]));
  if (!added[0]) return;
  const row = $("#fields .fields .field").cloneNode(true);
  row.firstElementChild.textContent = row.lastElementChild.dataset.field = added[0];
  Object.assign(row.lastElementChild, { defaultValue: added[1], value: added[1] });
  $("#new-field").closest(".field").before(row);
  $("#new-field").value = $("#new-value").value = "";
}

onSubmit("#speaker", "#speaker .notice", async (fields) => {
  const query = new URLSearchParams(location.search);
  query.set("speaker", (await post("/api/speakers", fields)).name);
  location.assign(`/record?${query}`);
});

onSubmit("#fields", "#fields .notice", async () => {
  await saveFields();
  if ($(".stage")) tell($("#fields .notice"), "good", "Saved."); // a take may be running
  else tellAfter(location.href, "good", "Saved.");
});

const name = $("#manage")?.dataset.speaker;
onSubmit("#rename", "#manage .notice", async ({ to }) => {
  await saveFields();
  const report = await post("/api/speakers/rename", { name, to });
  tellAfter(speakersLink(report.changed[0] ?? name), "good", `${name} is now ${report.changed[0] ?? name}.`, ...noticesOf(report));
});

onSubmit("#merge", "#manage .notice", async ({ into }) => {
  if (!confirm(`Make ${name} and ${into} one speaker, named ${into}? They cannot be parted again.`)) return;
  await saveFields();
  const report = await post("/api/speakers/merge", { name, into });
  tellAfter(speakersLink(into), noticesOf(report).length ? "warn" : "good", `${name} was merged into ${into}.`, ...noticesOf(report));
});

$("#withdraw")?.addEventListener("click", async () => {
  const report = await askToDelete({ speaker: name });
  if (!report) return;
  $("#fields").reset();
  const [tone, ...messages] = farewell(report);
  tellAfter("/speakers", tone, "The speaker was withdrawn.", ...messages);
});
guardLeaving(isUnsaved);
