// A book is the JSON of POST /portfolio, in which an input has one value or a list, by leg.

const BY_LEG = ["quantity", "calput", "x", "t", "sigma", "r", "q", "cost"];

/** Returns {quantity, calput, x, t, sigma, r, q, cost} for each leg. */
export function legsIn(book) {
  const inputOf = (name, k) => (Array.isArray(book[name]) ? book[name][k] : book[name]);
  return book.x.map((_, k) => Object.fromEntries(BY_LEG.map((name) => [name, inputOf(name, k)])));
}

/** The same book with only the legs from `start` up to `end`. */
export function slice(book, start, end) {
  const lists = BY_LEG.filter((name) => Array.isArray(book[name]));
  return { ...book, ...Object.fromEntries(lists.map((name) => [name, book[name].slice(start, end)])) };
}

/** The service counts a future as shares, although nothing is paid for it. This is that sum. */
export const futuresNotional = ({ model, shares = 0, share_cost, s }) =>
  model === "black76" ? shares * (share_cost ?? s) : 0;
