// The table of an account's underlyings, the riskiest first. Each unfolds into its positions.

import { button, element } from "../../dom.js";
import { TYPES } from "../../fields/market.js";
import { aligned, counted, level, money, move, plain, price, signed } from "../../format.js";
import { OUTPUTS } from "../../outputs.js";
import { cell, drawTable } from "../../table.js";
import { expiryName } from "../../typed/expiries.js";
import { shapeOf } from "../portfolio/shape.js";
import { positionsIn, sharesAmong } from "./trade.js";

const GREEKS = ["delta", "gamma", "theta", "vega"];
const unfolded = new Set(); // names

/** The places of the underlyings, from the worst loss to the least. */
export const byRisk = ({ worst }) => [...worst.keys()].sort((a, b) => worst[a] - worst[b]);

/** A row's title, which leads to that underlying's trade. */
export function opener(name, open) {
  const link = button(name, () => open(name), { class: "link" });
  return element("th", { scope: "row" }, link);
}

/** Where a worst loss is, such as "−15%, +10 vol". */
export const worstAt = (shock, volShock) =>
  move(shock) + (volShock ? `, ${signed(100 * volShock)} vol` : "");

function inWords({ instrument, quantity, calput, x, expiry, t, cost }) {
  const what =
    instrument === "option" ? `${TYPES[calput]} ${plain(x)}, ${expiryName(expiry ?? t)}` : instrument;
  const entry = cost != null && element("small", {}, ` from ${price(cost)}`);
  return [`${quantity > 0 ? "+" : ""}${plain(quantity)} ${what}`, entry];
}

function shapeName(positions, model) {
  const options = positions.filter(({ instrument }) => instrument === "option");
  const legs = options.map((leg) => ({ ...leg, quantity: leg.quantity * leg.multiplier }));
  const shape = shapeOf(legs, { shares: sharesAmong(positions).shares, model });
  return shape ?? counted(positions.length, "position");
}

export function drawUnderlyings(holder, reply, open) {
  const { underlyings, units, currency } = reply;
  const greek = (name) => {
    const { title, unitIn } = OUTPUTS[name];
    const head = element("th", { scope: "col", title: unitIn(units) }, title);
    return [name, head, aligned(underlyings[name], 4, 2)];
  };
  const columns = [
    ["p", "Value", money],
    ...GREEKS.map(greek),
    ["cash_delta", "Cash delta", money],
    ["cash_gamma", "Cash gamma", money],
    ["beta_delta", "Beta delta", money],
  ].filter(([name]) => underlyings[name]);

  function toggle(name) {
    if (!unfolded.delete(name)) unfolded.add(name);
    drawUnderlyings(holder, reply, open);
    [...holder.querySelectorAll(".unfold")].find(({ value }) => value === name).focus();
  }

  function underlyingCells(i) {
    const [name, worst, own] = ["name", "worst", "currency"].map((list) => underlyings[list][i]);
    const at = worstAt(underlyings.worst_shock[i], underlyings.worst_vol_shock?.[i]);
    const shape = shapeName(positionsIn(reply, name), underlyings.model[i]);
    const state = { class: "link unfold", value: name, "aria-expanded": `${unfolded.has(name)}` };
    return [
      opener(name, open),
      cell([money(worst), element("small", {}, ` at ${at}`)], { class: "worst" }),
      cell(button(shape, () => toggle(name), state)),
      cell([level(underlyings.s[i]), own && own !== currency && element("small", {}, ` ${own}`)]),
      ...columns.map(([list, , write]) => cell(write(underlyings[list][i]))),
    ];
  }

  const positionCells = (position) => [
    element("th", { class: "position" }),
    cell(inWords(position), { colspan: 2 }),
    cell(price(position.price)),
    ...columns.map(([name, , write]) => cell(name in position && write(position[name]))),
  ];

  const withPositions = (i) => {
    const name = underlyings.name[i];
    return [i, ...(unfolded.has(name) ? positionsIn(reply, name) : [])];
  };
  drawTable(holder, {
    label: "Risk by underlying",
    titles: ["Underlying", "Worst loss", "Positions", "Price", ...columns.map(([, title]) => title)],
    rows: byRisk(underlyings).flatMap(withPositions),
    cellsOf: (row) => (typeof row === "number" ? underlyingCells(row) : positionCells(row)),
  });
}
