// Cash dividends: "0.50 on 19 Mar 2027; 0.50 in 6m", "0.50 quarterly from 19 Mar", or as a query
// has them, "2027-03-19:0.5".

import { monthsAfter } from "./dates.js";
import { datedEntriesOf, expiryName, isDate, whenIn, yearsTo } from "./expiries.js";
import { numberIn } from "./numbers.js";
import { Unreadable, readPart } from "./unreadable.js";

const FORMS = [
  /^(?<amount>.+?)\s+(?:on|in|at|@)\s+(?<when>.+)$/i,
  /^(?<when>.+?)\s*[:=]\s*(?<amount>[^:=]+)$/,
  /^(?<when>.*[a-z/-].*?)\s+(?<amount>\p{Sc}?\d*[.,]\d+|\p{Sc}?\d)$/iu,
];
const NEXT_IN_A_QUERY = /(?<=:[\d.,]+),(?=[^,:]+:)/;
const MONTHS_APART = { monthly: 1, quarterly: 3, semiannually: 6, annually: 12, yearly: 12 };
const REGULAR =
  /^(?<amount>.+?)\s+(?<period>monthly|quarterly|(?:semi-?)?annually|yearly)(?:\s+(?:from|starting|on|in)\s+(?<first>.+))?$/i;
const [USUAL_YEARS, MOST_YEARS] = [5, 100]; // of regular dividends
const MOST_TOLD = 4;

const amountIn = (part, text, known) =>
  readPart(text, part, (amount) => numberIn(amount, (known.s ?? 100) / 100));

/** They go on to the last expiry, if that is known. Unless told, the first is a period away. */
function regular({ amount, period, first }, text, known) {
  const months = MONTHS_APART[period.toLowerCase().replace("-", "")];
  const start = first ? readPart(text, first, (when) => whenIn(when, known)) : months / 12;
  const years = [known.t ?? USUAL_YEARS].flat().map((t) => yearsTo(t, known));
  const end = Math.min(Math.max(...years), MOST_YEARS);
  const nth = (n) => (isDate(start) ? monthsAfter(start, n * months) : start + (n * months) / 12);
  const dates = [start];
  while (yearsTo(nth(dates.length), known) <= end) dates.push(nth(dates.length));
  return dates.map((t) => ({ t, amount: amountIn(amount, text, known) }));
}

function dividendsIn(entry, text, known) {
  const schedule = REGULAR.exec(entry)?.groups;
  if (schedule) return regular(schedule, text, known);
  const parts = FORMS.map((form) => form.exec(entry)?.groups).find(Boolean);
  if (!parts) {
    throw new Unreadable(
      "Give each amount with its ex-date, like 0.50 on 19 Mar, or 0.50 quarterly.",
    );
  }
  return {
    t: readPart(text, parts.when, (when) => whenIn(when, known)),
    amount: amountIn(parts.amount, text, known),
  };
}

const written = ({ t, amount }) => `${amount} ${isDate(t) ? "on" : "in"} ${expiryName(t)}`;

function inWords(dividends) {
  const all = dividends.map(written);
  return all.length > MOST_TOLD
    ? `${all[0]}; ${all[1]}; and so on to ${all.at(-1)}`
    : all.join("; ");
}

export const DIVIDENDS = {
  read: (text, known) =>
    datedEntriesOf(text)
      .flatMap((entry) => entry.split(NEXT_IN_A_QUERY))
      .flatMap((entry) => dividendsIn(entry, text, known)),
  write: (dividends) => dividends.map(written).join("; "),
  echo: (dividends, text) => inWords(dividends) !== text && inWords(dividends),
};
