// Names a trade by its shape, such as "Short strangle".

import { tidy } from "../../typed/numbers.js";

// A pattern lists the legs by expiry and then by strike, with the first one long. Between two legs,
// < is a higher strike and = the same. At a later expiry, | is the same strike and ~ another.
// Each has the name of that trade, and the name of its opposite.
const longOrShort = (name) => [`Long ${name}`, `Short ${name}`];
const NAMES = {
  "+C": longOrShort("call"),
  "+P": longOrShort("put"),
  "+C < -C": ["Bull call spread", "Call credit spread"],
  "+P < -P": ["Put credit spread", "Bear put spread"],
  "+P = +C": longOrShort("straddle"),
  "+P < +C": longOrShort("strangle"),
  "+P = -C": ["Synthetic short", "Synthetic long"],
  "+P < -C": ["Short risk reversal", "Long risk reversal"],
  "+C < -2C": ["Call ratio spread", "Call backspread"],
  "+2P < -P": ["Put backspread", "Put ratio spread"],
  "+C < -2C < +C": longOrShort("call butterfly"),
  "+P < -2P < +P": longOrShort("put butterfly"),
  "+C < -C < -C < +C": longOrShort("call condor"),
  "+P < -P < -P < +P": longOrShort("put condor"),
  "+P < -P = -C < +C": ["Iron butterfly", "Reverse iron butterfly"],
  "+P < -P < -C < +C": ["Iron condor", "Reverse iron condor"],
  "+C | -C": ["Short call calendar", "Call calendar"],
  "+P | -P": ["Short put calendar", "Put calendar"],
  "+C ~ -C": ["Short call diagonal", "Call diagonal"],
  "+P ~ -P": ["Short put diagonal", "Put diagonal"],
};
// What the options become with enough shares to cover them: [long shares, short shares].
const WITH_SHARES = {
  "Short call": ["Covered call"],
  "Long put": ["Protective put"],
  "Short risk reversal": ["Collar"],
  "Short put": [null, "Covered put"],
  "Long call": [null, "Protective call"],
  "Long risk reversal": [null, "Short collar"],
};

/** Legs in the same option count as one. */
function netted(legs) {
  const options = Map.groupBy(legs, ({ calput, x, t }) => `${calput} ${x} ${t}`);
  const sum = (alike) => tidy(alike.reduce((all, { quantity }) => all + quantity, 0));
  return [...options.values()]
    .map((alike) => ({ ...alike[0], quantity: sum(alike) }))
    .filter(({ quantity }) => quantity !== 0)
    .sort((a, b) => a.t - b.t || a.x - b.x || b.calput.localeCompare(a.calput));
}

function between(before, leg) {
  if (before.t === leg.t) return before.x === leg.x ? "=" : "<";
  return before.x === leg.x ? "|" : "~";
}

function patternOf(legs, lot) {
  const written = (leg, k) => {
    const lots = tidy(leg.quantity / lot);
    const size = `${lots < 0 ? "-" : "+"}${Math.abs(lots) === 1 ? "" : Math.abs(lots)}`;
    return `${k ? `${between(legs[k - 1], leg)} ` : ""}${size}${leg.calput}`;
  };
  return legs.map(written).join(" ");
}

/** Each leg is {quantity, calput, x, t}, with `t` in years. Returns nothing if it has no name. */
export function shapeOf(legs, { shares = 0, multiplier = 1, model }) {
  const options = netted(legs);
  const underlying = model === "black76" ? "futures" : "shares";
  if (!options.length) return shares ? longOrShort(underlying)[shares > 0 ? 0 : 1] : undefined;
  const lot = Math.min(...options.map(({ quantity }) => Math.abs(quantity)));
  const side = Math.sign(options[0].quantity);
  const name = NAMES[patternOf(options, side * lot)]?.[side > 0 ? 0 : 1];
  if (!name || !shares) return name;
  const isCovered = Math.abs(shares) >= lot * multiplier;
  return (isCovered && WITH_SHARES[name]?.[shares > 0 ? 0 : 1]) || `${name} with ${underlying}`;
}
