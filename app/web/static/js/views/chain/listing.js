// What a chain lists on one underlying. A trade that is tied to it takes its market, quotes and
// volatilities from here, and so follows the chain when that is read again.

import { leastBy } from "../../charts/pointing.js";
import * as market from "../../fields/market.js";
import { spotText } from "../../format.js";
import { dayOf, daysBetween, hasTime } from "../../typed/dates.js";
import { isDate, yearsTo } from "../../typed/expiries.js";

const SAME_SPOT = 0.005; // Quotes taken moments apart differ a little in their spot.
const MOST_CARRY = 0.5; // a year. Where each line has its expiry's forward, spots differ by this.
const HALF_A_DAY = 0.5 / 365;
const CARRIED_OVER = ["model", "day_count", "dividends", "units"];

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Tells whether two rows are on one underlying. SPX and SPXW are; the months of a future are not. */
function areAkin({ reply: { root, s, t, surface }, settings }, i, j) {
  const carry = settings.model === "black76" ? 0 : MOST_CARRY;
  if (surface && carry) return true;
  const [short, long] = [root[i] ?? "", root[j] ?? ""].sort();
  const apart = Math.abs(Math.log(s[i] / s[j]));
  return long.startsWith(short) && apart < SAME_SPOT + carry * Math.abs(t[i] - t[j]);
}

/** The expiry is a date if that gives the row's own time, as it does unless the file has many days. */
function expiryOf({ reply, settings }, i) {
  const [date, start] = [reply.expiry[i], reply.read.as_of];
  const days = reply.t[i] * market.daysPerYear(settings);
  return date && start && Math.abs(daysBetween(start, date) - days) < 1 / 24 ? date : reply.t[i];
}

/** Where each series has its own forward for a spot, their carry leads back to today's. */
function spotOf(series) {
  const [first, last] = [series[0], series.at(-1)];
  if (first.s === last.s || first.t === last.t) return first.s;
  return Number((first.s * (first.s / last.s) ** (first.t / (last.t - first.t))).toPrecision(6));
}

/** A trade has one spot. A series that has another gets the yield that leads to the same forward. */
function seriesOn(chain, line) {
  const { reply } = chain;
  const live = chain.series.flatMap(({ rows }) => rows).filter((i) => reply.status[i] === "ok");
  const anchor = live.find((i) => reply.line[i] === line) ?? live[0];
  const isOwn = (i) => reply.status[i] !== "invalid" && areAkin(chain, i, anchor);
  const series = chain.series
    .map(({ name, rows }) => ({ name, rows: rows.filter(isOwn) }))
    .filter(({ rows }) => rows.some((i) => reply.status[i] === "ok"))
    .map((each) => {
      const [s, t, r, q] = ["s", "t", "r", "q"].map((name) =>
        median(each.rows.map((i) => reply[name][i])),
      );
      return { ...each, s, t, r, q, expiry: expiryOf(chain, each.rows[0]) };
    });
  const s = chain.settings.model === "black76" ? series[0].s : spotOf(series);
  return series.map((each) => ({ ...each, s, q: each.q + Math.log(s / each.s) / each.t }));
}

export class Listing {
  #line;
  #read = {}; // {edition, series}

  /**
   * `chain` is a file's {name, reply, settings, series, multiplier}, as it was last read; `edition`
   * counts those readings. The underlying is that of its `row`.
   */
  constructor(chain, row) {
    this.chain = chain;
    this.#line = chain.reply.line[row];
  }

  /** Each is {name, rows, expiry, s, t, r, q}, in order of time. */
  get series() {
    const { edition } = this.chain;
    if (this.#read.edition !== edition) {
      this.#read = { edition, series: seriesOn(this.chain, this.#line) };
    }
    return this.#read.series;
  }

  /** The texts of Portfolio's fields. A rate or a yield that goes by expiry is left empty. */
  get market() {
    const { series, chain } = this;
    const { root, exercise, read } = chain.reply;
    const common = (name) =>
      series.every((each) => each[name] === series[0][name])
        ? market.inPercent(series[0][name])
        : "";
    const underlying = series.map(({ rows }) => root[rows[0]] ?? "").sort()[0];
    return {
      ...Object.fromEntries(CARRIED_OVER.map((name) => [name, chain.settings[name]])),
      ...(underlying && { underlying }),
      ...(read.exchange && { exchange: read.exchange }),
      s: spotText(series[0].s),
      r: common("r"),
      q: common("q"),
      exercise: exercise[series[0].rows[0]],
      allow_negative_rates: `${series.some(({ r, q }) => r < 0 || q < 0)}`,
      as_of: read.as_of ? market.AS_OF.write(read.as_of) : "",
    };
  }

  named(name) {
    return this.series.find((each) => each.name === name);
  }

  /** The series whose expiry is nearest to so many years. */
  near(years) {
    return leastBy(this.series, ({ t }) => Math.abs(t - years));
  }

  /** The strikes of a series' calls or puts, ascending. */
  strikes({ rows }, type) {
    const { calput, x } = this.chain.reply;
    return rows.filter((i) => calput[i] === type).map((i) => x[i]);
  }

  /**
   * Returns {series, isListed, row, t, r, q, sigma, cost} for a leg's values, and the `name` that its
   * expiry was typed as. An option that isn't listed has no row and no cost, and its neighbour's volatility.
   */
  termsOf({ calput, x, t, quantity }, name, fills) {
    const { reply } = this.chain;
    const years = yearsTo(t, { as_of: reply.read.as_of });
    const series = this.named(name) ?? this.near(years);
    const isListed =
      series.name === name ||
      (isDate(t) && isDate(series.expiry)
        ? dayOf(t) === dayOf(series.expiry)
        : Math.abs(series.t - years) < HALF_A_DAY);
    const isIt = (i) => isListed && reply.x[i] === x && reply.calput[i] === calput;
    const row = series.rows.find(isIt);
    const solved = series.rows.filter((i) => reply.sigma[i] != null);
    const sigma = reply.sigma[row] ?? reply.sigma[leastBy(solved, (i) => Math.abs(reply.x[i] - x))];
    if (isListed) {
      const { expiry, r, q } = series;
      return { series, isListed, row, sigma, t: expiry, r, q, cost: this.#fill(row, quantity, fills) };
    }
    const time = isDate(t) && !hasTime(t) && isDate(series.expiry) ? series.expiry.slice(10) : "";
    const [r, q] = ["r", "q"].map((rate) => this.#between(rate, years));
    return { series, sigma, t: time ? t + time : t, r, q };
  }

  /** With no one to trade with, there is no price. A file with one premium has it on both sides. */
  #fill(row, quantity, fills) {
    const { bid, ask, mid, last } = this.chain.reply;
    if (!this.chain.twoSided) return mid[row] || last[row] || undefined;
    return (fills === "mid" ? mid : quantity < 0 ? bid : ask)[row] || undefined;
  }

  /** A rate times its years runs straight from one expiry to the next, as on a surface. */
  #between(rate, years) {
    const next = this.series.findIndex(({ t }) => t >= years);
    if (next < 1) return this.series.at(next)[rate];
    const [a, b] = [this.series[next - 1], this.series[next]];
    const share = (years - a.t) / (b.t - a.t);
    return ((1 - share) * a[rate] * a.t + share * b[rate] * b.t) / years;
  }
}
