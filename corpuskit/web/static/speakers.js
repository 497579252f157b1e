// Adding a speaker, or changing their note of consent.

import { $, post, tell } from "./common.js";

$("#speaker")?.addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    const { name } = await post("/api/speakers", Object.fromEntries(new FormData(event.target)));
    location.assign(`/record?${new URLSearchParams({ speaker: name })}`);
  } catch (error) {
    tell($("#speaker .notice"), "bad", error.message);
  }
});
