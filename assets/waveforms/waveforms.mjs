// The Waveforms view. A few frames follow the controls, and when they rest a job sends more.
import { addCallbacks, setProps } from "../shared/dash.mjs";
import { $, setParagraphs, setText } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { newestWins } from "../shared/newest.mjs";
import { view } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import { json, send } from "../shared/transfer.mjs";
import { drawComparison } from "./results.mjs";
import { isReady, wanted } from "./settings.mjs";
import "./snapshot.mjs";

const REST_MS = 500;
let asked = null; // the newest request, as text
let counting = null; // the request that the job is for
let shown = null;
let timer = 0;

// "stale" means that what is drawn is for other settings, and "rough" that it has few frames.
const mark = (state) => ($("#waveforms").dataset.state = state);

function show(comparison, isCurrent = true) {
  shown = comparison;
  drawComparison(shown);
  if (isCurrent) mark(shown.final ? "final" : "rough");
}

function count(request) {
  counting = request;
  setProps("count-request", { data: request && { payload: JSON.parse(request) } });
}

const ask = newestWins((request) => send("waveforms", JSON.parse(request)).then(json), take);

function take(answer, request, isCurrent) {
  if (answer instanceof Error) {
    if (!isCurrent) return;
    asked = null; // so that the next visit tries again
    mark("failed");
    if (!shown) setText($("#waveforms-sentence"), "");
    setParagraphs($("#waveforms-warnings"), [answer.message]);
    return;
  }
  if (answer) show(answer, isCurrent);
  if (isCurrent && !answer?.final) timer = setTimeout(count, REST_MS, request);
}

on("view waveforms", () => {
  if (view !== "waveforms" || !isReady || !scene.state) return;
  const request = JSON.stringify(wanted());
  if (request === asked) return;
  asked = request;
  clearTimeout(timer);
  if (counting) count(null);
  mark("stale");
  ask(request);
});
on("theme", () => shown && drawComparison(shown));

addCallbacks("waveforms", {
  jobState(state, result) {
    if (state === "done" && result && counting && counting === asked) show(result);
  },
});
