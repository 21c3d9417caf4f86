// Turns clicks on a chain's quotes into the legs of the Portfolio view, and shows them as they grow.

import { button, element } from "../../dom.js";
import * as market from "../../fields/market.js";
import { level, signed } from "../../format.js";
import { daysBetween } from "../../typed/dates.js";
import { readingsOf, tidy } from "../../typed/numbers.js";

const SAME_UNDERLYING = 0.005; // Quotes taken moments apart differ a little in their spot.
const CARRIED_OVER = ["model", "day_count", "dividends", "units"];

const numberIn = (text) => readingsOf(text ?? "")[0];
const inPercent = (value) => market.RATE.write(Number(value.toFixed(8)));
const isSame = (a, b) => ["calput", "x", "t"].every((name) => a[name] === b[name]);

export class Ticket {
  #chain = null; // {reply, settings}
  #begunAt = null; // the spot of the portfolio's trade, if that was begun from this file

  constructor(holder, portfolio, onClear) {
    Object.assign(this, { holder, portfolio, onClear });
  }

  /** A new file begins a new trade, unless it has the spot of the one in hand. */
  forget() {
    this.#begunAt = null;
    this.holder.hidden = true;
  }

  /** `settings` are the texts of the chain's own fields. */
  follow(reply, settings) {
    this.#chain = { reply, settings };
    this.#show();
  }

  /** The number of contracts held of the option in a row. */
  held(i) {
    const option = this.#optionIn(i);
    return numberIn(this.#tradeFor(i)?.legs.find((leg) => isSame(leg, option))?.quantity) ?? 0;
  }

  /** Buys or sells a contract. A second click adds to the leg, and the opposite one takes from it. */
  order(i, sigma, change, cost) {
    const [own, option] = [this.#marketOf(i), this.#optionIn(i)];
    const trade = this.#tradeFor(i) ?? { market: own, legs: [] };
    const spot = (trade.legs.length && this.#begunAt) || own.s;
    if (Math.abs(own.s / spot - 1) > SAME_UNDERLYING) {
      const prices = `${level(Number(own.s))}, and this trade's at ${level(Number(spot))}`;
      return this.#show(
        `That option's underlying is at ${prices}. Clear the trade to start from it.`,
      );
    }
    const leg = trade.legs.find((each) => isSame(each, option));
    if (leg) {
      leg.quantity = `${(numberIn(leg.quantity) ?? 0) + change}`;
    } else {
      const unlike = (name) => (own[name] === trade.market[name] ? "" : (own[name] ?? ""));
      const terms = { sigma: inPercent(sigma), leg_r: unlike("r"), leg_q: unlike("q") };
      trade.legs.push({
        ...option,
        ...terms,
        quantity: `${change}`,
        cost: cost ? `${tidy(cost)}` : "",
      });
    }
    if (own.allow_negative_rates === "true") trade.market.allow_negative_rates = "true";
    trade.legs = trade.legs.filter(({ quantity }) => quantity !== "0");
    this.#set(trade.legs.length ? trade : null, spot);
  }

  #set(trade, spot) {
    this.portfolio.trade = trade;
    this.#begunAt = trade && spot;
    this.#show();
  }

  /** The trade in hand, if this option belongs in it. */
  #tradeFor(i) {
    const { trade } = this.portfolio;
    return this.#begunAt || numberIn(trade?.market.s) === this.#chain.reply.s[i] ? trade : null;
  }

  /** The expiry is a date if that gives the row's own time, as it does unless the file has many days. */
  #optionIn(i) {
    const { reply, settings } = this.#chain;
    const [date, start] = [reply.expiry[i], reply.read.as_of];
    const days = reply.t[i] * market.daysPerYear(settings);
    const dated = date && start && Math.abs(daysBetween(start, date) - days) < 1 / 24;
    const t = market.EXPIRY.write(dated ? date : reply.t[i]);
    return { calput: reply.calput[i], x: `${reply.x[i]}`, t };
  }

  #marketOf(i) {
    const { reply, settings } = this.#chain;
    const { as_of, inputs } = reply.read;
    const inCoin = (inputs.premium_in?.form ?? settings.premium_in) === "underlying";
    const carried = CARRIED_OVER.filter((name) => settings[name]).map((name) => [
      name,
      settings[name],
    ]);
    return {
      ...Object.fromEntries(carried),
      s: `${reply.s[i]}`,
      r: inPercent(reply.r[i]),
      ...(settings.model !== "black76" && { q: inPercent(reply.q[i]) }),
      multiplier: inCoin ? "1" : "100",
      exercise: reply.exercise[i] ?? "european",
      allow_negative_rates: `${reply.r[i] < 0 || reply.q[i] < 0}`,
      as_of: as_of ? market.AS_OF.write(as_of) : "",
    };
  }

  #show(refusal) {
    const legs = (this.#begunAt && this.portfolio.trade?.legs) || [];
    const chip = ({ quantity, calput, x, t }) => {
      const count = numberIn(quantity);
      const text = `${signed(count)} ${market.TYPES[calput]} ${x}`;
      return element("li", { class: count < 0 ? "sell" : "buy", title: t }, text);
    };
    const clear = () => {
      this.#set(null);
      this.onClear();
    };
    const href = document.querySelector("nav [data-view=portfolio]").hash;
    this.holder.hidden = !legs.length;
    this.holder.replaceChildren(
      element("ul", { "aria-label": "Your trade" }, legs.map(chip)),
      element("small", {}, `Multiplier ${this.portfolio.trade?.market.multiplier || 1}`),
      button("Clear", clear),
      element("a", { class: "button primary", href }, "Open in Portfolio"),
      element("p", {}, refusal),
    );
  }
}
