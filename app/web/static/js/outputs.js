// The outputs, as the service describes them in the page.

import { element } from "./dom.js";
import { capitalised } from "./format.js";

export const DESCRIPTION = JSON.parse(document.getElementById("description").textContent);

const EARLY = "early_exercise_premium";
const CHIEF = ["p", "delta", "gamma", "vega", "theta"];
const VEGA_PER = /^currency per (.*volatility.*) per (?=\1$)/; // which is vomma's, and long
const TITLES = { p: "Price", [EARLY]: "Early exercise" };

/** Each is {name, title, meaning, formula, unitIn, weight}, by name. The weight is a class. */
export const OUTPUTS = Object.fromEntries(
  Object.entries(DESCRIPTION.outputs).map(([name, { meaning, formula, unit, market_unit }]) => {
    const unitIn = (units) =>
      (units === "market" ? market_unit : unit).replace(VEGA_PER, "vega per ");
    const [title, weight] = [
      TITLES[name] ?? capitalised(name),
      CHIEF.includes(name) ? "major" : "minor",
    ];
    return [name, { name, title, meaning, formula, unitIn, weight }];
  }),
);

/** The 13 that every reply has unless it is told otherwise. */
export const USUAL_OUTPUTS = Object.values(OUTPUTS).filter(({ name }) => name !== EARLY);

/** With American exercise, what that is worth is asked for too. */
export const withOutputs = (inputs) =>
  inputs.exercise === "american" ? { ...inputs, outputs: Object.keys(OUTPUTS) } : inputs;

/** The spec of a field that picks one output. `after(output)` may follow its title. */
export const outputPicker = (outputs, kind, initial, after = () => []) => ({
  name: "output",
  label: "Output",
  initial,
  kind,
  choices: outputs.map((output) => [
    output.name,
    [element("span", { class: output.weight }, output.title), ...after(output)],
  ]),
});

export const explanation = (output, units) => `${output.meaning}. Unit: ${output.unitIn(units)}.`;

export const heading = (output, units) =>
  element(
    "div",
    {},
    element("h2", {}, output.title, " ", element("span", { class: "formula" }, output.formula)),
    element("p", {}, explanation(output, units)),
  );
