// The spectrogram's range and contrast, and pitch and formants over it. The browser remembers the choices.

import { $ } from "./common.js";
import { canvasPen, drawSpectrogram } from "./drawing.js";

const PITCH_COLOUR = "#0a6cff";
const FORMANT_COLOUR = "#e5231b";
const NEAR_S = 0.04;
const controls = ["top", "contrast", "pitch", "formants"].map((id) => $(`#${id}`));
const property = (control) => (control.type === "checkbox" ? "checked" : "value");

/** What the server is to compute. */
export function query() {
  return { top: $("#top").value, pitch: $("#pitch").checked, ...($("#formants").value && { formants: $("#formants").value }) };
}

export function draw(view) {
  drawSpectrogram($("#spectrogram"), view, -$("#contrast").valueAsNumber);
  const { pen, width, height } = canvasPen($("#analyses"));
  const x = (time) => (width * (time - view.start_s)) / (view.end_s - view.start_s);
  const [low, high] = view.pitch_range_hz;
  pen.fillStyle = FORMANT_COLOUR;
  for (const [time, ...formants] of view.formants) {
    for (const hz of formants.filter(Boolean)) pen.fillRect(x(time) - devicePixelRatio, height * (1 - hz / view.top_hz) - devicePixelRatio, 2.5 * devicePixelRatio, 2.5 * devicePixelRatio);
  }
  pen.beginPath();
  view.pitch.forEach(([time, hz], at) => hz && pen[view.pitch[at - 1]?.[1] ? "lineTo" : "moveTo"](x(time), (height * (high - hz)) / (high - low)));
  for (const [strokeStyle, size] of [["#fff", 4.5], [PITCH_COLOUR, 2.2]]) {
    Object.assign(pen, { strokeStyle, lineWidth: size * devicePixelRatio, lineCap: "round", lineJoin: "round" }).stroke();
  }
  $("#range").textContent = `0 to ${view.top_hz / 1000} kHz`;
  $("#pitch-range").textContent = view.pitch.length ? `pitch ${low}–${high} Hz` : "";
}

/** The pitch and formants that are drawn at a time, in words. */
export function valuesAt(view, time) {
  const nearest = (frames) => frames.filter(([at]) => Math.abs(at - time) < NEAR_S).sort(([a], [b]) => Math.abs(a - time) - Math.abs(b - time))[0] ?? [];
  const values = [nearest(view.pitch)[1], ...nearest(view.formants).slice(1, 4)];
  return values.flatMap((hz, number) => (hz ? [`F${number} ${Math.round(hz)} Hz`] : [])).join(" · ");
}

/** `changed` is told whether the server must compute the picture anew. */
export function listen(changed) {
  for (const control of controls) {
    const [key, kept] = [`display ${control.id}`, sessionStorage.getItem(`display ${control.id}`)];
    if (kept) control[property(control)] = JSON.parse(kept);
    control[control.type === "range" ? "oninput" : "onchange"] = () => {
      sessionStorage.setItem(key, JSON.stringify(control[property(control)]));
      changed(control.id !== "contrast");
    };
    if (control.type !== "checkbox") control.addEventListener(control.type === "range" ? "pointerup" : "change", () => control.blur());
  }
}
