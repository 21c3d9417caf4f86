// The editor for a portfolio's legs: a row of fields for each, and one for the shares.

import { button, element } from "../../dom.js";
import { fieldsFrom, loadFields, nodesOf, textsOf } from "../../fields/form.js";
import * as market from "../../fields/market.js";
import { aligned, level, price, rough } from "../../format.js";
import { COUNT } from "../../typed/numbers.js";
import { StrikeField } from "./strike-field.js";

const IN_A_ROW = { initial: "", slider: null };
// A leg from a chain may have a rate or a yield of its own. Other legs have the market's.
const OWN = { leg_r: market.RATE, leg_q: market.YIELD };
const COLUMNS = [
  { name: "quantity", label: "Quantity", ...COUNT },
  { ...market.TYPE, kind: "menu" },
  market.STRIKE,
  {
    ...market.EXPIRY,
    // A chain's names for its expiries, such as 19 Mar 2027 SPXW, are read by the chain.
    read: (text, known) => known.listing?.named(text)?.expiry ?? market.EXPIRY.read(text, known),
  },
  { ...market.VOLATILITY, ...IN_A_ROW },
  ...Object.entries(OWN).map(([name, spec]) => ({ ...spec, ...IN_A_ROW, name, doubt: null })),
  { name: "cost", label: "Entry price", ...market.PREMIUM },
];
const NAMES = COLUMNS.map((column) => column.name);
const CONTRACT = ["calput", "x", "t"];
/** What belongs to one contract, and so doesn't move with a tied leg. */
export const QUOTED = ["sigma", ...Object.keys(OWN), "cost"];
const SHARES = [
  { name: "shares", label: "Shares", ...COUNT, placeholder: "0" },
  { name: "share_cost", label: "Entry price", ...market.NEAR_SPOT },
];

const readout = (name, title, output) =>
  element("div", { class: `field readout ${name}` }, element("label", {}, title, output));

/** Fills a row with its fields, today's delta and price before the last, and their messages. */
function fillRow(row, fields, ...after) {
  const [delta, today] = [element("output"), element("output")];
  const nodes = nodesOf(fields);
  const notes = Object.values(fields).map((field) => field.note);
  row.append(...nodes.slice(0, -1), readout("delta", "Delta", delta));
  row.append(readout("price", "Price", today), nodes.at(-1), ...after);
  row.append(element("div", { class: "notes" }, notes));
  return (texts) => {
    [delta.value, today.value] = [texts.delta, texts.price];
    Object.values(fields).at(-1).control.input.placeholder = texts.cost ?? texts.price;
  };
}

export class Legs {
  #legs = []; // each {fields, row, remover, show}

  constructor({ book, legs, shares, add }) {
    Object.assign(this, { book, holder: legs, adder: add, shares: fieldsFrom(SHARES) });
    shares.append(element("span", { class: "what" }));
    this.showShares = fillRow(shares, this.shares);
    add.addEventListener("click", () => {
      this.set([...this.texts, { ...this.texts.at(-1), quantity: "1", cost: "" }]);
      this.#changed(this.#legs.at(-1).fields.quantity.control.input);
    });
  }

  /** The fields of each leg. */
  get fields() {
    return this.#legs.map(({ fields }) => fields);
  }

  /** The text in each leg's fields, by name. */
  get texts() {
    return this.fields.map(textsOf);
  }

