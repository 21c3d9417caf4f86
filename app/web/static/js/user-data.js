// What the user asks to keep in this browser. Unlike a preference, it must not be lost in silence,
// and it is read afresh each time, since another tab may have changed it.

import { Problem } from "./api.js";

const keyOf = (name) => `greeks-api.${name}`;

/** Returns the text that is kept under a name, or null. */
export function readUserData(name) {
  try {
    return localStorage.getItem(keyOf(name));
  } catch {
    return null; // Storage is forbidden, so nothing was kept.
  }
}

/** A null deletes it. */
export function writeUserData(name, text) {
  try {
    if (text === null) localStorage.removeItem(keyOf(name));
    else localStorage.setItem(keyOf(name), text);
  } catch {
    throw new Problem([{ message: "It was not kept: this browser's storage is full or forbidden." }]);
  }
}
