// The page's side of a long job: see components/job_panel.py.
import { addCallbacks, setProps } from "./dash.mjs";

// Dash gives up on a job at its first failed poll. Asking again rejoins the same job.
const ASK_AGAIN_S = [3, 7, 12];
const GIVE_UP_S = 20;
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
    if (ASK_AGAIN_S.includes(panel.quietS)) order(panel, panel.payload);
    if (panel.quietS >= GIVE_UP_S) enter(panel, "failed", SILENT);
  }, 1000);
  panel.reveal = setTimeout(() => {
    panel.visible = true;
    show(panel, { panel: { hidden: false, className: "job-panel job-running" } });
  }, SHOW_AFTER_MS);
}

function order(panel, payload) {
  panel.serial += 1;
  panel.ordered = payload !== null;
  set(panel, "order", { data: { page, serial: panel.serial, payload } });
}

function start(panel) {
  order(panel, panel.payload);
  enter(panel, "running", "Starting…");
}

function stop(panel, state, message) {
  if (panel.ordered) order(panel, null);
  enter(panel, state, message);
}

function timeLeft({ fraction, elapsed_s: elapsed }) {
  if (!(fraction > 0.02 && fraction < 1 && elapsed > 1)) return "";
  const seconds = Math.ceil((elapsed * (1 - fraction)) / fraction);
  if (seconds >= 90) return `about ${Math.round(seconds / 60)} min left`;
  return `about ${seconds > 20 ? 5 * Math.round(seconds / 5) : seconds} s left`;
}

function showProgress(panel, status) {
  if (panel.state !== "running") enter(panel, "running"); // the server is back
  panel.quietS = 0;
  const queued = status.state === "queued";
  const place = status.place === 1 ? "next in the queue" : `number ${status.place} in the queue`;
  // Only the message is read out, so what changes all the time goes in the detail.
  show(panel, {
    message: { children: queued ? `Waiting: ${place}` : "Working" },
    detail: { children: [status.note, timeLeft(status)].filter(Boolean).join(" · ") },
    progress: { hidden: false, value: status.fraction > 0 ? status.fraction.toFixed(3) : null },
  });
  if (status.partial != null) set(panel, "partial", { data: status.partial });
}

addCallbacks("jobs", {
  request(request, id) {
    const panel = panelOf(id);
    panel.payload = request?.payload ?? null;
    if (panel.payload !== null) start(panel);
    else if (panel.state !== "idle") stop(panel, "idle");
  },
  cancel(_clicks, id) {
    stop(panelOf(id), "cancelled", "Cancelled.");
  },
  close(_clicks, id) {
    const panel = panelOf(id);
    panel.visible = false;
    show(panel, { panel: { hidden: true } });
  },
  retry(_clicks, id) {
    start(panelOf(id));
  },
  hear(status, id) {
    const panel = panelOf(id);
    if (!panel.ordered || status?.serial !== panel.serial) return;
    if (status.state === "queued" || status.state === "running") {
      showProgress(panel, status);
      return;
    }
    panel.ordered = false;
    if (status.state === "done") {
      set(panel, "result", { data: status.result });
      enter(panel, "done");
    } else {
      enter(panel, "failed", status.error ?? SILENT);
    }
  },
});
