// Completing the word that is being typed from the corpus's words. Nothing is put in unless the user chooses it.

import { element, page, request } from "./common.js";

const LEAST_LETTERS = 2;
const list = element("ul", { id: "completions", role: "listbox", lang: page.language, hidden: true });
let [field, asked, chosen] = [null, null, -1];

const stem = () => (field.selectionStart === field.selectionEnd && !/^[\p{L}\p{M}]/u.test(field.value.slice(field.selectionEnd)) ? field.value.slice(0, field.selectionStart).match(/[\p{L}\p{M}][^\s\p{Pd},.;:!?।॥()"“”[\]]*$/u)?.[0] : undefined);

export function close() {
  [asked, chosen, list.hidden] = [null, -1, true];
  field?.removeAttribute("aria-activedescendant");
}

/** As an insertion, so that the field's own undo takes it back. */
function accept(word) {
  const end = field.selectionEnd;
  field.setSelectionRange(end - stem().length, end);
  document.execCommand("insertText", false, end === field.value.length ? `${word} ` : word);
  close();
}

function choose(index) {
  chosen = index;
  [...list.children].forEach((item, at) => item.setAttribute("aria-selected", at === chosen));
  if (chosen >= 0) field.setAttribute("aria-activedescendant", list.children[chosen].id);
}

/** Offer the words that begin as the one before the caret does. */
export async function offer(typedIn) {
  field = typedIn;
  close();
  const prefix = (asked = stem());
  if (!prefix || [...prefix].length < LEAST_LETTERS) return;
  const { words } = await request(`/api/words?${new URLSearchParams({ prefix })}`).then((answer) => answer.json(), () => ({ words: [] }));
  if (asked !== prefix || document.activeElement !== field || !words.length) return;
  const item = (word, at) => element("li", { id: `completion-${at}`, role: "option", onmousedown: (event) => (event.preventDefault(), accept(word)) }, word);
  list.replaceChildren(...words.map(item));
  const { left, bottom, top } = field.getBoundingClientRect();
  document.body.append(Object.assign(list, { hidden: false }));
  Object.assign(list.style, { left: `${left}px`, top: `${bottom + list.offsetHeight > innerHeight ? top - list.offsetHeight : bottom}px` });
  field.setAttribute("aria-controls", list.id);
}

/** Returns whether the list has taken the key. */
export function takes({ key, altKey, ctrlKey, metaKey }) {
  if (list.hidden || !stem() || altKey || ctrlKey || metaKey) return close(), false;
  const size = list.children.length;
  if (key === "ArrowDown") choose((chosen + 1) % size);
  else if (key === "ArrowUp" && chosen >= 0) choose(chosen - 1);
  else if (key === "Enter" && chosen >= 0) accept(list.children[chosen].textContent);
  else if (key === "Escape") close();
  else return close(), false;
  return true;
}

addEventListener("focusout", close);
addEventListener("scroll", () => list.hidden || close(), true);
