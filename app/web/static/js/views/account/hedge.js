// An account's totals before and after one of its underlyings is replaced by the trade in hand.
// An `account` is {name, reply, request}: that underlying, and the call of POST /account.

import { postForJson } from "../../api.js";
import { element } from "../../dom.js";
import { money, move } from "../../format.js";
import { cell, drawTable } from "../../table.js";
import { across } from "../../typed/numbers.js";

const FINE_STEPS = 60; // The worst loss may lie between the account's own shocks.
const LOWEST_MOVE = 1e-9 - 1; // as far as a beta takes a spot in POST /account
const SUMS = {
  cash_delta: "Cash delta",
  beta_delta: "Beta delta",
  cash_gamma: "Cash gamma",
  theta: "Theta",
  vega: "Vega",
};

const fineReplies = new WeakMap();

/** Resolves to the account's reply at finer shocks, or to its own if that is too much work. */
function withFineShocks({ reply, request }) {
  if (!fineReplies.has(reply)) {
    const { shocks, totals, underlyings } = reply;
    const marks = [...shocks, totals.worst_shock, ...underlyings.worst_shock];
    const fine = across(Math.min(...shocks), Math.max(...shocks), FINE_STEPS, marks);
    const query = { ...request.query, shocks: fine.map((each) => each.toFixed(6)).join(",") };
    const asked = postForJson({ ...request, query }).catch((error) => {
      if (error.status === 413) return reply;
      fineReplies.delete(reply);
      throw error;
    });
    fineReplies.set(reply, asked);
  }
  return fineReplies.get(reply);
}

/** Returns {worst, worst_shock} among profits[shock][volatility shock]. */
function worstOf(shocks, profits) {
  const lowest = profits.map((row) => Math.min(...row));
  const worst = Math.min(...lowest);
  return { worst, worst_shock: shocks[lowest.indexOf(worst)] };
}

/** Resolves to {before, after}. As in the account, the trade's volatilities are held fixed. */
async function compare(account, json, sigma) {
  const { shocks, vol_shocks = [], totals, underlyings, units } = await withFineShocks(account);
  const { reply, request, name } = account;
  const i = underlyings.name.indexOf(name);
  const beta = underlyings.beta?.[i];
  const leverage = request.query.shock_by === "beta" ? (beta ?? 1) : 1;
  const scenarios = {
    spot: shocks.map((shock) => Math.max(leverage * shock, LOWEST_MOVE)),
    vol: [0, ...vol_shocks],
  };
  const fixed = { ...json, dynamics: false, surface: undefined, sigma, payoff: false };
  const outputs = ["delta", "gamma", "theta", "vega"];
  const trade = await postForJson({
    path: "portfolio",
    json: { ...fixed, units, outputs, scenarios },
  });

  const fx = reply.positions.fx?.[reply.positions.underlying.indexOf(name)] ?? 1;
  const { delta, gamma, theta, vega } = trade.totals;
  const cashDelta = fx * delta * json.s;
  const sums = {
    cash_delta: cashDelta,
    beta_delta: (cashDelta * beta) / request.query.index,
    cash_gamma: (fx * gamma * json.s ** 2) / 100,
    theta: fx * theta,
    vega: fx * vega,
  };
  const own = trade.pnl.map((row) => row.map(([profit]) => fx * profit));
  const whole = shocks.map((_, k) => {
    const all = [totals.pnl[k], ...(totals.stress?.[k] ?? [])];
    const held = [underlyings.pnl[i][k], ...(underlyings.stress?.[i][k] ?? [])];
    return all.map((profit, j) => profit - held[j] + own[k][j]);
  });
  const replaced = Object.keys(SUMS)
    .filter((sum) => totals[sum] != null)
    .map((sum) => [sum, totals[sum] - underlyings[sum][i] + sums[sum]]);
  return {
    before: { ...reply.totals, alone: reply.underlyings.worst[i] },
    after: {
      ...Object.fromEntries(replaced),
      ...worstOf(shocks, whole),
      alone: worstOf(shocks, own).worst,
    },
  };
}

function draw(parts, { name, reply }, { before, after }) {
  const sums = Object.keys(SUMS).filter((sum) => sum in after);
  const currency = reply.currency ? `, in ${reply.currency}` : "";
  parts.hedgeTerms.textContent = `With this trade in place of its ${name}${currency}`;
  const worstCell = ({ worst, worst_shock }) =>
    cell([money(worst), element("small", {}, ` at ${move(worst_shock)}`)]);
  drawTable(parts.hedge, {
    label: "The account before and after",
    titles: ["Account", "Worst loss", `${name} alone`, ...sums.map((sum) => SUMS[sum])],
    rows: Object.entries({ Before: before, After: after }),
    cellsOf: ([title, totals]) => [
      title,
      worstCell(totals),
      ...["alone", ...sums].map((sum) => cell(money(totals[sum]))),
    ],
  });
}

/** What a trade has as its `account`, and Portfolio calls on. */
export const hedging = (account) => ({
  compare: (book, sigma) => compare(account, book, sigma),
  draw: (parts, compared) => draw(parts, account, compared),
});
