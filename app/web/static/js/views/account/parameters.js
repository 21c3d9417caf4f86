// The query of POST /account, where it differs from a chain's: some inputs go by underlying.

import * as market from "../../fields/market.js";
import { DESCRIPTION } from "../../outputs.js";
import { COUNT, amount, amounts, shifted } from "../../typed/numbers.js";
import { FROM_THE_FILE, Parameters, menu } from "../files/parameters.js";

const SPOT_OF = "s:"; // begins the name of the field for one underlying's price
const isSpot = (name) => name.startsWith(SPOT_OF);
const shocks = amounts(() => 10, "shocks");
const IN_HUNDREDTHS = {
  ...shocks,
  read: (text, known) => `${shocks.read(text, known).map((each) => shifted(each, -2))}`,
  write: (list) => `${list}`.split(",").map((each) => shifted(each, 2)).join(", "),
  echo: null,
};

/** One value of a kind, or a list like "0, ZZQ: 1.2". It is sent as the service writes it. */
const byName = (label, { read, write, unit }, hint) => ({
  ...FROM_THE_FILE,
  ...{ label, unit, hint },
  write: (list) => `${list}`.replace(/(?<=^|[:,])[^,:]+(?=,|$)/g, write ?? String),
  read(text, known) {
    const entries = text.includes(":") ? text.split(/,(?=[^,:]+:)/) : [text];
    const entry = (each) => {
      const [, name, value] = /^(.*:)?(.*)$/s.exec(each.trim());
      return (name ?? "") + read(value.trim(), known);
    };
    return entries.map(entry).join(",");
  },
});

const ADAPTED = {
  s: byName("Spots", amount(), "Like ZZQ: 50.2, YYW: 210"),
  q: byName("Yield", market.YIELD, "One for all, or like 0, ZZQ: 1.2"),
  exercise: menu("Exercise", Object.fromEntries(market.EXERCISE.choices)),
  multiplier: byName("Multiplier", COUNT, "One for all, or like 100, ZZQ: 10"),
  shocks: { label: "Shocks", ...IN_HUNDREDTHS, unit: "%", placeholder: "-15 to 15 by 3" },
  shock_by: market.oneOf("shock_by", "Each spot moves by", { spot: "The shock", beta: "Beta × shock" }),
  vol_shocks: { label: "Volatility shocks", ...IN_HUNDREDTHS, unit: "%", placeholder: "None", hint: "Points to add, like 10, 20" },
  index: { label: "Index level", ...amount(), hint: "For beta-weighted delta" },
  beta: byName("Beta", amount(), "One for all, or like 1, ZZQ: 1.3"),
  fx: { label: "Exchange rates", hint: "What one unit is worth, like EUR:1.08,GBP:1.27" },
  currency: { label: "Currency of the sums", hint: "Like USD. By default that of most lines" },
  price_per: menu("Options are priced", { unit: "Per unit", contract: "Per contract" }),
};

export class AccountParameters extends Parameters {
  constructor(holder) {
    super(holder, DESCRIPTION.parameters["/account"], {
      adapted: ADAPTED,
      fixed: { details: true },
      alwaysShown: ["shocks", "shock_by", "vol_shocks", "index", "beta", "units"],
    });
  }

  /** Each underlying that has no price gets a field of its own, and a question to go with it. */
  askForSpots(fault) {
    if (fault.field !== "s" || !Array.isArray(fault.value)) return [fault];
    return fault.value.map((name) => {
      const field = SPOT_OF + name;
      this.#addSpot(field);
      return { field, message: "Not in the file." };
    });
  }

  #addSpot(name) {
    const label = name.replace(SPOT_OF, "Spot of ");
    if (!this.fields[name]) this.add({ name, label, ...amount() });
  }

  load(pairs) {
    for (const name of Object.keys(this.fields).filter(isSpot)) {
      this.fields[name].node.remove();
      delete this.fields[name];
    }
    for (const [name] of pairs) if (isSpot(name)) this.#addSpot(name);
    return super.load(pairs);
  }

  read() {
    const { query, ...rest } = super.read();
    const spots = Object.keys(query).filter(isSpot);
    const s = [query.s ?? [], spots.map((name) => `${name.slice(SPOT_OF.length)}:${query[name]}`)];
    for (const name of spots) delete query[name];
    return { query: spots.length ? { ...query, s: s.flat().join(",") } : query, ...rest };
  }
}
