// The kinds of control in a field. Each is {nodes, input, get, set}, and holds text.

import { element } from "./dom.js";
import { number, tidy } from "./typed.js";

const holding = (input, ...nodes) => ({
  nodes,
  input,
  get: () => input.value,
  set: (text) => (input.value = text),
});

/** Takes `unit`, `placeholder`, `suggestions`, and `slider`: a value's [min, max, step]. */
function text(spec, attributes) {
  const list = spec.suggestions && `${attributes.id}-list`;
  const input = element("input", {
    ...attributes,
    "aria-labelledby": `${attributes.id}-label ${attributes.id}-unit`,
    placeholder: spec.placeholder,
    list,
    autocomplete: "off",
    autocapitalize: "off",
    spellcheck: "false",
  });
  const box = element(
    "span",
    { class: "box" },
    input,
    spec.unit && element("span", { class: "unit", id: `${attributes.id}-unit` }, spec.unit),
    list &&
      element(
        "datalist",
        { id: list },
        spec.suggestions.map((each) => new Option(each)),
      ),
  );
  return spec.slider ? withSlider(spec, holding(input, box)) : holding(input, box);
}

function withSlider(spec, { input, nodes, get }) {
  const slider = element("input", { type: "range", "aria-label": `${spec.label} slider` });
  function follow() {
    const value = number(input.value.replace("%", "").trim());
    if (typeof value !== "number") return;
    [slider.min, slider.max, slider.step] = spec.slider(value).map(tidy);
    slider.value = value;
  }
  input.addEventListener("input", follow);
  slider.addEventListener("input", () => (input.value = slider.value));
  function set(typed) {
    input.value = typed;
    follow();
  }
  return { nodes: [...nodes, slider], input, get, set };
}

/** Takes `choices`, a list of [value, label]. So do the other kinds below. */
function menu({ choices }, attributes) {
  const options = choices.map(([value, label]) => new Option(label, value));
  const select = element("select", attributes, options);
  return holding(select, element("span", { class: "box" }, select));
}

function radios({ choices }, attributes) {
  const { id } = attributes;
  const inputs = choices.map(([value]) => element("input", { type: "radio", name: id, value }));
  const group = element(
    "div",
    { ...attributes, role: "radiogroup", "aria-labelledby": `${id}-label` },
    choices.map(([, label], i) => element("label", {}, inputs[i], label)),
  );
  return {
    nodes: [group],
    input: group,
    get: () => inputs.find((input) => input.checked).value,
    set: (value) => (inputs.find((input) => input.value === value).checked = true),
  };
}

const KINDS = { text, menu, segments: radios, chips: radios, readouts: radios };

export const controlFor = (spec, attributes) => KINDS[spec.kind ?? "text"](spec, attributes);
