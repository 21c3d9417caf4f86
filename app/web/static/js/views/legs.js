// The editor for a portfolio's legs: a row of fields for each.

import { button, element } from "../dom.js";
import { fieldsFrom, loadFields, nodesOf } from "../form.js";
import { EXPIRY, TYPE, VOLATILITY } from "../market.js";
import { number } from "../typed.js";

const COLUMNS = [
  { name: "quantity", label: "Quantity", read: number },
  { ...TYPE, kind: "menu" },
  { name: "x", label: "Strike", read: number },
  EXPIRY,
  { ...VOLATILITY, initial: "", slider: null },
];
const NAMES = COLUMNS.map((column) => column.name);
const CALL_SPREAD_FOR_A_PUT = [
  ["10", "C", "100", "90d", "20"],
  ["-10", "C", "110", "90d", "18"],
  ["-5", "P", "90", "90d", "24"],
];

export class Legs {
  #legs = []; // each {fields, row, remover}

  constructor(holder, adder) {
    Object.assign(this, { holder, adder });
    adder.addEventListener("click", () => {
      const { fields } = this.#legs.at(-1);
      this.#add(NAMES.map((name) => [name, name === "quantity" ? "1" : fields[name].text]));
      this.#changed(this.#legs.at(-1).fields.quantity.control.input);
    });
  }

  /** Returns a list of values for each column, as the service takes them. */
  read() {
    const column = ({ name }) =>
      this.#legs.map(({ fields }) => fields[name].spec.read(fields[name].text));
    return Object.fromEntries(COLUMNS.map((each) => [each.name, column(each)]));
  }

  fieldOf({ field, index }) {
    return this.#legs[index?.[0]]?.fields[field];
  }

  /** In the address, a column's name comes once for each leg. */
  save() {
    return this.#legs.flatMap(({ fields }) => NAMES.map((name) => [name, fields[name].text]));
  }

  /** Takes the legs from [name, text] pairs, and returns the pairs that it had no use for. */
  load(pairs) {
    const columns = NAMES.map((name) => pairs.filter((pair) => pair[0] === name));
    const length = Math.max(...columns.map((column) => column.length));
    const rows = length
      ? Array.from({ length }, (_, i) => columns.map((column, k) => column[i] ?? [NAMES[k], ""]))
      : CALL_SPREAD_FOR_A_PUT.map((row) => row.map((text, k) => [NAMES[k], text]));
    this.#legs = [];
    this.holder.replaceChildren();
    const unused = rows.flatMap((row) => this.#add(row));
    this.#number();
    return [...unused, ...pairs.filter(([name]) => !NAMES.includes(name))];
  }

  #add(pairs) {
    const fields = fieldsFrom(COLUMNS);
    const remover = button("×", () => this.#remove(leg), { class: "icon", title: "Remove" });
    const row = element("div", { class: "leg", role: "group" }, nodesOf(fields), remover);
    const leg = { fields, row, remover };
    this.#legs.push(leg);
    this.holder.append(row);
    return loadFields(fields, pairs);
  }

  #remove(leg) {
    this.#legs = this.#legs.filter((other) => other !== leg);
    leg.row.remove();
    this.#changed(this.adder);
  }

  #changed(nextInFocus) {
    this.#number();
    nextInFocus.focus();
    this.holder.dispatchEvent(new Event("input", { bubbles: true }));
  }

  #number() {
    this.#legs.forEach(({ row, remover }, i) => {
      row.ariaLabel = `Leg ${i + 1}`;
      remover.ariaLabel = `Remove leg ${i + 1}`;
      remover.disabled = this.#legs.length === 1;
    });
  }
}
