// Draws what a trade can make and lose: the curves, and the tables.

import { drawCurves } from "../../charts/curves.js";
import { element } from "../../dom.js";
import { figure, largest, level, money, signed, withoutDust } from "../../format.js";
import { OUTPUTS } from "../../outputs.js";
import { drawTable, shadedCell } from "../../table.js";
import { futuresNotional } from "./book.js";
import { nameOfDay } from "./dates.js";
import { tile } from "./headline.js";
import { volShockName } from "./vol-slider.js";

const [TODAY, EXPIRY, CHOSEN] = [0, 1, 2]; // places among the curves' days. Later dates follow.

export const chosenDayName = ({ day, horizon }, json) =>
  day === horizon ? "At expiry" : nameOfDay(day, json);

/** Returns the lines of profit against spot, in order of time but with the expiry last. */
export function profitLines(reply, json) {
  const { spots, vol, days, profit } = reply.curves;
  const line = (k, { name = nameOfDay(days[k], json), j = 0, ...look }) => {
    return { name, ...look, x: spots, y: spots.map((_, i) => profit(i, j, k)) };
  };
  const shocked = vol[1] && { name: `${chosenDayName(reply, json)}, ${volShockName(vol[1])}`, j: 1 };
  const isNew = (k) => days.findIndex((each) => Math.abs(each - days[k]) < 1e-9) === k;
  const isDrawn = (k) => k >= CHOSEN && (isNew(k) || (k === CHOSEN && shocked));
  const between = [...days.keys()].filter(isDrawn);
  const look = (k) =>
    k === CHOSEN
      ? { colour: "var(--ramp-2)", kind: "dashed", ...shocked }
      : { colour: `var(--ramp-${3 + (k % 3)})`, kind: "thin" };
  return [
    line(TODAY, { colour: "var(--ramp-1)" }),
    ...between.sort((a, b) => days[a] - days[b]).map((k) => line(k, look(k))),
    line(EXPIRY, { name: "At expiry", colour: "var(--text)", kind: "payoff" }),
  ];
}

export function drawProfit(holder, reply, json) {
  const lines = profitLines(reply, json);
  const { x, y } = lines.at(-1);
  const zero = (at) => ({
    at,
    text: level(at),
    rising: y[x.indexOf(at) + 1] > y[x.indexOf(at) - 1],
  });
  const zeros = reply.payoff.breakevens.map(zero);
  const { spot, density } = reply.payoff;
  const pinned = { name: "Pinned", x, y: reply.pinnedCurve, colour: "var(--ramp-5)", kind: "thin" };
  drawCurves(holder, {
    lines: pinned.y ? [pinned, ...lines] : lines,
    backdrop: density && { name: "Distribution", x: spot, y: density },
    zeros,
    spot: json.s,
    xTitle: "Spot",
    yTitle: "Profit",
    write: money,
  });
}

export function drawTotals(holder, { totals: { decay, ...sums }, units }, json) {
  const totals = { ...sums, p: sums.p - futuresNotional(json) };
  const total = ({ name, title, meaning, unitIn, weight }) =>
    tile(name, name === "p" ? "Value" : title, figure(totals[name]), unitIn(units), {
      title: meaning,
      class: weight,
    });
  holder.replaceChildren(...Object.keys(totals).map((name) => total(OUTPUTS[name])));
}

export function drawScenarios(holder, { spot, vol, profit }, { s }) {
  const valuesAt = (j) => spot.map((_, i) => profit(i, j, 0));
  const rows = [...vol.keys()].reverse();
  const most = largest(rows.flatMap(valuesAt));
  const title = (shock) =>
    element(
      "th",
      { scope: "col" },
      level(s + s * shock),
      element("small", {}, `${signed(100 * shock)}%`),
    );
  const isNew = !holder.firstChild;
  drawTable(holder, {
    label: "Profit by spot and volatility",
    titles: ["Volatility", ...spot.map(title)],
    rows,
    cellsOf: (j) => [
      volShockName(vol[j]),
      ...valuesAt(j).map((value) => shadedCell(withoutDust(value, most), most)),
    ],
  });
  if (isNew) holder.scrollLeft = (holder.scrollWidth - holder.clientWidth) / 2;
}
