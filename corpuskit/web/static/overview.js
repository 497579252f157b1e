// The whole recording at a glance: its loudness, each speaker's lines, and the stretch that is in view.

import { $, clock, element, request } from "./common.js";
import { canvasPen, drawRuler, position } from "./drawing.js";

const COLOURS = ["#1f6fb5", "#c2571a", "#2b8a57", "#8a4fb8", "#b3336c", "#7a6a12", "#0f8490", "#5b6676"];
const OPACITY = { empty: 0.16, draft: 0.42, checked: 1 };
const LINES_SHARE = 0.45; // of the height

const holder = $("#overview");
const [canvas, frame] = [holder.querySelector("canvas"), holder.querySelector(".frame")];
const whole = { start_s: 0, end_s: Number(holder.dataset.duration) };
let [levels, lines, speakers] = [[], [], []];

/** A speaker keeps their colour while the page is open. */
export function colourOf(speaker) {
  if (!speakers.includes(speaker)) speakers.push(speaker);
  return COLOURS[speakers.indexOf(speaker) % COLOURS.length];
}

function draw() {
  if (holder.hidden) return;
  drawRuler(holder.querySelector(".ruler"), whole);
  const { pen, width, height } = canvasPen(canvas);
  const rows = [...new Set(lines.map((line) => line.speaker))];
  const floor = rows.length ? (1 - LINES_SHARE) * height : height;
  const loud = levels.toSorted((a, b) => a - b)[Math.floor(0.99 * levels.length)] || 1; // one bang does not flatten the rest
  pen.fillStyle = getComputedStyle(canvas).color;
  pen.beginPath();
  pen.moveTo(0, floor);
  levels.forEach((level, at) => pen.lineTo(((at + 0.5) * width) / levels.length, floor * (1 - Math.min(1, level / loud))));
  pen.lineTo(width, floor);
  pen.fill();
  const [scale, row] = [width / whole.end_s, (height - floor) / rows.length];
  for (const { start_s: start, end_s: end, speaker, state } of lines) {
    Object.assign(pen, { fillStyle: colourOf(speaker), globalAlpha: OPACITY[state] });
    pen.fillRect(start * scale, floor + row * rows.indexOf(speaker) + 1, Math.max(1, (end - start) * scale), Math.max(1, row - 1));
  }
}

export function showLines(given) {
  lines = given;
  draw();
}

export function showStretch(start, end) {
  position(frame, whole, start, end);
  canvas.setAttribute("aria-label", `The whole recording; now at ${clock(start)}`);
}

/** `pick` is told the time that is clicked or dragged over, and whether the button has been let go. */
export function start(api, pick) {
  const timeAt = ({ clientX }) => {
    const { left, width } = canvas.getBoundingClientRect();
    return Math.min(1, Math.max(0, (clientX - left) / width)) * whole.end_s;
  };
  canvas.onmousedown = (event) => event.preventDefault(); // a field that is typed into keeps the focus
  canvas.onpointerdown = (down) => {
    canvas.setPointerCapture(down.pointerId);
    pick(timeAt(down), false);
  };
  canvas.onpointermove = (move) => {
    canvas.title = clock(timeAt(move), 0);
    if (canvas.hasPointerCapture(move.pointerId)) pick(timeAt(move), false);
  };
  canvas.onpointerup = (up) => pick(timeAt(up), true);
  holder.hidden = false;
  addEventListener("resize", draw);
  draw();
  // Missing audio is reported by the picture of the stretch.
  request(`${api}/overview`).then(async (answer) => (({ levels } = await answer.json()), draw()), () => {});
}
