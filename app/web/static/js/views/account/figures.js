// Draws an account's risk: the totals, the curves, and the tables by underlying.

import { drawCurves } from "../../charts/curves.js";
import { button, element } from "../../dom.js";
import { aligned, counted, largest, level, money, signed } from "../../format.js";
import { OUTPUTS } from "../../outputs.js";
import { cell, drawTable, shadedCell } from "../../table.js";
import { tile } from "../portfolio/headline.js";

const MOST_LINES = 5; // underlyings in the chart
const GREEKS = ["delta", "gamma", "theta", "vega"];

const move = (shock) => `${signed(100 * shock)}%`;
const placesOf = ({ name }) => [...name.keys()];

export function drawTotals(holder, { totals, units, currency }) {
  const per = (name) => OUTPUTS[name].unitIn(units).replace("currency per", "Per");
  const weighted = totals.beta_delta != null && `${money(totals.beta_delta)} units of the index`;
  const points = totals.worst_vol_shock ? `, volatility ${signed(100 * totals.worst_vol_shock)}` : "";
  const worstAt = `At a move of ${move(Number(totals.worst_shock.toFixed(4)))}${points}`;
  holder.replaceChildren(
    tile("p", "Value", money(totals.p), currency ? `In ${currency}, without cash` : "Without cash"),
    tile("cash_delta", "Cash delta", money(totals.cash_delta), weighted || "Delta × spot"),
    tile("cash_gamma", "Cash gamma", money(totals.cash_gamma), "For a rise of 1%"),
    tile("theta", "Theta", money(totals.theta), per("theta")),
    tile("vega", "Vega", money(totals.vega), per("vega")),
    tile("worst", "Worst shock", money(totals.worst), worstAt, {
      class: totals.worst < 0 ? "loss" : "gain",
    }),
  );
}

/** The whole account, and the underlyings that move it most. */
export function drawShockCurves(holder, { shocks, totals, underlyings }) {
  const order = [...shocks.keys()].sort((a, b) => shocks[a] - shocks[b]);
  const line = (name, pnl) => ({
    name,
    x: order.map((k) => 100 * shocks[k]),
    y: order.map((k) => pnl[k]),
  });
  const sizes = underlyings.pnl.map(largest);
  const chief = placesOf(underlyings).sort((a, b) => sizes[b] - sizes[a]);
  const parts = chief.slice(0, chief.length > 1 ? MOST_LINES : 0);
  drawCurves(holder, {
    lines: [
      ...parts.map((i) => ({ ...line(underlyings.name[i], underlyings.pnl[i]), kind: "thin" })),
      { ...line("Account", totals.pnl), colour: "var(--text)", kind: "payoff" },
    ],
    xTitle: "Move, %",
    yTitle: "Profit",
    write: money,
  });
}

/** A row's title, which leads to that underlying's trade. */
const opener = (name, open) =>
  element("th", { scope: "row" }, button(name, () => open(name), { class: "link" }));

export function drawUnderlyings(holder, { underlyings, units }, open) {
  const greek = (name) => {
    const { title, unitIn } = OUTPUTS[name];
    const head = element("th", { scope: "col", title: unitIn(units) }, title);
    return [name, head, aligned(underlyings[name], 4, 2)];
  };
  const columns = [
    ["s", "Spot", level],
    ["p", "Value", money],
    ...GREEKS.map(greek),
    ["cash_delta", "Cash delta", money],
    ["cash_gamma", "Cash gamma", money],
    ["beta_delta", "Beta delta", money],
  ].filter(([name]) => underlyings[name]);
  drawTable(holder, {
    label: "Greeks by underlying",
    titles: ["Underlying", ...columns.map(([, title]) => title)],
    rows: placesOf(underlyings),
    cellsOf: (i) => [
      opener(underlyings.name[i], open),
      ...columns.map(([name, , write]) => cell(write(underlyings[name][i]))),
    ],
  });
}

export function drawShocks(holder, { shocks, totals, underlyings }, open) {
  const rows = placesOf(underlyings).map((i) => [underlyings.name[i], underlyings.pnl[i]]);
  const most = largest([totals.pnl, ...underlyings.pnl].map(largest));
  const write = aligned([most], 4);
  drawTable(holder, {
    label: "Profit by underlying and shock",
    titles: ["Underlying", ...shocks.map(move)],
    rows: [[null, totals.pnl], ...rows],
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
