// A heat map, with a band for each of some lines that share their x.

import { element, svg } from "../dom.js";
import { figure as written, largest, plain, rough } from "../format.js";
import { axes, extent, frameOf, keepPainted, showTip } from "./frame.js";
import { leastBy } from "./pointing.js";

const BAND_LABEL = 18; // pixels

/** Blue is above zero and orange below. `share` runs from −1 to 1. */
function heatColour(share) {
  const [hue, size] = [share < 0 ? "negative" : "positive", 2 * Math.abs(share)];
  const [from, to] = size < 1 ? ["neutral", hue] : [hue, `${hue}-far`];
  const percent = (100 * (size < 1 ? size : size - 1)).toFixed(1);
  return `color-mix(in oklab, var(--${from}), var(--${to}) ${percent}%)`;
}

function drawKey(caption, values, most) {
  const [low, high] = extent([0, ...values]);
  const bar = element("span", { class: "key" });
  const stops = Array.from({ length: 13 }, (_, i) => (low + ((high - low) * i) / 12) / most);
  bar.style.background = `linear-gradient(to right, ${stops.map(heatColour)})`;
  caption.replaceChildren(rough(low), bar, rough(high));
}

export function drawHeatMap(figure, { lines, xTitle, yTitle, bandTitle }) {
  const { caption, canvas } = frameOf(figure);
  const values = lines.flatMap((line) => line.y).filter(Number.isFinite);
  const [xs, most] = [lines[0].x, largest(values) || 1];
  // A cell reaches half-way to its neighbours, and at either end as far again.
  const beyond = (end, next = end * 0.99) => 2 * end - next;
  const padded = [beyond(xs[0], xs[1] ?? xs[0] * 1.01), ...xs, beyond(xs.at(-1), xs.at(-2))];
  const edges = padded.slice(1).map((at, i) => (at + padded[i]) / 2);
  figure.lines = lines;
  canvas.ariaLabel = `${yTitle} by ${xTitle.toLowerCase()} and ${bandTitle.toLowerCase()}`;
  drawKey(caption, values, most);

  keepPainted(canvas, (width, height) => {
    const stride = Math.ceil((lines.length * BAND_LABEL) / height);
    const yTicks = lines.map(({ name }, j) => [j + 0.5, name]).filter((_, j) => j % stride === 0);
    const ranges = { xRange: [edges[0], edges.at(-1)], yRange: [0, lines.length] };
    const titles = { xTitle, yTitle: bandTitle };
    const { x, y, nodes } = axes({ width, height, ...ranges, ...titles, yTicks, ruled: false });

    function cell(value, i, j) {
      const [left, right] = [edges[i], edges[i + 1]].map((edge) => Math.round(x(edge)));
      if (value == null || left === right) return null;
      const node = svg("rect", { x: left, y: y(j + 1), width: right - left, height: y(0) - y(1) });
      node.style.fill = heatColour(value / most);
      return node;
    }
    canvas.onpointerleave = () => (canvas.lastChild.hidden = true);
    canvas.onpointermove = ({ clientX, clientY }) => {
      const { left, top } = canvas.getBoundingClientRect();
      const i = leastBy([...xs.keys()], (k) => Math.abs(x(xs[k]) - clientX + left));
      const line = lines[Math.floor(y.invert(clientY - top))];
      if (!line) return canvas.onpointerleave();
      showTip(canvas, x(xs[i]), `${xTitle} ${plain(xs[i])}`, [
        [null, line.name, written(line.y[i])],
      ]);
    };
    const cells = lines.flatMap((line, j) => line.y.map((value, i) => cell(value, i, j)));
    return [svg("g", { class: "cells" }, cells), ...nodes];
  });
}
