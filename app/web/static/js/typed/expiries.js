// Expiries and ex-dates: a tenor such as 30 days, a number of years, or a date.

import { counted, plain, rough, tenor } from "../format.js";
import {
  WEEKDAY,
  dayName,
  daysBetween,
  hasTime,
  hoursIn,
  momentIn,
  momentName,
  now,
  today,
} from "./dates.js";
import { entriesOf, numberIn, readingsOf } from "./numbers.js";
import { Unreadable, ambiguity, readPart } from "./unreadable.js";

const TENOR =
  /^(.*?[\d.,])\s*(?:(h)(?:ou)?r?s?|(d)(?:ays?|te)?|(w)(?:ee)?k?s?|(m)(?:on?|o?nth|th)?s?|(y)(?:ea)?r?s?)$/i;
const YEARS = {
  h: (n) => n / 24 / 365,
  d: (n) => n / 365,
  w: (n) => (7 * n) / 365,
  m: (n) => n / 12,
  y: (n) => n,
};
const COMMA_BEFORE_A_YEAR = /(?<=[a-z]{3}\.? ?(?:\d\d?(?:st|nd|rd|th)?)?),(?= ?\d{4}(?![-/.\d]))/gi;
const COMMA_AFTER_A_WEEKDAY = new RegExp(`(?<=(?:^|[,;] *)${WEEKDAY}),`, "gi");
const SAME_DAY = /^0 ?dte$/i;
const USUAL_CLOSE = "16:00 America/New_York";
const SESSION = 6.5; // hours
const MANY_YEARS = 3; // From here on, a bare whole number is more often days.

export const isDate = (expiry) => /^\d{4}-/.test(expiry);
export const expiryName = (expiry) => (isDate(expiry) ? dayName(expiry) : tenor(expiry));
const startFor = (date, known) => known.as_of ?? (hasTime(date) ? now() : today());

/** Near enough to sort by, and to choose strikes by. The service does the real counting. */
export const yearsTo = (expiry, known) =>
  isDate(expiry) ? daysBetween(startFor(expiry, known), expiry) / 365 : expiry;

/** The hours to the day's close. With none left, or no time of day to count from, a whole session. */
function hoursToClose({ as_of = now(), expiry_time = USUAL_CLOSE }) {
  if (!hasTime(as_of)) return SESSION;
  const [hour, minute] = expiry_time.split(/[: ]/).map(Number);
  try {
    const left = hour + minute / 60 - hoursIn(expiry_time.split(" ").at(-1), as_of);
    return left > 0 ? left : SESSION;
  } catch {
    throw new Unreadable(`0dte needs a time of expiry like ${USUAL_CLOSE}.`);
  }
}

/** Returns years, or a date. */
export function whenIn(text, known) {
  if (SAME_DAY.test(text)) return YEARS.h(hoursToClose(known));
  const date = momentIn(text, known.as_of);
  if (date) return date;
  const [, days, inYear] = /^([\d.]+) ?\/ ?(36[05])$/.exec(text) ?? [];
  if (days > 0) return days / inYear;
  const [, count = text, ...units] = TENOR.exec(text) ?? [];
  if (!readingsOf(count).length) {
    throw new Unreadable(`${text} is not a date like 19 Mar 2027, or a tenor like 30 days.`);
  }
  const years = YEARS[units.find(Boolean)?.toLowerCase() ?? "y"];
  return years(numberIn(count, 1 / years(1)));
}

function expiryIn(text, known) {
  const expiry = whenIn(text, known);
  if (isDate(expiry) && !known.as_of && expiry === today()) {
    throw new Unreadable(
      "That is today. Write 0dte, give the hours left, like 6h, or add the time: today 16:00.",
    );
  }
  return expiry;
}

export const datedEntriesOf = (text) =>
  entriesOf(
    text.replace(COMMA_BEFORE_A_YEAR, " ").replace(COMMA_AFTER_A_WEEKDAY, " ").replace(/ +/g, " "),
  );

/** A bare comma parts expiries, except in 0,5; 1,5 may be either. So does a space, if it must. */
function expiryTexts(text) {
  return datedEntriesOf(text).flatMap((entry) => {
    if (/^[1-9]\d*,\d+\s*[a-z]*$/i.test(entry) && !/,0/.test(entry)) {
      const unit = entry.replace(/^[\d,]+/, "");
      const fixes = [entry.replace(",", "."), entry.replace(",", `${unit}, `)];
      throw ambiguity(
        entry,
        fixes.map((label) => ({ label, text: text.replace(entry, label) })),
      );
    }
    if (/^\d+,\d+\s*[a-z]*$/i.test(entry)) return [entry];
    return entry.split(/^([\d.]+[hdwmy]?( |$))+$/i.test(entry) ? " " : ",").map((t) => t.trim());
  });
}

function described(expiry, known) {
  if (!isDate(expiry)) {
    const [count, unit] = expiry < YEARS.d(1) ? [expiry * 365 * 24, "hour"] : [expiry * 365, "day"];
    const span = counted(Number(count.toPrecision(4)), unit);
    return expiry < 1 ? `${span} (${rough(expiry)} years)` : counted(expiry, "year");
  }
  const days = yearsTo(expiry, known) * 365;
  const away = counted(Math.abs(Math.round(days * 10) / 10), "day");
  const from = known.as_of ? dayName(known.as_of) : "today";
  return `${momentName(expiry)}, ${away} ${days < 0 ? "before" : "from"} ${from}`;
}

function bareDoubt(texts) {
  const isBare = (text) => /^\d{1,4}$/.test(text) && text >= MANY_YEARS;
  const first = texts.find(isBare);
  const fix = (unit) => ({
    label: `${first} ${unit}`,
    text: texts.map((text) => (/^\d{1,4}$/.test(text) ? `${text} ${unit}` : text)).join(", "),
  });
  const message = `A bare ${first} is taken as ${plain(Number(first))} years.`;
  return first && { message, fixes: [fix("days"), fix("years")] };
}

/** Years that were computed read better as days. */
function spanText(years) {
  if (years === 0) return "0dte";
  const isShort = Number(years.toPrecision(6)) === years;
  return isShort ? `${years}y` : `${Number((years * 365).toPrecision(7))}d`;
}

export const ONE_EXPIRY = {
  read: expiryIn,
  write: (expiry) => (isDate(expiry) ? momentName(expiry) : spanText(expiry)),
  echo: (expiry, _, known) => described(expiry, known),
  doubt: (_, text) => bareDoubt([text]),
};

export const EXPIRIES = {
  isList: true,
  read(text, known) {
    return expiryTexts(text).map((entry) => readPart(text, entry, () => expiryIn(entry, known)));
  },
  echo(expiries, text, known) {
    if (expiries.length === 1) return described(expiries[0], known);
    const names = expiries.map(expiryName).join(", ");
    return names !== text && names;
  },
  doubt: (_, text) => bareDoubt(expiryTexts(text)),
};

/** The service counts dates from a valuation date, which is today unless one was given. */
export function withValuationDate(inputs) {
  const dates = [inputs.t, inputs.dividends?.map(({ t }) => t)].flat().filter(isDate);
  if (inputs.as_of || !dates.length) return inputs;
  return { ...inputs, as_of: dates.some(hasTime) || inputs.expiry_time ? now() : today() };
}
