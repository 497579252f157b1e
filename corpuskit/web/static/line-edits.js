// Splitting, joining, moving and deleting lines. None of it makes a draft the transcript.
// Each returns the line to go on in, and throws an error that says why if it cannot be done.

import * as list from "./line-list.js";
import * as lines from "./lines.js";
import * as strip from "./strip.js";

const SHORTEST_S = 0.1;
const NEW_LINE_S = 5;

const drafted = (line, words, draft = words.map(([, , label]) => label).join(" ")) => ({ ...line, text: "", draft, words });
const rounded = (time) => Math.round(time * 1000) / 1000;

function requireRoom(line, ...without) {
  if (!lines.fits(line, ...without)) throw new Error(`${line.speaker ?? "The speaker"} has another line there. Join the two, or move its edge first.`);
}

function requireOneTurn(...ids) {
  if (ids.some((id) => list.lineOf(id).turns?.length)) throw new Error("This text holds several turns whose times are not known yet. Press “Align” first.");
}

/** At the caret in the text. In the sound: at the cursor if one was set, else at the pause that suits the caret. */
export function split(id) {
  requireOneTurn(id);
  const { value, selectionStart: caret } = list.fieldOf(id);
  const [left, right] = [value.slice(0, caret), value.slice(caret)].map(lines.tidy);
  const { start_s: start, end_s: end, words, text } = list.lineOf(id);
  const isInside = (time) => time !== null && time - start >= SHORTEST_S && end - time >= SHORTEST_S;
  const labels = (some) => some.map(([, , label]) => label).join(" ");
  const [first, last] = [lines.wordsOf(left).length, words.length - lines.wordsOf(right).length];
  // A half that still reads as the recogniser wrote it stays a draft.
  const kept = [[left, words.slice(0, first)], [right, words.slice(Math.max(0, last))]].map(([half, own]) => (!text && half && half === labels(own) ? own : null));
  const gap = kept[1] ? last : kept[0] ? first : 0;
  const share = left && right ? left.length / (left.length + right.length) : 0.5;
  const estimate = words[gap - 1] && words[gap] ? (words[gap - 1][1] + words[gap][0]) / 2 : strip.pauseNear(start + share * (end - start));
  const time = [strip.marked?.start ?? null, left && right ? null : strip.stoppedAt, estimate].find(isInside);
  if (time === undefined) throw new Error("This line is too short to split there. Click in the sound where it is to be cut.");
  const { line, seen } = list.take(id);
  const halves = [{ ...line, end_s: rounded(time) }, lines.created(rounded(time), end, line.speaker)];
  const after = halves.map((half, side) => (kept[side] ? drafted(half, kept[side]) : lines.written(half, [left, right][side])));
  lines.revise([line], after, seen);
  return { id: after[1].id, caret: 0 };
}

/** With the next line in the list, which thereby becomes this speaker's. */
export function join(id) {
  const next = lines.shown[lines.shown.findIndex((line) => line.id === id) + 1];
  if (!next) throw new Error("There is no line after this one.");
  requireOneTurn(id, next.id);
  const end = Math.max(list.lineOf(id).end_s, next.end_s);
  requireRoom({ ...list.lineOf(id), end_s: end }, next.id);
  const parts = [id, next.id].map(list.take);
  const isDraft = ({ line, text }) => !line.text && text === line.draft;
  const textOf = (some) => lines.tidy(some.map(({ text }) => text).join(" "));
  const whole = { ...parts[0].line, end_s: end };
  const joined = parts.every(isDraft) ? drafted(whole, parts.flatMap(({ line }) => line.words), textOf(parts)) : lines.written(whole, textOf(parts.filter((part) => !isDraft(part))));
  list.setTyped(joined, textOf(parts)); // a draft beside checked words waits in the field for Enter
  lines.revise(parts.map(({ line }) => line), [joined], parts[0].seen);
  return { id, caret: parts[0].text.length };
}

export function setSpeaker(id, speaker) {
  requireOneTurn(id);
  const line = list.lineOf(id);
  requireRoom({ ...line, speaker });
  if (speaker !== line.speaker) lines.revise([line], [{ ...line, speaker }]);
  return { id };
}

/** An edge stops at the speaker's next line. */
export function setTimes(id, start, end, duration) {
  requireOneTurn(id);
  const line = list.lineOf(id);
  const [from, to] = lines.room(line);
  const moved = { ...line };
  if (start !== line.start_s) moved.start_s = Math.max(rounded(start), from);
  if (end !== line.end_s) moved.end_s = Math.min(rounded(end), to, duration);
  if (moved.end_s - moved.start_s < SHORTEST_S) throw new Error("The line cannot be made shorter.");
  if (moved.start_s === line.start_s && moved.end_s === line.end_s) throw new Error("The speaker's next line, or the end of the recording, is in the way.");
  lines.revise([line], [moved]);
  return { id };
}

/** Over the stretch that is marked in the sound, or else after the given line. */
export function add(id, speakers, duration) {
  const [here, { marked }] = [list.lineOf(id), strip];
  const start = marked?.start ?? here?.end_s ?? 0;
  const free = Math.min(start + NEW_LINE_S, duration, ...lines.shown.map((line) => line.start_s).filter((time) => time >= start));
  const end = marked?.end > start ? marked.end : free;
  if (end - start < SHORTEST_S) throw new Error("There is no room after this line. Drag over the sound to mark where the new one lies.");
  // Over a speaker's line it is someone else who speaks at the same time.
  const options = [here?.speaker ?? speakers[0] ?? null, ...speakers].map((speaker) => lines.created(rounded(start), Math.min(rounded(end), duration), speaker));
  const line = options.find((one) => lines.fits(one)) ?? options[0];
  requireRoom(line);
  lines.revise([], [line]);
  return { id: line.id };
}

export function remove(id) {
  const place = lines.shown.findIndex((line) => line.id === id);
  const { line, seen } = list.take(id);
  lines.revise([line], [], seen);
  return { id: (lines.shown[place] ?? lines.shown.at(-1))?.id };
}
