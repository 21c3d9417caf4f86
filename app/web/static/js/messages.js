// Words the service's faults and warnings for the page.

import { element } from "./dom.js";
import { capitalised } from "./format.js";
import { percent } from "./typed.js";

/** At its field, a message needn't name it, nor quote as a decimal what was typed in percent. */
function besideField({ code, field: name, message }, field) {
  if (code === "looks_like_percent" && field.spec.read === percent) {
    return "Unusually large. This field is in percent.";
  }
  // Advice on writing a query, such as "Add r, like r=0.04", doesn't fit a field.
  const [cause, advice] = message.split(` Add ${name}, `);
  const text = advice ? cause : message.replaceAll(` ${name}=`, " ");
  const rule = text.startsWith(name) && /^\S+ (?:= (.+?)|is missing): (.*)$/s.exec(text);
  if (!rule) return text;
  const value = rule[1];
  const reason = rule[2].replace("allow_negative_rates is true", "you allow negative rates, below");
  return field.spec.isList && value ? `${value}: ${reason}` : capitalised(reason);
}

/** Returns the nodes that tell of a fault or a warning, at a field or away from any. */
export function wording(fault, field) {
  const code = fault.ifail != null && `ifail ${fault.ifail}`.replace("-", "−");
  const text = field ? besideField(fault, field) : fault.message;
  return code ? [element("span", { class: "code" }, code), " ", text] : [text];
}

export const notice = (kind, ...content) =>
  element("div", { class: `notice ${kind}` }, element("p", {}, content));
