// The page's side of a long job: see components/job_panel.py.
import { addCallbacks, setProps } from "./dash.mjs";
import { apiUrl } from "./transfer.mjs";

const POLL_MS = 200;
const ASK_AGAIN_MS = 1500;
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
    if (panel.quietS >= GIVE_UP_S) enter(panel, "failed", SILENT);
  }, 1000);
  panel.reveal = setTimeout(() => {
    panel.visible = true;
    show(panel, { panel: { hidden: false, className: "job-panel job-running" } });
  }, SHOW_AFTER_MS);
}

// Resolves to a job's status, or to null if the server gave none and may do so later.
async function ask(path, body) {
  try {
    const answer = await fetch(apiUrl(`jobs/${path}`), {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
    });
    if (answer.status >= 500) return null;
    const reply = await answer.json();
    return answer.ok ? reply : { state: "failed", error: reply.error };
  } catch {
    return null;
  }
}

// Sends an order and follows it, until it ends or a newer one replaces it.
async function order(panel, payload) {
  panel.serial += 1;
  panel.ordered = payload !== null;
  const ticket = { page, serial: panel.serial };
  const isWanted = () => panel.ordered && panel.serial === ticket.serial;
  let status = null;
  do {
    // After a lost answer the order goes again. It rejoins the same job, or restarts a lost one.
    status = await (status
      ? ask(`${panel.name}/status`, ticket)
      : ask(panel.name, { ...ticket, payload }));
    if (!isWanted()) return;
    if (status) hear(panel, status);
    await new Promise((resume) => setTimeout(resume, status ? POLL_MS : ASK_AGAIN_MS));
  } while (isWanted() && panel.state === "running");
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
  const inQueue = status.place === 1 ? "next in the queue" : `number ${status.place} in the queue`;
  const place = status.behind_own ? "your other job must end first" : inQueue;
  // Only the message is read out, so what changes all the time goes in the detail.
  show(panel, {
    message: { children: queued ? `Waiting: ${place}` : "Working" },
    detail: { children: [status.note, timeLeft(status)].filter(Boolean).join(" · ") },
    progress: { hidden: false, value: status.fraction > 0 ? status.fraction.toFixed(3) : null },
  });
  if (status.partial != null) set(panel, "partial", { data: status.partial });
}

function hear(panel, status) {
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
});
