// What is done to several fields at once: read them for a request, and keep them in the address.

import { Problem } from "./api.js";
import { element } from "./dom.js";
import { Field } from "./field.js";
import { Unreadable } from "./typed.js";

export const fieldsFrom = (specs) =>
  Object.fromEntries(specs.map((spec) => [spec.name, new Field(spec)]));

export const nodesOf = (fields) => Object.values(fields).map((field) => field.node);

/** The fields that most people leave alone, folded away. */
export const folded = (title, fields) =>
  element(
    "details",
    { class: "wide" },
    element("summary", {}, title),
    element("div", { class: "group" }, nodesOf(fields)),
  );

/** Returns the values to send, by name. A hidden field has none. */
export function readFields(fields) {
  const [values, faults] = [{}, []];
  for (const field of Object.values(fields)) {
    try {
      const value = field.node.hidden ? undefined : field.spec.read(field.text);
      if (value !== undefined) values[field.name] = value;
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      faults.push({ field: field.name, message: error.message });
    }
  }
  if (faults.length) throw new Problem(faults);
  return values;
}

/** Returns [name, text] pairs. */
export const saveFields = (fields) =>
  Object.values(fields)
    .filter((field) => field.text !== "" || field.spec.initial !== "")
    .map((field) => [field.name, field.text]);

/** Sets the fields from [name, text] pairs, and returns the pairs that fit none of them. */
export function loadFields(fields, pairs) {
  const unset = new Map(Object.entries(fields));
  unset.forEach((field) => field.reset());
  const unused = pairs.filter(
    ([name, text]) => !(unset.get(name)?.set(text) && unset.delete(name)),
  );
  for (const field of Object.values(fields)) {
    if (field.text !== field.spec.initial) field.node.closest("details")?.setAttribute("open", "");
  }
  return unused;
}
