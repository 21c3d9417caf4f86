// Keeps a view's results in step with its inputs, and shows when they are not.

import { Problem, postForJson } from "./api.js";
import { button } from "./dom.js";
import { exportButtons } from "./export.js";
import { askForKey } from "./key.js";
import { notice, wording } from "./messages.js";

const PACE = 40; // milliseconds between requests while a slider moves
const STALE = "The figures below are out of date.";

export class Results {
  #asked = 0;
  #answered = 0;
  #timer = null;
  #marked = new Set();
  #current = null; // {request, reply} of what is drawn

  /**
   * `request()` reads the inputs, `draw(reply, request)` shows a reply, and `fieldOf(fault)` finds
   * the field for a fault. A view may have its own `send(request)`, `onFaults(faults)` and
   * `kindOf(field)`, and `csv`, the name of the file to download.
   */
  constructor(parts, view) {
    this.parts = parts;
    this.view = { send: postForJson, kindOf: () => "error", ...view };
    this.buttons = exportButtons(
      () => this.#current.request,
      view.csv,
      (error) => this.report(error),
    );
    parts.actions.append(...this.buttons);
  }

  /** Asks again, soon. Changes that come close together make one request. */
  refresh() {
    this.parts.results.setAttribute("aria-busy", true);
    this.#timer ??= setTimeout(() => this.#ask(), PACE);
  }

  redraw() {
    if (this.#current) this.view.draw(this.#current.reply, this.#current.request);
  }

  /** Forgets what is drawn, and any reply still on its way. */
  clear() {
    this.#answered = ++this.#asked;
    this.#current = null;
    this.parts.results.hidden = true;
    this.#tell([]);
  }

  /** Shows an error, and marks what is drawn as out of date. */
  report(error) {
    const known = error instanceof Problem;
    const faults = known ? error.faults : [{ message: error.message }];
    if (error.status === 401) askForKey();
    this.view.onFaults?.(faults);
    this.#tell(error.status === 401 ? [] : faults, this.view.kindOf, "error");
    this.#setStale(true);

    const { notices } = this.parts;
    if (known && !this.#marked.size && !(error.status >= 400 && error.status < 500)) {
      notices.lastChild.append(button("Try again", () => this.refresh()));
    }
    const fields = [...this.#marked];
    const names = [...new Set(fields.map((field) => field.label.textContent))].join(", ");
    const asks = fields.every((field) => this.view.kindOf(field) === "question");
    const advice =
      names &&
      (asks ? `Still needed: ${names}. Fill in, and press Enter.` : `Check the input: ${names}.`);
    const text = `${advice} ${this.#current ? STALE : ""}`.trim();
    if (text) notices.append(notice("", text));
  }

  async #ask() {
    this.#timer = null;
    const turn = ++this.#asked;
    const isLast = () => turn === this.#asked && !this.#timer;
    try {
      const request = this.view.request();
      const reply = await this.view.send(request);
      if (turn < this.#answered) return; // A newer request has had its answer.
      this.#current = { request, reply };
      this.parts.results.hidden = false;
      this.#tell(reply.warnings, () => "warning", "warning");
      this.#setStale(false);
      this.redraw();
    } catch (error) {
      if (!isLast()) return; // Its faults are those of inputs that have since changed.
      this.report(error);
    }
    this.#answered = turn;
    if (isLast()) this.parts.results.setAttribute("aria-busy", false);
  }

  #setStale(stale) {
    this.parts.results.classList.toggle("stale", stale);
    for (const each of this.buttons) each.disabled = stale;
  }

  /** Puts a field's messages at the field, and those of no field above the results. */
  #tell(messages, kindOf, kindElsewhere) {
    this.#marked.forEach((field) => field.unmark());
    this.#marked.clear();
    this.parts.notices.replaceChildren();
    for (const message of messages) {
      const field = this.view.fieldOf(message);
      if (field) {
        field.mark(kindOf(field), wording(message, field));
        this.#marked.add(field);
      } else {
        this.parts.notices.append(notice(kindElsewhere, ...wording(message)));
      }
    }
  }
}
