// The Chain view: a saved file's smile and Greeks, from POST /chain.

import { drawCurves } from "../charts.js";
import { element, partsOf } from "../dom.js";
import { fieldsFrom, loadFields, saveFields } from "../form.js";
import { counted, plain } from "../format.js";
import { heading, outputPicker, outputsOf } from "../outputs.js";
import { Results } from "../results.js";
import { Parameters } from "./parameters.js";
import { drawReading, drawUnsolved } from "./reading.js";
import { byExpiry, linesOf } from "./series.js";
import { fetchExample, uploader, watchForFiles } from "./upload.js";

const AT_ONCE = 10; // expiries in a chart
const EXAMPLE = ["file", "example"]; // in the address, which can hold no other file
const SIDES = [
  ["C", "Calls"],
  ["P", "Puts"],
];
const SIDE_PICKERS = [
  {
    name: "smile",
    label: "Options in the smile",
    initial: "otm",
    choices: [["otm", "Out of the money"], ...SIDES],
  },
  { name: "side", label: "Options by strike", initial: "C", choices: SIDES },
].map((spec) => ({ ...spec, kind: "segments" }));

export function chainView(root, openapi) {
  const parts = partsOf(root);
  const outputs = outputsOf(openapi);
  const parameters = new Parameters(parts.inputs, openapi);
  const pickers = fieldsFrom([...SIDE_PICKERS, outputPicker(outputs, "chips", "delta")]);
  parts.smileSide.append(pickers.smile.node);
  parts.side.append(pickers.side.node);
  parts.picker.append(pickers.output.node);
  let [file, isExample] = [null, false];

  /** Returns the series to draw. A menu offers the others, where there are too many for a chart. */
  function chosenSeries(series) {
    const pages = Array.from({ length: Math.ceil(series.length / AT_ONCE) }, (_, i) =>
      series.slice(i * AT_ONCE, (i + 1) * AT_ONCE),
    );
    const chosen = pages[parts.expiries.value] ? Number(parts.expiries.value) : 0;
    const option = (page, i) => new Option(`Expiries ${page[0].name} to ${page.at(-1).name}`, i);
    parts.expiries.replaceChildren(...pages.map(option));
    parts.expiries.value = chosen;
    parts.expiries.parentNode.hidden = pages.length < 2;
    return pages[chosen] ?? [];
  }

  function draw(reply, { query }) {
    const series = byExpiry(reply, query.day_count === "ACT/360" ? 360 : 365);
    const solved = series.flatMap((each) => each.rows);
    const count = `${plain(solved.length)} of ${counted(reply.status.length, "option")}`;
    parts.summary.textContent = `${count}, at ${counted(series.length, "expiry", "expiries")}`;

    // A file of one type leaves nothing to choose.
    const only = (values) =>
      solved.every((i) => values[i] === values[solved[0]]) ? values[solved[0]] : null;
    const onlySide = only(reply.calput);
    parts.smileSide.hidden = parts.side.hidden = onlySide !== null;
    const shown = chosenSeries(series);
    const chart = (figure, picker, yTitle, valueAt) => {
      const lines = linesOf(shown, reply, onlySide ?? picker.text, valueAt);
      drawCurves(figure, { lines, xTitle: "Strike", yTitle, spot: only(reply.s), dotted: true });
    };
    const output = outputs[pickers.output.text];
    parts.about.replaceChildren(heading(output, reply.units));
    chart(parts.smile, pickers.smile, "Volatility (%)", (i) => 100 * reply.sigma[i]);
    chart(parts.curves, pickers.side, output.title, (i) => reply[output.name][i]);
    drawReading(parts, reply.read);
    drawUnsolved(parts, reply);
  }

  const results = new Results(parts, {
    request: () => ({ path: "chain", query: parameters.read(), file }),
    send: uploader(parts.progress),
    draw,
    onFaults: (faults) => parameters.askFor(faults),
    fieldOf: (message) => parameters.fieldOf(message),
    kindOf: (field) => parameters.kindOf(field),
    csv: "chain-greeks.csv",
  });
  const refresh = () => file && results.refresh();

  /** One file's settings would silently override the next one's own values, so they are dropped. */
  function take(next, example) {
    if (file) parameters.load([["units", parameters.fields.units.text]]);
    [file, isExample] = [next, example];
    const size = `${plain(Math.ceil(file.size / 1000))} kB`;
    parts.file.replaceChildren(element("b", {}, file.name), size);
    parts.welcome.hidden = true;
    parts.expiries.value = 0;
    results.clear();
    refresh();
    root.dispatchEvent(new Event("input"));
  }
  const takeExample = () =>
    fetchExample().then(
      (next) => take(next, true),
      (error) => results.report(error),
    );

  watchForFiles(root, parts, (files) => {
    if (files.length === 1) take(files[0], false);
    else results.report(new Error("Drop one file at a time."));
  });
  parts.example.addEventListener("click", takeExample);
  parts.inputs.addEventListener("change", refresh); // Not on each keystroke: the file goes up again.
  parts.results.addEventListener("change", () => results.redraw());

  return {
    load(pairs) {
      const others = pairs.filter((pair) => `${pair}` !== `${EXAMPLE}`);
      if (others.length < pairs.length && !isExample) {
        file = null;
        takeExample();
      }
      return parameters.load(loadFields(pickers, others));
    },
    save: () => [
      ...(isExample ? [EXAMPLE] : []),
      ...saveFields({ ...parameters.fields, ...pickers }),
    ],
    refresh,
    redraw: () => results.redraw(),
  };
}
