// The trades that are saved in this browser. Each has a name of its own.

import { Problem } from "../../api.js";
import { readUserData, writeUserData } from "../../user-data.js";
import { readTrades, writeTrades } from "./format.js";

const KEY = "trades";

/** What can't be read, as after a downgrade, is an error, and so is never written over. */
export function savedTrades() {
  const text = readUserData(KEY);
  try {
    return text === null ? [] : readTrades(text);
  } catch (error) {
    throw new Problem([{ message: `What this browser has saved can't be read. ${error.message}` }]);
  }
}

export const savedTrade = (name) => savedTrades().find((trade) => trade.name === name);

function store(trades) {
  const text = writeTrades(trades);
  readTrades(text); // One trade that can't be read would lock all the others away.
  writeUserData(KEY, text);
  dispatchEvent(new Event("storage")); // The browser itself tells only the other tabs.
}

/** Replaces the trade of the same name, or else adds it. */
export function saveTrade(trade) {
  const trades = savedTrades();
  const place = trades.findIndex(({ name }) => name === trade.name);
  store(place < 0 ? [...trades, trade] : trades.with(place, trade));
}

export const deleteTrade = (name) => store(savedTrades().filter((trade) => trade.name !== name));

/** Returns the name, with a number after it if one of the trades has it. */
export function freeName(name, trades = savedTrades()) {
  const taken = new Set(trades.map((trade) => trade.name));
  let free = name;
  for (let n = 2; taken.has(free); n++) free = `${name} (${n})`;
  return free;
}

/** Adds the trades that aren't here yet, and replaces none. Returns how many it added. */
export function addTrades(arrivals) {
  const trades = savedTrades();
  const before = trades.length;
  for (const trade of arrivals) {
    const isHere = trades.some((each) => JSON.stringify(each) === JSON.stringify(trade));
    if (!isHere) trades.push({ ...trade, name: freeName(trade.name, trades) });
  }
  store(trades);
  return trades.length - before;
}
