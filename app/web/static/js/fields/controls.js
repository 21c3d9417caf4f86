// The kinds of control in a field. Each is {nodes, input, get, set}, and holds text.

import { element } from "../dom.js";
import { readingsOf, tidy } from "../typed/numbers.js";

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
  const control = { nodes: [box], input, get: () => input.value, set: (to) => (input.value = to) };
  return spec.slider ? withSlider(spec, control) : control;
}

function withSlider(spec, { input, nodes, get }) {
  const slider = element("input", { type: "range", "aria-label": `${spec.label} slider` });
  function follow() {
    const [value] = readingsOf(input.value.replace("%", ""));
    if (value === undefined) return;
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

/**
 * One of `choices`, a list of [value, label]. Without them they come later, by `offer`, and the text
 * is what was last wanted, whether or not it is on offer now.
 */
function choosing({ choices }, input, nodes, fill, show) {
  let [wanted, offered] = ["", null];
  input.addEventListener("input", ({ target }) => (wanted = target.value ?? wanted));
  if (choices) fill(choices);
  return {
    nodes,
    input,
    get: () => wanted,
    set(value) {
      if (choices && !choices.some(([each]) => each === value)) return false;
      show((wanted = value));
    },
    /** Returns the value that is shown: the one wanted, or else the usual one. */
    offer(next, usual = next[0]?.[0]) {
      const words = `${next.flat(2).map((part) => part.textContent ?? part)}`;
      if (offered !== words) fill(next);
      offered = words;
      const value = next.some(([each]) => each === wanted) ? wanted : usual;
      show(value);
      return value;
    },
  };
}

function menu(spec, attributes) {
  const select = element("select", attributes);
  const fill = (choices) =>
    select.replaceChildren(...choices.map(([value, label]) => new Option(label, value)));
  const box = element("span", { class: "box" }, select);
  return choosing(spec, select, [box], fill, (value) => (select.value = value));
}

/** Radio buttons or check boxes. Returns the group, and functions that fill it and tick it. */
function ticks(type, role, attributes) {
  const { id } = attributes;
  const group = element("div", { ...attributes, role, "aria-labelledby": `${id}-label` });
  const tick = ([value, label]) =>
    element("label", {}, element("input", { type, name: id, value }), label);
  const fill = (choices) => group.replaceChildren(...choices.map(tick));
  const show = (...values) =>
    group.querySelectorAll("input").forEach((each) => (each.checked = values.includes(each.value)));
  return [group, fill, show];
}

function radios(spec, attributes) {
  const [group, fill, show] = ticks("radio", "radiogroup", attributes);
  return choosing(spec, group, [group], fill, show);
}

/** Any number of the choices. The text has their values, with commas between. */
function toggles({ choices }, attributes) {
  const [group, fill, show] = ticks("checkbox", "group", attributes);
  fill(choices);
  return {
    nodes: [group],
    input: group,
    get: () => [...group.querySelectorAll(":checked")].map((each) => each.value).join(","),
    set(text) {
      const values = text.split(",").filter(Boolean);
      return values.every((value) => choices.some(([each]) => each === value)) && show(...values);
    },
  };
}

/** A check box. Of its two choices, the second is ticked. */
function tick({ choices: [[off], [on]] }, attributes) {
  const input = element("input", { ...attributes, type: "checkbox" });
  return {
    nodes: [input],
    input,
    get: () => (input.checked ? on : off),
    set: (text) => [off, on].includes(text) && void (input.checked = text === on),
  };
}

const KINDS = { text, menu, toggles, tick, segments: radios, chips: radios, readouts: radios };

export const controlFor = (spec, attributes) => KINDS[spec.kind ?? "text"](spec, attributes);
