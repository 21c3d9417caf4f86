// The bar under a chain. It turns clicks on quotes into Portfolio's legs, and sums them up.

import { Problem } from "../../api.js";
import { element } from "../../dom.js";
import { fieldsFrom, nodesOf } from "../../fields/form.js";
import * as market from "../../fields/market.js";
import { level, money, price, signed } from "../../format.js";
import { readingsOf } from "../../typed/numbers.js";
import { joined, mayJoin } from "../portfolio/joining.js";
import { Listing } from "./listing.js";
import { fact } from "../files/report.js";

const SELECTIONS = ["where", "sheet"]; // Another part of a file is another chain.

const numberIn = (text) => readingsOf(text ?? "")[0] ?? 0;

function chip({ quantity, calput, x, t }) {
  const count = numberIn(quantity);
  const text = `${signed(count)} ${market.TYPES[calput]} ${x} `;
  return element("li", { class: count < 0 ? "sell" : "buy" }, text, element("small", {}, t));
}

const sharesChip = (count) =>
  element("li", { class: count < 0 ? "sell" : "buy" }, `${signed(count)} shares`);

export class Ticket {
  #chain = null; // as a Listing takes it
  #held = new Map(); // contracts, by row
  #asked = 0;

  /** `onShow()` is told whenever the contracts that are held may have changed. */
  constructor(parts, portfolio, onShow) {
    Object.assign(this, { parts, portfolio, onShow });
    this.fields = fieldsFrom([market.FILLS, market.MULTIPLIER]);
    parts.ticketFields.append(...nodesOf(this.fields));
    parts.refusal.before(this.fields.multiplier.note);
    for (const field of Object.values(this.fields)) {
      field.node.addEventListener("input", () => portfolio.enter(field.name, field.text));
    }
    parts.clear.addEventListener("click", () => portfolio.put({}));
    parts.trade.addEventListener("click", () => portfolio.open());
    portfolio.watch(() => parts.ticket.closest(".view").hidden || this.#show());
  }

  /** Another file is on its way. A trade stays tied to the one that it came from. */
  begin(name, multiplier = "") {
    this.#chain = { name, multiplier, edition: 0 };
    this.parts.ticket.hidden = true;
  }

  /** `settings` are the texts of the chain's own fields. */
  follow(reply, settings, series) {
    const before = this.#chain.settings ?? settings;
    if (SELECTIONS.some((name) => before[name] !== settings[name])) this.begin(this.#chain.name);
    const chain = this.#chain;
    if (chain.reply !== reply && reply.status.includes("ok")) {
      const twoSided = reply.ask.some(Boolean);
      Object.assign(chain, { reply, settings, series, twoSided, edition: chain.edition + 1 });
      chain.multiplier ||= `${reply.multiplier.find(Boolean) ?? ""}`;
      if (this.#isOwn()) this.portfolio.catchUp();
    }
    this.#show();
  }

  get chain() {
    return this.#chain;
  }

  /** Opens Portfolio on this chain, where presets are laid so many days out. */
  startFrom(row, days) {
    const listing = new Listing(this.#chain, row);
    const trade = (this.portfolio.trade.account && this.#joinedTo(listing)) || this.#begunOn(listing);
    const placing = { preset_delta: this.portfolio.trade.market.preset_delta, preset_days: `${Number(days.toFixed(days < 10 ? 1 : 0)) || 0.1}` };
    this.portfolio.open({ ...trade, market: { ...trade.market, ...placing } });
  }

  /** The number of contracts held of the option in a row. */
  held(row) {
    return this.#held.get(row) ?? 0;
  }

  /**
   * Buys or sells a contract. A second click adds to the leg, and the opposite one takes from it. A leg
   * with an entry price of its own stays as it is.
   */
  order(row, change) {
    const { reply } = this.#chain;
    const listing = new Listing(this.#chain, row);
    const trade = this.#isOwn()
      ? this.portfolio.trade
      : (this.#joinedTo(listing) ?? this.#begunOn(listing));
    const series = trade.listing.series.find(({ rows }) => rows.includes(row));
    if (!series) {
      const prices = `${level(reply.s[row])}, and this trade's ${level(numberIn(trade.market.s))}`;
      const why = `That option is on another underlying: its spot is ${prices}.`;
      this.parts.refusal.textContent = `${why} Clear the trade to start from it.`;
      return;
    }
    const legs = [...trade.legs];
    const rows = this.#isOwn() ? this.portfolio.rows : [];
    const place = rows.findIndex((each, k) => each === row && !legs[k].cost);
    const leg = legs[place] ?? { calput: reply.calput[row], x: `${reply.x[row]}`, t: series.name };
    const quantity = numberIn(leg.quantity) + change;
    const changed = quantity ? [{ ...leg, quantity: `${quantity}` }] : [];
    if (place < 0) legs.push(...changed);
    else legs.splice(place, 1, ...changed);
    const held = legs.filter((each) => each.quantity !== "0"); // Shares alone have such a leg.
    const kept = held.length || !trade.market.shares ? held : [{ ...leg, quantity: "0" }];
    this.portfolio.put(kept.length ? { ...trade, legs: kept, preset: null } : {});
  }

  #isOwn() {
    return this.portfolio.trade.listing?.chain === this.#chain;
  }

  /** The trade in hand, if it is held or was built on this underlying, as from a file of calls. */
  #joinedTo(listing) {
    const inHand = this.portfolio.untied;
    const isWorthKeeping = inHand.account || !inHand.preset;
    return isWorthKeeping && mayJoin(inHand, listing) ? joined(inHand, listing) : undefined;
  }

  #begunOn(listing) {
    const { multiplier } = this.#chain;
    return { market: { multiplier, fills: this.fields.fills.text }, legs: [], listing };
  }

  #show() {
    const { parts, fields, portfolio } = this;
    parts.ticket.hidden = !this.#isOwn();
    parts.refusal.textContent = "";
    this.#held.clear();
    if (this.#isOwn()) {
      const { market: texts, legs } = portfolio.trade;
      portfolio.rows.forEach((row, k) =>
        this.#held.set(row, this.held(row) + numberIn(legs[k].quantity)),
      );
      const shares = numberIn(texts.shares);
      parts.held.replaceChildren(...legs.map(chip), ...(shares ? [sharesChip(shares)] : []));
      for (const field of Object.values(fields)) {
        if (field.text !== texts[field.name]) field.set(texts[field.name]);
      }
      fields.fills.node.hidden = !this.#chain.twoSided;
      fields.multiplier.unmark();
      if (!texts.multiplier) fields.multiplier.mark("question", market.NO_MULTIPLIER);
      this.#sumUp();
    }
    this.onShow();
  }

  async #sumUp() {
    const { sums, refusal } = this.parts;
    const turn = ++this.#asked;
    sums.ariaBusy = true;
    const summary = await this.portfolio.summary().catch((error) => {
      if (!(error instanceof Problem)) throw error;
    });
    if (turn !== this.#asked) return;
    sums.ariaBusy = false;
    sums.hidden = !summary;
    if (!summary) return refusal.replaceChildren("It can't be priced. Open it to see why.");
    const { cost, multiplier, breakevens } = summary;
    const whole = multiplier !== 1 && element("small", {}, ` ${money(Math.abs(cost))} in all`);
    sums.replaceChildren(
      fact([cost < 0 ? "Net credit" : "Net debit", [price(Math.abs(cost / multiplier)), whole]]),
      fact([
        breakevens.length === 1 ? "Breakeven" : "Breakevens",
        breakevens.map(level).join(" · ") || "None",
      ]),
    );
  }
}
