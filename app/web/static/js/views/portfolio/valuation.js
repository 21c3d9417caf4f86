// Asks the service about a trade: first its payoff, and then its profit over the spots that suit it.

import { postForJson } from "../../api.js";
import { daysPerYear } from "../../fields/market.js";
import { across, roundStep, tidy } from "../../typed/numbers.js";

const CURVE_STEPS = 100;
const [SPOT_STEPS, VOL_STEPS] = [4, 2]; // in the table, on each side of zero
const FAR = 4; // deviations. A breakeven further than this from every strike is left off the chart.
const COMPARABLE = Math.log(1.5); // A pinned trade at a spot further off has no place on the chart.

const shocks = (step, steps) =>
  Array.from({ length: 2 * steps + 1 }, (_, i) => tidy(step * (i - steps)));
const post = (json) => postForJson({ path: "portfolio", json });

/** The spot, the strikes and the breakevens, with room around them. */
function fittingRange(s, x, { breakevens, sigma, t }) {
  const deviation = s * Math.max(sigma * Math.sqrt(t), 1e-4);
  const isNear = (at) => [s, ...x].some((mark) => Math.abs(at - mark) < FAR * deviation);
  const marks = [s, ...x, ...breakevens.filter(isNear)];
  const [low, high] = [Math.min(...marks), Math.max(...marks)];
  const room = Math.max(0.35 * (high - low), deviation);
  return [Math.max(low - room, low / 10), high + room];
}

/** Half of the lowest volatility, in whole points, stays clear of zero. */
const fittingWidth = (sigma) =>
  Math.min(Math.floor(25 * Math.min(...sigma)) / 50 || sigma[0] / 2, 0.1);

/**
 * Resolves to the reply for a book, with the `sigma` of each leg. The service takes a surface or
 * volatilities, so `json` loses one of them: where any was typed, the surface supplies the rest.
 */
export async function payoffOf(json, ask = post) {
  const typed = json.surface ? json.sigma : [];
  if (json.surface) delete json.sigma;
  if (typed?.some((sigma) => sigma !== null)) {
    const { sigma } = await ask({ ...json, payoff: false, outputs: ["p"] });
    json.sigma = typed.map((own, k) => own ?? sigma[k]);
    delete json.surface;
  }
  return { sigma: json.sigma, ...(await ask(json)) };
}

/**
 * Returns a `send` that resolves to the payoff's reply, with `curves`, a `table`, and perhaps the
 * `pinnedCurve` added. `onPayoff(reply, json)` has that reply as soon as it comes.
 */
export function valuer(onPayoff) {
  let last = new Map(); // While the date moves, the trade itself needn't be asked about again.

  return async ({ json, spotWidth, volWidth, laterDays, dayIn, volShock, pinned }) => {
    const [before, asked] = [last, new Map()];
    async function ask(body) {
      const key = JSON.stringify(body);
      asked.set(key, before.get(key) ?? (await post(body)));
      return asked.get(key);
    }

    /** The service gives the change from today's value. The profit is over what was paid. */
    async function profits({ json, reply: { totals, payoff } }, scenarios) {
      const book = { ...json, payoff: false, outputs: [] };
      const { pnl, warnings } = await ask({ ...book, scenarios });
      const gainSoFar = totals.p - payoff.net_cost;
      const profit = (i, j, k) => (pnl[i][j][k] == null ? null : pnl[i][j][k] + gainSoFar);
      return { ...scenarios, profit, warnings };
    }
    async function atExpiry(trade, spots) {
      const days = [trade.reply.payoff.t * daysPerYear(trade.json)];
      const { profit } = await profits(trade, {
        spot: spots.map((at) => at / trade.json.s - 1),
        days,
      });
      return spots.map((_, i) => profit(i, 0, 0));
    }

    const reply = await payoffOf(json, ask);
    onPayoff(reply, json);
    const [own, { s }, { payoff }] = [{ json, reply }, json, reply];
    const horizon = payoff.t * daysPerYear(json);
    const day = dayIn(horizon);

    const beside = Math.abs(Math.log(pinned?.json.s / s)) < COMPARABLE ? pinned : null;
    const strikes = [...json.x, ...(beside?.json.x ?? [])];
    const [low, high] = spotWidth
      ? [s - s * spotWidth, s + s * spotWidth].map(tidy)
      : fittingRange(s, strikes, payoff);
    const spots = across(low, high, CURVE_STEPS, [s, ...strikes, ...payoff.breakevens]);
    const reach = Math.min(Math.max(high / s - 1, 1 - low / s), 0.7);
    const spotStep = spotWidth ? spotWidth / SPOT_STEPS : roundStep(reach / SPOT_STEPS);
    const [curves, table, pinnedCurve] = await Promise.all([
      profits(own, {
        spot: spots.map((at) => at / s - 1),
        vol: volShock ? [0, volShock] : [0],
        days: [0, horizon, day, ...laterDays],
      }),
      profits(own, {
        spot: shocks(spotStep, SPOT_STEPS),
        vol: shocks((volWidth ?? fittingWidth(reply.sigma)) / VOL_STEPS, VOL_STEPS),
        days: [day],
      }),
      beside && atExpiry(beside, spots),
    ]);
    last = asked;
    // An ex-date needs no warning here, where a spot is that of its own day.
    const isFloored = ({ code }) => code === "volatility_floored";
    const floored = [...table.warnings, ...curves.warnings].find(isFloored);
    const warnings = [...reply.warnings, ...(floored && !reply.warnings.some(isFloored) ? [floored] : [])];
    const drawn = { curves: { ...curves, spots }, table, pinnedCurve };
    return { ...reply, warnings, horizon, day, ...drawn };
  };
}
