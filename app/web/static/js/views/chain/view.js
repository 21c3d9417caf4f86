// The Chain view: a saved file's quotes, smile and Greeks, from POST /chain.

import { drawCurves } from "../../charts/curves.js";
import { leastBy } from "../../charts/pointing.js";
import { element, partsOf } from "../../dom.js";
import { downloadReply } from "../../export.js";
import { Field } from "../../fields/field.js";
import { fieldsFrom, loadFields, saveFields } from "../../fields/form.js";
import { daysPerYear, oneOf } from "../../fields/market.js";
import { counted, plain } from "../../format.js";
import { loadHoldings } from "../../load-holdings.js";
import { DESCRIPTION, OUTPUTS, USUAL_OUTPUTS, heading, outputPicker } from "../../outputs.js";
import { Results } from "../../results.js";
import { Parameters } from "../files/parameters.js";
import { drawReading } from "../files/report.js";
import { FileInHand, uploader } from "../files/upload.js";
import { Fit, IN_PERCENT } from "./fit.js";
import { drawQuotes, markHeld } from "./quotes.js";
import { drawTerms, drawUnsolved, drawYields } from "./reading.js";
import { sender } from "./sending.js";
import { byExpiry, linesOf } from "./series.js";
import { Ticket } from "./ticket.js";

const AT_ONCE = 8; // expiries in a chart
const USUAL_DAYS = 45; // The table opens on the expiry that is nearest to this.
const SIDES = { C: "Calls", P: "Puts" };
const PICKERS = [
  oneOf("smile", "Options in the smile", { otm: "Out of the money", ...SIDES }),
  oneOf("side", "Options by strike", SIDES),
  outputPicker(USUAL_OUTPUTS, "chips", "delta"),
  { name: "expiry", label: "Expiry", kind: "chips" },
  {
    ...outputPicker(USUAL_OUTPUTS, "toggles", "delta,gamma,vega,theta"),
    name: "greeks",
    label: "Columns",
  },
];

