// Sorts a chain's rows into a series for each expiry.

import { plain } from "../../format.js";
import { dayName } from "../../typed/dates.js";

const HOUR = 1 / (24 * 365); // Quotes taken moments apart differ in t, and yet share an expiry.

/** Returns {name, left, rows} in order of time, with the live options' rows in order of strike. */
export function byExpiry({ calput, x, t, expiry, root }, daysPerYear) {
  const live = [...t.keys()].filter((i) => t[i] > 0 && x[i] != null && calput[i]);
  const [series, latest] = [[], new Map()];
  for (const i of live.sort((a, b) => t[a] - t[b])) {
    const key = `${root?.[i]} ${expiry[i]}`;
    if (!latest.has(key) || t[i] - t[latest.get(key).rows[0]] > HOUR) {
      const days = t[i] * daysPerYear;
      const left = `${plain(Number(days.toFixed(days < 1 ? 2 : days < 10 ? 1 : 0)))}d`;
      series.push({ name: expiry[i] ? dayName(expiry[i]) : left, left, rows: [] });
      latest.set(key, series.at(-1));
    }
    latest.get(key).rows.push(i);
  }
  for (const { rows } of series) rows.sort((a, b) => x[a] - x[b]);

  // Series that share a name are told apart by the first of these in which they differ.
  const details = [
    ({ rows: [i] }) => root?.[i],
    ({ rows: [i] }) => expiry[i]?.slice(11, 16),
    (each) => `(${each.left})`,
    (each) => `(${series.indexOf(each) + 1})`,
  ];
  for (const detail of details) {
    for (const alike of Map.groupBy(series, (each) => each.name).values()) {
      if (new Set(alike.map(detail)).size < 2) continue;
      for (const each of alike) each.name = `${each.name} ${detail(each) ?? ""}`.trim();
    }
  }
  return series;
}

/** `side` is C, P, or "otm" for the puts below the spot and the calls from there up. */
export function linesOf(series, { calput, x, s, status }, side, valueAt) {
  const wanted = (i) => calput[i] === (side !== "otm" ? side : x[i] < s[i] ? "P" : "C");
  return series.map(({ name, rows }) => {
    const kept = rows.filter((i) => status[i] === "ok" && wanted(i));
    return { name, x: kept.map((i) => x[i]), y: kept.map(valueAt) };
  });
}

/** Returns {strike, C, P} for each line of a chain's table. A strike that repeats has several. */
export function byStrike(rows, { calput, x }) {
  return [...Map.groupBy(rows, (i) => x[i])].flatMap(([strike, here]) => {
    const { C = [], P = [] } = Object.groupBy(here, (i) => calput[i]);
    const length = Math.max(C.length, P.length);
    return Array.from({ length }, (_, k) => ({ strike, C: C[k], P: P[k] }));
  });
}
