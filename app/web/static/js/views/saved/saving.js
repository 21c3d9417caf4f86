// Saves the trade in hand, with dates for its expiries and an entry price for every leg.

import { AS_OF, CASH_DIVIDENDS, EXPIRY } from "../../fields/market.js";
import { isDate } from "../../typed/expiries.js";
import { priceText } from "../portfolio/texts.js";
import { readWithStrikes } from "../portfolio/strikes.js";
import { payoffOf } from "../portfolio/valuation.js";
import { holds, recordOf, withDates } from "./record.js";
import { savedTrade, saveTrade } from "./store.js";

/** Resolves to the trade with all of that written into its fields. */
export async function saveInHand(editor, name) {
  const typed = (await readWithStrikes(editor)).book;
  const { market, legs, saved, ...rest } = editor.trade;
  const book = { ...withDates(typed), payoff: false, outputs: ["p"] };
  const before = savedTrade(saved);
  const isSame = before?.legs.length === legs.length && holds(book, before);
  const about = { name, underlying: market.underlying, exchange: market.exchange };
  const record = recordOf(about, book, await payoffOf(book), isSame ? before.marks : []);
  saveTrade(record);

  const written = (leg, k) => ({
    ...leg,
    x: `${book.x[k]}`,
    t: isDate(typed.t[k]) ? leg.t : EXPIRY.write(book.t[k]),
    cost: leg.cost || priceText(record.legs[k].cost),
  });
  return {
    ...rest,
    market: {
      ...market,
      as_of: market.as_of || AS_OF.write(book.as_of),
      dividends: CASH_DIVIDENDS.write(record.dividends),
      share_cost: market.share_cost || (record.shares ? priceText(record.share_cost) : ""),
    },
    legs: legs.map(written),
    preset: null,
    saved: name,
  };
}
