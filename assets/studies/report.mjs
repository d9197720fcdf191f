// The Studies view: starts the job, and draws its report as it fills in.

import { colourOf, drawFigure, markerOf, sizes, studyFigure } from "../shared/charts.mjs";
import { addCallbacks, setProps } from "../shared/dash.mjs";
import { $, $$, delegate, el, makeTable, notify, setParagraphs, setText } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { view } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import { colours, look, theme } from "../shared/theme.mjs";
import { save } from "../shared/transfer.mjs";
import { formQuery, runStudy } from "./link.mjs";

const PICTURE = { width: 760, height: 500 };
const UNFINISHED = {
  running: "Filling in…",
  cancelled: "Stopped early.",
  failed: "Stopped early.",
};
let report = null;
let state = "idle";
let stale = false;

const downloadButton = (format) =>
  el(
    "button",
    { class: "tool", "data-picture": format },
    el("i", { class: "bi bi-download", "aria-hidden": "true" }),
    format.toUpperCase(),
  );

function tableOf({ head, rows }, title) {
  const table = makeTable(head, rows, { class: "table table-sm" });
  return el(
    "div",
    { class: "study-table", tabindex: 0, role: "group", "aria-label": title },
    table,
  );
}

// One key for all of a section's charts, which leaves each plot its whole height.
function keyOf(charts) {
  const entries = new Map();
  const all = charts.flatMap((chart) => chart.series);
  // The theory curves look alike, and no chart has two.
  const theories = [...new Set(all.filter((s) => s.style === "theory").map((s) => s.name))];
  for (const series of all) {
    const name = series.style === "theory" ? theories.join(" / ") : series.name;
    const marker = markerOf(series);
    const mark = el("span", { class: `study-mark ${series.style}`, "data-marker": marker });
    // One entry stands for every method's prediction, so it has no colour.
    if (series.style !== "expected") mark.style.color = colourOf(series, colours());
    entries.set(name, el("li", {}, mark, name));
  }
  if (charts.some((chart) => chart.window)) {
    entries.set(
      "window",
      el("li", {}, el("span", { class: "study-mark window" }), "Standard limits"),
    );
  }
  return [...entries.values()];
}

function makeSection(section) {
  const title = section.title ? el(section.folded ? "summary" : "h3", {}, section.title) : null;
  const figures = section.charts.map(() => {
    const tools = ["svg", "png"].map(downloadButton);
    const caption = el("figcaption", {}, el("span"), el("span", { class: "tools" }, ...tools));
    return el("figure", {}, caption, el("div", { class: "study-plot", role: "img" }));
  });
  return el(
    section.folded ? "details" : "div",
    { class: "study-section", "data-section": section.name },
    title,
    el("ul", { class: "study-key" }),
    figures.length
      ? el("div", { class: "study-charts", "data-count": figures.length }, ...figures)
      : null,
    el("div", { class: "study-findings" }),
    section.table ? tableOf(section.table, section.title) : null,
    el("p", { class: "help" }),
  );
}

function drawChart(figure, chart) {
  const plot = $(".study-plot", figure);
  const note = report.csv ? chart.empty : "";
  const drawn = JSON.stringify([chart, theme, note]);
  if (plot.drawn === drawn) return;
  plot.drawn = drawn;
  figure.chart = chart;
  figure.dataset.chart = chart.name;
  setText($("figcaption span", figure), chart.title);
  plot.setAttribute("aria-label", `${chart.title}: ${chart.y_label} against ${chart.x_label}`);
  for (const button of $$("[data-picture]", figure)) {
    button.title = `Download ${button.textContent} of “${chart.title}”`;
    button.setAttribute("aria-label", button.title);
  }
  const { data, layout } = studyFigure(chart, theme, note);
  drawFigure(plot, data, layout, look.chart_config);
}

