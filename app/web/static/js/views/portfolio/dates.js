// The slider that picks a day between today and the first expiry.

import { element } from "../../dom.js";
import { counted } from "../../format.js";
import { dayName, daysAfter } from "../../typed/dates.js";
import { roundStep, tidy } from "../../typed/numbers.js";

const FEW_DAYS = 5; // With fewer, the slider moves by parts of a day.

export function timeSpan(days) {
  const [count, unit] = days < 1 ? [24 * days, "hour"] : [days, "day"];
  return counted(Number(count.toFixed(count < 1 ? 2 : count < 10 ? 1 : 0)), unit);
}

/** Names a day by its date if the trade has dates, and else by how far off it is. */
export function nameOfDay(days, { as_of }) {
  if (!days) return "Today";
  const dated = as_of && Number.isInteger(days);
  return dated ? dayName(daysAfter(as_of, days)) : `In ${timeSpan(days)}`;
}

export class DateSlider {
  wanted = null; // days from today, once it has been moved

  constructor(holder) {
    this.input = element("input", { type: "range", id: "day", min: 0 });
    this.output = element("output", { for: "day" });
    holder.append(element("label", { for: "day" }, "Date"), this.input, this.output);
    this.input.addEventListener("input", () => (this.wanted = this.input.valueAsNumber));
  }

  static #stepFor = (horizon) => (horizon < FEW_DAYS ? roundStep(horizon / 20) : 1);

  /** The day to draw: today at first, and never past the expiry. */
  dayIn(horizon) {
    const day = this.wanted ?? 0;
    return day < tidy(horizon) ? day : horizon;
  }

  show(horizon, day, name) {
    const step = DateSlider.#stepFor(horizon);
    Object.assign(this.input, { step, max: tidy(Math.ceil(tidy(horizon / step)) * step) });
    this.input.value = this.wanted ?? day;
    this.input.ariaValueText = name;
    this.output.value = day === horizon ? name : `${name} · ${timeSpan(horizon - day)} left`;
  }
}
