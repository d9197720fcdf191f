// The full curves. While they are open, they follow every setting but the SNR.
import { drawChart } from "../shared/charts.mjs";
import { addCallbacks, setProps } from "../shared/dash.mjs";
import { $, $$, delegate, setParagraphs, setText } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { view } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import { save } from "../shared/transfer.mjs";
import { isReady, showCurves, showsCurves, wanted } from "./settings.mjs";

const REST_MS = 600;
let asked = null; // the request, as text, while the curves are open
let running = false;
let isStopped = false; // the job for `asked` was cancelled, or failed
let report = null;
let timer = 0;

function draw() {
  if (!report) return;
  setText($("#curves-conditions"), report.text + (report.csv ? "" : " Not finished."));
  setParagraphs($("#curves-warnings"), report.warnings);
  setText($("#curves-note"), report.note);
  const nodes = $$("#curves-plot > *");
  nodes.forEach((node, index) => (node.hidden = !report.charts[index]));
  report.charts.forEach((chart, index) => {
    nodes[index].ariaLabel = `${chart.title} against the SNR`;
    drawChart(nodes[index], { ...chart, empty: report.csv ? chart.empty : "", legend: "left" });
  });
}

function show(newReport) {
  if (!running || !newReport) return;
  report = newReport;
  $("#waveforms-curves").classList.remove("stale");
  $("#curves-csv").disabled = !report.csv;
  draw();
}

function run(request) {
  running = Boolean(request);
  setProps("curves-request", {
    data: request && { payload: JSON.parse(request), nonce: Math.random() },
  });
}

on("view waveforms", () => {
  if (view !== "waveforms" || !isReady || !scene.state) return;
  const request = showsCurves ? JSON.stringify({ ...wanted(), snr: undefined }) : null;
  if (request === asked) return;
  clearTimeout(timer);
  if (running) run(null);
  if (request) timer = setTimeout(run, asked ? REST_MS : 50, request);
  asked = request;
  $("#waveforms-curves").hidden = !request;
  $("#waveforms-curves").classList.add("stale");
  $("#curves-csv").disabled = true;
});
on("theme", draw);

delegate("click", "#waveforms-curves-open", () => {
  if (isStopped) asked = null;
  showCurves(true);
  $("#waveforms-curves").scrollIntoView({ block: "nearest" });
});
delegate("click", "#curves-hide", () => {
  showCurves(false);
  $("#waveforms-curves-open").focus();
});
delegate("click", "#curves-csv", () =>
  save(new Blob([report.csv], { type: "text/csv" }), "otfs-link.csv"),
);

addCallbacks("curves", {
  rough: (partial) => show(partial),
  jobState(state, result) {
    isStopped = state === "cancelled" || state === "failed";
    if (state === "done") show(result);
  },
});
