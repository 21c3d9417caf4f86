// The Grid view: one output for every strike at every expiry, from POST /greeks.

import { announce } from "../../announce.js";
import { postForJson } from "../../api.js";
import { drawCurves } from "../../charts/curves.js";
import { drawHeatMap } from "../../charts/heat.js";
import { element, partsOf } from "../../dom.js";
import { downloadReply } from "../../export.js";
import * as form from "../../fields/form.js";
import * as market from "../../fields/market.js";
import { aligned, figure, plain, rough } from "../../format.js";
import { OUTPUTS, explanation, heading, outputPicker, withOutputs } from "../../outputs.js";
import { Results } from "../../results.js";
import { cell, drawTable } from "../../table.js";
import { EXPIRIES, expiryName, withValuationDate } from "../../typed/expiries.js";
import { amounts, roundStep, tidy } from "../../typed/numbers.js";
import { ChosenOption, ascending, impliedVolatility } from "./option.js";

const STRIKES = amounts((known) => known.s, "strikes");
const INPUTS = [
  market.TYPE,
  market.UNITS,
  { ...market.SPOT, wide: true },
  market.VOLATILITY,
  { name: "p", label: "Or a price", ...market.PREMIUM },
  market.RATE,
  market.YIELD,
  { name: "x", label: "Strikes", ...STRIKES, wide: true },
  {
    name: "t",
    label: "Expiries",
    initial: "14d, 1m, 3m, 6m, 1y",
    ...EXPIRIES,
    hint: "Tenors like 30 days, or dates like 19 Mar",
    wide: true,
  },
  market.EXERCISE,
  market.CASH_DIVIDENDS,
];
const STRIKE_HINTS = {
  true: "They follow the spot until you edit them",
  false: "A list or a range. Clear it to follow the spot.",
};

/** A quarter on each side of the spot. Dividends are slower to price, and so get fewer strikes. */
function strikesAround(spot, coarse) {
  const step = roundStep(spot / (coarse ? 100 : 200), [1, 2, 5, 10]);
  const [low, high] = [0.75, 1.25].map((share) => tidy(Math.round((share * spot) / step) * step));
  return `${low} to ${high} by ${step}`;
}

