// Marks the saved trades on a chain of their underlying, and lists them above its quotes.

import { Problem } from "../../api.js";
import { button, element } from "../../dom.js";
import { dayName, dayOf } from "../../typed/dates.js";
import { Listing } from "../chain/listing.js";
import { editorFor } from "../portfolio/editor.js";
import { areNamedAlike, canonicalName, joined, mayJoin } from "../portfolio/joining.js";
import { payoffOf } from "../portfolio/valuation.js";
import { gainOrLoss } from "./panel.js";
import {
  MINUTE,
  isSameMarket,
  markOf,
  profitOf,
  recordOf,
  tradeOf,
  withDates,
  yearsBetween,
} from "./record.js";
import { savedTrade, savedTrades, saveTrade } from "./store.js";

/** A file may have several underlyings, or futures. Returns the row that is most like a trade. */
function likeliestRow({ status, root, expiry }, { underlying, legs }) {
  const priced = [...status.keys()].filter((i) => status[i] === "ok");
  const roots = [...new Set(root)].filter((each) => canonicalName(each) === canonicalName(underlying));
  const named = priced.filter((i) => roots.includes(root[i]));
  const rows = named.length ? named : priced;
  return rows.find((i) => expiry[i]?.startsWith(dayOf(legs[0].t))) ?? rows[0];
}

/** Resolves to {record, unlisted}, with the chain as its last mark, or to {why} it can't be. */
async function markedOn(listing, record) {
  try {
    const editor = editorFor(joined(tradeOf(record), listing));
    const book = { ...withDates(editor.read().book), payoff: false, outputs: ["p"] };
    const expired = book.t.find((t) => Date.parse(t) <= Date.parse(book.as_of));
    if (expired) return { why: `Not marked: it has a leg that expired on ${dayName(expired)}.` };
    const reply = await payoffOf(book);
    const [last, mark] = [record.marks.at(-1), markOf(book, reply)];
    if (yearsBetween(last, mark) < -MINUTE) {
      return { why: `Not marked: this chain is older than its mark of ${dayName(last.as_of)}.` };
    }
    const { name, underlying } = record;
    const about = { name, underlying, exchange: editor.trade.market.exchange };
    return {
      record: isSameMarket(last, mark) ? record : recordOf(about, book, reply, record.marks),
      unlisted: editor.terms.some((terms) => terms.row === undefined),
    };
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return { why: `Not marked: ${error.message}` };
  }
}

function summaryOf({ record, unlisted }) {
  const [before, last] = [record.marks.at(-2), record.marks.at(-1)];
  const sum = (value) => gainOrLoss(value, last.value);
  const change = before ? [`. Change since ${dayName(before.as_of)}: `, sum(last.value - before.value)] : [];
  const caution = unlisted && ". A leg isn't in this file, so its price is an estimate";
  return ["Profit: ", sum(profitOf(record)), ...change, caution];
}

export class Marking {
  #shown = {}; // {chain, edition, trades}
  #made = new WeakMap(); // by chain, the marks that it gave, which a new reading of it replaces

  constructor(parts, portfolio) {
    Object.assign(this, { parts, portfolio });
  }

  /** `chain` is as a Listing takes it. */
  async follow(chain) {
    const { markedCard, marked } = this.parts;
    const records = this.#records();
    const trades = JSON.stringify(records.map(({ name, legs }) => [name, legs]));
    const shown = { chain, edition: chain.edition, trades };
    if (Object.keys(shown).every((name) => shown[name] === this.#shown[name])) return;
    if (chain !== this.#shown.chain) markedCard.hidden = true;
    this.#shown = shown;
    if (!chain.reply) return;
    if (!this.#made.has(chain)) this.#made.set(chain, new Set());
    const rows = await Promise.all(records.map((record) => this.#row(record, shown)));
    if (this.#shown !== shown) return;
    marked.replaceChildren(...rows.filter(Boolean));
    markedCard.hidden = !marked.children.length;
  }

  /** If they can't be read, Portfolio says so, beside its list. */
  #records() {
    try {
      return savedTrades();
    } catch {
      return [];
    }
  }

  /** A trade is marked at once if the names agree. If they can't tell, the user does. */
  async #row(saved, shown) {
    const { chain } = shown;
    const listing = new Listing(chain, likeliestRow(chain.reply, saved));
    if (!mayJoin(tradeOf(saved), listing)) return null;
    const made = this.#made.get(chain);
    const marks = saved.marks.filter((mark, k) => k === 0 || !made.has(JSON.stringify(mark)));
    const marking = await markedOn(listing, { ...saved, marks });
    if (this.#shown !== shown) return null;

    const { record, why } = marking;
    const summary = element("p", {}, why ?? summaryOf(marking));
    const keep = () => {
      made.add(JSON.stringify(record.marks.at(-1)));
      try {
        if (savedTrade(saved.name)) saveTrade(record);
      } catch (error) {
        summary.append(`. ${error.message}`);
      }
    };
    const isSure = areNamedAlike(tradeOf(saved), listing);
    if (record && isSure) keep();
    const open = () => {
      if (record && !isSure) keep();
      this.portfolio.open(record ? joined(tradeOf(record), listing) : tradeOf(saved));
    };
    const action = record && !isSure ? "Mark and open" : "Open";
    const opener = button(action, open, { "aria-label": `${action} ${saved.name}` });
    return element("li", {}, element("b", {}, saved.name), summary, opener);
  }
}
