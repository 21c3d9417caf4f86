// The theme's colours, in the form that Plotly takes. They are stated in theme.css.

import { element } from "./dom.js";

const RAMP = ["ramp-1", "ramp-2", "ramp-3", "ramp-4", "ramp-5"];
const probe = document.body.appendChild(element("span", { hidden: true }));

export function colour(token) {
  probe.style.color = `var(--${token})`;
  return getComputedStyle(probe).color;
}

/** So many colours in order along the ramp, for lines that are in order of time. */
export function ramp(count) {
  const stops = RAMP.map((token) => colour(token).match(/\d+/g).map(Number));
  return Array.from({ length: count }, (_, i) => {
    const place = (i * (stops.length - 1)) / Math.max(count - 1, 1);
    const [from, to] = [stops[Math.floor(place)], stops[Math.ceil(place)]];
    return `rgb(${from.map((part, k) => Math.round(part + (to[k] - part) * (place % 1)))})`;
  });
}

/** Blue is above zero and orange below. Where both occur, zero is the middle of the scale. */
export function heatScale(values) {
  const [below, above] = [values.some((value) => value < 0), values.some((value) => value > 0)];
  const tokens = [
    ...(below ? ["negative-far", "negative"] : []),
    "neutral",
    ...(above || !below ? ["positive", "positive-far"] : []),
  ];
  return {
    colorscale: tokens.map((token, i) => [i / (tokens.length - 1), colour(token)]),
    zmid: below && above ? 0 : undefined,
  };
}
