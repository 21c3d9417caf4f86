// The list of saved trades beside Portfolio's inputs, and the ways to save, open and delete them.

import { Problem } from "../../api.js";
import { button, element } from "../../dom.js";
import { download } from "../../export.js";
import { counted, money, withoutDust } from "../../format.js";
import { dayName } from "../../typed/dates.js";
import { readTrades, writeTrades } from "./format.js";
import { profitOf, tradeOf } from "./record.js";
import { saveInHand } from "./saving.js";
import { addTrades, deleteTrade, freeName, savedTrades } from "./store.js";

/** `size` is that of the trade's value. */
export const gainOrLoss = (value, size) =>
  element("b", { class: value < 0 ? "loss" : "gain" }, money(withoutDust(value, Math.abs(size)), true));

export class SavedPanel {
  #inHand = null; // the name of the saved trade that is open

  /** `put(trade)` takes a trade in hand. */
  constructor(parts, editor, put) {
    Object.assign(this, { parts, editor, put });
    parts.save.disabled = false;
    // Nothing here is an input of the trade.
    for (const type of ["input", "change"]) {
      parts.saved.addEventListener(type, (event) => event.stopPropagation());
    }
    parts.saveForm.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#attempt(() => this.#save());
    });
    parts.exportTrades.addEventListener("click", () => this.#attempt(() => this.#export()));
    parts.importTrades.addEventListener("click", () => parts.tradesFile.click());
    parts.tradesFile.addEventListener("change", () => this.#attempt(() => this.#import()));
    addEventListener("storage", () => this.#draw());
    this.#draw();
  }

  /** `title` is the name to save under if none is typed. */
  follow(inHand, title) {
    this.parts.tradeName.placeholder = title;
    if (inHand === this.#inHand) return;
    this.#inHand = inHand;
    this.parts.tradeName.value = inHand ?? "";
    this.#draw();
  }

  #tell(kind, ...content) {
    this.parts.savedStatus.dataset.mark = kind;
    this.parts.savedStatus.replaceChildren(...content);
  }

  #report(error) {
    if (!(error instanceof Problem)) throw error;
    this.#tell("error", error.message);
  }

  /** `action()` resolves to the nodes that tell what it did. */
  async #attempt(action) {
    try {
      this.#tell("", ...(await action()));
    } catch (error) {
      this.#report(error);
    }
  }

  /** Only the trade that is open is ever saved over. */
  async #save() {
    const { value, placeholder } = this.parts.tradeName;
    const wanted = value.trim() || placeholder;
    const name = wanted === this.#inHand ? wanted : freeName(wanted);
    this.put(await saveInHand(this.editor, name));
    return [`Saved ${name}.`];
  }

  #delete(record) {
    deleteTrade(record.name);
    const restore = () => {
      addTrades([record]);
      this.parts.tradeName.focus();
      return [`Restored ${record.name}.`];
    };
    const undo = button("Bring it back", () => this.#attempt(restore), { class: "fix" });
    setTimeout(() => undo.focus());
    return [`Deleted ${record.name}. `, undo];
  }

  #export() {
    download(new Blob([writeTrades(savedTrades(), 2)], { type: "application/json" }), "trades.json");
    return [];
  }

  async #import() {
    const { tradesFile } = this.parts;
    const [file] = tradesFile.files;
    tradesFile.value = ""; // The same file may be chosen again.
    if (!file) return [];
    const trades = readTrades(await file.text());
    const added = addTrades(trades);
    const others = added < trades.length ? ` ${trades.length - added} had been saved already.` : "";
    return [`Added ${counted(added, "trade")}.${others}`];
  }

  #row(record) {
    const { name, marks } = record;
    const open = () => {
      this.put(tradeOf(record));
      this.parts.savedStatus.replaceChildren();
      this.parts.title.focus();
    };
    const marked = element("small", {}, `Marked on ${dayName(marks.at(-1).as_of)}`);
    return element(
      "li",
      { "aria-current": name === this.#inHand && "true" },
      element("div", {}, button(name, open, { class: "link" }), marked),
      gainOrLoss(profitOf(record), marks[0].value),
      button("×", () => this.#attempt(() => this.#delete(record)), {
        class: "icon",
        title: "Delete",
        "aria-label": `Delete ${name}`,
      }),
    );
  }

  #draw() {
    try {
      const records = savedTrades();
      this.parts.savedList.replaceChildren(...records.map((record) => this.#row(record)));
      this.parts.exportTrades.disabled = !records.length;
    } catch (error) {
      this.#report(error);
    }
  }
}
