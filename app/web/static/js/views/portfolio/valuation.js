// Asks the service about a trade: first its payoff, and then its profit over the spots that suit it.

import { postForJson } from "../../api.js";
import { daysPerYear } from "../../fields/market.js";
import { roundStep, tidy } from "../../typed/numbers.js";

const CURVE_STEPS = 100;
const [SPOT_STEPS, VOL_STEPS] = [4, 2]; // in the table, on each side of zero
const FAR = 4; // deviations. A breakeven further than this from every strike is left off the chart.

const evenly = (low, high, steps) =>
  Array.from({ length: steps + 1 }, (_, i) => tidy(low + ((high - low) * i) / steps));
const shocks = (step, steps) =>
  Array.from({ length: 2 * steps + 1 }, (_, i) => tidy(step * (i - steps)));
const sorted = (values) => [...new Set(values)].sort((a, b) => a - b);

/** The spot, the strikes and the breakevens, with room around them. */
function fittingRange({ s, x }, { breakevens, sigma, t }) {
  const deviation = s * Math.max(sigma * Math.sqrt(t), 1e-4);
  const isNear = (at) => [s, ...x].some((mark) => Math.abs(at - mark) < FAR * deviation);
  const marks = [s, ...x, ...breakevens.filter(isNear)];
  const [low, high] = [Math.min(...marks), Math.max(...marks)];
  const room = Math.max(0.35 * (high - low), deviation);
  return [Math.max(low - room, low / 10), high + room];
}

/**
 * Returns a `send` that resolves to the payoff's reply, with `curves` and a `table` added.
 * `onPayoff(reply, json)` has that reply as soon as it comes.
 */
export function valuer(onPayoff) {
  let last = new Map(); // While the date moves, the trade itself needn't be asked about again.

  return async ({ json, spotWidth, volWidth, laterDays, dayIn }) => {
    const [before, asked] = [last, new Map()];
    async function ask(more) {
      const request = { path: "portfolio", json: { ...json, ...more } };
      const key = JSON.stringify(request);
      asked.set(key, before.get(key) ?? (await postForJson(request)));
      return asked.get(key);
    }
    const reply = await ask({});
    onPayoff(reply, json);
    const { payoff, totals } = reply;
    const horizon = payoff.t * daysPerYear(json);
    const day = dayIn(horizon);

    // The service gives the change from today's value. The profit is over what was paid.
    const gainSoFar = totals.p - payoff.net_cost;
    async function profits(scenarios) {
      const { pnl, warnings } = await ask({ payoff: false, outputs: [], scenarios });
      const profit = (i, j, k) => (pnl[i][j][k] == null ? null : pnl[i][j][k] + gainSoFar);
      return { ...scenarios, profit, warnings };
    }

    const { s } = json;
    const [low, high] = spotWidth
      ? [s - s * spotWidth, s + s * spotWidth].map(tidy)
      : fittingRange(json, payoff);
    const marks = [s, ...json.x, ...payoff.breakevens].filter((at) => low < at && at < high);
    const spots = sorted([...evenly(low, high, CURVE_STEPS), ...marks]);
    const reach = Math.min(Math.max(high / s - 1, 1 - low / s), 0.7);
    const spotStep = spotWidth ? spotWidth / SPOT_STEPS : roundStep(reach / SPOT_STEPS);
    const [curves, table] = await Promise.all([
      profits({ spot: spots.map((at) => at / s - 1), days: [0, horizon, day, ...laterDays] }),
      profits({
        spot: shocks(spotStep, SPOT_STEPS),
        vol: shocks(volWidth / VOL_STEPS, VOL_STEPS),
        days: [day],
      }),
    ]);
    last = asked;
    const floored = table.warnings.filter(({ code }) => code === "volatility_floored");
    const warnings = [...reply.warnings, ...floored];
    return { ...reply, warnings, horizon, day, curves: { ...curves, spots }, table };
  };
}
