// The Studies view: starts the job, and draws its report as it fills in.
import { colourOf, drawChart, markerOf, removeChart } from "../shared/charts.mjs";
import { addCallbacks, setProps } from "../shared/dash.mjs";
import { $, $$, el, makeTable, setParagraphs, setText, tabStorage } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { setWithTerms } from "../shared/help.mjs";
import { isRevisit, view } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import { colours } from "../shared/theme.mjs";
import { offerDownloads } from "./downloads.mjs";
import { nameRun, payloadOf, runOfForm } from "./link.mjs";

// The report on the screen outlives a reload. `run` made it, or is null if that was stopped early.
if (!isRevisit) tabStorage.set("study-report", null);
let { report = null, run = null } = tabStorage.get("study-report") ?? {};
let asked = null; // the run that the job is for
let isRunning = false;
let stale = false; // the job has sent nothing yet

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
  const figures = section.charts.map(() =>
    el("figure", {}, el("figcaption"), el("div", { class: "study-plot", role: "img" })),
  );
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

function drawFigure(figure, chart) {
  const plot = $(".study-plot", figure);
  figure.dataset.chart = chart.name;
  setText($("figcaption", figure), chart.title);
  plot.ariaLabel = `${chart.title}: ${chart.y_label} against ${chart.x_label}`;
  drawChart(plot, { ...chart, empty: report.csv ? chart.empty : "" });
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
    $$(".study-plot", node).forEach(removeChart);
    node.remove();
  }
  nodes.forEach((node, index) => {
    const { text, charts, findings } = report.sections[index];
    if (parent.children[index] !== node) parent.insertBefore(node, parent.children[index] ?? null);
    setWithTerms($(".help", node), text);
    setParagraphs($(".study-findings", node), findings);
    $(".study-key", node).replaceChildren(...keyOf(charts));
    $$("figure", node).forEach((figure, place) => drawFigure(figure, charts[place]));
  });
}

function draw() {
  const root = $("#study-report");
  if (!root || view !== "studies") return;
  $("#study-empty").hidden = Boolean(report);
  root.classList.toggle("stale", stale && isRunning);
  if (!report) return;
  root.hidden = false;
  setText($("#study-title"), report.title);
  const unfinished = isRunning && !stale ? " Filling in…" : " Stopped early.";
  setWithTerms($("#study-conditions"), report.text + (report.csv ? "" : unfinished));
  offerDownloads(report);
  setParagraphs($("#study-warnings"), report.warnings);
  drawSections($("#study-sections"));
}

function start(wanted) {
  [asked, stale] = [wanted, true];
  setProps("study-request", { data: { payload: payloadOf(asked), nonce: Date.now() } }, true);
  nameRun(asked);
}

on("start", () => nameRun(run));
// The same seed gives the same study again, and the server has mostly kept its result.
on("linked-study", (linked) => (linked === run ? nameRun(run) : start(linked)));

on("view theme mounted", draw);
// The store is outside the view, so it is there whether the scene or the view arrives first.
// Edits cost this view nothing until it is shown.
on("view", () => {
  if (view === "studies" && scene.state) setProps("study-scene", { data: scene.state.scenario });
});

addCallbacks("studies", {
  run() {
    const paper = window.dash_clientside.callback_context.triggered_id === "study-paper";
    if (!scene.state || !(paper || runOfForm())) return;
    start(paper ? "paper" : runOfForm());
    // On a phone the results are below the form, and the paper's may have been scrolled away.
    const results = $(".study-results");
    const { top } = results.getBoundingClientRect();
    if (top < 0 || top > innerHeight / 2) results.scrollIntoView();
  },
  state(state, result) {
    if (!asked) return;
    isRunning = state === "running";
    if (state === "done") [report, run, stale] = [result, asked, false];
    nameRun(isRunning ? asked : run);
    if (!isRunning) tabStorage.set("study-report", { report, run });
    draw();
  },
  rough(partial) {
    if (!partial || !isRunning) return;
    [report, run, stale] = [partial, null, false];
    draw();
  },
});
