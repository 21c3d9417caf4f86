// An account's file and settings, kept in this browser only while the user wants that.

import { Problem } from "../../api.js";
import { readUserData, writeUserData } from "../../user-data.js";

const KEY = "account";
const VERSION = 1;

/** Returns {version, name, content, settings}, with the file's content in base64, or null. */
function read() {
  try {
    const kept = JSON.parse(readUserData(KEY));
    return kept?.version === VERSION ? kept : null;
  } catch {
    return null;
  }
}

async function inBase64(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  return btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
}

export class KeptAccount {
  #file = null; // the one that is kept, once it has been in hand
  #shown = {}; // {file, settings} of the figures on the page

  constructor(parts, onError) {
    Object.assign(this, { parts, onError });
    parts.keep.addEventListener("click", async () => {
      await this.#keep();
      parts.forget.focus();
    });
    parts.forget.addEventListener("click", () => {
      writeUserData(KEY, null);
      this.#file = null;
      this.#label();
      parts.keep.focus();
    });
    this.#label();
  }

  /** Returns {file, settings} if an account is kept. The settings are [name, text] pairs. */
  recall() {
    const kept = read();
    if (!kept) return null;
    const bytes = Uint8Array.from(atob(kept.content), (letter) => letter.charCodeAt(0));
    this.#file = new File([bytes], kept.name);
    return { file: this.#file, settings: kept.settings };
  }

  /** Hears of each reply. The settings of a file that is kept are kept too. */
  follow(file, settings) {
    this.#shown = { file, settings };
    const kept = file === this.#file && read();
    if (kept) this.#write(file, { ...kept, settings });
    else this.#label();
  }

  async #keep() {
    const { file, settings } = this.#shown;
    this.#write(file, { version: VERSION, name: file.name, content: await inBase64(file), settings });
  }

  #write(file, kept) {
    try {
      writeUserData(KEY, JSON.stringify(kept));
      this.#file = file;
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      this.onError(error);
    }
    this.#label();
  }

  #label() {
    const [{ parts }, kept] = [this, read()];
    parts.keep.hidden = !this.#shown.file || Boolean(kept && this.#shown.file === this.#file);
    parts.kept.hidden = !kept;
    parts.keptName.textContent = kept?.name;
  }
}
