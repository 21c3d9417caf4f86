// One underlying of an account, as a trade for the Portfolio view: see portfolio/editor.js.

import { EXPIRY, RATE } from "../../fields/market.js";
import { momentName } from "../../typed/dates.js";
import { yearsTo } from "../../typed/expiries.js";

const LEAST = { sigma: 1e-4, t: 1e-8 }; // An account may have 0 of either, but a portfolio may not.
const CARRIED_OVER = ["units", "dividends", "allow_negative_rates", "day_count"];

const inPercent = (value) => RATE.write(Number(value.toPrecision(6)));

/** `settings` are the texts of the account's fields. Profit counts from today's values. */
export function tradeIn({ positions, underlyings, read }, name, settings) {
  const lines = positions.line
    .map((_, i) => Object.fromEntries(Object.entries(positions).map(([key, all]) => [key, all[i]])))
    .filter((line) => line.underlying === name && line.status === "ok");
  const options = lines.filter((line) => line.instrument === "option");
  const shares = lines
    .filter((line) => !options.includes(line))
    .reduce((sum, line) => sum + line.quantity * line.multiplier, 0);
  const s = underlyings.s[underlyings.name.indexOf(name)];
  // A trade has at least one leg, so shares alone get one of no contracts.
  const blank = { quantity: 0, calput: "C", x: s, t: 30 / 365, sigma: 0.2, multiplier: 100 };
  const legs = options.length ? options : [{ ...blank, r: 0, q: 0, exercise: "european" }];
  const [first] = legs;

  /** A date reads better than years, where it counts to the same time. */
  function expiryOf({ expiry, t }) {
    const alike = expiry && read.as_of && expiry.length === read.as_of.length && t > 0;
    const isDated = alike && Math.abs(yearsTo(expiry, read) - t) < LEAST.t;
    return EXPIRY.write(isDated ? expiry : Math.max(t, LEAST.t));
  }
  const own = (leg, rate) => (leg[rate] === first[rate] ? "" : inPercent(leg[rate]));
  return {
    market: {
      ...Object.fromEntries(CARRIED_OVER.map((each) => [each, settings[each]])),
      underlying: name,
      model: underlyings.model[underlyings.name.indexOf(name)],
      s: `${s}`,
      r: inPercent(first.r),
      q: inPercent(first.q),
      multiplier: `${first.multiplier}`,
      exercise: first.exercise,
      as_of: read.as_of ? momentName(read.as_of) : "",
      shares: shares ? `${shares}` : "",
    },
    legs: legs.map((leg) => ({
      quantity: `${(leg.quantity * leg.multiplier) / first.multiplier}`,
      calput: leg.calput,
      x: `${leg.x}`,
      t: expiryOf(leg),
      sigma: inPercent(Math.max(leg.sigma, LEAST.sigma)),
      leg_r: own(leg, "r"),
      leg_q: own(leg, "q"),
    })),
  };
}
