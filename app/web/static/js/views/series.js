// Sorts a chain's rows into a series for each expiry.

import { plain } from "../format.js";

const HOUR = 1 / (24 * 365); // Quotes taken moments apart differ in t, and yet share an expiry.

/** Returns {name, rows} in order of time, with the rows that have a volatility in order of strike. */
export function byExpiry({ status, t, x }, daysPerYear) {
  const solved = [...status.keys()].filter((i) => status[i] === "ok").sort((a, b) => t[a] - t[b]);
  const series = [];
  for (const i of solved) {
    if (!series.length || t[i] - t[series.at(-1).rows[0]] > HOUR) {
      const days = t[i] * daysPerYear;
      series.push({ name: `${plain(Number(days.toFixed(days < 1 ? 2 : 1)))}d`, rows: [] });
    }
    series.at(-1).rows.push(i);
  }
  for (const { rows } of series) rows.sort((a, b) => x[a] - x[b]);
  return series;
}

/** `side` is C, P, or "otm" for the puts below the spot and the calls from there up. */
export function linesOf(series, { calput, x, s }, side, valueAt) {
  const wanted = (i) => calput[i] === (side !== "otm" ? side : x[i] < s[i] ? "P" : "C");
  return series.map(({ name, rows }) => {
    const kept = rows.filter(wanted);
    return { name, x: kept.map((i) => x[i]), y: kept.map(valueAt) };
  });
}