export function gridView(root) {
  const parts = partsOf(root);
  const readouts = Object.fromEntries(Object.keys(OUTPUTS).map((name) => [name, element("b")]));
  const readoutOf = ({ name }) => [" ", readouts[name]];
  const picker = outputPicker(Object.values(OUTPUTS), "readouts", "gamma", readoutOf);

  const [basics, conventions] = [INPUTS, market.CONVENTIONS].map(form.fieldsFrom);
  const inputs = { ...basics, ...conventions };
  const option = new ChosenOption(parts.option);
  const fields = { ...inputs, ...option.fields, ...form.fieldsFrom([picker]) };
  parts.inputs.append(...form.nodesOf(basics), form.folded("Model and dates", conventions));
  parts.picker.append(fields.output.node);
  let strikesFollow = true;

  function followSpot() {
    const spot = form.valueOf(inputs.s);
    const typing = document.activeElement === inputs.x.control.input;
    const strikes = strikesAround(spot > 0 ? spot : 100, inputs.dividends.text);
    inputs.x.control.input.placeholder = strikes;
    inputs.x.hint.textContent = STRIKE_HINTS[strikesFollow];
    inputs.x.spec.echo = strikesFollow ? null : STRIKES.echo;
    if (!strikesFollow) return {};
    if (!typing) inputs.x.set(strikes);
    return { x: inputs.x.spec.read(strikes, {}) };
  }

  function request() {
    market.followModel(inputs);
    const followed = followSpot();
    const [{ p, ...read }] = form.readFields([inputs]);

    const json = withOutputs(withValuationDate({ ...read, ...followed }));
    return { path: "greeks", json, price: p, place: option.placeIn(json) };
  }

  /** A price that was typed is first turned into the volatility. */
  async function send(request) {
    const { json, price, place } = request;
    if (price !== undefined) json.sigma = await impliedVolatility(json, place, price, inputs.p);
    return postForJson(request);
  }

  function drawReadouts(reply, { json, price }, [i, j]) {
    for (const [name, readout] of Object.entries(readouts)) {
      readout.textContent = figure(reply[name]?.[i][j]);
      readout.parentNode.title = explanation(OUTPUTS[name], reply.units);
      readout.parentNode.hidden = !reply[name];
    }
    inputs.p.control.input.placeholder = rough(reply.p[i][j], 5);
    const type = market.TYPES[reply.calput].toLowerCase();
    inputs.p.hint.textContent = `Of the ${expiryName(json.t[j])} ${plain(reply.x[i])} ${type}`;
    if (price !== undefined && inputs.p.text) {
      inputs.sigma.set(inputs.sigma.spec.write(Number(json.sigma.toPrecision(6))));
    }
  }

  function draw(reply, request) {
    if (!reply[fields.output.text]) fields.output.set("p");
    const { json } = request;
    const output = OUTPUTS[fields.output.text];
    const values = reply[output.name];
    const [strikes, expiries] = [ascending(reply.x), ascending(reply.t)];
    const place = option.placeIn(json);
    drawReadouts(reply, request, place);
    const told = (name) => `${OUTPUTS[name].title} ${readouts[name].textContent}`;
    announce([...new Set(["p", output.name])].map(told).join(". "));
    parts.about.replaceChildren(heading(output, reply.units));
    parts.heatTitle.textContent = `${output.title} by strike and expiry`;

    const lines = expiries.map((j) => ({
      name: expiryName(json.t[j]),
      x: strikes.map((i) => reply.x[i]),
      y: strikes.map((i) => values[i][j]),
    }));
    const chart = { lines, spot: json.s, xTitle: "Strike", yTitle: output.title };
    drawCurves(parts.curves, chart);
    drawHeatMap(parts.heat, { ...chart, bandTitle: "Expiry" });

    const write = aligned(values.flat(), 6);
    const valueCell = (i) => (value, j) =>
      cell(write(value), {
        title: value,
        class: `${[i, j]}` === `${place}` && "chosen",
        onclick() {
          option.choose(json.x[i], json.t[j]);
          parts.option.dispatchEvent(new Event("input", { bubbles: true }));
        },
      });
    drawTable(parts.table, {
      label: `${output.title} as a table`,
      titles: ["Strike", ...json.t.map(expiryName)],
      rows: [...reply.x.keys()],
      chief: place[0],
      cellsOf: (i) => [plain(reply.x[i]), ...values[i].map(valueCell(i))],
    });
  }

  const results = new Results(root, {
    fields,
    request,
    send,
    draw,
    fieldOf: (fault) => inputs[{ m: "x", n: "t" }[fault.field] ?? fault.field],
    download: (_, shown) => downloadReply(shown, "greeks.csv"),
  });
  inputs.x.node.addEventListener("input", () => (strikesFollow = !inputs.x.text));
  inputs.x.node.addEventListener("focusout", () => setTimeout(followSpot));
  inputs.sigma.node.addEventListener("input", () => inputs.p.set(""));
  inputs.p.node.addEventListener("input", () => {
    // The price is of this option, wherever the spot goes.
    option.choose(...Object.values(option.fields).map((field) => field.control.input.value));
  });
  parts.inputs.addEventListener("input", () => results.refresh());
  parts.option.addEventListener("input", () =>
    inputs.p.text ? results.refresh() : results.redraw(),
  );
  parts.picker.addEventListener("input", () => results.redraw());

  return {
    load(pairs) {
      const unused = form.loadFields(fields, pairs);
      strikesFollow = !inputs.x.text;
      return unused;
    },
    save: () => form.saveFields(fields).filter(([name]) => !(strikesFollow && name === "x")),
    refresh: (options) => results.refresh(options),
  };
}
