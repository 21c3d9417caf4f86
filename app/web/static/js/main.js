// Starts the workbench, and keeps the view and its inputs in the address: #grid?s=100&…
// A browser doesn't send that part, so positions stay out of the server's logs.

import { loadHoldings } from "./load-holdings.js";
import { followTheme } from "./theme.js";
import { chainView } from "./views/chain/view.js";
import { gridView } from "./views/grid/view.js";
import { portfolioView } from "./views/portfolio/view.js";

const SETTLE = 150; // milliseconds. Browsers limit how often the address may change.

const rootOf = (name) => document.getElementById(name);
const links = new Map([...document.querySelectorAll("nav a")].map((a) => [a.dataset.view, a]));
// Each returns {load(pairs), save(), refresh(options)}, and may have undo() and redo(). The name is
// also that of its tab and its section in the page.
const MAKERS = {
  grid: gridView,
  chain: (root) => chainView(root, viewOf("portfolio")),
  portfolio: portfolioView,
  account: (root) => holdings.accountView(root, () => viewOf("portfolio")),
};
const made = {};
const viewOf = (name) => (made[name] ??= MAKERS[name](rootOf(name)));
let current, timer, holdings;
let isKept = false; // The address is to stay in the history, and the next to follow it.

function warn(text) {
  Object.assign(document.getElementById("page-notice"), { textContent: text, hidden: !text });
}

/** A view's tab always leads to the view as it was left. */
function remember(name) {
  const link = links.get(name);
  link.hash = `${name}?${new URLSearchParams(viewOf(name).save())}`;
  if (name !== current) return;
  warn("");
  clearTimeout(timer);
  if (isKept) history.pushState(null, "", link.hash);
  else timer = setTimeout(() => history.replaceState(null, "", link.hash), SETTLE);
  isKept = false;
}

/** A view is about to replace its inputs, and Back should return to them. */
function keep(name) {
  if (name !== current) return;
  clearTimeout(timer);
  history.replaceState(null, "", links.get(name).hash);
  isKept = true;
}

/** Where a view's results begin: at a chain's quotes, or else at a title. */
function startOf(name) {
  const starts = rootOf(name).querySelectorAll('.quotes [tabindex="0"], [data-start]');
  return [...starts].findLast((each) => each.checkVisibility()) ?? rootOf(name);
}

/** A box of text keeps these keys for its own typing. */
function undoByKeys(event) {
  if (!(event.ctrlKey || event.metaKey) || event.target.matches("textarea, .box input")) return;
  const action = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
  if (!viewOf(current)[action]) return;
  event.preventDefault();
  viewOf(current)[action]();
}

async function follow() {
  clearTimeout(timer);
  if (location.hash.startsWith("#account")) holdings ??= await loadHoldings();
  const [, name, query] = /^#?([^?]*)\??(.*)$/s.exec(location.hash);
  current = links.has(name) ? name : "grid";
  for (const [each, link] of links) {
    rootOf(each).hidden = each !== current;
    link.ariaCurrent = each === current ? "page" : null;
  }
  const [link, view] = [links.get(current), viewOf(current)];
  document.title = `${link.textContent} · greeks-api`;
  if (name === current) link.hash = location.hash;
  const unused = view.load([...new URLSearchParams(query)]).map((pair) => pair.join("="));
  if (name && name !== current) unused.unshift(name);
  const left = unused.join(", ");
  warn(left && `Part of this link was not understood, and is left out: ${left}`);
  view.refresh({ atOnce: true });
}

followTheme();
for (const [name, link] of links) {
  link.addEventListener("click", () => clearTimeout(timer)); // It would undo the click.
  for (const type of ["input", "change"]) rootOf(name).addEventListener(type, () => remember(name));
  rootOf(name).addEventListener("replacing", () => keep(name));
}
addEventListener("hashchange", async () => {
  const before = current;
  await follow();
  if (current === before) return;
  scrollTo(0, 0);
  // The button that led here is now out of sight, and can't keep the focus.
  if (!document.activeElement.closest("nav")) startOf(current).focus({ preventScroll: true });
});
document.getElementById("skip").addEventListener("click", () => startOf(current).focus());
addEventListener("keydown", undoByKeys);
addEventListener("keychange", () => viewOf(current).refresh({ atOnce: true }));
follow();
