// A stretch of a recording as a ruler, a waveform, a spectrogram and tiers. A `view` is the server's.

import { clock, element, page } from "./common.js";

const TICKS_S = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200];
const MIN_TICK_PX = 90;
const SMALL_FONT = "12px";
const LABEL_ROWS = 3;
const LABEL_GAP_PX = 3;
const GAMMA = 1.5;
const gauge = new OffscreenCanvas(1, 1).getContext("2d");
let measure = null;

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

/** Clear a canvas, and give it the screen's resolution. */
export function canvasPen(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.round(size * devicePixelRatio));
  return { pen: Object.assign(canvas, { width, height }).getContext("2d"), width, height };
}

export function drawWaveform(canvas, { waveform }) {
  const { pen, width, height } = canvasPen(canvas);
  const middle = height / 2;
  const scale = (0.92 * middle) / Math.max(0.02, ...waveform.flat().map(Math.abs));
  const x = (column) => ((column + 0.5) * width) / waveform.length;
  pen.fillStyle = pen.strokeStyle = getComputedStyle(canvas).color;
  pen.lineWidth = 0.7 * devicePixelRatio;
  pen.beginPath();
  waveform.forEach(([, high], column) => pen.lineTo(x(column), middle - scale * high));
  for (let column = waveform.length - 1; column >= 0; column--) pen.lineTo(x(column), middle - scale * waveform[column][0]);
  pen.fill();
  pen.stroke();
}

/** What lies more than `shownDb` below the loudest point is white. */
export function drawSpectrogram(canvas, { spectrogram: { rows, columns, levels, range_db: rangeDb } }, shownDb) {
  [canvas.width, canvas.height] = [columns, rows];
  if (!columns) return;
  const bytes = atob(levels);
  const image = new ImageData(columns, rows);
  const inks = Array.from({ length: 256 }, (_, level) => 255 * Math.max(0, 1 + ((level / 255 - 1) * rangeDb) / shownDb) ** GAMMA);
  for (let index = 0; index < bytes.length; index++) image.data[4 * index + 3] = inks[bytes.charCodeAt(index)];
  canvas.getContext("2d").putImageData(image, 0, 0);
}

export function drawLane(name, note, track) {
  return element("div", { className: "lane tier" }, element("span", { title: name }, name, element("small", {}, note)), track);
}

/** `lines` have a `time`, and may be `pinned` or `chosen`. */
const linesIn = (view, lines) =>
  lines.map(({ time, pinned, chosen }) => {
    return position(element("i", { className: `${pinned ? "pinned" : ""} ${chosen ? "chosen" : ""}` }), view, time);
  });

export function drawLines(holder, view, lines) {
  holder.replaceChildren(...linesIn(view, lines));
}

/** All tracks are alike. Asking for each would lay the page out again after each. */
function measureOf(track) {
  if (measure?.innerWidth !== innerWidth) {
    const { fontFamily, fontSize } = getComputedStyle(track);
    measure = { innerWidth, width: track.clientWidth, fontFamily, fontSize };
  }
  return measure;
}

/** A label too wide for its unit is set smaller, on the first of three rows with room. `marks` gives a unit's classes. */
export function drawTrack(track, view, units, marks = () => ({}), lines = []) {
  const { width, fontFamily, fontSize } = measureOf(track);
  const x = (time) => Math.min(width, Math.max(0, ((time - view.start_s) * width) / (view.end_s - view.start_s)));
  const widths = (size) => ((gauge.font = `${size} ${fontFamily}`), units.map((unit) => gauge.measureText(unit[2]).width));
  const [large, small] = [widths(fontSize), widths(SMALL_FONT)];
  const reached = Array(LABEL_ROWS).fill(-Infinity);
  const buttons = units.map((unit, index) => {
    const [start, end, label] = unit;
    const [room, centre] = [x(end) - x(start), (x(start) + x(end)) / 2];
    const text = element("span", {}, label);
    const button = element("button", { title: label, tabIndex: -1 }, text);
    for (const [name, holds] of Object.entries(marks(unit))) button.classList.toggle(name, !!holds);
    const isCut = start < view.start_s || end > view.end_s;
    if (start === end) button.classList.add("point");
    else if (large[index] + LABEL_GAP_PX <= room || isCut || small[index] > width / 4) reached[1] = centre + Math.min(large[index], room) / 2;
    else {
      const rows = small[index] <= room ? [1, 0, 2] : [0, 2];
      const row = rows.find((one) => reached[one] + LABEL_GAP_PX <= centre - small[index] / 2);
      button.classList.add("narrow", `row-${row ?? "none"}`);
      if (row !== undefined) reached[row] = centre + small[index] / 2;
    }
    return position(button, view, start, start === end ? undefined : end);
  });
  track.replaceChildren(...buttons, ...linesIn(view, lines));
  return buttons;
}

/** `choose` is called with the time and label of a point that is clicked. */
export function drawPointTiers(holder, view, byName, choose) {
  const tiers = Object.entries(byName).map(([name, units]) => ({ name, units }));
  const tracks = tiers.map(() => element("div", { className: "track", lang: page.language }));
  holder.replaceChildren(...tiers.map((tier, index) => drawLane(tier.name, "points", tracks[index])));
  tiers.forEach(({ units }, index) => {
    const points = units.map(({ start, label }) => [start, start, label]).filter(([time]) => time >= view.start_s && time <= view.end_s);
    drawTrack(tracks[index], view, points).forEach((button, at) => (button.onclick = () => choose(...points[at].slice(1))));
  });
}
