// What a chain does for the legs that are tied to it. `terms` are a Listing's, for one leg.

import { EXPIRY, inPercent } from "../../fields/market.js";
import { priceText } from "./texts.js";
import { QUOTED } from "./legs.js";

/** Returns a leg's values. What was typed, for it or for the market, goes before the chain's. */
export function withTerms(leg, terms, inputs) {
  if (!terms) return leg;
  const { t, sigma, cost, r, q } = terms;
  const rates = { ...(!("r" in inputs) && { leg_r: r }), ...(!("q" in inputs) && { leg_q: q }) };
  return { sigma, ...(cost && { cost }), ...rates, ...leg, t };
}

/** Returns the texts of a trade's market and legs, such that they need the chain no more. */
export function writtenOut(market, legs, terms) {
  const first = terms.find(Boolean);
  if (!first) return { market, legs };
  const shared = { r: market.r || inPercent(first.r), q: market.q || inPercent(first.q) };
  const written = (leg, own) => {
    const rate = (name) =>
      market[name] || inPercent(own[name]) === shared[name] ? "" : inPercent(own[name]);
    return {
      ...leg,
      t: EXPIRY.write(own.t),
      sigma: leg.sigma || inPercent(own.sigma),
      leg_r: leg.leg_r || rate("r"),
      leg_q: leg.leg_q || rate("q"),
      cost: leg.cost || priceText(own.cost),
    };
  };
  return {
    market: { ...market, ...shared },
    legs: legs.map((leg, k) => (terms[k] ? written(leg, terms[k]) : leg)),
  };
}

/** Returns a leg's texts at the next strike "x" or expiry "t", up or down by `step`, if it has one. */
export function rolled(leg, { calput, x, series }, listing, name, step) {
  const next = (values, from) =>
    step > 0 ? values.find((each) => each > from) : values.findLast((each) => each < from);
  const times = listing.series.map(({ t }) => t);
  const text =
    name === "x"
      ? next(listing.strikes(series, calput), x)
      : listing.series[times.indexOf(next(times, series.t))]?.name;
  const cleared = Object.fromEntries(QUOTED.map((each) => [each, ""]));
  return text && { ...leg, ...cleared, [name]: `${text}` };
}