function drawSections(parent) {
  const old = new Map([...parent.children].map((node) => [node.shape, node]));
  const nodes = report.sections.map((section) => {
    const shape = JSON.stringify([section.name, section.charts.length, section.table]);
    const node = old.get(shape) ?? Object.assign(makeSection(section), { shape });
    old.delete(shape);
    return node;
  });
  for (const node of old.values()) {
    for (const plot of $$(".study-plot", node)) {
      sizes.unobserve(plot);
      Plotly.purge(plot);
    }
    node.remove();
  }
  nodes.forEach((node, index) => {
    const { text, charts, findings } = report.sections[index];
    if (parent.children[index] !== node) parent.insertBefore(node, parent.children[index] ?? null);
    setText($(".help", node), text);
    setParagraphs($(".study-findings", node), findings);
    $(".study-key", node).replaceChildren(...keyOf(charts));
    $$("figure", node).forEach((figure, place) => drawChart(figure, charts[place]));
  });
}

function draw() {
  const root = $("#study-report");
  if (!root || view !== "studies") return;
  $("#study-empty").hidden = Boolean(report);
  root.classList.toggle("stale", stale && state === "running");
  if (!report) return;
  // Dash fetches Plotly for the view's hidden graph, in its own time.
  if (!window.Plotly) return void setTimeout(draw, 100);
  root.hidden = false;
  setText($("#study-title"), report.title);
  const unfinished = report.csv ? "" : ` ${UNFINISHED[stale ? "cancelled" : state] ?? ""}`;
  setText($("#study-conditions"), report.text + unfinished);
  $("#study-csv").disabled = !report.csv;
  setParagraphs($("#study-warnings"), report.warnings);
  drawSections($("#study-sections"));
}

delegate("click", "#study-csv", () =>
  save(new Blob([report.csv], { type: "text/csv" }), `otfs-${report.name}.csv`),
);

// Plotly wraps no text, so the sentences are broken into lines here.
function addFindings(layout, section) {
  const lines = $$(".study-findings p", section).flatMap((finding) =>
    finding.textContent.match(/\S.{0,124}(?=\s|$)/g),
  );
  if (!lines.length) return;
  const below = 84;
  layout.margin.b = below + 15 * lines.length + 8;
  layout.legend.y = -48 / (PICTURE.height - layout.margin.t - layout.margin.b);
  layout.annotations.push({
    text: lines.join("<br>"),
    xref: "paper",
    yref: "paper",
    x: 0,
    y: 0,
    xanchor: "left",
    yanchor: "top",
    xshift: -50,
    yshift: -below,
    align: "left",
    showarrow: false,
    font: { size: 11 },
  });
}

// A picture is for paper or slides: light, with its own title and key.
delegate("click", "[data-picture]", (button) => {
  const { chart } = button.closest("figure");
  const { data, layout } = studyFigure(chart, "light", chart.empty);
  const subtitle = report.name === "study" ? { text: report.text, font: { size: 11 } } : {};
  Object.assign(layout, {
    title: { text: chart.title, subtitle, x: 0.02, font: { size: 15 } },
    margin: { l: 64, r: 20, t: 76, b: 48 },
    showlegend: true,
    legend: { y: -0.16, yanchor: "top" },
  });
  addFindings(layout, button.closest(".study-section"));
  const format = button.dataset.picture;
  const options = {
    ...PICTURE,
    format,
    scale: format === "png" ? 2 : 1,
    filename: `otfs-${chart.name}`,
  };
  Plotly.downloadImage({ data, layout }, options).catch(() =>
    notify("The picture could not be made."),
  );
});

on("view theme", draw);
// The store is outside the view, so it is there whether the scene or the view arrives first.
// Edits cost this view nothing until it is shown.
on("view", () => {
  if (view === "studies" && scene.state) setProps("study-scene", { data: scene.state.scenario });
});

addCallbacks("studies", {
  run(_run, _paper, defaults, ...values) {
    if (!scene.state) return;
    const paper = window.dash_clientside.callback_context.triggered_id === "study-paper";
    stale = true;
    runStudy(paper ? "paper" : formQuery(values, defaults));
    // On a phone the results are below the form, and the paper's may have been scrolled away.
    const results = $(".study-results");
    const { top } = results.getBoundingClientRect();
    if (top < 0 || top > innerHeight / 2) results.scrollIntoView();
  },
  state(newState, result) {
    state = newState;
    // A result equal to the last one is no change to Dash, yet another may be showing.
    if (state === "done" && result) [report, stale] = [result, false];
    draw();
  },
  show(newReport) {
    if (!newReport) return;
    [report, stale] = [newReport, false];
    draw();
  },
});
