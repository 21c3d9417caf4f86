// What every chart has: a drawing that follows its figure's size, axes, and a tip.

import { element, svg } from "../dom.js";
import { ticked } from "../format.js";
import { roundStep, tidy } from "../typed/numbers.js";

const LETTER = 6.6; // pixels: about the width of a digit on an axis
const [ABOVE, BELOW] = [22, 24];

const resizer = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.clientWidth) target.repaint();
});

/** Returns a figure's parts, which are made on first use. */
export function frameOf(figure) {
  if (!figure.firstChild) {
    const canvas = element("div", { class: "canvas", role: "img" });
    figure.append(element("figcaption"), canvas);
    resizer.observe(canvas);
  }
  const [caption, canvas] = figure.children;
  return { caption, canvas };
}

/** Calls `paint(width, height)` now and at each change of size. It returns the drawing's nodes. */
export function keepPainted(canvas, paint) {
  canvas.repaint = () => {
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    if (!width) return;
    const tip = element("div", { class: "tip", hidden: true });
    canvas.replaceChildren(
      svg("svg", { width, height, "aria-hidden": "true" }, paint(width, height)),
      tip,
    );
  };
  canvas.repaint();
}

/** Shows a title and some [swatch, name, value] rows beside a point, on the side with more room. */
export function showTip(canvas, x, title, rows) {
  const tip = canvas.lastChild;
  const row = ([colour, name, value]) => {
    const node = element("div", {}, colour && element("i"), name, element("b", {}, value));
    node.style.setProperty("--swatch", colour);
    return node;
  };
  tip.replaceChildren(element("p", {}, title), ...rows.map(row));
  tip.hidden = false;
  const left = x > canvas.clientWidth / 2 ? x - tip.offsetWidth - 12 : x + 12;
  tip.style.left = `${Math.max(left, 0)}px`;
}

/** The lowest and highest of some values, kept apart, with a margin of so much of their span. */
export function extent(values, margin = 0) {
  const known = values.filter(Number.isFinite);
  const [low, high] = [Math.min, Math.max].map((pick) =>
    known.reduce((a, b) => pick(a, b), known[0] ?? 0),
  );
  const flat = high - low <= 1e-12 * Math.abs(high) || high - low < 1e-300;
  const room = flat ? Math.max(Math.abs(high) / 10, 1e-9) : margin * (high - low);
  return [low - room, high + room];
}

/** A function from values to pixels, which has `invert` for the way back. */
export function scale([low, high], [start, end]) {
  const place = (value) => start + ((value - low) / (high - low)) * (end - start);
  place.invert = (pixel) => low + ((pixel - start) / (end - start)) * (high - low);
  return place;
}

/** Returns about so many round [value, text] pairs. */
export function ticks([low, high], count) {
  const step = roundStep((high - low) / Math.max(count, 2), [1, 2, 5, 10]);
  const first = Math.ceil(low / step);
  const length = Math.min(Math.floor(high / step) - first + 1, 50) || 0;
  const values = Array.from({ length }, (_, i) => tidy((first + i) * step));
  return values.map((value) => [value, ticked(value)]);
}

/** Lays out both axes. `yTicks` are [value, text] pairs. Returns the scales, edges and nodes. */
export function axes({ width, height, xRange, yRange, yTicks, xTitle, yTitle, ruled = true }) {
  const left = Math.max(...yTicks.map(([, text]) => text.length), 2) * LETTER + 10;
  const box = { left, right: width - 2, top: ABOVE, bottom: height - BELOW };
  const x = scale(xRange, [left, box.right]);
  const y = scale(yRange, [box.bottom, box.top]);
  const label = (text, at, anchor, kind) =>
    svg("text", { ...at, "text-anchor": anchor, class: kind }, text);

  const titleStart = width - xTitle.length * LETTER - 8;
  const across = ticks(xRange, (width - left) / 90)
    .filter(([value, text]) => x(value) + (text.length * LETTER) / 2 < titleStart)
    .map(([value, text]) => [
      svg("path", { d: `M${x(value)} ${box.bottom}v4`, class: "axis" }),
      label(text, { x: x(value), y: height - 6 }, "middle"),
    ]);
  const down = yTicks.map(([value, text]) => [
    ruled &&
      svg("path", { d: `M${left} ${y(value)}H${box.right}`, class: value ? "rule" : "axis" }),
    label(text, { x: left - 8, y: y(value) + 4 }, "end"),
  ]);
  const nodes = [
    ...across.flat(),
    ...down.flat(),
    label(xTitle, { x: width - 1, y: height - 6 }, "end", "title"),
    label(yTitle, { x: 0, y: 11 }, "start", "title upper"),
  ];
  return { x, y, box, nodes };
}
