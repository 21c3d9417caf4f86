// The query that goes with a file, as fields made from the service's description of it. Most stay folded
// away until the service asks for one.

import { element } from "../../dom.js";
import { Field } from "../../fields/field.js";
import {
  fieldsFrom,
  folded,
  loadFields,
  nodesOf,
  readFields,
  textsOf,
  valueOf,
} from "../../fields/form.js";
import * as market from "../../fields/market.js";
import { capitalised, inWords } from "../../format.js";
import { momentName } from "../../typed/dates.js";
import { isDate, whenIn } from "../../typed/expiries.js";
import { COUNT } from "../../typed/numbers.js";
import { rememberRate, rememberedRate } from "./rates.js";
import { VOLATILITY_FROM } from "./report.js";

const LEFT_TO_THE_PAGE = ["format", "outputs", "details", "sizes"];
export const FROM_THE_FILE = { initial: "", slider: null, placeholder: "As in the file" };
const IMPLIED = "implied";

export const menu = (label, choices, unset = "Automatic") => ({
  label,
  kind: "menu",
  initial: "",
  choices: [["", unset], ...Object.entries(choices)],
});

/** Advice adds to a list of name:value, and replaces the entries of the same name. */
function merge(text, advice) {
  const entries = (list) => list.split(/,(?=[^,:]+:)/).filter(Boolean);
  const nameOf = (entry) => entry.split(":")[0].trim();
  const replaced = entries(advice).map(nameOf);
  return [...entries(text).filter((entry) => !replaced.includes(nameOf(entry))), advice].join(",");
}

const unlessImplied = (use, instead) => (first, second) =>
  /^implied$/i.test(typeof first === "string" ? first : "") ? instead : use(first, second);
const UNIT = { percent: "Percent", decimal: "Decimal" };

// The page's own words for each, in the page's order. A parameter that isn't here comes last, as the
// service describes it.
const ADAPTED = {
  s: { ...market.SPOT, ...FROM_THE_FILE },
  t: {
    ...market.EXPIRY,
    ...FROM_THE_FILE,
    read: whenIn, // A date counts from the file's day, and not from today.
    echo: (t, ...rest) => (isDate(t) ? momentName(t) : market.EXPIRY.echo(t, ...rest)),
    hint: "For every option: a date, or like 30 days",
  },
  as_of: {
    ...market.AS_OF,
    ...FROM_THE_FILE,
    suggestions: ["today", "now"],
    hint: "The date of the quotes, or their time",
  },
  r: { ...market.RATE, ...FROM_THE_FILE },
  q: {
    ...market.YIELD,
    ...FROM_THE_FILE,
    read: unlessImplied(market.YIELD.read, IMPLIED),
    echo: unlessImplied(market.YIELD.echo, null),
    suggestions: [IMPLIED, "0"],
    hint: "Or “implied”, to take it from the quotes",
  },
  calput: menu(market.TYPE.label, market.TYPES, FROM_THE_FILE.placeholder),
  exercise: menu(
    "Exercise",
    Object.fromEntries(market.EXERCISE.choices),
    FROM_THE_FILE.placeholder,
  ),
  dividends: market.CASH_DIVIDENDS,
  vol_from: menu("Volatility from", VOLATILITY_FROM),
  columns: { label: "Columns", merge, hint: "Which header is which, like x:Basispreis,t:Verfall" },
  where: { label: "Only lines with", merge, hint: "A header and its cell, like SYMBOL:NIFTY" },
  sheet: { label: "Sheet", hint: "Of a workbook, by its name" },
  strike_divisor: { label: "Divide strikes by", ...COUNT, hint: "1000 for strikes in thousandths" },
  premium_in: menu("Premiums in", { currency: "Currency", underlying: "Coin" }),
  decimal_mark: menu("Decimal mark", { point: "Point", comma: "Comma" }),
  date_order: menu("Order of dates", { dmy: "Day first", mdy: "Month first", ymd: "Year first" }),
  vol_unit: menu("Volatilities in", UNIT),
  rate_unit: menu("Rates in", UNIT),
  timezone: { label: "Time zone", hint: "Of the file's times, like America/New_York" },
  encoding: { label: "Encoding" },
  units: market.UNITS,
  model: market.MODEL,
  allow_negative_rates: market.NEGATIVE_RATES,
  expiry_time: market.EXPIRY_TIME,
  day_count: market.DAY_COUNT,
};

function specOf({ name, description, schema }, adapted) {
  const values = schema.type === "boolean" ? ["false", "true"] : schema.enum;
  const choices = values && Object.fromEntries(values.map((each) => [each, capitalised(each)]));
  const own = adapted[name] ?? { label: inWords(name), hint: description.replaceAll("`", "") };
  return { name, ...(choices && menu(own.label, choices)), ...own, wide: true };
}

export class Parameters {
  #sent = {};
  #assumed = new Set(); // the fields that the page filled in
  fromFile = {}; // {s, as_of} once the file has told them, for reading the likes of "19 Mar"

