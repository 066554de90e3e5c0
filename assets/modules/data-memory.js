// Keeps the loaded measurements over a reload, for this tab alone.

import { tabMemory } from "./page.js";

const KEY = "data";
const VERSION = 1;
const AGAIN = "Load the file again.";

// FNV-1a. A changed digit would otherwise pass for a measurement.
function checksum(text) {
  let sum = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) sum = Math.imul(sum ^ text.charCodeAt(i), 0x01000193);
  return sum >>> 0;
}

export const forget = () => tabMemory.set(KEY, "");

// False if the browser's storage is full or switched off.
export function keep(data) {
  const entry = JSON.stringify({ version: VERSION, checksum: checksum(JSON.stringify(data)), data });
  forget(); // so that a failure does not leave an earlier file to come back
  tabMemory.set(KEY, entry);
  return tabMemory.get(KEY) === entry;
}

// { data }, { problem }, or {} if nothing was kept.
export function recall() {
  const text = tabMemory.get(KEY);
  if (!text) return {};
  try {
    const { version, checksum: sum, data } = JSON.parse(text);
    if (version > VERSION) {
      return { problem: `The data that this tab kept are from a newer bundledash, and are ignored. ${AGAIN}` };
    }
    if (version === VERSION && sum === checksum(JSON.stringify(data))) return { data };
  } catch {
    // Damaged, as below.
  }
  forget();
  return { problem: `The data that this tab kept are damaged, and are ignored. ${AGAIN}` };
}
