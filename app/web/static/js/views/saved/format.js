// The JSON in which trades are saved, in the browser and in a file. docs/workbench.md describes it.
// Version 1 must open for ever: a change to what it means takes a new version.

import { Problem } from "../../api.js";

const FORMAT = "greeks-api trades";
const VERSION = 1;

const rule = (expected, fits) => ({ expected, fits });
const oneOf = (...words) => rule(words.join(" or "), (value) => words.includes(value));
const TEXT = rule("text", (value) => typeof value === "string");
const NAME = rule("a name", (value) => TEXT.fits(value) && value.trim() !== "");
const NUMBER = rule("a number", Number.isFinite);
const POSITIVE = rule("a number above 0", (value) => NUMBER.fits(value) && value > 0);
const ISO = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/;
const MOMENT = rule(
  "a date like 2027-01-15, or a time with its offset",
  (value) => TEXT.fits(value) && ISO.test(value) && !Number.isNaN(Date.parse(value)),
);
const TRADE = {
  name: NAME,
  underlying: TEXT,
  model: oneOf("bsm", "black76"),
  exercise: oneOf("european", "american"),
  day_count: oneOf("ACT/365F", "ACT/360"),
  exchange: TEXT,
  expiry_time: TEXT,
  dividends: [{ t: MOMENT, amount: NUMBER }],
  multiplier: POSITIVE,
  shares: NUMBER,
  share_cost: NUMBER,
  legs: [{ quantity: NUMBER, calput: oneOf("C", "P"), x: POSITIVE, t: MOMENT, cost: NUMBER }],
  marks: [
    {
      as_of: MOMENT,
      s: POSITIVE,
      value: NUMBER,
      legs: [{ t: NUMBER, sigma: NUMBER, r: NUMBER, q: NUMBER }],
    },
  ],
};

function refuse(message) {
  throw new Problem([{ message }]);
}

/** A shape is a rule, an object of shapes, or a list of one shape for all of its entries. */
function check(value, shape, path) {
  if (shape.fits) {
    if (!shape.fits(value)) refuse(`${path} must be ${shape.expected}.`);
  } else if (Array.isArray(shape)) {
    if (!Array.isArray(value)) refuse(`${path} must be a list.`);
    for (const [i, entry] of value.entries()) check(entry, shape[0], `${path}[${i}]`);
  } else {
    for (const name of Object.keys(shape)) check(value?.[name], shape[name], `${path}.${name}`);
  }
}

function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return null;
  }
}

/** Returns the trades in a text, or else throws a Problem that names the first fault. */
export function readTrades(text) {
  const { format, version, trades } = parsed(text) ?? {};
  if (format !== FORMAT) refuse("It is not a file of saved trades.");
  if (version !== VERSION) refuse(`It has version ${version}, and this page reads ${VERSION}.`);
  check(trades, [TRADE], "trades");
  for (const { name, legs, marks } of trades) {
    if (!legs.length || !marks.length) refuse(`${name} needs a leg and a mark.`);
    if (marks.some((mark) => mark.legs.length !== legs.length)) {
      refuse(`A mark of ${name} has another number of legs than the trade.`);
    }
  }
  return trades;
}

export const writeTrades = (trades, indent) =>
  JSON.stringify({ format: FORMAT, version: VERSION, trades }, null, indent);
