// The Find page: symbols to click, hits to play, and pictures and files that take a while to make.

import { $, element, onKeys, request, tell } from "./common.js";
import { decode, play } from "./player.js";

const CONTEXT_S = 0.3;
const PIXELS_PER_POINT = 1.5;
const query = $("#find").elements.q;
const progress = $("#progress");

for (const chip of document.querySelectorAll("#notation button")) {
  chip.onclick = () => {
    const { value, selectionStart, selectionEnd } = query;
    const gap = /(^|[\s[|+!-])$/.test(value.slice(0, selectionStart)) ? "" : " ";
    query.setRangeText(gap + chip.textContent, selectionStart, selectionEnd, "end");
    query.focus();
  };
}

const rows = [...document.querySelectorAll("#hits tbody tr")];
let current = -1;

async function listen(index, alone) {
  if (!rows[index]) return;
  rows[current]?.classList.remove("current");
  const row = rows[(current = index)];
  row.classList.add("current");
  row.scrollIntoView({ block: "nearest" });
  const margin = alone && row.dataset.start !== row.dataset.end ? 0 : CONTEXT_S;
  const stretch = new URLSearchParams({ start: Math.max(0, row.dataset.start - margin), end: +row.dataset.end + margin });
  const sound = request(`/api/recordings/${encodeURIComponent(row.dataset.recording)}/sound?${stretch}`);
  try {
    await play(sound.then((answer) => answer.blob()).then(decode));
  } catch (error) {
    tell(progress, "bad", error.message);
  }
}

rows.forEach((row, index) => (row.querySelector(".play").onclick = (event) => listen(index, event.shiftKey)));
if (rows.length) {
  onKeys({
    ArrowDown: (event) => listen(current + 1, event.shiftKey),
    ArrowUp: (event) => listen(current - 1, event.shiftKey),
    Space: (event) => listen(Math.max(current, 0), event.shiftKey),
  });
}

/** The file at an address, or null once the page has said why there is none. */
async function made(address) {
  tell(progress, "", "Working through the recordings. That takes a second or two for each minute of speech.");
  try {
    const blob = await (await request(address)).blob();
    tell(progress);
    return blob;
  } catch (error) {
    tell(progress, "bad", error.message);
    return null;
  }
}

for (const button of document.querySelectorAll("[data-file]")) {
  button.onclick = async () => {
    button.disabled = true;
    const blob = await made(button.dataset.file);
    if (blob) element("a", { href: URL.createObjectURL(blob), download: button.dataset.name }).click();
    button.disabled = false;
  };
}

const picture = $("#picture");
const png = picture && (await made(picture.dataset.source));
if (png) {
  const image = await createImageBitmap(png);
  const canvas = Object.assign(picture.querySelector("canvas"), { width: image.width, height: image.height });
  canvas.getContext("2d").drawImage(image, 0, 0);
  canvas.style.width = `${image.width / PIXELS_PER_POINT}px`;
  picture.querySelector("a").href = URL.createObjectURL(png);
  picture.hidden = false;
}
