// The slider that adds some points to every volatility.

import { element } from "../../dom.js";
import { signed } from "../../format.js";

export const MOST_POINTS = 30;

export const volShockName = (shock) => (shock ? `${signed(100 * shock)} points` : "As it is");

export class VolSlider {
  constructor(holder) {
    const range = { type: "range", id: "vol-shock", min: -MOST_POINTS, max: MOST_POINTS, value: 0 };
    this.input = element("input", range);
    this.output = element("output", { for: range.id });
    holder.append(element("label", { for: range.id }, "Volatility"), this.input, this.output);
    this.input.addEventListener("input", () => this.#label());
    this.#label();
  }

  get points() {
    return this.input.valueAsNumber;
  }

  set points(value) {
    this.input.value = value;
    this.#label();
  }

  #label() {
    this.output.value = volShockName(this.points / 100);
    this.input.ariaValueText = this.output.value;
  }
}
