// The one option of the grid whose figures are on the tiles, and whose price may be typed.

import { Problem, postForJson } from "../../api.js";
import { leastBy } from "../../charts/pointing.js";
import { element } from "../../dom.js";
import { fieldsFrom } from "../../fields/form.js";
import { TYPES } from "../../fields/market.js";
import { figure, plain } from "../../format.js";
import { expiryName, yearsTo } from "../../typed/expiries.js";

const PICKERS = [
  { name: "at_x", label: "Strike of the option", kind: "menu" },
  { name: "at_t", label: "Expiry of the option", kind: "menu" },
];

/** The place of each distinct value, in the values' order. */
export const ascending = (values) =>
  [...new Map(values.map((value, i) => [value, i])).values()].sort((a, b) => values[a] - values[b]);

export class ChosenOption {
  constructor(holder) {
    this.fields = fieldsFrom(PICKERS);
    this.type = element("span");
    holder.append(this.type, this.fields.at_x.node, "expiring", this.fields.at_t.node);
  }

  /** Returns its place [i, j] in a request. Until one is picked, it is at the money and midway. */
  placeIn(inputs) {
    const { calput, s, x = [], t = [] } = inputs;
    const pick = (field, values, order, name, usual) => {
      const choices = order.map((i) => [`${values[i]}`, name(values[i])]);
      const value = field.control.offer(choices, `${values[usual]}`);
      return values.findIndex((each) => `${each}` === value);
    };
    const [strikes, expiries] = [x, t.map((each) => yearsTo(each, inputs))].map(ascending);
    const nearest = leastBy(strikes, (i) => Math.abs(x[i] - s));
    this.type.textContent = `${TYPES[calput]} struck at`;
    return [
      pick(this.fields.at_x, x, strikes, plain, nearest),
      pick(this.fields.at_t, t, expiries, expiryName, expiries[(expiries.length - 1) >> 1]),
    ];
  }

  choose(strike, expiry) {
    this.fields.at_x.set(`${strike}`);
    this.fields.at_t.set(`${expiry}`);
  }
}

/** Resolves to the volatility at which the option at [i, j] has the price `p`. */
export async function impliedVolatility(inputs, [i, j], p, priceField) {
  const json = { ...inputs, sigma: undefined, x: inputs.x?.[i], t: inputs.t?.[j], p, outputs: [] };
  const reply = await postForJson({ path: "implied-vol", json });
  if (reply.status[0] === "ok") return reply.sigma[0];
  const message =
    reply.status[0] === "above_maximum"
      ? `No volatility gives so much. The price must be below ${figure(reply.upper_bound[0])}.`
      : `This leaves no time value. The price must be above ${figure(reply.lower_bound[0])}.`;
  throw new Problem([{ at: priceField, message }]);
}
