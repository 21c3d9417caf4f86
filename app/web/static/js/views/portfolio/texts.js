// Writes positions that are held, as numbers, into the texts of a trade: see editor.js.

import { AS_OF, EXPIRY, RATE } from "../../fields/market.js";
import { spotText } from "../../format.js";

const inPercent = (value) => RATE.write(Number(value.toPrecision(6)));
/** A price that was computed has more digits than anyone paid. */
export const priceText = (value) => (value == null ? "" : `${Number(value.toPrecision(8))}`);

/**
 * Each leg is {quantity, calput, x, t, sigma, r, q, cost}. The market has numbers for `s`,
 * `multiplier`, `shares` and `share_cost`, perhaps a date `as_of`, and texts for the other fields.
 */
export function heldTrade({ s, multiplier, shares, share_cost, as_of, ...texts }, legs) {
  const [first] = legs;
  const own = (leg, rate) => (leg[rate] === first[rate] ? "" : inPercent(leg[rate]));
  return {
    market: {
      ...texts,
      s: spotText(s),
      r: inPercent(first.r),
      q: inPercent(first.q),
      allow_negative_rates: `${legs.some(({ r, q }) => r < 0 || q < 0)}`,
      multiplier: `${multiplier}`,
      as_of: as_of ? AS_OF.write(as_of) : "",
      shares: shares ? `${shares}` : "",
      share_cost: shares ? priceText(share_cost) : "",
    },
    legs: legs.map((leg) => ({
      quantity: `${leg.quantity}`,
      calput: leg.calput,
      x: `${leg.x}`,
      t: EXPIRY.write(leg.t),
      sigma: inPercent(leg.sigma),
      leg_r: own(leg, "r"),
      leg_q: own(leg, "q"),
      cost: priceText(leg.cost),
    })),
  };
}
