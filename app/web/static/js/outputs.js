// The outputs, as the OpenAPI document describes them.

import { element } from "./dom.js";
import { capitalised } from "./format.js";

/** Returns {name, title, meaning, formula, unitIn} for each output, by name. */
export function outputsOf(openapi) {
  const outputs = {};
  for (const [name, schema] of Object.entries(openapi.components.schemas.GridReply.properties)) {
    if (!schema["x-output"]) continue;
    const { meaning, formula, unit, market_unit } = schema["x-output"];
    const title = name === "p" ? "Price" : capitalised(name);
    const unitIn = (units) => (units === "market" ? market_unit : unit);
    outputs[name] = { name, title, meaning, formula, unitIn };
  }
  return outputs;
}

/** The spec of a field that picks one output. */
export const outputPicker = (outputs, kind, initial, label = (output) => output.title) => ({
  name: "output",
  label: "Output",
  initial,
  kind,
  choices: Object.values(outputs).map((output) => [output.name, label(output)]),
});

export const explanation = (output, units) => `${output.meaning}. Unit: ${output.unitIn(units)}.`;

export const heading = (output, units) =>
  element(
    "div",
    {},
    element("h2", {}, output.title, " ", element("span", { class: "formula" }, output.formula)),
    element("p", {}, explanation(output, units)),
  );
