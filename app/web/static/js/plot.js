// Loads Plotly, and gives its charts the page's look.

import { element } from "./dom.js";
import { colour } from "./palette.js";

const CONFIG = { displayModeBar: false, showTips: false };

// The library is large, so the figures and tables don't wait for it.
const library = new Promise((resolve) => {
  const settle = () => resolve(window.Plotly);
  document.head.append(
    element("script", { src: "static/plotly.min.js", onload: settle, onerror: settle }),
  );
});

const resizer = new ResizeObserver((entries) => {
  for (const { target } of entries) if (target.clientWidth) window.Plotly.Plots.resize(target);
});

/** Plotly reads tags and entities in its labels, and %{…} in its templates. */
export const literal = (text) => text.replace(/[&<>%]/g, (mark) => `&#${mark.charCodeAt(0)};`);

const axis = ({ title, ...settings }) => ({
  title: { text: literal(title), standoff: 8, font: { size: 12 } },
  automargin: true,
  nticks: 8,
  gridcolor: colour("grid"),
  zerolinecolor: colour("line"),
  exponentformat: "e",
  minexponent: 6,
  separatethousands: true,
  ticks: "outside",
  ticklen: 4,
  tickcolor: "rgba(0,0,0,0)",
  ...settings,
});

/** Returns a figure's caption and canvas, which are made on first use. */
export function frameOf(figure) {
  if (!figure.firstChild) {
    figure.append(element("figcaption"), element("div", { class: "canvas", role: "img" }));
  }
  return figure.children;
}

export async function plot(figure, label, traces, { xaxis, yaxis, ...layout }) {
  const [, canvas] = frameOf(figure);
  canvas.ariaLabel = label;
  const Plotly = await library;
  if (!Plotly) return canvas.replaceChildren("The chart library could not be loaded.");
  const font = { family: getComputedStyle(figure).fontFamily, size: 12, color: colour("muted") };
  const look = {
    font,
    margin: { t: 20, r: 8, b: 8, l: 8 },
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    showlegend: false,
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // A finger scrolls the page.
    hoverlabel: {
      bgcolor: colour("card"),
      bordercolor: colour("line"),
      font: { ...font, color: colour("text") },
    },
  };
  await Plotly.react(
    canvas,
    traces,
    { ...look, xaxis: axis(xaxis), yaxis: axis(yaxis), ...layout },
    CONFIG,
  );
  resizer.observe(canvas);
}
