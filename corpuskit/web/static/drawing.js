// A stretch of a recording as a ruler, a waveform, a spectrogram and tiers. A `view` is the server's.

import { clock, element, page } from "./common.js";

const TICKS_S = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10];
const MIN_TICK_PX = 90;
const MIN_LABEL_PX = 10;
const CONTRAST = 1.5;

/** Put an element where `start` to `end` lies in the view. */
export function position(item, view, start, end) {
  const share = (time) => (100 * (time - view.start_s)) / (view.end_s - view.start_s);
  const left = Math.max(start, view.start_s);
  item.style.left = `${share(left)}%`;
  if (end !== undefined) item.style.width = `${share(Math.min(end, view.end_s)) - share(left)}%`;
  return item;
}

export function drawRuler(ruler, view) {
  const least = ((view.end_s - view.start_s) * MIN_TICK_PX) / ruler.clientWidth;
  const step = TICKS_S.find((size) => size >= least) ?? TICKS_S.at(-1);
  const digits = step < 0.1 ? 2 : step < 1 ? 1 : 0;
  ruler.replaceChildren();
  for (let tick = Math.ceil(view.start_s / step); (tick + 0.5) * step < view.end_s; tick++) {
    ruler.append(position(element("span", {}, clock(tick * step, digits)), view, tick * step));
  }
}

export function drawWaveform(canvas, { waveform }) {
  const width = (canvas.width = Math.round(canvas.clientWidth * devicePixelRatio));
  const middle = (canvas.height = Math.round(canvas.clientHeight * devicePixelRatio)) / 2;
  const scale = (0.92 * middle) / Math.max(0.02, ...waveform.flat().map(Math.abs));
  const x = (column) => ((column + 0.5) * width) / waveform.length;
  const pen = canvas.getContext("2d");
  pen.fillStyle = pen.strokeStyle = getComputedStyle(canvas).color;
  pen.lineWidth = 0.7 * devicePixelRatio;
  pen.beginPath();
  waveform.forEach(([, high], column) => pen.lineTo(x(column), middle - scale * high));
  for (let column = waveform.length - 1; column >= 0; column--) pen.lineTo(x(column), middle - scale * waveform[column][0]);
  pen.fill();
  pen.stroke();
}

export function drawSpectrogram(canvas, { spectrogram: { rows, columns, levels } }) {
  [canvas.width, canvas.height] = [columns, rows];
  if (!columns) return;
  const bytes = atob(levels);
  const image = new ImageData(columns, rows);
  for (let index = 0; index < bytes.length; index++) {
    image.data[4 * index + 3] = 255 * (bytes.charCodeAt(index) / 255) ** CONTRAST;
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

/** `choose` is called with the button, start, end and label of an interval that is clicked. */
export function drawTiers(holder, view, choose) {
  const shortestLabelled = ((view.end_s - view.start_s) * MIN_LABEL_PX) / holder.clientWidth;
  const lanes = view.tiers.map((tier, index) => {
    const track = element("div", { className: "track", lang: page.language });
    for (const [start, end, label] of tier.intervals) {
      if (!tier.is_points && (end <= view.start_s || start >= view.end_s)) continue;
      const button = element("button", { title: label, tabIndex: -1, className: tier.is_points ? "point" : "" });
      button.textContent = label;
      button.classList.toggle("tight", !tier.is_points && end - start < shortestLabelled);
      if (!label) button.setAttribute("aria-label", "silence");
      button.onclick = () => choose(button, start, end, label);
      track.append(position(button, view, start, tier.is_points ? undefined : end));
    }
    walkWithArrows(track);
    const moved = tier.moved.filter((time) => time > view.start_s && time < view.end_s);
    track.append(...moved.map((time) => position(element("i"), view, time)));
    const role = tier.corrected ? "corrected" : "automatic";
    const heading = element("span", { title: `${tier.name}: ${tier.source}` }, tier.name, element("small", {}, role));
    const paired = view.tiers[index - 1]?.name === tier.name ? "paired" : "";
    return element("div", { className: `lane tier ${role} ${paired}` }, heading, track);
  });
  holder.replaceChildren(...lanes);
}

/** Tab reaches a tier once, and the arrow keys go along it. */
function walkWithArrows(track) {
  if (track.firstChild) track.firstChild.tabIndex = 0;
  track.onkeydown = (event) => {
    const next = { ArrowLeft: event.target.previousSibling, ArrowRight: event.target.nextSibling }[event.code];
    if (!next?.matches("button") || event.altKey || event.metaKey) return;
    event.stopPropagation();
    next.focus({ preventScroll: true });
  };
}
