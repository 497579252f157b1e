// Edits and typing that the server has not stored yet. Each open page keeps its own, and holds a lock on it.

import { page } from "./common.js";

const PREFIX = `edits ${page.corpus} `;
const own = PREFIX + crypto.randomUUID();
const left = new Promise((resolve) => addEventListener("pagehide", resolve));
let isLocked = false;

/** Returns whether the browser had room. A null `work` means that nothing is unsaved. */
export function keep(recording, work) {
  if (work && !isLocked) {
    isLocked = true;
    navigator.locks.request(own, () => left);
  }
  try {
    if (work) localStorage.setItem(own, JSON.stringify({ recording, path: location.pathname, ...work, time: Date.now() }));
    else localStorage.removeItem(own);
    return true;
  } catch {
    return !work;
  }
}

/** What pages that are closed now have left, of one recording or of all; the oldest first. */
export async function leftBehind(recording) {
  try {
    const open = (await navigator.locks.query()).held.map((lock) => lock.name);
    return Object.keys(localStorage)
      .filter((key) => key.startsWith(PREFIX) && key !== own && !open.includes(key))
      .map((key) => ({ ...JSON.parse(localStorage.getItem(key)), forget: () => localStorage.removeItem(key) }))
      .filter((entry) => !recording || entry.recording === recording)
      .sort((a, b) => a.time - b.time);
  } catch {
    return []; // the browser allows no storage
  }
}
