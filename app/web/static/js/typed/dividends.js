// Cash dividends: "0.50 on 19 Mar 2027; 0.50 in 6m", or as a query has them, "2027-03-19:0.5".

import { datedEntriesOf, expiryName, isDate, whenIn } from "./expiries.js";
import { numberIn } from "./numbers.js";
import { Unreadable, readPart } from "./unreadable.js";

const FORMS = [
  /^(?<amount>.+?)\s+(?:on|in|at|@)\s+(?<when>.+)$/i,
  /^(?<when>.+?)\s*[:=]\s*(?<amount>[^:=]+)$/,
  /^(?<when>.*[a-z/-].*?)\s+(?<amount>\p{Sc}?\d*[.,]\d+|\p{Sc}?\d)$/iu,
];
const NEXT_IN_A_QUERY = /(?<=:[\d.,]+),(?=[^,:]+:)/;

function dividendIn(entry, text, known) {
  const parts = FORMS.map((form) => form.exec(entry)?.groups).find(Boolean);
  if (!parts) {
    throw new Unreadable("Give each amount with its ex-date: 0.50 on 19 Mar 2027; 0.50 in 6m.");
  }
  return {
    t: readPart(text, parts.when, (when) => whenIn(when, known)),
    amount: readPart(text, parts.amount, (amount) => numberIn(amount, (known.s ?? 100) / 100)),
  };
}

const inWords = (dividends) =>
  dividends
    .map(({ t, amount }) => `${amount} ${isDate(t) ? "on" : "in"} ${expiryName(t)}`)
    .join("; ");

export const DIVIDENDS = {
  read: (text, known) =>
    datedEntriesOf(text)
      .flatMap((entry) => entry.split(NEXT_IN_A_QUERY))
      .map((entry) => dividendIn(entry, text, known)),
  echo: (dividends, text) => inWords(dividends) !== text && inWords(dividends),
};
