// The usual trades, with round strikes about the spot, or with a chain's own.

import { leastBy } from "../../charts/pointing.js";
import { roundStep, shifted, tidy } from "../../typed/numbers.js";

// A leg is [quantity, type, steps from the money], and then how many times as long it lasts.
export const PRESETS = {
  call: { title: "Long call", legs: [[1, "C", 0]] },
  covered_call: { title: "Covered call", legs: [[-1, "C", 1]], covered: true },
  secured_put: { title: "Cash-secured put", legs: [[-1, "P", -1]], secured: true },
  collar: { title: "Collar", legs: [[1, "P", -2], [-1, "C", 2]], covered: true },
  call_spread: { title: "Bull call spread", legs: [[1, "C", 0], [-1, "C", 2]] },
  put_spread: { title: "Bear put spread", legs: [[1, "P", 0], [-1, "P", -2]] },
  put_credit_spread: { title: "Put credit spread", legs: [[1, "P", -3], [-1, "P", -1]] },
  call_credit_spread: { title: "Call credit spread", legs: [[-1, "C", 1], [1, "C", 3]] },
  straddle: { title: "Straddle", legs: [[1, "C", 0], [1, "P", 0]], atTheMoney: true },
  strangle: { title: "Strangle", legs: [[1, "P", -1], [1, "C", 1]] },
  butterfly: { title: "Butterfly", legs: [[1, "C", -2], [-2, "C", 0], [1, "C", 2]] },
  iron_condor: { title: "Iron condor", legs: [[1, "P", -4], [-1, "P", -2], [-1, "C", 2], [1, "C", 4]] },
  calendar: { title: "Calendar", legs: [[-1, "C", 0], [1, "C", 0, 2]], atTheMoney: true },
}; // prettier-ignore
export const FIRST_PRESET = "iron_condor";

const WIDEST_STEP = 0.12; // of the spot, which keeps every strike above zero

/** About half of a standard deviation. */
const stepFor = (spot, years, volatility) =>
  roundStep(spot * Math.min(0.45 * volatility * Math.sqrt(years), WIDEST_STEP));

/** Returns a function from a leg's steps and length to the texts of its strike and expiry. */
function inRoundNumbers(spot, expiry, volatility) {
  const step = stepFor(spot, expiry.value, volatility.value);
  return (steps, times) => ({
    x: `${tidy((Math.round(spot / step) + steps) * step)}`,
    t: times ? `${Math.ceil(tidy(times * expiry.value * 365))}d` : expiry.text,
    sigma: volatility.text,
  });
}

/** The same on a chain. A step is no less than the gap between its strikes at the money. */
function asListed(spot, expiry, listing) {
  const series = listing.named(expiry.text) ?? listing.near(expiry.value);
  const strikes = [...new Set(["C", "P"].flatMap((type) => listing.strikes(series, type)))];
  const nearest = (to, among = strikes) => leastBy(among, (x) => Math.abs(x - to));
  const middle = nearest(spot);
  const gap =
    Math.abs(nearest(middle, strikes.toSpliced(strikes.indexOf(middle), 1)) - middle) || 0;
  const { sigma } = listing.termsOf({ x: middle, t: series.expiry }, series.name);
  const wanted = stepFor(spot, series.t, sigma);
  const step = gap ? gap * Math.max(Math.round(wanted / gap), 1) : wanted;
  const later = listing.series.filter(({ t }) => t > series.t);
  return (steps, times) => {
    const x = tidy(middle + steps * step);
    const last = leastBy(later, ({ t }) => Math.abs(t - times * series.t));
    return {
      x: `${Math.abs(nearest(x) - x) < step / 2 ? nearest(x) : x}`,
      t: times ? (last?.name ?? `${Math.ceil(times * series.t * 365)}d`) : series.name,
    };
  };
}

/** Of each type, the leg nearest the money takes the delta. The others keep their distance from it. */
function byDelta(preset, placed, delta) {
  return placed.map((leg) => {
    const alike = [...placed.keys()].filter((k) => placed[k].calput === leg.calput);
    const inner = placed[leastBy(alike, (k) => Math.abs(preset.legs[k][2]))];
    const offset = Number((leg.x - inner.x).toPrecision(10));
    return { ...leg, x: `${shifted(delta, 2)}d${offset > 0 ? "+" : ""}${offset || ""}` };
  });
}

/**
 * Returns each leg's texts. `expiry` and `volatility` are {text, value}, in years and decimals. A
 * `side` of −1 is the opposite trade.
 */
export function legsOf(preset, { spot, expiry, volatility, listing, delta, side }) {
  const place = listing
    ? asListed(spot, expiry, listing)
    : inRoundNumbers(spot, expiry, volatility);
  const placed = preset.legs.map(([quantity, calput, steps, times]) => ({
    quantity: `${side * quantity}`,
    calput,
    ...place(steps, times),
  }));
  return delta && !preset.atTheMoney ? byDelta(preset, placed, delta) : placed;
}
