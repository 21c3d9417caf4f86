// A leg's strike, which may be typed as a delta: 16d, or 16d+5 for five above that strike.

import { Field } from "../../fields/field.js";
import { STRIKE } from "../../fields/market.js";
import { plain } from "../../format.js";
import { numberIn, shifted } from "../../typed/numbers.js";
import { Unreadable } from "../../typed/unreadable.js";

const BY_DELTA = /^[-−+]?([\d.,]+) *(?:d|Δ|deltas?) *([-+] *\d[\d.]*)?$/i;

/** 16 and 0.16 are the same delta. Returns the decimal. */
export function deltaIn(text) {
  const size = numberIn(text, 30);
  if (!(size > 0 && size < 100)) throw new Unreadable("A delta lies between 0 and 100.");
  return size < 1 ? size : shifted(size, -2);
}

function read(text, known) {
  const [, delta, offset = "0"] = BY_DELTA.exec(text) ?? [];
  return delta ? { delta: deltaIn(delta), offset: numberIn(offset) } : STRIKE.read(text, known);
}

/** The strike that is found takes the delta's place, but not while that is still being typed. */
export class StrikeField extends Field {
  #found = {}; // {text, x}

  constructor() {
    super({ ...STRIKE, read, echo: (value, text) => !value.delta && STRIKE.echo(value, text) });
    for (const type of ["change", "focusout"]) {
      this.node.addEventListener(type, () => this.#writeOut());
    }
  }

  /** The {delta, offset} whose strike has yet to be found, if any. It may throw, as `read` does. */
  get wanted() {
    return BY_DELTA.test(this.text) && this.#found.text !== this.text ? read(this.text) : undefined;
  }

  /** Until its strike is found, a delta reads as the spot. */
  read(known) {
    const value = super.read(known);
    if (!value?.delta) return value;
    if (this.wanted) return known.s;
    this.echo.textContent = `The strike is ${plain(this.#found.x)}`;
    return this.#found.x;
  }

  /** Takes the strike that was found for a text. */
  found(text, x) {
    this.#found = { text, x };
    if (document.activeElement !== this.control.input) this.#writeOut();
  }

  #writeOut() {
    if (this.#found.text === this.text) this.set(`${this.#found.x}`);
    this.#found = {};
  }
}