  /** A route may have `adapted` words of its own, and a `fixed` part of its query. */
  constructor(holder, described, { adapted, alwaysShown, fixed }) {
    Object.assign(this, { alwaysShown, fixed });
    const words = { ...ADAPTED, ...adapted };
    const all = described.filter(({ name }) => !LEFT_TO_THE_PAGE.includes(name));
    const order = [...new Set([...Object.keys(words), ...all.map(({ name }) => name)])];
    const specs = all.map((each) => specOf(each, words));
    specs.sort((a, b) => order.indexOf(a.name) - order.indexOf(b.name));
    this.fields = fieldsFrom(specs);
    this.open = element("div", { class: "group" });
    this.fold = folded("More settings", {});
    holder.append(this.open, this.fold);
    for (const field of Object.values(this.fields)) {
      field.unfold = () => this.fold.open || this.#bringOut(field);
    }
    // The file is sent again on Enter, but how a text is read shows at once.
    holder.addEventListener("input", ({ target }) => {
      const field = this.fields[target.closest("[data-field]").dataset.field];
      valueOf(field, {
        ...this.fromFile,
        as_of: valueOf(this.fields.as_of) ?? this.fromFile.as_of,
      });
    });
    holder.addEventListener("change", ({ target }) => {
      const field = this.fields[target.closest("[data-field]").dataset.field];
      if (this.#assumed.delete(field)) field.hint.textContent = "";
    });
  }

  /** Adds a field that a file has called for, above the wide ones that every file has. */
  add(spec) {
    const field = (this.fields[spec.name] = new Field(spec));
    const next = this.open.querySelector(":scope > .wide");
    this.open.insertBefore(field.node, next);
  }

  /** What a view's Results need to know of the fields. */
  forResults() {
    return {
      fields: this.fields,
      question: "To go on, fill in and press Enter",
      onFaults: (faults) => this.askFor(faults),
      fieldOf: (message, kind) => this.fieldOf(message, kind),
      kindOf: (field) => this.kindOf(field),
    };
  }

  /** Sets the fields from [name, text] pairs, and returns the pairs that fit none of them. */
  load(pairs) {
    const fields = Object.values(this.fields);
    this.open.append(...fields.filter(({ spec }) => spec.wide).map((field) => field.node));
    const unused = loadFields(this.fields, pairs);
    for (const field of this.#assumed) {
      if (!field.text && this.#assumed.delete(field)) field.hint.textContent = "";
    }
    const idle = fields.filter(
      ({ name, text, spec }) => spec.wide && text === spec.initial && !this.alwaysShown.includes(name),
    );
    this.fold.lastChild.append(...idle.map((field) => field.node));
    return unused;
  }

  /** Returns the `query`, the `dividends` as other routes take them, and the fields' texts. */
  read() {
    const [{ dividends, ...values }] = readFields([this.fields], this.fromFile);
    const schedule = dividends?.map(({ t, amount }) => `${t}:${amount}`).join(",");
    this.#sent = { ...values, ...(schedule && { dividends: schedule }) };
    const query = { ...this.#sent, ...this.fixed };
    return { query, dividends, settings: textsOf(this.fields) };
  }

  /** A fault in a parameter that was never sent is a question, rather than an error. */
  kindOf({ name, text, spec }) {
    return name in this.#sent || text !== spec.initial ? "error" : "question";
  }

  /** Brings out the fields that these faults ask for. The cursor moves unless it is in one. */
  askFor(faults) {
    const isAsked = ({ name }) => faults.some(({ field }) => field === name);
    const asked = Object.values(this.fields).filter(isAsked);
    const answering = asked.some(({ node }) => node.contains(document.activeElement));
    const fresh = asked.filter(
      ({ name, node }) => !(name in this.#sent) && !node.contains(document.activeElement),
    );
    fresh.forEach((field) => this.#bringOut(field));
    const first = fresh.find(({ spec }) => !spec.wide) ?? fresh[0];
    if (!answering) first?.control.input.focus();
  }

  /** Fills in a field for the user, and says why. */
  assume(name, text, why) {
    const field = this.fields[name];
    field.set(text);
    field.hint.textContent = why;
    this.#assumed.add(field);
    this.#bringOut(field);
    field.node.dispatchEvent(new Event("input", { bubbles: true }));
  }

  /** Hears how a file was `read`, and with which texts in the fields. */
  rememberRate({ exchange }, { r }) {
    if (r) rememberRate(exchange, r);
  }

  /**
   * Fills in the rate of the file's exchange, if these faults ask for one, and tells whether it did.
   * A file that names no exchange may be of any market, and so gets only a suggestion.
   */
  recallRate(faults) {
    const fault = faults.find(({ code, field }) => code === "missing" && field === "r");
    const text = fault && !this.fields.r.text && rememberedRate(fault.value);
    if (!text) return false;
    if (fault.value) {
      this.assume("r", text, "The file has none, so this is the last one for its market");
    } else {
      fault.suggestions = [{ r: market.RATE.read(text) }];
      fault.conditions = ["as for the last file that named no exchange"];
    }
    return Boolean(fault.value);
  }

  /** A field comes out of the fold into its own place, and no other moves. */
  #bringOut({ node }) {
    if (node.parentNode === this.open) return;
    const nodes = nodesOf(this.fields);
    const next = nodes.slice(nodes.indexOf(node)).find((each) => each.parentNode === this.open);
    this.open.insertBefore(node, next ?? null);
  }

  /** Warnings are about the whole file, and go above it. */
  fieldOf(message, kind) {
    return kind === "warning" && !(message.code === "looks_like_percent" && message.field in this.#sent)
      ? undefined
      : this.fields[message.field];
  }
}
