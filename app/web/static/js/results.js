// Keeps a view's results in step with its inputs, and shows when they are not.

import { Problem, postForJson } from "./api.js";
import { button, partsOf } from "./dom.js";
import { exportButtons } from "./export.js";
import { askForKey } from "./key.js";
import { allAdvice, foldAfterFirst, notice, wording } from "./messages.js";

const PACE = 40; // milliseconds between requests while a slider moves
const MOST_AT_ONCE = 2; // A slow service isn't sent every position that a slider passes.
const STALE = "The figures are out of date.";

export class Results {
  #asked = 0;
  #answered = 0;
  #running = 0;
  #timer = null;
  #marked = new Set();
  #current = null; // {request, reply} of what is drawn

  /**
   * `request()` reads the `fields`, `draw(reply, request)` shows a reply, `fieldOf(fault)` finds the
   * field for a fault, and `download(reply, request)` saves a CSV file. A view may have its own
   * `send(request)`, `onFaults(faults)`, `kindOf(field)`, and words for a `question`.
   */
  constructor(root, view) {
    Object.assign(this, { root, parts: partsOf(root) });
    this.view = { send: postForJson, kindOf: () => "error", ...view };
    this.buttons = exportButtons(
      () => this.#current.request,
      () => this.withShown(view.download),
    );
    this.parts.actions.append(...this.buttons);
    this.#setState("empty");
  }

  /** Asks again, soon, so that changes that come close together make one request; or else at once. */
  refresh({ atOnce } = {}) {
    this.root.ariaBusy = true;
    if (atOnce) this.#ask();
    else this.#timer ??= setTimeout(() => this.#ask(), PACE);
  }

  redraw() {
    if (this.#current) this.view.draw(this.#current.reply, this.#current.request);
  }

  /** Calls `use(reply, request)` for what is drawn. */
  async withShown(use) {
    try {
      await use(this.#current.reply, this.#current.request);
    } catch (error) {
      this.report(error);
    }
  }

  /** Forgets what is drawn, and any reply still on its way. */
  clear() {
    this.#answered = ++this.#asked;
    this.#current = null;
    this.#setState("empty");
    this.#tell([]);
  }

  /** Shows an error, and marks what is drawn as out of date. */
  report(error) {
    const known = error instanceof Problem;
    if (!known) reportError(error); // The page itself is at fault, and the console should say where.
    const faults = known ? error.faults : [{ message: error.message }];
    if (error.status === 401) askForKey();
    this.view.onFaults?.(faults);
    const kindOf = (field, fault) => (fault.fixes?.length ? "question" : this.view.kindOf(field));
    this.#tell(error.status === 401 ? [] : faults, kindOf, "error");
    this.#setState(this.#current ? "stale" : "empty");

    if (known && !this.#marked.size && !(error.status >= 400 && error.status < 500)) {
      this.parts.notices.lastChild.append(button("Try again", () => this.refresh()));
    }
    const fields = [...this.#marked];
    const names = [...new Set(fields.map((field) => field.label.textContent))].join(", ");
    const asks = fields.every((field) => field.node.dataset.mark === "question");
    const advice = names && `${(asks && this.view.question) || "Check the input"}: ${names}.`;
    this.parts.status.textContent = `${advice} ${this.#current ? STALE : ""}`.trim();
  }

  async #ask() {
    clearTimeout(this.#timer);
    this.#timer = null;
    if (this.#running >= MOST_AT_ONCE) return this.refresh();
    const turn = ++this.#asked;
    const isLast = () => turn === this.#asked && !this.#timer;
    this.#running++;
    try {
      const request = await this.view.request();
      const reply = await this.view.send(request);
      if (turn < this.#answered) return; // A newer request has had its answer.
      this.#current = { request, reply };
      this.#tell(reply.warnings, () => "warning", "warning");
      this.#setState("fresh");
      this.redraw();
    } catch (error) {
      if (!isLast()) return; // Its faults are those of inputs that have since changed.
      this.report(error);
    } finally {
      this.#running--;
    }
    this.#answered = turn;
    if (isLast()) this.root.ariaBusy = false;
  }

  #setState(state) {
    this.root.dataset.state = state;
    for (const each of this.buttons.slice(1)) each.disabled = state !== "fresh"; // not the link
  }

  /** Puts a field's messages at the field, and those of no field above the results. */
  #tell(messages, kindOf, kindElsewhere) {
    this.#marked.forEach((field) => field.unmark());
    this.#marked.clear();
    this.parts.notices.replaceChildren();
    this.parts.status.replaceChildren();
    for (const message of messages) {
      const field = message.at ?? this.view.fieldOf(message, kindElsewhere);
      const kind = field ? kindOf(field, message) : kindElsewhere;
      const nodes = wording(message, field, this.view.fields);
      if (field) {
        field.mark(kind, nodes);
        this.#marked.add(field);
      } else {
        this.parts.notices.append(notice(kind, ...nodes));
      }
    }
    if (kindElsewhere === "warning") foldAfterFirst(this.parts.notices);
    const advice = allAdvice(messages, this.view.fields);
    if (advice) this.parts.notices.prepend(advice);
  }
}
