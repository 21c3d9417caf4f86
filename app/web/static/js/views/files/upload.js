// Getting a file from the user, and on to the service.

import { Problem, get, postForJson } from "../../api.js";
import { element, partsOf } from "../../dom.js";
import { plain } from "../../format.js";

const EXAMPLE = ["file", "example"]; // in the address, which can hold no other file

/** A view's file, as chosen, dropped, or fetched as its example. `onTake` hears of each new one. */
export class FileInHand {
  file = null;
  #isExample = false;

  constructor(root, example, parameters, results, onTake) {
    const parts = partsOf(root);
    Object.assign(this, { root, parts, example, parameters, results, onTake });
    watchForFiles(root, parts, (files) => {
      if (files.length === 1) this.#take(files[0], false);
      else results.report(new Problem([{ message: "Drop one file at a time." }], 400));
    });
    parts.example.addEventListener("click", () => this.#takeExample());
    // Not at each keystroke, since the file goes up again.
    parts.inputs.addEventListener("change", () => this.refresh());
  }

  refresh(options) {
    if (this.file) this.results.refresh(options);
  }

  /** Takes the example if these pairs of an address name it, and returns the other pairs. */
  load(pairs) {
    const others = pairs.filter((pair) => `${pair}` !== `${EXAMPLE}`);
    if (others.length < pairs.length && !this.#isExample) {
      this.file = null;
      this.#takeExample();
    }
    return others;
  }

  /** Takes a file that was kept, with the [name, text] pairs of its settings. */
  restore({ file, settings }) {
    this.parameters.load(settings);
    this.#take(file, false);
  }

  save() {
    return this.#isExample ? [EXAMPLE] : [];
  }

  async #takeExample() {
    try {
      const content = await (await get(`static/${this.example}`)).blob();
      this.#take(new File([content], this.example), true);
    } catch (error) {
      this.results.report(error);
    }
  }

  /** One file's settings would silently override the next one's own values, so they are dropped. */
  #take(file, isExample) {
    const { parameters, parts } = this;
    if (this.file) parameters.load([["units", parameters.fields.units.text]]);
    [this.file, this.#isExample] = [file, isExample];
    const size = `${plain(Math.ceil(file.size / 1000))} kB`;
    parts.file.replaceChildren(element("b", {}, file.name), size);
    parts.welcome.hidden = true;
    parameters.fromFile = {};
    this.onTake?.(file, isExample);
    this.results.clear();
    this.refresh({ atOnce: true });
    this.root.dispatchEvent(new Event("input"));
  }
}

/** Calls `take(files)` for what is chosen, or dropped anywhere while the view is open. */
function watchForFiles(root, { choose, chooser }, take) {
  choose.addEventListener("click", () => chooser.click());
  chooser.addEventListener("change", () => {
    if (chooser.files.length) take([...chooser.files]);
    chooser.value = ""; // The same file may be chosen again, once it has been mended.
  });
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if (root.hidden || !event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      root.classList.toggle("dragging", type === "dragover");
      if (type === "drop") take([...event.dataTransfer.files]);
    });
  }
}

/** Returns a `send` that shows its progress, and drops an outdated upload. */
export function uploader(progress) {
  const [label, bar] = progress.children;
  let running;

  function onProgress(share) {
    label.textContent = share < 1 ? `Uploading, ${Math.floor(100 * share)}%` : "Pricing…";
    if (share < 1) bar.value = share;
    else bar.removeAttribute("value");
  }

  return async (request) => {
    running?.abort();
    const upload = (running = new AbortController());
    onProgress(0);
    progress.hidden = false;
    try {
      return await postForJson(request, { signal: upload.signal, onProgress });
    } finally {
      if (running === upload) progress.hidden = true;
    }
  };
}
