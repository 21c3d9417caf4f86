// The query of POST /chain as fields, made from the OpenAPI document. They stay folded away
// until the service asks for one.

import { element, prose } from "../dom.js";
import { fieldsFrom, folded, loadFields, readFields } from "../form.js";
import { inWords } from "../format.js";
import { AS_OF, EXPIRY, RATE, SPOT, TYPE, UNITS, YIELD } from "../market.js";
import { VOLATILITY_FROM } from "./reading.js";

const LEFT_TO_THE_PAGE = ["format", "outputs"];
const ALWAYS_SHOWN = ["vol_from", "units"];
const OVERRIDE = { initial: "", slider: null, placeholder: null };

// Where the document's words would be terse, or in another unit than the page's.
const ADAPTED = {
  s: { ...SPOT, ...OVERRIDE, hint: "The price of the underlying" },
  r: { ...RATE, ...OVERRIDE, hint: "In percent a year, continuously compounded" },
  q: {
    ...YIELD,
    ...OVERRIDE,
    suggestions: ["implied", "0"],
    hint: "In percent a year, or “implied” to take it from put-call parity",
  },
  t: { ...EXPIRY, hint: "For every option: years, a tenor such as 30d, or a date" },
  as_of: { ...AS_OF, hint: "The date of the quotes, or their time with its offset" },
  calput: { label: TYPE.label, choices: [["", "As in the file"], ...TYPE.choices], hint: null },
  vol_from: {
    label: "Volatility from",
    choices: [["", "Automatic"], ...Object.entries(VOLATILITY_FROM)],
    hint: null,
  },
  vol_unit: { label: "Volatility unit" },
  units: { ...UNITS, hint: null },
};

function specOf({ name, description, schema }) {
  const values = schema.type === "boolean" ? ["false", "true"] : schema.enum;
  const unset = schema.default == null ? "Automatic" : `${schema.default}`;
  const others = values?.filter((value) => value !== unset).map((value) => [value, value]);
  return {
    name,
    label: inWords(name),
    hint: prose(description),
    placeholder: schema.examples && `e.g. ${schema.examples[0]}`,
    ...(values && { kind: "menu", choices: [["", unset], ...others] }),
    ...ADAPTED[name],
    wide: true,
  };
}

export class Parameters {
  #sent = {};

  constructor(holder, openapi) {
    const all = openapi.paths["/chain"].post.parameters;
    this.fields = fieldsFrom(
      all.filter(({ name }) => !LEFT_TO_THE_PAGE.includes(name)).map(specOf),
    );
    this.open = element("div", { class: "group" });
    this.fold = folded("More settings", {});
    holder.append(this.open, this.fold);
  }

  /** Sets the fields from [name, text] pairs, and returns the pairs that fit none of them. */
  load(pairs) {
    const fields = Object.values(this.fields);
    this.open.append(...fields.map((field) => field.node));
    const unused = loadFields(this.fields, pairs);
    const idle = fields.filter(({ name, text }) => !text && !ALWAYS_SHOWN.includes(name));
    this.fold.lastChild.append(...idle.map((field) => field.node));
    return unused;
  }

  read() {
    return (this.#sent = readFields(this.fields));
  }

  /** A fault in a parameter that was never sent is a question, rather than an error. */
  kindOf({ name }) {
    return name in this.#sent ? "error" : "question";
  }

  /** Brings out the fields that these faults ask for. The cursor moves unless it is in one. */
  askFor(faults) {
    const asked = faults.map((fault) => this.fields[fault.field]).filter(Boolean);
    const answering = asked.some(({ node }) => node.contains(document.activeElement));
    const fresh = asked.filter(
      ({ name, node }) => !(name in this.#sent) && this.fold.contains(node),
    );
    this.open.prepend(...fresh.map((field) => field.node));
    if (!answering) fresh[0]?.control.input.focus();
  }

  /** A warning about a value that came from the file belongs to no field. */
  fieldOf(message) {
    return message.code && !(message.field in this.#sent) ? undefined : this.fields[message.field];
  }
}