export function chainView(root, portfolio) {
  const parts = partsOf(root);
  const parameters = new Parameters(parts.inputs, DESCRIPTION.parameters["/chain"], {
    alwaysShown: ["q", "vol_from", "exercise", "dividends", "units"],
    fixed: { details: true, sizes: true },
  });
  const pickers = fieldsFrom(PICKERS);
  const ticket = new Ticket(parts, portfolio, () => markHeld(parts.quotes, ticket));
  // The smile has a menu of its own for the expiry, since the chips are far above it.
  const menu = new Field({ name: "smile_expiry", label: "Expiry of the smile", kind: "menu" });
  menu.node.addEventListener("input", () => {
    pickers.expiry.enter(menu.text);
    scrollToExpiry();
  });
  function scrollToExpiry() {
    const chips = pickers.expiry.control.input;
    const chip = chips.querySelector("label:has(:checked)");
    if (!chip) return;
    chips.scrollLeft = chip.offsetLeft - chips.offsetLeft - (chips.clientWidth - chip.offsetWidth) / 2;
  }
  parts.smileTitle.append(menu.node);
  parts.smileTools.append(pickers.smile.node);
  parts.side.append(pickers.side.node);
  parts.picker.append(pickers.output.node);
  parts.expiry.append(pickers.expiry.node);
  parts.greeks.append(pickers.greeks.node);
  const fit = new Fit(parts, (error) => results.report(error));
  let marking;

  /** A fit is drawn for the `chosen` series, and the other lines for all of the `series`. */
  function drawCharts(reply, request, series, chosen) {
    const solved = series.flatMap((each) => each.rows).filter((i) => reply.status[i] === "ok");
    const only = (values) =>
      solved.every((i) => values[i] === values[solved[0]]) ? values[solved[0]] : null;
    const onlySide = only(reply.calput); // A file of one type leaves nothing to choose.
    parts.smileTools.hidden = parts.side.hidden = onlySide !== null;
    const chart = (figure, picker, valueAt, more) => {
      const lines = linesOf(series, reply, onlySide ?? picker.text, valueAt);
      drawCurves(figure, { lines, xTitle: "Strike", spot: only(reply.s), dotted: true, ...more });
    };
    const output = OUTPUTS[pickers.output.text];
    parts.about.replaceChildren(heading(output, reply.units));
    fit.draw(reply, request, chosen, onlySide ?? pickers.smile.text);
    if (!reply.surface) chart(parts.smile, pickers.smile, (i) => 100 * reply.sigma[i], IN_PERCENT);
    chart(parts.curves, pickers.side, (i) => reply[output.name][i], { yTitle: output.title });
  }

  function draw(reply, request) {
    const { query, settings } = request;
    parameters.fromFile = { s: reply.s.find(Boolean), as_of: reply.read.as_of ?? undefined };
    const series = byExpiry(reply, daysPerYear(query));
    const tab = ({ name, left }) => [name, [name, name !== left && element("small", {}, left)]];
    const daysTo = ({ rows }) => reply.t[rows[0]] * daysPerYear(query);
    const usual = leastBy(series, (each) => Math.abs(daysTo(each) - USUAL_DAYS));
    const name = pickers.expiry.control.offer(series.map(tab), usual?.name);
    if (!parts.quotes.dataset.series) scrollToExpiry();
    const place = series.findIndex((each) => each.name === name);

    // The charts have the group of expiries that the table's is in.
    const first = place - (place % AT_ONCE);
    const drawn = series.slice(first, first + AT_ONCE);
    const solved = reply.status.filter((status) => status === "ok").length;
    const count = `${plain(solved)} of ${counted(reply.status.length, "option")}`;
    const roots = [...new Set(reply.root)].filter(Boolean).sort();
    parts.title.textContent = roots.length && roots.length < 4 ? roots.join(", ") : "Quotes";
    parts.summary.textContent = `${count}, at ${counted(series.length, "expiry", "expiries")}`;
    drawCharts(reply, request, drawn, series[place]);
    menu.control.offer(series.map((each) => [each.name, each.name]));
    menu.set(name);
    menu.node.hidden = !reply.surface;

    ticket.follow(reply, settings, series);
    loadHoldings().then(({ Marking }) => (marking ??= new Marking(parts, portfolio)).follow(ticket.chain));
    parameters.rememberRate(reply.read, settings);
    parts.table.hidden = !series.length;
    if (series.length) {
      const priced = series[place].rows.find((i) => reply.status[i] === "ok");
      parts.preset.disabled = priced === undefined;
      parts.preset.onclick = () => ticket.startFrom(priced, daysTo(series[place]));
      const greeks = pickers.greeks.text.split(",").filter((each) => each && each !== "delta");
      drawTerms(parts.terms, reply, series[place]);
      drawQuotes(parts.quotes, reply, series[place], greeks, ticket);
    }
    drawYields(parts, reply, series);
    drawReading(parts, reply.read);
    drawUnsolved(parts, reply);
  }

  const results = new Results(root, {
    ...parameters.forResults(),
    request: () => ({ path: "chain", file: inHand.file, ...parameters.read() }),
    send: sender(uploader(parts.progress), parameters),
    draw,
    download: (_, shown) => downloadReply(shown, "chain-greeks.csv"),
  });
  const inHand = new FileInHand(root, "example.csv", parameters, results, (file, isExample) => {
    delete parts.quotes.dataset.series;
    ticket.begin(file.name, isExample ? "100" : "");
  });
  for (const { node } of Object.values(pickers))
    node.addEventListener("input", () => results.redraw());

  return {
    load: (pairs) => parameters.load(loadFields(pickers, inHand.load(pairs))),
    save: () => [...inHand.save(), ...saveFields({ ...parameters.fields, ...pickers })],
    refresh: (options) => inHand.refresh(options),
    undo: portfolio.undo,
    redo: portfolio.redo,
  };
}
