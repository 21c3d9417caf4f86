// The figures that sum a trade up: its cost, its extremes, its odds and its breakevens.

import { element } from "../../dom.js";
import { level, money, percentage, rough, withoutDust } from "../../format.js";
import { futuresNotional } from "./book.js";

export function tile(name, title, value, detail, attributes) {
  const body = element("dd", {}, element("b", {}, value), element("small", {}, detail));
  return element("div", { "data-figure": name, ...attributes }, element("dt", {}, title), body);
}

function oddsSource({ surface }, { sigma, payoff }) {
  if (surface) return "From the chain's surface";
  const isFlat = sigma.every((each) => each === sigma[0]);
  return isFlat ? `At ${percentage(payoff.sigma, 1)} volatility` : "From the legs' smile";
}

/** Whether the calls and the shares cancel far above the strikes, as in a calendar. */
function levelsOff({ calput, quantity, multiplier = 1, shares = 0 }) {
  const calls = quantity.reduce((sum, each, k) => sum + (calput[k] === "C" ? each : 0), 0);
  return Math.abs(calls * multiplier + shares) < 1e-9;
}

/** A calendar's yield may bring a third breakeven, far above any likely spot. It is left out. */
export const likelyBreakevens = ({ payoff }, json) =>
  payoff.breakevens.filter((at, k) => k < 2 || at <= payoff.likely.high || !levelsOff(json));

/** The figures of a trade that is held on to. Its profit so far is shown once it has any. */
export function drawOutlook(holder, { payoff, totals }, { dynamics }) {
  const size = Math.abs(payoff.net_cost);
  const inline = (name, title, value, meaning) =>
    tile(name, title, money(withoutDust(value, size), true), null, {
      class: value < 0 ? "loss" : "gain",
      title: meaning,
    });
  const gain = withoutDust(totals.p - payoff.net_cost, size);
  const day = dynamics ? "trading day" : "day";
  const tiles = [
    Math.abs(gain) > 1e-9 * size &&
      inline("profit", "Profit so far", gain, "At today's prices, over the entry prices"),
    inline("decay", "Next day's decay", totals.decay, `By the next ${day}, at the same spot`),
    inline("expected_profit", "Expected profit", payoff.expected_profit, "At the first expiry, by the same odds"),
  ];
  holder.replaceChildren(...tiles.filter(Boolean));
}

export function drawHeadline(holder, reply, json) {
  const { payoff } = reply;
  const { likely } = payoff;
  const [cost, breakevens] = [payoff.net_cost - futuresNotional(json), likelyBreakevens(reply, json)];
  const shown = (name) => payoff[name] ?? (levelsOff(json) ? likely[name] : undefined);
  const [best, worst] = [shown("max_profit"), shown("max_loss")];

  function extreme(name, title, value, side, detail) {
    const kind = (value ?? side) < 0 ? "loss" : "gain";
    const [text, inRange] = [value === undefined ? "Unlimited" : money(value), money(likely[name])];
    if (payoff[name] !== null && text === inRange) return tile(name, title, text, detail, { class: kind });
    const range = `${rough(likely.low, 3)} to ${rough(likely.high, 3)}`;
    const note = text === inRange ? `Spot ${range}; more beyond` : `Spot ${range}: ${inRange}`;
    return tile(name, title, text, note, {
      class: `${kind} qualified`,
      title: `The spot ends within ${range} with a chance of 99.98%`,
    });
  }
  const onRisk = best > 0 && worst < 0 && `${percentage(best / -worst, 0)} of the risk`;
  const moves = breakevens.map((at) => percentage(at / json.s - 1, 1, true));
  holder.replaceChildren(
    tile(
      "net_cost",
      cost < 0 ? "Net credit" : "Net debit",
      money(Math.abs(cost)),
      cost < 0 ? "Received" : "Paid",
    ),
    extreme("max_profit", "Maximum profit", best, 1, onRisk || (best <= 0 && "It can't gain")),
    extreme("max_loss", "Maximum loss", worst, -1, worst >= 0 && "It can't lose"),
    tile(
      "probability_of_profit",
      "Probability of profit",
      percentage(payoff.probability_of_profit, 1),
      oddsSource(json, reply),
      { title: "Risk-neutral: the chance that option prices imply" },
    ),
    tile(
      "breakevens",
      breakevens.length === 1 ? "Breakeven" : "Breakevens",
      breakevens.map(level).join(" · ") || "None",
      moves.length > 0 && `${moves.join(" · ")} from the spot`,
    ),
  );
}
