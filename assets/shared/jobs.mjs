// The page's side of a long job: see components/job_panel.py. Dash sends the order and polls.
import { addCallbacks, setProps } from "./dash.mjs";

// Dash stops polling after one lost answer, so the order goes again after these seconds of silence.
// It rejoins the same job, or restarts one that the server forgot while this tab was suspended.
// One gap is as long as a request may wait in line on a busy server.
const ORDER_AGAIN_S = [2, 6, 14, 18];
const GIVE_UP_S = 20;
const NO_PROGRESS_S = 15;
const SHOW_AFTER_MS = 450; // a cached result comes sooner, and the panel should not flash
const SILENT = "The server is not answering. Your scene is safe: try again.";

const page = Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) =>
  byte.toString(16).padStart(2, "0"),
).join("");
const panels = new Map();

const set = (panel, part, props) => setProps(`${panel.name}-${part}`, props, true);

function panelOf(id) {
  const name = id.replace(/-panel$/, "");
  if (!panels.has(name)) {
    panels.set(name, { name, serial: 0, state: "idle", payload: null });
  }
  return panels.get(name);
}

function show(panel, parts) {
  for (const [part, props] of Object.entries(parts)) setProps(`${panel.name}-${part}`, props);
}

function enter(panel, state, message = "") {
  const running = state === "running";
  const stopped = state === "failed" || state === "cancelled";
  const hadFocus = document.getElementById(`${panel.name}-panel`)?.contains(document.activeElement);
  const wasVisible = panel.visible;
  panel.state = state;
  panel.visible = stopped || (running && wasVisible);
  clearInterval(panel.watchdog);
  clearTimeout(panel.reveal);
  show(panel, {
    state: { data: state },
    panel: { hidden: !panel.visible, className: `job-panel job-${state}` },
    message: { children: message },
    detail: { children: "" },
    progress: { hidden: !running, value: null },
    cancel: { hidden: !running },
    retry: { hidden: !stopped },
  });
  if (hadFocus && panel.visible) {
    const button = `${panel.name}-${running ? "cancel" : "retry"}`;
    setTimeout(() => document.getElementById(button)?.focus(), 50);
  }
  if (!running) return;
  panel.quietS = 0;
  panel.watchdog = setInterval(() => {
    panel.quietS += 1;
    if (ORDER_AGAIN_S.includes(panel.quietS)) order(panel);
    if (panel.quietS >= GIVE_UP_S) enter(panel, "failed", SILENT);
  }, 1000);
  panel.reveal = setTimeout(() => {
    panel.visible = true;
    show(panel, { panel: { hidden: false, className: "job-panel job-running" } });
  }, SHOW_AFTER_MS);
}

function order(panel) {
  panel.serial += 1;
  set(panel, "order", { data: { page, serial: panel.serial, payload: panel.payload } });
}

function start(panel) {
  order(panel);
  enter(panel, "running", "Starting…");
}

const stop = (panel) => set(panel, "stop", { data: Math.random() });

function timeLeft({ fraction, elapsed_s: elapsed }) {
  if (!(fraction > 0.02 && fraction < 1 && elapsed > 1)) return "";
  const seconds = Math.ceil((elapsed * (1 - fraction)) / fraction);
  if (seconds >= 90) return `about ${Math.round(seconds / 60)} min left`;
  return `about ${seconds > 20 ? 5 * Math.round(seconds / 5) : seconds} s left`;
}

function showProgress(panel, status) {
  panel.quietS = 0;
  const queued = status.state === "queued";
  const inQueue = status.place === 1 ? "next in the queue" : `number ${status.place} in the queue`;
  const place = status.behind_own ? "your other job must end first" : inQueue;
  const stuck = status.quiet_s > NO_PROGRESS_S;
  const working = stuck ? "No progress for a while. You can wait, or cancel." : "Working";
  const time = stuck ? `${Math.round(status.quiet_s)} s since the last step` : timeLeft(status);
  // Only the message is read out, so what changes all the time goes in the detail.
  show(panel, {
    message: { children: queued ? `Waiting: ${place}` : working },
    detail: { children: [status.note, time].filter(Boolean).join(" · ") },
    progress: { hidden: false, value: status.fraction > 0 ? status.fraction.toFixed(3) : null },
  });
  if (status.partial != null) set(panel, "partial", { data: status.partial });
}

function hear(panel, status) {
  if (status?.serial !== panel.serial) return;
  const alive = status.state === "queued" || status.state === "running";
  if (panel.state !== "running") {
    // Dash can cancel only a job whose order has been answered, and a cancel can get lost.
    if (alive) stop(panel);
  } else if (alive) {
    showProgress(panel, status);
  } else if (status.state === "done") {
    set(panel, "result", { data: status.result });
    enter(panel, "done");
  } else if (status.state === "failed") {
    enter(panel, "failed", status.error);
  }
}

addCallbacks("jobs", {
  request(request, id) {
    const panel = panelOf(id);
    panel.payload = request?.payload ?? null;
    if (panel.payload !== null) return start(panel);
    if (panel.state === "running") stop(panel);
    if (panel.state !== "idle") enter(panel, "idle");
  },
  hear: (status, id) => hear(panelOf(id), status),
  cancel(_clicks, id) {
    enter(panelOf(id), "cancelled", "Cancelled.");
  },
  close(_clicks, id) {
    const panel = panelOf(id);
    panel.visible = false;
    show(panel, { panel: { hidden: true } });
  },
  retry(_clicks, id) {
    start(panelOf(id));
  },
});
