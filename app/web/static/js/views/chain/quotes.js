// The table of one expiry: calls and puts beside the strike, with quotes that buy and sell.

import { leastBy } from "../../charts/pointing.js";
import { button, element } from "../../dom.js";
import { TYPES } from "../../fields/market.js";
import { aligned, largest, percentage, plain, price, signed } from "../../format.js";
import { OUTPUTS } from "../../outputs.js";
import { cell, drawTable } from "../../table.js";
import { reasonFor } from "./reading.js";
import { byStrike } from "./series.js";

const [SELL, BUY] = [-1, 1];
const asDelta = aligned([1], 3);
const ACTIVITY = { volume: "Volume", open_interest: "OI" };
const IN_FULL = { IV: "Implied volatility", OI: "Open interest" };

/** The table is one stop for the Tab key, and the arrow keys move among its quotes. */
function moveByArrows(event) {
  const from = event.target.closest("td");
  const [down, across] =
    { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] }[event.key] ??
    [];
  if (!from || down === undefined) return;
  event.preventDefault();
  const { rows } = from.closest("tbody");
  let [row, column] = [from.parentNode.sectionRowIndex, from.cellIndex];
  for (let next; (next = rows[(row += down)]?.cells[(column += across)]);) {
    const quote = next.querySelector("button");
    if (!quote) continue;
    [event.target.tabIndex, quote.tabIndex] = [-1, 0];
    return quote.focus();
  }
}

/** Puts on each quote the contracts that were bought or sold at it. */
export function markHeld(holder, ticket) {
  for (const trader of holder.querySelectorAll("[data-row]")) {
    const held = ticket.held(Number(trader.dataset.row));
    if (trader.matches(".buy") ? held > 0 : held < 0) trader.dataset.held = signed(held);
    else delete trader.dataset.held;
  }
}

/** `ticket` has `order(row, quantity)`, and `held(row)` for the contracts held. */
export function drawQuotes(holder, reply, series, greeks, ticket) {
  const { rows, name } = series;
  const lines = byStrike(rows, reply);
  const spot = reply.s[rows.find((i) => reply.s[i] != null)];
  const twoSided = rows.some((i) => reply.ask[i] > 0);
  const quoteOf = (i, side) =>
    twoSided ? reply[side === BUY ? "ask" : "bid"][i] : (reply.mid[i] ?? reply.last[i]);
  const writers = greeks.map((greek) =>
    aligned(
      rows.map((i) => reply[greek][i]),
      3,
    ),
  );

  const activity = Object.keys(ACTIVITY).filter((name) => reply[name].some(Boolean));
  const busiest = activity.map((name) => largest(rows.map((i) => reply[name][i])) || 1);

  /** A count, over a bar that compares it with the expiry's largest. */
  function countCell(i, k, attributes) {
    const count = reply[activity[k]][i];
    const node = cell(element("span", { class: "count" }, plain(count)), attributes);
    node.style.setProperty("--share", count / busiest[k]);
    return node;
  }

  /** An option with no volatility of its own can take that of the other type at its strike. */
  function tradeCell(line, type, side, attributes) {
    const i = line[type];
    const [quote, sigma] = [
      quoteOf(i, side),
      reply.sigma[i] ?? reply.sigma[line.C] ?? reply.sigma[line.P],
    ];
    const shown = twoSided ? quote : quote || reply.p[i];
    if (!(shown > 0) || sigma == null || reply.status[i] === "invalid")
      return cell(price(quote), attributes);
    const action = `${side === BUY ? "Buy" : "Sell"} the ${plain(line.strike)} ${TYPES[type].toLowerCase()}`;
    const trader = button(price(shown), () => ticket.order(i, side), {
      class: side === BUY ? "buy" : "sell",
      title: action,
      "aria-label": `${action} at ${price(shown)}`,
      "data-row": i,
      tabindex: -1,
    });
    return cell(trader, attributes);
  }

  /** Delta, bid and ask are in that order on both sides. The others run from the strike outwards. */
  const outwards = (type, quotes, others) =>
    type === "C" ? [...others.toReversed(), ...quotes] : [...quotes, ...others];

  function sideOf(line, type) {
    const i = line[type];
    if (i === undefined) return columnsOf(type).map((title) => cell("", { "data-column": title }));
    const attributes = { class: (type === "C" ? line.strike < spot : line.strike > spot) && "in" };
    const quotes = [SELL, BUY].map((side) => tradeCell(line, type, side, attributes));
    const volatility = percentage(reply.sigma[i], 1);
    const delta = cell(asDelta(reply.delta[i]), { ...attributes, "data-iv": volatility });
    return outwards(type, [delta, ...quotes], [
      cell(volatility, {
        ...attributes,
        "data-column": "IV",
        title: reply.message[i] ? "See the rows without a volatility, below." : reasonFor(reply, i),
      }),
      ...activity.map((_, k) => countCell(i, k, attributes)),
      ...greeks.map((greek, k) => cell(writers[k](reply[greek][i]), attributes)),
    ]);
  }

  const others = [
    "IV",
    ...activity.map((name) => ACTIVITY[name]),
    ...greeks.map((greek) => OUTPUTS[greek].title),
  ];
  const columnsOf = (type) =>
    outwards(type, ["Delta", ...(twoSided ? ["Bid", "Ask"] : ["Sell", "Buy"])], others);
  const titlesOf = (type) =>
    columnsOf(type).map((title) =>
      element("th", { scope: "col", title: IN_FULL[title], "data-column": title }, title),
    );
  const [calls, puts] = ["C", "P"].map((type) => lines.some((line) => line[type] !== undefined));
  const across = (left, middle, right) => [...(calls ? left : []), middle, ...(puts ? right : [])];
  const span = others.length + 3;
  const isNew = holder.dataset.series !== `${name} ${greeks}`;
  if (isNew) delete holder.dataset.chief;
  holder.dataset.series = `${name} ${greeks}`;
  drawTable(holder, {
    label: `Options expiring ${name}`,
    groups: across([["Calls", span]], ["", 1], [["Puts", span]]),
    titles: across(
      titlesOf("C"),
      element("th", { scope: "col", class: "strike" }, "Strike"),
      titlesOf("P"),
    ),
    rows: lines,
    chief: leastBy([...lines.keys()], (k) => Math.abs(lines[k].strike - spot)),
    cellsOf: (line) => across(sideOf(line, "C"), plain(line.strike), sideOf(line, "P")),
  });
  const strike = holder.querySelector(".strike");
  if (isNew) holder.scrollLeft = strike.offsetLeft + (strike.offsetWidth - holder.clientWidth) / 2;
  const first = holder.querySelector(".chief button") ?? holder.querySelector("td button");
  first?.setAttribute("tabindex", 0);
  holder.onkeydown = moveByArrows;
  markHeld(holder, ticket);
}
