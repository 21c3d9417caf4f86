// One labelled input, with room for what the service says about it.

import { controlFor } from "./controls.js";
import { element } from "./dom.js";
import { words } from "./typed.js";

const MOST_MESSAGES = 3;
let made = 0;

export class Field {
  /**
   * The spec has `name`, `label` and `initial` text, and may have `read` (see typed.js), `hint`,
   * `wide`, and whatever its control takes (see controls.js).
   */
  constructor(spec) {
    const id = `field-${++made}`;
    this.spec = { initial: "", read: words, ...spec };
    this.name = spec.name;
    this.note = element("div", { class: "note", id: `${id}-note`, "aria-live": "polite" });
    this.label = element("label", { for: id, id: `${id}-label` }, spec.label);
    this.control = controlFor(spec, { id, "aria-describedby": `${id}-hint ${this.note.id}` });
    this.node = element(
      "div",
      { class: `field ${spec.kind ?? "text"}${spec.wide ? " wide" : ""}`, "data-field": spec.name },
      this.label,
      this.control.nodes,
      this.note,
      spec.hint && element("p", { class: "hint", id: `${id}-hint` }, spec.hint),
    );
    this.reset();
  }

  get text() {
    return this.control.get().trim();
  }

  /** Returns false, and changes nothing, if the text is none of this field's choices. */
  set(text) {
    if (this.spec.choices && !this.spec.choices.some(([value]) => value === text)) return false;
    this.control.set(text);
    return true;
  }

  reset() {
    this.set(this.spec.initial);
  }

  /** Adds a message of the kind "error", "warning" or "question". */
  mark(kind, message) {
    this.node.dataset.mark = kind;
    this.control.input.setAttribute("aria-invalid", kind === "error");
    if (this.note.children.length < MOST_MESSAGES) this.note.append(element("p", {}, message));
    this.node.closest("details")?.setAttribute("open", "");
  }

  unmark() {
    delete this.node.dataset.mark;
    this.control.input.removeAttribute("aria-invalid");
    this.note.replaceChildren();
  }
}
