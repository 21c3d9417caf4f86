// The usual trades, with round strikes about the spot.

import { roundStep, tidy } from "../../typed/numbers.js";

// A leg is [quantity, type, steps from the money], and then how many times as long it lasts.
export const PRESETS = {
  call: { title: "Long call", legs: [[1, "C", 0]] },
  covered_call: { title: "Covered call", legs: [[-1, "C", 1]], covered: true },
  call_spread: { title: "Bull call spread", legs: [[1, "C", 0], [-1, "C", 2]] },
  put_spread: { title: "Bear put spread", legs: [[1, "P", 0], [-1, "P", -2]] },
  straddle: { title: "Straddle", legs: [[1, "C", 0], [1, "P", 0]] },
  strangle: { title: "Strangle", legs: [[1, "P", -1], [1, "C", 1]] },
  butterfly: { title: "Butterfly", legs: [[1, "C", -2], [-2, "C", 0], [1, "C", 2]] },
  iron_condor: { title: "Iron condor", legs: [[1, "P", -4], [-1, "P", -2], [-1, "C", 2], [1, "C", 4]] },
  calendar: { title: "Calendar", legs: [[-1, "C", 0], [1, "C", 0, 2]] },
}; // prettier-ignore

const WIDEST_STEP = 0.12; // of the spot, which keeps every strike above zero

/**
 * Returns the texts of each leg's fields. A step is about half of a standard deviation.
 * `expiry` and `volatility` are {text, value}, with the expiry's value in years.
 */
export function legsOf(preset, spot, expiry, volatility) {
  const deviation = volatility.value * Math.sqrt(expiry.value);
  const step = roundStep(spot * Math.min(0.45 * deviation, WIDEST_STEP));
  return preset.legs.map(([quantity, calput, steps, times]) => ({
    quantity: `${quantity}`,
    calput,
    x: `${tidy((Math.round(spot / step) + steps) * step)}`,
    t: times ? `${Math.ceil(tidy(times * expiry.value * 365))}d` : expiry.text,
    sigma: volatility.text,
  }));
}
