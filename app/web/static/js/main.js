// Starts the workbench, and keeps the view and its inputs in the address: #grid?s=100&…
// A browser doesn't send that part, so positions stay out of the server's logs.

import { followTheme } from "./theme.js";
import { chainView } from "./views/chain/view.js";
import { gridView } from "./views/grid/view.js";
import { portfolioView } from "./views/portfolio/view.js";

const SETTLE = 150; // milliseconds. Browsers limit how often the address may change.

const rootOf = (name) => document.getElementById(name);
const links = new Map([...document.querySelectorAll("nav a")].map((a) => [a.dataset.view, a]));
// Each returns {load(pairs), save(), refresh(options)}.
const MAKERS = {
  grid: gridView,
  chain: (root) => chainView(root, viewOf("portfolio")),
  portfolio: portfolioView,
};
const made = {};
const viewOf = (name) => (made[name] ??= MAKERS[name](rootOf(name)));
let current, timer;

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
  timer = setTimeout(() => history.replaceState(null, "", link.hash), SETTLE);
}

function follow() {
  clearTimeout(timer);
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
for (const name of links.keys()) rootOf(name).addEventListener("input", () => remember(name));
addEventListener("hashchange", () => {
  follow();
  scrollTo(0, 0);
});
addEventListener("keychange", () => viewOf(current).refresh({ atOnce: true }));
follow();
