// Tells on what terms a chain was priced, and which rows were not.

import { element } from "../../dom.js";
import { TYPES } from "../../fields/market.js";
import { capitalised, inWords, level, percentage, plain } from "../../format.js";
import { cell, drawTable } from "../../table.js";
import { fact } from "../files/report.js";

const REASONS = {
  no_quote: "There is no premium to imply a volatility from.",
  below_intrinsic: "The premium is below the option's value at zero volatility.",
  at_intrinsic: "The premium has no time value.",
  above_maximum: "The premium is more than any volatility would give.",
  expired: "The option has expired.",
};

const isImplied = (reply) => reply.read.inputs.q?.origin === "parity";

/** The one value that some rows have, or else their range. */
function common(values, rows, write) {
  const known = rows.map((i) => values[i]).filter((value) => value != null);
  known.sort((a, b) => a - b);
  return [...new Set([known[0], known.at(-1)].map(write))].join(" to ");
}
const asRate = (value) => percentage(value, 2);

export function drawTerms(holder, reply, { rows }) {
  const styles = new Set(rows.map((i) => reply.exercise[i]).filter(Boolean));
  const pairs = [
    ["Spot", common(reply.s, rows, level)],
    ["Rate", common(reply.r, rows, asRate)],
    [isImplied(reply) ? "Implied yield" : "Yield", common(reply.q, rows, asRate)],
    ["Exercise", [...styles].map(capitalised).join(", ")],
  ];
  holder.replaceChildren(...pairs.map(fact));
}

export function drawYields({ yieldsCard, yields }, reply, series) {
  yieldsCard.hidden = !isImplied(reply);
  const tile = ({ name, rows }) => fact([name, element("b", {}, common(reply.q, rows, asRate))]);
  yields.replaceChildren(...(isImplied(reply) ? series.map(tile) : []));
}

/** Why a row has no volatility, if it has none. */
export function reasonFor({ read, status, message }, i) {
  const unstated = status[i] === "no_quote" && read.vol_from === "iv";
  return message[i] ?? (unstated ? "The file gives no volatility for it." : REASONS[status[i]]);
}

export function drawUnsolved({ tally, unsolved }, reply) {
  const { status, line, calput, x } = reply;
  const rows = [...status.keys()].filter((i) => status[i] !== "ok");
  const counts = new Map();
  for (const i of rows) counts.set(status[i], (counts.get(status[i]) ?? 0) + 1);
  const kinds = [...counts].map(([kind, count]) => `${inWords(kind)}: ${plain(count)}`);
  tally.textContent = kinds.join(" · ") || "None. Every option has one.";
  unsolved.hidden = !rows.length;
  drawTable(unsolved, {
    label: "Rows without a volatility",
    titles: ["Line", "Option", "Why"],
    rows,
    cellsOf: (i) => [
      line[i],
      cell(`${TYPES[calput[i]] ?? "?"} ${plain(x[i])}`),
      cell(reasonFor(reply, i)),
    ],
  });
}
