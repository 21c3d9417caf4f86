// Ties a trade that was made elsewhere to a chain of its underlying.

import { DESCRIPTION } from "../../outputs.js";
import { dayOf } from "../../typed/dates.js";
import { readingsOf } from "../../typed/numbers.js";
import { editorFor } from "./editor.js";

// How far apart two spots may be, as a log ratio, where no name tells whether they are of one
// underlying. The months of a future lie close together.
const NEAR = { bsm: 0.02, black76: 0.005 };
const NEAR_WITH_ITS_OPTIONS = 0.25;

/** BRK.B and BRKB are one underlying, and so are SPX and SPXW. */
export function canonicalName(text) {
  const bare = (text ?? "").toLowerCase().replace(/[-$^._/ ]/g, "");
  return DESCRIPTION.underlyings[bare] ?? bare;
}

/** Whether a trade and a chain have the same name. Undefined where names can't tell. */
export function areNamedAlike({ market }, listing) {
  const markets = [market, listing.market];
  const [own, listed] = markets.map(({ underlying }) => canonicalName(underlying));
  const isOnFutures = markets.some(({ model }) => model === "black76"); // A root names no month.
  return own && listed && !isOnFutures ? own === listed : undefined;
}

const isListed = (terms) => terms?.row !== undefined;
const tiedTo = ({ edition, ...trade }, listing) => editorFor({ ...trade, listing });

/** Whether an untied trade seems to be on the underlying of a chain. */
export function mayJoin(trade, listing) {
  const byName = areNamedAlike(trade, listing);
  if (byName !== undefined) return byName;
  const apart = Math.abs(Math.log(readingsOf(trade.market.s)[0] / listing.market.s));
  if (apart < NEAR[listing.market.model]) return true;
  return apart < NEAR_WITH_ITS_OPTIONS && tiedTo(trade, listing).terms.some(isListed);
}

/**
 * Returns the trade on the chain's market, with its entry prices as they were. A leg that isn't
 * listed keeps its own volatility and rates if they are of the chain's day.
 */
export function joined(trade, listing) {
  const days = [editorFor(trade).known.as_of, listing.chain.reply.read.as_of];
  const isSameDay = dayOf(days[0] ?? "") === dayOf(days[1] ?? "");
  const { terms, trade: tied } = tiedTo(trade, listing);
  const marked = (leg, k) =>
    isSameDay && !isListed(terms[k]) ? leg : { ...leg, sigma: "", leg_r: "", leg_q: "" };
  return { ...tied, legs: tied.legs.map(marked) };
}
