// The Portfolio view: a book's totals and its profit and loss, from POST /portfolio.

import { drawCurves } from "../charts.js";
import { element, partsOf } from "../dom.js";
import { fieldsFrom, folded, loadFields, nodesOf, readFields, saveFields } from "../form.js";
import { aligned, counted, figure, largest, signed } from "../format.js";
import * as market from "../market.js";
import { outputsOf } from "../outputs.js";
import { Results } from "../results.js";
import { cell, drawTable } from "../table.js";
import { number, numbers, tidy, widthBelow } from "../typed.js";
import { Legs } from "./legs.js";

// Shocks on each side of zero. The curves have every spot, and the table every so many.
const [SPOT_STEPS, VOL_STEPS, TABLE_STRIDE] = [80, 2, 20];

const INPUTS = [
  market.SPOT,
  { name: "multiplier", label: "Multiplier", initial: "100", placeholder: "1", read: number },
  market.RATE,
  market.YIELD,
  { name: "spot", label: "Spot shocks", initial: "20", unit: "± %", read: widthBelow(100) },
  {
    name: "vol",
    label: "Volatility shocks",
    initial: "10",
    unit: "± points",
    read: widthBelow(1000),
  },
  {
    name: "days",
    label: "Later dates",
    initial: "30, 60, 90",
    unit: "days from now",
    read: numbers,
    isList: true,
    wide: true,
  },
  { ...market.UNITS, wide: true },
];

const shocks = (width, steps) =>
  Array.from({ length: 2 * steps + 1 }, (_, i) => tidy((width * (i - steps)) / steps));
const dayName = (days) => (days ? `In ${counted(days, "day")}` : "Today");

function shaded(value, write, scale) {
  const node = cell(write(value), { title: value, class: value < 0 ? "loss" : "gain" });
  node.style.setProperty("--strength", Math.abs(value) / (scale || 1));
  return node;
}

export function portfolioView(root, openapi) {
  const parts = partsOf(root);
  const outputs = Object.values(outputsOf(openapi));
  const [basics, conventions] = [INPUTS, market.CONVENTIONS].map(fieldsFrom);
  const fields = { ...basics, ...conventions };
  const legs = new Legs(parts.legs, parts.add);
  const day = element("select", { "aria-label": "Date of the grid" });
  parts.inputs.append(...nodesOf(basics), folded("Model and dates", conventions));
  parts.day.append(element("span", { class: "box" }, day));

  function request() {
    market.followModel(fields);
    const { spot, vol, days, ...inputs } = readFields(fields);
    const scenarios = {
      spot: shocks(spot, SPOT_STEPS),
      vol: shocks(vol, VOL_STEPS),
      days: [...new Set([0, ...days])].sort((a, b) => a - b),
    };
    return { path: "portfolio", json: { ...legs.read(), ...inputs, scenarios } };
  }

  function drawTotals({ totals, units }) {
    const tile = ({ name, title, meaning, unitIn }) =>
      element(
        "div",
        { title: meaning, "data-total": name },
        element("dt", {}, name === "p" ? "Value" : title),
        element(
          "dd",
          {},
          element("b", {}, figure(totals[name])),
          element("small", {}, unitIn(units)),
        ),
      );
    parts.totals.replaceChildren(...outputs.map(tile));
  }

  function drawScenarios(pnl, { spot, vol, days }) {
    const chosen = day.value;
    day.replaceChildren(...days.map((d) => new Option(dayName(d), d, false, `${d}` === chosen)));
    const rows = [...spot.keys()].filter((i) => i % TABLE_STRIDE === 0).reverse();
    const valuesAt = (i) => pnl[i].map((byDay) => byDay[day.selectedIndex]);
    const values = rows.flatMap(valuesAt);
    const [write, scale] = [aligned(values, 4), largest(values)];
    drawTable(parts.scenarios, {
      label: "P&L by spot and volatility",
      titles: ["Spot", ...vol.map((shock) => signed(100 * shock))],
      rows,
      cellsOf: (i) => [
        `${signed(100 * spot[i])}%`,
        ...valuesAt(i).map((v) => shaded(v, write, scale)),
      ],
    });
  }

  function draw(reply, { json: { s, scenarios } }) {
    drawTotals(reply);
    drawScenarios(reply.pnl, scenarios);
    const x = scenarios.spot.map((shock) => tidy(s + s * shock));
    const lines = scenarios.days.map((days, k) => ({
      name: dayName(days),
      x,
      y: reply.pnl.map((byVol) => byVol[VOL_STEPS][k]),
    }));
    drawCurves(parts.curves, { lines, spot: s, xTitle: "Spot", yTitle: "P&L" });
  }

  const fieldOf = (fault) => legs.fieldOf(fault) ?? fields[fault.field?.replace("scenarios.", "")];
  const results = new Results(parts, { request, draw, fieldOf });
  root.addEventListener("input", ({ target }) =>
    target === day ? results.redraw() : results.refresh(),
  );

  return {
    load: (pairs) => loadFields(fields, legs.load(pairs)),
    save: () => [...saveFields(fields), ...legs.save()],
    refresh: () => results.refresh(),
    redraw: () => results.redraw(),
  };
}
