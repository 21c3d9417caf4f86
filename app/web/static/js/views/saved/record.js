// Turns a priced book into the record of a saved trade, as in format.js, and a record into a trade.

import { Problem } from "../../api.js";
import { CASH_DIVIDENDS, daysPerYear } from "../../fields/market.js";
import { dayOf, daysAfter, hasTime, now, today } from "../../typed/dates.js";
import { isDate } from "../../typed/expiries.js";
import { legsIn } from "../portfolio/book.js";
import { heldTrade } from "../portfolio/texts.js";
import { perUnit } from "../portfolio/sheets.js";

const DAY = 86_400_000; // milliseconds
export const MINUTE = 1 / (365 * 24 * 60); // years
const SAME = 1e-5; // A volatility or a rate loses less than this on its way through a field.
const NEEDS_TIME = "A leg expires within a day, so the valuation date needs a time of day.";

/** Tomorrow, "30d" would be another expiry. Without a time of day, it goes to the nearest date. */
export function withDates(book) {
  const inDays = (years) => years * daysPerYear(book);
  const isToday = (t) => inDays(t) < 1;
  const needsTime = book.expiry_time || book.t.some(isToday);
  const as_of = book.as_of ?? (needsTime ? now() : today());
  if (!hasTime(as_of) && book.t.some(isToday)) throw new Problem([{ message: NEEDS_TIME }]);
  function dated(t) {
    if (isDate(t)) return t;
    if (!hasTime(as_of)) return daysAfter(as_of, Math.max(Math.round(inDays(t)), 1));
    return `${new Date(Date.parse(as_of) + inDays(t) * DAY).toISOString().slice(0, 19)}Z`;
  }
  const dividends = book.dividends?.map(({ t, amount }) => ({ t: dayOf(dated(t)), amount }));
  return { ...book, as_of, t: book.t.map(dated), dividends };
}

/** The market that a book was priced on, and its value there. */
export function markOf(book, reply) {
  const legs = legsIn({ ...book, t: reply.t, sigma: reply.sigma });
  return {
    as_of: book.as_of,
    s: book.s,
    value: reply.totals.p,
    legs: legs.map(({ t, sigma, r, q = 0 }) => ({ t, sigma, r, q })),
  };
}

/** The years from one mark to another, which is negative if that is earlier. */
export const yearsBetween = (from, to) => from.legs[0].t - to.legs[0].t;

export const isSameMarket = (a, b) =>
  Math.abs(a.s / b.s - 1) < SAME &&
  Math.abs(yearsBetween(a, b)) < MINUTE &&
  a.legs.every((leg, k) =>
    ["sigma", "r", "q"].every((name) => Math.abs(leg[name] - b.legs[k][name]) < SAME),
  );

/** Those of the marks that are no later than one, and not of its very market. */
export const marksBefore = (mark, marks) =>
  marks.filter((each) => yearsBetween(each, mark) > -MINUTE && !isSameMarket(each, mark));

/** Whether a book starts with a record's legs, and has its shares. */
export function holds(book, record) {
  const legs = legsIn(book);
  const isHeld = (leg, k) =>
    ["quantity", "calput", "x"].every((name) => legs[k]?.[name] === leg[name]) &&
    dayOf(`${legs[k].t}`) === dayOf(leg.t);
  const isSameSize = (book.multiplier ?? 1) === record.multiplier;
  return isSameSize && (book.shares ?? 0) === record.shares && record.legs.every(isHeld);
}

/**
 * `book` has dates, and `about` is {name, underlying, exchange}. A leg without an entry price gets
 * its price in the reply. Of the `marks` so far, those that are earlier stay.
 */
export function recordOf(about, book, reply, marks = []) {
  const [mark, prices] = [markOf(book, reply), perUnit("p", reply, book)];
  return {
    ...about,
    model: book.model ?? "bsm",
    exercise: book.exercise ?? "european",
    day_count: book.day_count ?? "ACT/365F",
    expiry_time: book.expiry_time ?? "",
    dividends: book.dividends ?? [],
    multiplier: book.multiplier ?? 1,
    shares: book.shares ?? 0,
    share_cost: book.share_cost ?? book.s,
    legs: legsIn(book).map(({ quantity, calput, x, t, cost }, k) => {
      return { quantity, calput, x, t, cost: cost ?? prices[k] ?? 0 };
    }),
    marks: [...marksBefore(mark, marks), mark],
  };
}

/** The profit over the entry prices, at the last mark. */
export function profitOf({ legs, multiplier, shares, share_cost, marks }) {
  const premiums = legs.reduce((sum, { quantity, cost }) => sum + quantity * cost, 0);
  return marks.at(-1).value - premiums * multiplier - shares * share_cost;
}

/** The trade on the market of its last mark. */
export function tradeOf({ name, legs, marks, dividends, ...terms }) {
  const { as_of, s, legs: marked } = marks.at(-1);
  const market = { ...terms, s, as_of, dividends: CASH_DIVIDENDS.write(dividends) };
  const withMarks = legs.map((leg, k) => ({ ...marked[k], ...leg }));
  return { ...heldTrade(market, withMarks), saved: name };
}
