// The inputs that the views share, under the service's names.

import { expiry, number, percent } from "./typed.js";

/** Half to one and a half times the value, in round steps. */
function around(value) {
  const size = value > 0 ? value : 100;
  const step = 10 ** Math.floor(Math.log10(size) - 2);
  return [Math.round(size / step / 2) * step, Math.round((1.5 * size) / step) * step, step];
}

const inPercent = (low, high, step) => ({
  read: percent,
  unit: "%",
  slider: (value) => [Math.min(low, Math.floor(value)), Math.max(high, Math.ceil(value)), step],
});

export const TYPES = { C: "Call", P: "Put" };

export const TYPE = {
  name: "calput",
  label: "Type",
  initial: "C",
  kind: "segments",
  choices: Object.entries(TYPES),
};
export const SPOT = { name: "s", label: "Spot", initial: "100", read: number, slider: around };
export const EXPIRY = { name: "t", label: "Expiry", read: expiry };
export const VOLATILITY = {
  name: "sigma",
  label: "Volatility",
  initial: "20",
  ...inPercent(1, 100, 0.5),
};
export const RATE = { name: "r", label: "Rate", initial: "4", ...inPercent(0, 15, 0.05) };
export const YIELD = { name: "q", label: "Yield", initial: "1", ...inPercent(0, 15, 0.05) };
export const UNITS = {
  name: "units",
  label: "Units of the Greeks",
  initial: "market",
  kind: "segments",
  choices: [
    ["market", "Market"],
    ["raw", "Raw"],
  ],
};
export const AS_OF = {
  name: "as_of",
  label: "Valuation date",
  placeholder: "YYYY-MM-DD",
  wide: true,
};

export const CONVENTIONS = [
  {
    name: "model",
    label: "Model",
    initial: "bsm",
    kind: "menu",
    choices: [
      ["bsm", "Black-Scholes-Merton"],
      ["black76", "Black 76, on a future"],
    ],
    wide: true,
  },
  {
    name: "allow_negative_rates",
    label: "Allow negative rates",
    initial: "false",
    kind: "segments",
    choices: [
      ["false", "No"],
      ["true", "Yes"],
    ],
    read: (text) => text === "true" || undefined,
    wide: true,
  },
  { ...AS_OF, hint: "With this, an expiry may be a date." },
];

/** A future has a price in place of the spot, and no yield. */
export function followModel({ model, s, q }) {
  q.node.hidden = model.text === "black76";
  s.label.textContent = q.node.hidden ? "Futures price" : SPOT.label;
}
