// Hints for each kind of search, and phones to click, since few keyboards have them.

import { $ } from "./common.js";

const HINTS = {
  word: "A word or phrase; * stands for any letters",
  phone: "A phone, or several with spaces between",
  name: "Part of a recording's or a speaker's name",
};

if ($("#search")) {
  const { kind, q: query } = $("#search").elements;
  kind.onchange = () => {
    query.placeholder = HINTS[kind.value];
    $("#phones").hidden = kind.value !== "phone";
  };
  kind.onchange();
  for (const phone of $("#phones").children) {
    phone.onclick = () => {
      query.value = `${query.value} ${phone.textContent}`.trim();
      query.focus();
    };
  }
}
