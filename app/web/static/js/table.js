// A table that scrolls, and grows on request, so that a long one costs no more than a short one.

import { button, element } from "./dom.js";
import { plain } from "./format.js";

const PAGE = 200; // rows

export const cell = (content, attributes) => element("td", attributes, content);

/**
 * `cellsOf(row)` returns a row's title and then its cells. `titles` head the columns. The row at
 * the place `chief` stands out, and is scrolled to whenever that place changes.
 */
export function drawTable(holder, { label, titles, rows, cellsOf, chief }) {
  const body = element("tbody");
  const more = button("", showMore, { class: "more" });
  function showMore() {
    for (const row of rows.slice(body.rows.length, body.rows.length + PAGE)) {
      const [title, ...cells] = cellsOf(row);
      body.append(element("tr", {}, element("th", { scope: "row" }, title), cells));
    }
    more.textContent = `Show more (${plain(body.rows.length)} of ${plain(rows.length)} rows shown)`;
    more.hidden = body.rows.length === rows.length;
  }
  showMore();

  // The holder itself scrolls, and so keeps its place and the focus while the figures change.
  const head = element(
    "tr",
    {},
    titles.map((title) => element("th", { scope: "col" }, title)),
  );
  Object.assign(holder, { tabIndex: 0, role: "region", ariaLabel: label });
  holder.classList.add("table");
  holder.replaceChildren(element("table", {}, element("thead", {}, head), body), more);

  const row = body.rows[chief];
  row?.classList.add("chief");
  if (row && holder.dataset.chief !== `${chief}`) {
    holder.scrollTop = body.rows[Math.max(chief - 2, 0)].offsetTop - head.offsetHeight;
  }
  holder.dataset.chief = chief;
}
