// Shows the service's faults and warnings, with a button for each of their suggestions.

import { button, element } from "./dom.js";
import { counted, plain } from "./format.js";
import { shifted } from "./typed/numbers.js";

const POSITIVE = { x: "A strike", s: "The spot", t: "A time to expiry", sigma: "A volatility" };
const NOT_NEGATIVE = { r: "A rate", q: "A yield", p: "A price" };
const NOUNS = { ...POSITIVE, ...NOT_NEGATIVE };

// By code, the page's own words where the service's are for a programmer: the page takes percent and
// days, and has no use for the limits of a double. Each may return nothing, and leave it to the service.
const OWN_WORDS = {
  out_of_range({ field, value }) {
    if (value <= 0 && POSITIVE[field]) return `${POSITIVE[field]} must be above 0.`;
    if (value < 0 && NOT_NEGATIVE[field]) return `${NOT_NEGATIVE[field]} must be 0 or more.`;
  },
  looks_like_percent: ({ field, value }) =>
    `${NOUNS[field] ?? "A shock"} of ${plain(shifted(value, 2))}% is unusually large.`,
  looks_like_days: ({ value }) =>
    value && `${plain(value)} years is unusually long. Write days as 30d.`,
  stale_surface: () =>
    "The valuation date is not the chain's, but its volatilities are held as they were then.",
  conflict: ({ field, suggestions }) =>
    field === "q" && suggestions && "Leave the yield out with Black 76.",
};

function sentenceFor(entry, field) {
  // Away from its field and with no button, only the whole message says what to change.
  const told = ((field || entry.suggestions) && entry.reason) || entry.message;
  const sentence = OWN_WORDS[entry.code]?.(entry) || told;
  return field?.spec.isList && entry.index?.length ? `${entry.value}: ${sentence}` : sentence;
}

/** Returns {field, text, shown} for a suggested value. A null empties the field. */
function settingOf(field, value) {
  if (value === null) return { field, text: "", shown: "none" };
  const { write, choices, unit = "" } = field.spec;
  const choice = choices?.find(([each]) => each === `${value}`);
  if (choice) return { field, text: choice[0], shown: choice[1] };
  if (value === "implied") return { field, text: value, shown: value };
  return { field, text: write(value), shown: write(value) + unit };
}

/** Returns {settings, condition} for each suggestion that the view has the fields for. */
const offersIn = ({ suggestions = [], conditions = [] }, fields) =>
  suggestions.flatMap((suggestion, i) => {
    const pairs = Object.entries(suggestion);
    if (!pairs.every(([name]) => Object.hasOwn(fields, name))) return [];
    const settings = pairs.map(([name, value]) => settingOf(fields[name], value));
    return [{ settings, condition: conditions[i] }];
  });

const captionOf = (settings, between = ", ") =>
  settings.map(({ field, shown }) => `${field.spec.label}: ${shown}`).join(between);

/** Settings of one list, such as two columns, add up. */
function apply(settings) {
  const texts = new Map();
  for (const { field, text } of settings) {
    texts.set(field, texts.has(field) ? field.spec.merge(texts.get(field), text) : text);
  }
  for (const [field, text] of texts) field.enter(text);
}

/** Returns a notice whose button takes each entry's first suggestion that is new, if several have any. */
export function allAdvice(entries, fields) {
  const taken = [];
  const isSettled = ({ field, text }) =>
    taken.flat().some((each) => each.field === field && (!field.spec.merge || each.text === text));
  for (const entry of entries) {
    const fresh = offersIn(entry, fields).find(({ settings }) => !settings.some(isSettled));
    if (fresh) taken.push(fresh.settings);
  }
  if (taken.length < 2) return null;
  const settings = taken.flat();
  const node = notice("question", captionOf(settings, " · "));
  node.append(button("Accept all", () => apply(settings), { class: "primary" }));
  return node;
}

/** A button for each suggestion. With none, an entry that is away from its field leads to it. */
function buttonsFor(entry, field, fields) {
  const offers = offersIn(entry, fields);
  if (!offers.length && !field && Object.hasOwn(fields, entry.field)) {
    const named = fields[entry.field];
    return [" ", button(named.spec.label, () => named.reveal(), { class: "fix" })];
  }
  return offers.flatMap(({ settings, condition }) => [
    " ",
    button(captionOf(settings), () => apply(settings), { class: "fix" }),
    condition ? ` ${condition}.` : "",
  ]);
}

/** Returns the nodes that tell of an error, a question or a warning, at a field or away from any. */
export function wording(entry, field, fields) {
  if (entry.at) return [entry.message, ...field.buttonsFor(entry.fixes)]; // the page's own
  return [sentenceFor(entry, field), ...buttonsFor(entry, field, fields)];
}

export const notice = (kind, ...content) =>
  element("div", { class: `notice ${kind}` }, element("p", {}, content));

/** Keeps a file's many warnings from pushing its figures off the screen. */
export function foldAfterFirst(notices) {
  const [, ...others] = notices.children;
  const title = element("summary", {}, counted(others.length, "more warning"));
  if (others.length > 1) notices.append(element("details", { class: "others" }, title, others));
}
