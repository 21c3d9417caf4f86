// Shows where the change in a saved trade's profit came from, since one of its marks.

import { postForJson } from "../../api.js";
import { element } from "../../dom.js";
import { Field } from "../../fields/field.js";
import { daysPerYear } from "../../fields/market.js";
import { largest, level, move, percentage } from "../../format.js";
import { dayName } from "../../typed/dates.js";
import { slice } from "../portfolio/book.js";
import { timeSpan } from "../portfolio/dates.js";
import { gainOrLoss } from "./panel.js";
import { holds, markOf, marksBefore, yearsBetween } from "./record.js";
import { savedTrade } from "./store.js";

const NOTICEABLE = 1e-4; // of the largest part, which is more than rounding in the fields can do

const mean = ({ legs }, name) => legs.reduce((sum, leg) => sum + leg[name], 0) / legs.length;

/** Resolves to the reply with `explain`, for a book that has only the saved legs. */
function ask(book, mark, days) {
  const list = (name) => mark.legs.map((leg) => leg[name]);
  const q = book.model === "black76" ? undefined : list("q");
  const since = { days, s: mark.s, sigma: list("sigma"), r: list("r"), q };
  const json = { ...book, allow_negative_rates: true, payoff: false, outputs: ["p"], since };
  return postForJson({ path: "portfolio", json });
}

/** Returns [name, title, detail, value] for each part, and then for their sum. */
function partsOf({ explain, then, today, days, change }) {
  const moved = (name) => {
    const [before, after] = [then, today].map((mark) => percentage(mean(mark, name), 1));
    return before === after ? after : `${before} to ${after}`;
  };
  const parts = [
    ["time", "Time", timeSpan(days)],
    ["delta", "Delta", `Spot ${level(then.s)} to ${level(today.s)}`],
    ["gamma", "Gamma", `The rest of a move of ${move(today.s / then.s - 1)}`],
    ["vol", "Volatility", `${moved("sigma")}, on average`],
    ["rates", "Rates", `Rate ${moved("r")}, yield ${moved("q")}`],
  ].map((part) => [...part, explain[part[0]]]);
  const other = change - explain.total;
  if (Math.abs(other) > Math.max(NOTICEABLE * largest(Object.values(explain)), 0.01)) {
    parts.push(["other", "Other", "Dividends or exercise", other]);
  }
  return [...parts, ["total", "In all", `Since ${dayName(then.as_of)}`, change]];
}

export class Explanation {
  #name = null; // of the trade that the menu is for

  constructor(parts) {
    this.parts = parts;
    this.menu = new Field({ name: "since", label: "Since the mark of", kind: "menu" });
    parts.explainTitle.append(this.menu.node);
  }

  /** Resolves to what `draw` takes, or to nothing if the book has no earlier mark. */
  async of(name, json, reply) {
    const record = name && savedTrade(name);
    if (!record || !holds(json, record)) return undefined;
    const book = slice({ ...json, surface: undefined, sigma: reply.sigma }, 0, record.legs.length);
    const today = markOf(book, reply);
    const marks = marksBefore(today, record.marks).reverse();
    if (!marks.length) return undefined;

    if (name !== this.#name) this.menu.reset();
    this.#name = name;
    const choices = marks.map((mark) => [
      `${record.marks.indexOf(mark)}`,
      `${dayName(mark.as_of)}, at ${level(mark.s)}`,
    ]);
    const then = record.marks[this.menu.control.offer(choices)];
    const days = Math.max(yearsBetween(then, today), 0) * daysPerYear(book);
    const { explain, totals } = await ask(book, then, days);
    return { explain, then, today, days, change: totals.p - then.value };
  }

  draw(explained) {
    this.parts.explainCard.hidden = !explained;
    if (!explained) return;
    const parts = partsOf(explained);
    const most = largest(parts.map(([, , , value]) => value)) || 1;
    const row = ([name, title, detail, value]) => {
      const bar = element("span", { class: `bar ${value < 0 ? "loss" : "gain"}` });
      bar.style.setProperty("--share", Math.abs(value) / most);
      const term = element("dt", {}, title, element("small", {}, detail));
      return element("div", { "data-cause": name }, term, element("dd", {}, bar, gainOrLoss(value, most)));
    };
    this.parts.explain.replaceChildren(...parts.map(row));
  }
}
