// The fields beside a trade's chart.

import * as market from "../../fields/market.js";
import { DESCRIPTION } from "../../outputs.js";
import { amounts, numberIn, widthBelow } from "../../typed/numbers.js";
import { Unreadable } from "../../typed/unreadable.js";
import { deltaIn } from "./strike-field.js";

export const BASICS = [
  { name: "underlying", label: "Underlying", placeholder: "Its name", wide: true },
  market.SPOT,
  { ...market.MULTIPLIER, initial: "100" },
  market.RATE,
  market.YIELD,
  market.EXERCISE,
  market.CASH_DIVIDENDS,
  { ...market.UNITS, wide: true },
];

export const SCENARIOS = [
  { name: "spot", label: "Spot range", ...widthBelow(100), unit: "± %", placeholder: "To fit" },
  {
    name: "vol",
    label: "Volatility range",
    ...widthBelow(1000),
    unit: "± points",
    placeholder: "To fit",
  },
  {
    name: "days",
    label: "More curves",
    ...amounts(() => 30, "days"),
    unit: "days from now",
    hint: "Like 7, 14, 21",
    wide: true,
  },
];

function daysIn(text) {
  const days = numberIn(text.replace(/\s*d(ays?|te)?$/i, ""), 45);
  if (days > 0) return days;
  throw new Unreadable("Expected a number of days, above 0.");
}

/** Where a preset is laid. */
export const PLACING = [
  {
    name: "preset_delta",
    label: "At delta",
    placeholder: "Any",
    read: (text) => deltaIn(text.replace(/\s*(d|delta)$/i, "")),
  },
  { name: "preset_days", label: "Days out", placeholder: "Any", read: daysIn },
];

export const DYNAMICS = market.oneOf(
  "dynamics",
  "Hold volatilities fixed",
  { true: "No", false: "Yes" },
  "tick",
);

const placeOf = ([name, zone]) =>
  name === "always" ? "Always open" : `${name}, ${zone.split("/").at(-1).replace("_", " ")}`;

export const EXCHANGE = {
  name: "exchange",
  label: "Trading hours of",
  kind: "menu",
  initial: "XNYS",
  choices: Object.entries(DESCRIPTION.exchanges).map((each) => [each[0], placeOf(each)]),
  wide: true,
};
