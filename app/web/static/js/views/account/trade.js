// One underlying of an account, as a trade for the Portfolio view: see portfolio/editor.js.

import { yearsTo } from "../../typed/expiries.js";
import { heldTrade } from "../portfolio/texts.js";

const ROUNDING = 1e-8; // years
const CARRIED_OVER = ["units", "dividends", "day_count"];

/** The positions in one underlying that count in the sums, each as an object. */
export function positionsIn({ positions }, name) {
  const { underlying, status } = positions;
  return [...underlying.keys()]
    .filter((i) => underlying[i] === name && status[i] === "ok")
    .map((i) => Object.fromEntries(Object.entries(positions).map(([key, all]) => [key, all[i]])));
}

/** The broker's cost, or else the price that the position was marked at. */
const entryPrice = ({ cost, price, p, quantity, multiplier, instrument, s }) =>
  cost ?? price ?? (instrument === "option" ? p / (quantity * multiplier) : s);

/** Returns {shares, share_cost} for all but the options. A future counts times its multiplier. */
export function sharesAmong(positions) {
  const lines = positions.filter((line) => line.instrument !== "option");
  const sum = (each) => lines.reduce((all, line) => all + line.quantity * line.multiplier * each(line), 0);
  const shares = sum(() => 1);
  const mean = sum(entryPrice) / shares;
  return { shares, share_cost: mean >= 0 ? mean : lines[0]?.s };
}

/** `settings` are the texts of the account's fields. */
export function tradeIn(reply, name, settings) {
  const { underlyings, read } = reply;
  const lines = positionsIn(reply, name);
  const options = lines.filter((line) => line.instrument === "option");
  const place = underlyings.name.indexOf(name);
  const [s, model, portfolio] = ["s", "model", "portfolio"].map((list) => underlyings[list][place]);
  // A trade has at least one leg, so shares alone get one of no contracts.
  const [{ instrument, multiplier: size, r, q }] = lines;
  const blank = { quantity: 0, calput: "C", x: s, t: 30 / 365, sigma: 0.2, r: r ?? 0, q: q ?? 0 };
  const { multiplier = instrument === "future" ? size : 100, exercise = "european" } = options[0] ?? {};

  /** A date reads better than years, where it counts to the same time. */
  function expiryOf({ expiry, t }) {
    const alike = expiry && read.as_of && expiry.length === read.as_of.length && t > 0;
    const isDated = alike && Math.abs(yearsTo(expiry, read) - t) < ROUNDING;
    return isDated ? expiry : t;
  }
  const legs = options.map((leg, k) => ({
    ...leg,
    quantity: (leg.quantity * leg.multiplier) / multiplier,
    t: expiryOf(leg),
    sigma: portfolio.sigma[k], // A position may have 0, but a trade may not.
    cost: entryPrice(leg),
  }));
  const market = {
    ...Object.fromEntries(CARRIED_OVER.map((each) => [each, settings[each]])),
    ...(read.exchange && { exchange: read.exchange }),
    ...{ underlying: name, model, s, multiplier, exercise, as_of: read.as_of },
    ...sharesAmong(lines),
  };
  return heldTrade(market, legs.length ? legs : [blank]);
}
