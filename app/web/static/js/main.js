// Starts the workbench, and keeps the view and its inputs in the address: #grid?s=100&…
// A browser doesn't send that part, so positions stay out of the server's logs.

import { get } from "./api.js";
import { chainView } from "./views/chain.js";
import { gridView } from "./views/grid.js";
import { portfolioView } from "./views/portfolio.js";

// Each returns {load(pairs), save(), refresh(), redraw()}.
const VIEWS = { grid: gridView, chain: chainView, portfolio: portfolioView };
const SETTLE = 150; // milliseconds. Browsers limit how often the address may change.

const links = [...document.querySelectorAll("nav a")];
const views = new Map();
let current, timer;

function warn(text) {
  Object.assign(document.getElementById("page-notice"), { textContent: text, hidden: !text });
}

function remember() {
  const link = links.find((each) => each.dataset.view === current);
  link.hash = `${current}?${new URLSearchParams(views.get(current).save())}`;
  warn("");
  clearTimeout(timer);
  timer = setTimeout(() => history.replaceState(null, "", link.hash), SETTLE);
}

function follow() {
  clearTimeout(timer);
  const [, name, query] = /^#?([^?]*)\??(.*)$/s.exec(location.hash);
  current = views.has(name) ? name : "grid";
  for (const link of links) {
    const here = link.dataset.view === current;
    document.getElementById(link.dataset.view).hidden = !here;
    link.ariaCurrent = here ? "page" : null;
    if (here) document.title = `${link.textContent} · greeks-api`;
    if (here && name === current) link.hash = location.hash;
  }
  const view = views.get(current);
  const unused = view.load([...new URLSearchParams(query)]).map((pair) => pair.join("="));
  if (name && name !== current) unused.unshift(name);
  warn(
    unused.length
      ? `Part of this link was not understood, and is left out: ${unused.join(", ")}`
      : "",
  );
  view.refresh();
}

try {
  const openapi = await (await get("openapi.json")).json();
  for (const [name, make] of Object.entries(VIEWS)) {
    const root = document.getElementById(name);
    views.set(name, make(root, openapi));
    root.addEventListener("input", remember);
  }
  addEventListener("hashchange", follow);
  addEventListener("themechange", () => views.get(current).redraw());
  addEventListener("keychange", () => views.get(current).refresh());
  follow();
} catch (error) {
  warn(`The workbench could not start. ${error.message}`);
  throw error;
}
