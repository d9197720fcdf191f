// Turns a chart of otfs_lab/studies/chart.py into a Plotly figure, and draws figures.
import { chartLayout, look } from "./theme.mjs";

const inTurn = (list, slot) => list[slot % list.length];
export const markerOf = ({ slot, method }) =>
  slot === null ? look.markers[method] : inTurn(look.slot_markers, slot);
// Theory has no colour of its own.
export const colourOf = ({ slot, method }, palette) =>
  slot === null ? (palette.methods[method] ?? palette.ink) : inTurn(palette.slots, slot);

// The stretches of a curve that have values: a band must not bridge a gap.
function runs(y) {
  const found = [];
  y.forEach((value, point) => {
    if (value === null) return;
    if (point === 0 || y[point - 1] === null) found.push([]);
    found.at(-1).push(point);
  });
  return found;
}

function bands(series, colour) {
  return runs(series.y).map((points) => {
    const back = [...points].reverse();
    return {
      x: [...points, ...back].map((point) => series.x[point]),
      y: [...points.map((point) => series.low[point]), ...back.map((point) => series.high[point])],
      mode: "lines",
      fill: "toself",
      fillcolor: `${colour}29`,
      line: { width: points.length > 1 ? 0 : 2, color: `${colour}80` },
      legendgroup: series.name,
      showlegend: false,
      hoverinfo: "skip",
    };
  });
}

function trace(series, colour) {
  const style = {
    curve: {
      mode: "lines+markers",
      marker: { symbol: markerOf(series), size: 6 },
      customdata: series.low.map((low, point) => [low, series.high[point]]),
      hovertemplate: "%{y:.3~g} (%{customdata[0]:.3~g} to %{customdata[1]:.3~g})",
    },
    line: { line: { color: colour, width: 1.2 } },
    theory: { line: { color: colour, width: 1.2, dash: "dash" }, hoverinfo: "skip" },
    expected: {
      line: { color: colour, width: 1.6, dash: "dot" },
      hovertemplate: "%{y:.3~g}",
    },
    points: {
      mode: "markers+text",
      text: series.labels,
      textposition: new Set(series.x).size > 1 ? "top center" : "middle right",
      marker: { symbol: "circle-open", size: 11, line: { width: 2 } },
    },
  }[series.style];
  const { name, x, y } = series;
  const line = { color: colour, width: 2 };
  return { name, x, y, legendgroup: name, mode: "lines", line, ...style };
}

function decorations(chart, palette) {
  const shapes = chart.marks.map(([x]) => ({
    type: "line",
    x0: x,
    x1: x,
    yref: "paper",
    y0: 0,
    y1: 1,
    layer: "below",
    line: { color: palette.muted, width: 1.2, dash: "dot" },
  }));
  const annotations = chart.marks.map(([x, text]) => ({
    x,
    text,
    yref: "paper",
    y: 1,
    yanchor: "bottom",
    showarrow: false,
    font: { size: 11 },
  }));
  if (chart.window) {
    const [x0, x1, y0, y1] = chart.window;
    shapes.push({
      type: "rect",
      x0,
      x1,
      y0,
      y1,
      layer: "below",
      line: { width: 0 },
      fillcolor: `${palette.warm}26`,
      name: "Standard limits",
      showlegend: true,
    });
  }
  return { shapes, annotations };
}

// A tick for each decade, or at 1, 2 and 5 where that would leave too few.
function logScale(chart) {
  const y = chart.series.flatMap((series) => series.y).filter(Boolean);
  const ratio = Math.max(...y) / Math.min(...y);
  if (chart.y_span) return { type: "log", dtick: 1, exponentformat: "power" };
  if (ratio > 1e5) return { type: "log", exponentformat: "e" };
  return ratio < 5
    ? { type: "log" }
    : { type: "log", dtick: ratio < 100 ? "D2" : 1, minorloglabels: "complete" };
}

function logTicks(ticks) {
  if (!ticks.length) return {};
  const [tickvals, ticktext] = [0, 1].map((part) => ticks.map((tick) => tick[part]));
  return { type: "log", tickvals, ticktext, hoverformat: ".4~g" };
}

// `note` stands in the middle of a chart that has no measured point.
export function studyFigure(chart, themeName, note) {
  const palette = look[themeName];
  const axis = (text, range) => ({ title: { text }, ...(range && { range: [...range] }) });
  const { shapes, annotations } = decorations(chart, palette);
  const measured = chart.series.filter((series) => !["theory", "expected"].includes(series.style));
  if (measured.every((series) => series.y.every((y) => y === null))) {
    annotations.push({
      text: note,
      xref: "paper",
      yref: "paper",
      x: 0.5,
      y: 0.9,
      showarrow: false,
      font: { color: palette.muted },
    });
  }
  const curves = chart.series.filter((series) => series.style === "curve");
  const data = [
    ...curves.flatMap((series) => bands(series, colourOf(series, palette))),
    ...chart.series.map((series) => trace(series, colourOf(series, palette))),
  ];
  // Plotly takes the ends of a logarithmic axis as exponents.
  const ySpan = chart.log ? chart.y_span?.map(Math.log10) : chart.y_span;
  const layout = {
    margin: { t: chart.marks.length ? 20 : 6 },
    xaxis: { ...axis(chart.x_label, chart.x_span), ...logTicks(chart.log_x_ticks) },
    yaxis: { ...axis(chart.y_label, ySpan), ...(chart.log && logScale(chart)) },
    showlegend: false,
    hovermode: curves.length ? "x unified" : "closest",
    shapes,
    annotations,
  };
  return { data, layout: chartLayout(layout, themeName) };
}

export const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries)
    if (target.data && target.offsetWidth) Plotly.Plots.resize(target);
});

// Draws a figure that follows its node's size. Dash fetches Plotly in its own time.
export function drawFigure(node, ...figure) {
  clearTimeout(node.waiting);
  if (!window.Plotly) {
    node.waiting = setTimeout(drawFigure, 100, node, ...figure);
    return;
  }
  Plotly.react(node, ...figure);
  sizes.observe(node);
}
