// Turns what was typed into what is sent. Text that is no number is sent as it is, so that the
// service refuses it with its own message and code. An empty field is left out.

const NUMBER = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d+))?$/i;
const TENOR = /^(.+?)\s*([dwmy])$/i;
const RANGE = /^(\S+)\s+to\s+(\S+)\s+by\s+(\S+)$/i;
const LONGEST_RANGE = 2000;
const YEARS = { d: (n) => n / 365, w: (n) => (7 * n) / 365, m: (n) => n / 12, y: (n) => n };

/** Text that can't be sent at all. */
export class Unreadable extends Error {}

/** The point is moved in the text, since division rounds twice: 1.1 / 100 is not 0.011. */
function decimal(text, shift = 0) {
  const [, digits, exponent = 0] = NUMBER.exec(text.replace("−", "-")) ?? [];
  const value = Number(`${digits}e${Number(exponent) + shift}`);
  return Number.isFinite(value) ? value : undefined;
}

/** Removes the last bits' noise from a sum or product of short decimals. */
export const tidy = (value) => Number(value.toPrecision(15));

export const words = (text) => text || undefined;
export const number = (text) => decimal(text) ?? words(text);
export const percent = (text) => decimal(text.replace(/\s*%$/, ""), -2) ?? words(text);

/** Years, a tenor such as 30d, 2w, 3m or 1y, or a date. */
export function expiry(text) {
  const [, count = "", unit] = TENOR.exec(text) ?? [];
  return decimal(count) === undefined ? number(text) : YEARS[unit.toLowerCase()](decimal(count));
}

export const listOf = (read) => (text) => {
  if (/\d,\d/.test(text)) {
    throw new Unreadable("Put a space after each comma, and none inside a number: 0.5, 1250.");
  }
  // A space alone separates nothing: 1 250 may well be one number.
  return text
    .split(/[,;]/)
    .map((item) => item.trim())
    .filter(Boolean)
    .map(read);
};

/** A list, or a range such as "80 to 120 by 5". */
export function numbers(text) {
  if (!/\bto\b/i.test(text)) return listOf(number)(text);
  const [first, last, step] =
    RANGE.exec(text)
      ?.slice(1)
      .map((each) => decimal(each)) ?? [];
  if (!(first <= last && step > 0)) {
    throw new Unreadable("Write a range from low to high, with its step: 80 to 120 by 5.");
  }
  const length = Math.floor((last - first) / step + 1e-9) + 1;
  if (length > LONGEST_RANGE) {
    throw new Unreadable(`A range may have ${LONGEST_RANGE} values. Take a larger step.`);
  }
  return Array.from({ length }, (_, i) => tidy(first + i * step));
}

/** The half-width of a range of shocks, typed in percent. */
export const widthBelow = (limit) => (text) => {
  const width = percent(text);
  if (typeof width === "number" && width > 0 && width < limit / 100) return width;
  throw new Unreadable(`Expected a number above 0 and below ${limit}.`);
};
