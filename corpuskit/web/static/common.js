// Elements, messages, keys and requests. Text reaches the page only as text nodes, never as markup.

export const page = document.body.dataset;
export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function recordingLink(name) {
  return element("a", { href: `/recordings/${encodeURIComponent(name)}` }, name);
}

export function counted(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

export function clock(seconds, digits = 1) {
  const rounded = Number(seconds.toFixed(digits));
  if (rounded < 60) return `${rounded.toFixed(digits)} s`;
  const [minutes, rest] = [Math.floor(rounded / 60), (rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, "0")];
  return minutes < 60 ? `${minutes}:${rest}` : `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

/** The seconds in "83.5", "1:23.5" or "1:02:03", in any keyboard's digits and decimal mark; else NaN. */
export function parseTime(text) {
  const plain = text.replace(/[०-९]/g, (digit) => digit.charCodeAt(0) - 0x966).replace(/[,।]/, ".").replace(/\s*s?\s*$/, "").trim();
  return /^(\d+:){0,2}(\d+\.?\d*|\.\d+)$/.test(plain) ? plain.split(":").reduce((sum, part) => 60 * sum + Number(part), 0) : NaN;
}

/** Ask for a time in a field. `use` gets it on Enter; Enter and Escape both give the keys back to `after`. */
export function onTime(field, duration, use, after = () => field.blur()) {
  field.onfocus = () => field.select();
  field.oninput = () => field.setCustomValidity("");
  field.onkeydown = (event) => {
    if (isComposing(event) || !["Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    event.stopPropagation();
    const time = parseTime(field.value);
    if (event.key === "Enter" && !(time <= duration)) {
      field.setCustomValidity(`Give a time from 0 to ${clock(duration, 3)}, such as 83.5 or 1:23.5.`);
      return void field.reportValidity();
    }
    field.value = "";
    field.setCustomValidity("");
    after();
    if (event.key === "Enter") use(time);
  };
}

/** Show messages in a notice, or hide it if there are none. Commands stand between backticks. */
export function tell(notice, tone = "", ...messages) {
  const parts = (text) => text.split("`").map((part, index) => (index % 2 ? element("code", {}, part) : part));
  notice.replaceChildren(...messages.map((message) => element("p", {}, ...parts(message))));
  notice.className = `notice ${tone}`;
  notice.hidden = !messages.length;
}

export function noticesOf(report) {
  return [...report.problems, ...report.warnings].map(({ subject, message }) => `${subject}: ${message}`);
}

/** Show messages at the top of the page that is opened next. */
export function tellAfter(address, tone, ...messages) {
  sessionStorage.told = JSON.stringify([tone, ...messages]);
  location.assign(address);
}

/** Whether a key belongs to an input method. Safari ends the composition before it sends the Enter that ended it. */
export const isComposing = (event) => event.isComposing || event.keyCode === 229;

/** An editable line of text, beside a button that plays it. */
export function textLine(start, text, play) {
  const field = element("textarea", { value: text, rows: 1, lang: page.language, dir: "auto", spellcheck: false });
  field.setAttribute("aria-label", `Text at ${clock(start)}`);
  const fit = () => {
    field.style.height = "auto";
    field.style.height = `${field.scrollHeight + 2}px`;
  };
  field.addEventListener("input", fit);
  new ResizeObserver(() => requestAnimationFrame(fit)).observe(field);
  document.fonts.ready.then(() => requestAnimationFrame(fit));
  const button = element("button", { type: "button", title: "Listen", onclick: play }, clock(start));
  return { row: element("div", { className: "line" }, button, field), field, fit };
}

/** A name such as "Ctrl+Shift+KeyZ". A key that types no Latin letter, as under a Devanagari layout, is known by its
 * place on the keyboard. */
export function keyName({ key, code, ctrlKey, metaKey, shiftKey }) {
  const place = /^[a-z]$/i.test(key) ? `Key${key.toUpperCase()}` : code.replace("NumpadEnter", "Enter");
  return `${ctrlKey || metaKey ? "Ctrl+" : ""}${shiftKey ? "Shift+" : ""}${place}`;
}

/** Actions by the names of their keys. One that `repeats` does so while its key is held. */
export function onKeys(actions) {
  addEventListener("keydown", (event) => {
    const [{ target }, name] = [event, keyName(event)];
    const [action, code] = [actions[name] ?? actions[name.replace("Shift+", "")], name.split("+").at(-1)];
    const types = target.matches("textarea, select, input:not([type=checkbox], [type=file])");
    const presses = ["Space", "Enter"].includes(code) && target.matches("a, button, summary, input");
    if (!action || types || presses || event.altKey || isComposing(event) || $("dialog[open]")) return;
    event.preventDefault();
    if (!event.repeat || action.repeats) action(event);
  });
  // A control that was clicked would keep the focus, and take the next Space for itself.
  addEventListener("click", (event) => {
    const release = ({ activeElement: control }) => control.matches("button, summary, [type=checkbox], [type=file]") && control.blur();
    if (event.detail) setTimeout(release, 0, document);
  });
}

// Enter in a field submits its form, and must not when it only ends an input method's word.
addEventListener("keydown", (event) => event.key === "Enter" && !event.isComposing && isComposing(event) && event.preventDefault());

export function guardLeaving(hasUnsavedWork) {
  addEventListener("beforeunload", (event) => hasUnsavedWork() && event.preventDefault());
}

/** Call `use` with each file that is chosen, even the same one twice. */
export function onFile(input, use) {
  input.addEventListener("change", async () => {
    if (input.files.length) await use(input.files[0]);
    input.value = "";
  });
}

/** `status` is 0 where the server gave no answer. */
export class RequestError extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

export function checkSize(blob) {
  if (blob.size > page.maxUploadMb * 1e6) {
    const advice = "Add it in a terminal, or start `corpuskit serve` with a higher `--max-upload`.";
    throw new RequestError(`The file is larger than the limit of ${page.maxUploadMb} MB. ${advice}`, 413);
  }
}

export async function request(address, options = {}) {
  let response;
  try {
    response = await fetch(address, { ...options, headers: { ...options.headers, "X-Corpus": page.corpus } });
  } catch {
    throw new RequestError("The server does not answer. Check that `corpuskit serve` is still running.", 0);
  }
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new RequestError(error ?? "The server failed. Its terminal shows why.", response.status);
}

export async function post(address, fields = {}) {
  const body = new FormData();
  for (const [name, value] of Object.entries(fields)) {
    if (value instanceof Blob) checkSize(value);
    body.append(name, value);
  }
  return (await request(address, { method: "POST", body })).json();
}

export async function send(address, value) {
  const headers = { "Content-Type": "application/json" };
  return (await request(address, { method: "POST", headers, body: JSON.stringify(value) })).json();
}
