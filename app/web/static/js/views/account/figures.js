// Draws an account's risk: the totals, the curves, and the tables by underlying.

import { drawCurves } from "../../charts/curves.js";
import { aligned, counted, largest, money, move } from "../../format.js";
import { OUTPUTS } from "../../outputs.js";
import { cell, drawTable, shadedCell } from "../../table.js";
import { tile } from "../portfolio/headline.js";
import { volShockName } from "../portfolio/vol-slider.js";
import { byRisk, opener, worstAt } from "./underlyings.js";

const MOST_LINES = 5; // underlyings in the chart

export function drawTotals(holder, { totals, units, currency }) {
  const per = (name) => OUTPUTS[name].unitIn(units).replace("currency per", "Per");
  const weighted = totals.beta_delta != null && `${money(totals.beta_delta)} units of the index`;
  const at = `At ${worstAt(totals.worst_shock, totals.worst_vol_shock)}`;
  holder.replaceChildren(
    tile("p", "Value", money(totals.p), currency ? `In ${currency}, without cash` : "Without cash"),
    tile("cash_delta", "Cash delta", money(totals.cash_delta), weighted || "Delta × spot"),
    tile("cash_gamma", "Cash gamma", money(totals.cash_gamma), "For a rise of 1%"),
    tile("theta", "Theta", money(totals.theta), per("theta")),
    tile("vega", "Vega", money(totals.vega), per("vega")),
    tile("worst", "Worst loss", money(totals.worst), at, {
      class: totals.worst < 0 ? "loss" : "gain",
    }),
  );
}

/** The whole account, also at each volatility shock, and its riskiest underlyings. */
export function drawShockCurves(holder, { shocks, vol_shocks = [], totals, underlyings }) {
  const order = [...shocks.keys()].sort((a, b) => shocks[a] - shocks[b]);
  const line = (name, pnl) => ({
    name,
    x: order.map((k) => 100 * shocks[k]),
    y: order.map((k) => pnl[k]),
  });
  const chief = byRisk(underlyings);
  const stressed = (shock, j) => ({
    ...line(volShockName(shock), totals.stress.map((row) => row[j])),
    colour: `color-mix(in srgb, var(--text) ${65 / (1 + j)}%, var(--grid))`,
    kind: "dashed",
  });
  const parts = chief.slice(0, chief.length > 1 ? MOST_LINES : 0);
  drawCurves(holder, {
    lines: [
      ...parts.map((i, k) => ({
        ...line(underlyings.name[i], underlyings.pnl[i]),
        colour: `var(--ramp-${k + 1})`,
        kind: "thin",
      })),
      ...vol_shocks.map(stressed),
      { ...line("Account", totals.pnl), colour: "var(--text)", kind: "payoff" },
    ],
    xTitle: "Move, %",
    yTitle: "Profit",
    write: money,
  });
}

/** `j` is the place of a volatility shock, or −1 for none. */
export function drawShocks(holder, { shocks, totals, underlyings }, j, open) {
  const profits = (pnl, stress) => (j < 0 ? pnl : stress.map((row) => row[j]));
  const { name, pnl, stress } = underlyings;
  const rows = [
    [null, profits(totals.pnl, totals.stress)],
    ...byRisk(underlyings).map((i) => [name[i], profits(pnl[i], stress?.[i])]),
  ];
  const most = largest(rows.map(([, values]) => largest(values)));
  const write = aligned([most], 4);
  drawTable(holder, {
    label: "Profit by underlying and shock",
    titles: ["Underlying", ...shocks.map(move)],
    rows,
    cellsOf: ([name, pnl]) => [
      name === null ? "Account" : opener(name, open),
      ...pnl.map((value) => shadedCell(value, most, write)),
    ],
  });
}

export const summaryOf = ({ positions: { status }, underlyings }) => {
  const priced = status.filter((each) => each === "ok").length;
  const count = counted(status.length, "position");
  const share = priced < status.length ? `${priced} of ${count}` : count;
  return `${share}, on ${counted(underlyings.name.length, "underlying")}`;
};

/** The positions that the sums lack, and then those that count with a remark. */
export function drawRemarks({ remarks, tally }, { positions }) {
  const { line, symbol, status, message } = positions;
  const left = [...line.keys()].filter((i) => status[i] !== "ok");
  const noted = [...line.keys()].filter((i) => status[i] === "ok" && message[i]);
  tally.textContent = left.length
    ? `The sums lack ${counted(left.length, "position")}.`
    : "Nothing. Every position is in the sums.";
  remarks.hidden = !left.length && !noted.length;
  drawTable(remarks, {
    label: "What could not be priced",
    titles: ["Line", "Position", "In the sums", "Why"],
    rows: [...left, ...noted],
    cellsOf: (i) => [
      line[i],
      cell(symbol[i]),
      cell(status[i] === "ok" ? "Yes" : "No"),
      cell(message[i]),
    ],
  });
}
