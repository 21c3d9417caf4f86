// The two kinds of chart: curves, and a heat map.

import { button, element } from "./dom.js";
import { colour, heatScale, ramp } from "./palette.js";
import { frameOf, literal, plot } from "./plot.js";

const VALUE = ",.6~g";
const [FEW_POINTS, MANY_POINTS] = [12, 500];

function spotMark(x) {
  const line = { color: colour("muted"), width: 1, dash: "dot" };
  const top = { x, yref: "paper", y: 1, yanchor: "bottom" };
  return {
    shapes: [{ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line }],
    annotations: [{ ...top, text: "Spot", showarrow: false }],
  };
}

/** A legend of buttons, since Plotly's own is out of the keyboard's reach. */
function drawLegend(caption, names, colours, onToggle) {
  if (caption.dataset.names !== JSON.stringify(names)) {
    caption.dataset.names = JSON.stringify(names);
    const entry = (name) => button([element("i"), name], () => {}, { "aria-pressed": "true" });
    caption.replaceChildren(...names.map(entry));
  }
  return [...caption.children].map((entry, i) => {
    entry.style.setProperty("--swatch", colours[i]);
    entry.onclick = () => {
      entry.ariaPressed = entry.ariaPressed !== "true";
      onToggle();
    };
    return entry.ariaPressed === "true";
  });
}

/** Each of the lines is {name, x, y}. With `dotted`, the points are marked: they are quotes. */
export function drawCurves(figure, chart) {
  const { lines, xTitle, yTitle, spot, dotted } = chart;
  const colours = ramp(lines.length);
  const names = lines.map((line) => line.name);
  const shown = drawLegend(frameOf(figure)[0], names, colours, () => drawCurves(figure, chart));
  const unified = !dotted && lines.length <= 8;
  const marked = (x) => x.length < FEW_POINTS || (dotted && x.length < MANY_POINTS);
  const traces = lines.map(({ name, x, y }, i) => ({
    type: "scatter",
    name: literal(name),
    x,
    y,
    visible: shown[i],
    mode: marked(x) ? "lines+markers" : "lines",
    line: { color: colours[i], width: dotted ? 1.25 : 2 },
    marker: { size: dotted ? 4.5 : 6 },
    hovertemplate: `${unified ? "" : "%{x}, "}${literal(name)}: %{y:${VALUE}}<extra></extra>`,
  }));
  const inRange = lines.some(({ x }) => x[0] < spot) && lines.some(({ x }) => x.at(-1) > spot);
  plot(figure, `${yTitle} against ${xTitle.toLowerCase()}`, traces, {
    xaxis: {
      title: xTitle,
      zeroline: false,
      spikethickness: -1,
      spikecolor: colour("line"),
      spikedash: "solid",
    },
    yaxis: { title: yTitle },
    hovermode: unified ? "x unified" : "closest",
    ...(inRange && spotMark(spot)),
  });
}

/** Has a band for each of the lines, which share their x. */
export function drawHeatMap(figure, { lines, xTitle, yTitle, bandTitle }) {
  const z = lines.map((line) => line.y);
  const [places, names] = [[...lines.keys()], lines.map((line) => literal(line.name))];
  const trace = {
    type: "heatmap",
    x: lines[0].x,
    y: places,
    z,
    ...heatScale(z.flat()),
    text: lines.map((line, i) => line.x.map(() => names[i])),
    hovertemplate: `%{x}, %{text}: %{z:${VALUE}}<extra></extra>`,
    colorbar: {
      thickness: 8,
      outlinewidth: 0,
      len: 1,
      ypad: 0,
      exponentformat: "e",
      minexponent: 6,
    },
  };
  const label = `${yTitle} by ${xTitle.toLowerCase()} and ${bandTitle.toLowerCase()}`;
  frameOf(figure)[0].textContent = label;
  plot(figure, label, [trace], {
    xaxis: { title: xTitle, showgrid: false, zeroline: false },
    yaxis: {
      title: bandTitle,
      showgrid: false,
      zeroline: false,
      tickvals: places,
      ticktext: names,
    },
  });
}
