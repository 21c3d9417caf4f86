// Tells how a chain's file was read, and which of its rows have no volatility.

import { element } from "../dom.js";
import { inWords, plain } from "../format.js";
import { TYPES } from "../market.js";
import { cell, drawTable } from "../table.js";

const SEPARATORS = { ",": "Comma", ";": "Semicolon", "\t": "Tab" };
export const VOLATILITY_FROM = {
  iv: "The file's own",
  mid: "Mid of bid and ask",
  last: "Last price",
};
const ORIGINS = {
  column: "Column",
  symbol: "Symbol in column",
  title: "Title line",
  query: "Your setting",
  layout: "The file's layout",
  parity: "Put-call parity",
};
const INPUTS = {
  calput: "Type",
  x: "Strike",
  s: "Spot",
  t: "Expiry",
  r: "Rate",
  q: "Yield",
  sigma: "Volatility",
  as_of: "Valuation date",
  last: "Last price",
};
const REASONS = {
  no_quote: "There is no premium to imply a volatility from.",
  below_intrinsic: "The premium is below the option's value at zero volatility.",
  at_intrinsic: "The premium has no time value.",
  above_maximum: "The premium is more than any volatility would give.",
  expired: "The option has expired.",
};

export function drawReading({ facts, sources }, read) {
  const pairs = [
    ["Encoding", read.encoding],
    ["Separator", SEPARATORS[read.separator] ?? read.separator],
    ["Headers", `Line ${read.header_line}`],
    ["Volatility from", VOLATILITY_FROM[read.vol_from]],
    ["Valued as of", read.as_of],
    ["Lines with no option", read.skipped_lines.join(", ")],
  ];
  const fact = ([name, text]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, text));
  facts.replaceChildren(...pairs.filter(([, text]) => text).map(fact));
  drawTable(sources, {
    label: "Where each input came from",
    titles: ["Input", "From", "Read as"],
    rows: Object.entries(read.inputs),
    cellsOf: ([name, { origin, column, form }]) => [
      INPUTS[name] ?? inWords(name),
      cell([ORIGINS[origin] ?? origin, " ", column && element("b", {}, column)]),
      cell(form),
    ],
  });
}

export function drawUnsolved({ tally, unsolved }, { read, status, message, line, calput, x }) {
  const reasons = {
    ...REASONS,
    ...(read.vol_from === "iv" && { no_quote: "The file gives no volatility for it." }),
  };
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
      cell(message[i] ?? reasons[status[i]] ?? status[i]),
    ],
  });
}
