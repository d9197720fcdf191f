// Draws every Plotly chart, from the description in otfs_lab/studies/chart.py.
//
// A script may describe a chart itself, and leave out what has a default there. It may also give a
// series a `colour` of the palette by name, or the styles "dots" and "crosses" with a `size`. A
// chart may have a `legend` on the "left" or "right", a `window_name`, and a `square` grid of lines at the places listed.
import { look, theme } from "./theme.mjs";

const inTurn = (list, slot) => list[slot % list.length];
export const markerOf = ({ slot = null, method }) =>
  slot === null ? look.markers[method] : inTurn(look.slot_markers, slot);
// Theory has no colour of its own.
export const colourOf = ({ slot = null, method, colour = "ink" }, palette) =>
  slot === null ? (palette.methods[method] ?? palette[colour]) : inTurn(palette.slots, slot);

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
      customdata: series.low?.map((low, point) => [low, series.high[point]]),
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
    dots: { mode: "markers", marker: { color: colour, size: 3, opacity: series.opacity ?? 1 } },
    crosses: {
      mode: "markers",
      marker: {
        symbol: "x-thin",
        size: series.size,
        line: { color: colour, width: series.size / 4.5 },
      },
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
      ...(y0 === undefined ? { yref: "paper", y0: 0, y1: 1 } : { y0, y1 }),
      layer: "below",
      line: { width: 0 },
      fillcolor: `${palette.warm}26`,
      name: chart.window_name ?? "Standard limits",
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

function squareAxes({ square, x_span }, palette) {
  const frame = { showline: true, mirror: true, showticklabels: false, constrain: "domain" };
  const axis = () => ({
    range: [...x_span],
    tickvals: square,
    gridcolor: `${palette.muted}66`,
    ...frame,
  });
  return {
    margin: { l: 2, r: 2, t: 2, b: 2 },
    xaxis: axis(),
    yaxis: { ...axis(), scaleanchor: "x" },
  };
}

export function figureOf(described, themeName) {
  const chart = { marks: [], log_x_ticks: [], ...described };
  const palette = look[themeName];
  const axis = (text, range) => ({ title: { text }, ...(range && { range: [...range] }) });
  const { shapes, annotations } = decorations(chart, palette);
  const measured = chart.series.filter((series) => !["theory", "expected"].includes(series.style));
  if (chart.empty && measured.every((series) => series.y.every((y) => y === null))) {
    annotations.push({
      text: chart.empty,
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
    template: palette.chart_template,
    // On a touch screen a drag must scroll the page, not zoom.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    margin: { t: chart.marks.length || chart.legend ? 24 : 6 },
    xaxis: { ...axis(chart.x_label, chart.x_span), ...logTicks(chart.log_x_ticks) },
    yaxis: { ...axis(chart.y_label, ySpan), ...(chart.log && logScale(chart)) },
    showlegend: Boolean(chart.legend),
    legend: chart.legend === "right" ? { x: 1, xanchor: "right" } : {},
    hovermode: curves.length ? "x unified" : "closest",
    shapes,
    annotations,
    ...(chart.square && squareAxes(chart, palette)),
  };
  return { data, layout };
}

const sizes = new ResizeObserver((entries) => {
  for (const { target } of entries)
    if (target.data && target.offsetWidth) Plotly.Plots.resize(target);
});

// Draws a chart that follows its node's size. Dash fetches Plotly in its own time.
export function drawChart(node, chart) {
  clearTimeout(node.waiting);
  if (!window.Plotly) {
    node.waiting = setTimeout(drawChart, 100, node, chart);
    return;
  }
  const drawn = JSON.stringify([chart, theme]);
  if (node.drawn === drawn) return;
  node.drawn = drawn;
  const { data, layout } = figureOf(chart, theme);
  Plotly.react(node, data, layout, { ...look.chart_config, staticPlot: Boolean(chart.square) });
  sizes.observe(node);
}

export function removeChart(node) {
  clearTimeout(node.waiting);
  sizes.unobserve(node);
  window.Plotly?.purge(node);
}
