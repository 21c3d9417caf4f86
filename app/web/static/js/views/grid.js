// The Grid view: one output for every strike at every expiry, from POST /greeks.

import { drawCurves, drawHeatMap } from "../charts.js";
import { element, partsOf } from "../dom.js";
import { fieldsFrom, folded, loadFields, nodesOf, readFields, saveFields } from "../form.js";
import { aligned, figure, plain, tenor } from "../format.js";
import * as market from "../market.js";
import { explanation, heading, outputPicker, outputsOf } from "../outputs.js";
import { Results } from "../results.js";
import { cell, drawTable } from "../table.js";
import { expiry, listOf, numbers } from "../typed.js";

const LIST = { isList: true, wide: true };
const INPUTS = [
  market.TYPE,
  market.UNITS,
  market.SPOT,
  market.VOLATILITY,
  market.RATE,
  market.YIELD,
  {
    ...LIST,
    name: "x",
    label: "Strikes",
    initial: "75 to 125 by 0.5",
    read: numbers,
    hint: "A range, or a list such as 90, 100, 110",
  },
  {
    ...LIST,
    name: "t",
    label: "Expiries",
    initial: "14d, 1m, 3m, 6m, 1y",
    read: listOf(expiry),
    hint: "Years, or tenors in d, w, m or y",
  },
];

/** The place of each distinct value, in the values' order. */
const ascending = (values) =>
  [...new Map(values.map((value, i) => [value, i])).values()].sort((a, b) => values[a] - values[b]);

export function gridView(root, openapi) {
  const parts = partsOf(root);
  const outputs = outputsOf(openapi);
  const readouts = Object.fromEntries(Object.keys(outputs).map((name) => [name, element("b")]));
  const tile = ({ name, title }) => [element("span", {}, title), " ", readouts[name]];

  const [basics, conventions] = [INPUTS, market.CONVENTIONS].map(fieldsFrom);
  const inputs = { ...basics, ...conventions };
  const fields = { ...inputs, ...fieldsFrom([outputPicker(outputs, "readouts", "gamma", tile)]) };
  parts.inputs.append(...nodesOf(basics), folded("Model and dates", conventions));
  parts.picker.append(fields.output.node);

  function request() {
    market.followModel(inputs);
    return { path: "greeks", json: readFields(inputs) };
  }

  /** Gives all the outputs of one option: the nearest to the money, at the middle expiry. */
  function drawReadouts(reply, i, j) {
    const option = `${market.TYPES[reply.calput]} struck at ${plain(reply.x[i])}`;
    parts.option.textContent = `${option}, ${tenor(reply.t[j])} to expiry`;
    for (const [name, readout] of Object.entries(readouts)) {
      readout.textContent = figure(reply[name][i][j]);
      readout.parentNode.title = explanation(outputs[name], reply.units);
    }
  }

  function draw(reply, { json: { s: spot } }) {
    const output = outputs[fields.output.text];
    const values = reply[output.name];
    const [strikes, expiries] = [ascending(reply.x), ascending(reply.t)];
    const [nearest] = ascending(reply.x.map((strike) => Math.abs(strike - spot)));
    drawReadouts(reply, nearest, expiries[(expiries.length - 1) >> 1]);
    parts.about.replaceChildren(heading(output, reply.units));

    const lines = expiries.map((j) => ({
      name: tenor(reply.t[j]),
      x: strikes.map((i) => reply.x[i]),
      y: strikes.map((i) => values[i][j]),
    }));
    const chart = { lines, spot, xTitle: "Strike", yTitle: output.title };
    drawCurves(parts.curves, chart);
    drawHeatMap(parts.heat, { ...chart, bandTitle: "Expiry" });

    const write = aligned(values.flat(), 6);
    drawTable(parts.table, {
      label: `${output.title} as a table`,
      titles: ["Strike", ...reply.t.map(tenor)],
      rows: [...reply.x.keys()],
      chief: nearest,
      cellsOf: (i) => [plain(reply.x[i]), ...values[i].map((v) => cell(write(v), { title: v }))],
    });
  }

  const fieldOf = (fault) => inputs[{ m: "x", n: "t" }[fault.field] ?? fault.field];
  const results = new Results(parts, { request, draw, fieldOf, csv: "greeks.csv" });
  parts.inputs.addEventListener("input", () => results.refresh());
  parts.picker.addEventListener("input", () => results.redraw());

  return {
    load: (pairs) => loadFields(fields, pairs),
    save: () => saveFields(fields),
    refresh: () => results.refresh(),
    redraw: () => results.redraw(),
  };
}
