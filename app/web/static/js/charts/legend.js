// The colours of a chart's lines, and the buttons that name and hide them.

import { button, element } from "../dom.js";

const RAMP = 5; // colours, which theme.css states

/** The colour of one of so many lines that are in order of time. */
export function rampColour(i, count) {
  const place = 1 + (i * (RAMP - 1)) / Math.max(count - 1, 1);
  const [from, to] = [Math.floor(place), Math.ceil(place)];
  return `color-mix(in oklab, var(--ramp-${from}), var(--ramp-${to}) ${100 * (place % 1)}%)`;
}

/** Returns the lines that are not hidden. */
export function drawLegend(caption, lines, onToggle) {
  const names = JSON.stringify(lines.map((line) => line.name));
  if (caption.dataset.names !== names) {
    caption.dataset.names = names;
    const entry = ({ name }) => button([element("i"), name], () => {}, { "aria-pressed": "true" });
    caption.replaceChildren(...lines.map(entry));
  }
  return lines.filter((line, i) => {
    const entry = caption.children[i];
    entry.style.setProperty("--swatch", line.colour);
    entry.onclick = () => {
      entry.ariaPressed = entry.ariaPressed !== "true";
      onToggle();
    };
    return entry.ariaPressed === "true";
  });
}