  /** Takes a list like `texts`, and returns the [name, text] pairs that fit no field. */
  set(texts) {
    this.#legs = [];
    this.holder.replaceChildren();
    const unused = texts.flatMap((leg) => this.#add(Object.entries(leg)));
    this.#arrange();
    return unused;
  }

  /** Turns the values of each leg into a list for each input, as the service takes them. */
  static columns(legs, inputs) {
    const column = (name, usual = null) => legs.map((leg) => leg[name] ?? usual);
    const isUsed = (name) => legs.some((leg) => name in leg);
    const columns = {};
    for (const name of NAMES) {
      const shared = OWN[name]?.name;
      const isPaid = shared !== "q" || inputs.model !== "black76"; // A future has no yield.
      if (shared && isUsed(name) && isPaid) columns[shared] = column(name, inputs[shared]);
      if (!shared && (name !== "cost" || isUsed(name))) columns[name] = column(name);
    }
    return columns;
  }

  fieldOf({ field, index }) {
    const leg = this.fields[index?.[0]];
    return leg?.[field] ?? (leg?.[`leg_${field}`]?.text ? leg[`leg_${field}`] : undefined);
  }

  /** Once a leg's `input` has made it another contract, what was typed for the old one goes. */
  forgetPrices(input, names) {
    const leg = this.fields.find((each) =>
      CONTRACT.some((name) => each[name].node.contains(input)),
    );
    if (leg) names.forEach((name) => leg[name].set(""));
  }

  /** Shows the figures of one unit of each leg, and in grey what an empty field stands for. */
  show({ prices, deltas, sigma, cost, s, model }) {
    this.book.querySelector(".what").textContent =
      model === "black76" ? "Futures, times their multiplier" : "Shares of the underlying";
    this.showShares({ delta: "", price: level(s) });
    if (prices.length !== this.#legs.length) return;
    const [asPrice, asDelta] = [aligned(prices, 4, 2), aligned([1], 3)];
    this.#legs.forEach(({ fields, show }, i) => {
      show({
        delta: asDelta(deltas[i]),
        price: asPrice(prices[i]),
        cost: cost?.[i] && price(cost[i]),
      });
      fields.sigma.control.input.placeholder = sigma ? rough(100 * sigma[i]) : "";
    });
  }

  /** Returns [name, text] pairs for an address, in which a column's name comes once for each leg. */
  static pairsOf(texts) {
    const used = NAMES.filter((name) => texts.some((leg) => leg[name]));
    return texts.flatMap((leg) => used.map((name) => [name, leg[name]]));
  }

  /** Returns the texts of the legs in such pairs, and the other pairs. */
  static textsIn(pairs) {
    const texts = [];
    for (const name of NAMES) {
      const column = pairs.filter((pair) => pair[0] === name);
      column.forEach(([, text], i) => ((texts[i] ??= {})[name] = text));
    }
    return [texts, pairs.filter(([name]) => !NAMES.includes(name))];
  }

  #add(pairs) {
    const fields = { ...fieldsFrom(COLUMNS), x: new StrikeField() };
    const remover = button("×", () => this.#remove(leg), { class: "icon", title: "Remove" });
    const row = element("div", { class: "leg", role: "group" });
    const leg = { fields, row, remover, show: fillRow(row, fields, remover) };
    this.#legs.push(leg);
    this.holder.append(row);
    return loadFields(fields, pairs);
  }

  #remove(leg) {
    this.holder.dispatchEvent(new Event("replacing", { bubbles: true }));
    this.#legs = this.#legs.filter((other) => other !== leg);
    leg.row.remove();
    this.#arrange();
    this.#changed(this.adder);
  }

  #changed(nextInFocus) {
    nextInFocus.focus();
    this.holder.dispatchEvent(new Event("input", { bubbles: true }));
  }

  #arrange() {
    const own = Object.keys(OWN).filter((name) => this.fields.some((leg) => leg[name].text));
    this.book.style.setProperty("--rates", 1 + own.length);
    this.#legs.forEach(({ fields, row, remover }, i) => {
      for (const name of Object.keys(OWN)) {
        fields[name].node.hidden = !own.includes(name);
        fields[name].control.input.placeholder = "Market's";
      }
      row.ariaLabel = `Leg ${i + 1}`;
      remover.ariaLabel = `Remove leg ${i + 1}`;
      remover.disabled = this.#legs.length === 1;
    });
  }
}
