// The state that all views share. Only this module changes it: others read it and call `edit`.
//
// Events:
//   "start" (query)              the page stands, and the first edit is on its way
//   "state" (before, request)    the server accepted an edit
//   "refused" (message, request) the server refused one, and nothing changed
//   "maps"                       `rendered` is new
//   "moved", "let-go"            `moving` changed; whatever moves a target must stop
//   "put-back"                   a target that `borrow` moved is in its own place again
//   "zoom", "job" (state)        `zoom` changed; the job for large maps changed its state
import { addCallbacks, setProps } from "./dash.mjs";
import { notify } from "./dom.mjs";
import { emit } from "./events.mjs";
import { fetchPreview } from "./preview.mjs";
import { fromJson } from "./raster.mjs";

export let state = null; // the ExploreState that the server last accepted
export let reply = null; // all that came with it: see otfs_lab/explore/actions.py
export let rendered = null; // the maps, profiles and table on the screen
export let zoom = null; // the region shown, if it is less than the search region
export let moving = null; // { target, place } until the move has been accepted or put back

const RESEND_MS = 3000;
const QUIET_TRIES = 2; // resends before the page says that the server is away
const MOST_TRIES = 20;
const queue = [];
let sent = null;
let serial = 0;
let timer = 0;
const whileBusy = [];
let job = null; // the payload, as text, of the large maps that are wanted
let finished = null; // the last large maps: zooming or selecting needs no new job
let previewInFlight = false;
let previewWanted = false;

// `key` marks edits of one control: of those still waiting, only the newest matters.
export function edit(action, { key = null, state = null, source = null } = {}) {
  // Whatever is moving lands first, so that it and this edit both hold.
  if (action.op !== "move") letGo();
  if (action.op === "add" && !("range_m" in action)) zoom = null;
  if (key && queue.at(-1)?.key === key) queue.pop();
  queue.push({ action, key, state, source });
  sendNext();
}

const isIdle = () => state !== null && !sent && !queue.length;

// Calls `action` once every edit on its way has been answered.
export function whenIdle(action) {
  whileBusy.push(action);
  sendNext();
}

export const region = () => moving?.search ?? zoom ?? state.scenario.search;
export const selected = () => moving?.target ?? state.selected;
export const targets = () =>
  state.scenario.targets.map((target, index) =>
    index === moving?.target ? { ...target, ...moving.place } : target,
  );

export function setZoom(wanted) {
  zoom = wanted;
  emit("zoom");
  edit({ op: "show" }, { key: "show" });
}

// Moves a target live, with previews. `release` makes the move an ordinary edit.
export function moveTo(target, place) {
  moving = { target, place, released: false, at: performance.now() };
  preview();
  emit("moved");
}

// Shows a target at another place, in a `search` region, and never changes the scene: `release`
// puts it back.
export function borrow(target, place, search) {
  moving = { target, place, search, at: performance.now() };
  preview();
  emit("moved");
}

function putBack() {
  [moving, previewWanted] = [null, false];
  showAccepted();
  emit("put-back");
}

export function release() {
  if (!moving || moving.released) return;
  if (moving.search) return putBack();
  moving.released = true;
  edit({ op: "move", target: moving.target, ...moving.place }, { key: `move ${moving.target}` });
}

// Ends a drag or a run of keys where it stands, and stops Play.
export function letGo() {
  emit("let-go");
  release();
}

function show(maps) {
  rendered = maps;
  emit("maps");
}

// One request in flight, and then the newest position: the last one always wins.
async function preview() {
  previewWanted = reply.previews;
  if (!previewWanted || previewInFlight) return;
  [previewInFlight, previewWanted] = [true, false];
  const [askedAfter, movedAt] = [reply, moving?.at];
  const borrowed = moving?.search;
  const search = borrowed ?? state.scenario.search;
  const scenario = { ...state.scenario, targets: targets(), search };
  const maps = await fetchPreview({
    state: { ...state, scenario, selected: selected() },
    zoom: borrowed ? null : zoom,
  });
  previewInFlight = false;
  // These maps are of a target that has been put back.
  if (borrowed && borrowed !== moving?.search) return void (previewWanted && preview());
  if (!moving && !document.body.hasAttribute("data-busy")) return;
  // Ask first and paint after, so that the server works while the browser paints.
  if (maps ? previewWanted : moving) preview();
  if (maps && reply === askedAfter) show({ ...maps, movedAt });
}

function markBusy() {
  const waiting = job !== null && finished?.job !== job;
  document.body.toggleAttribute("data-busy", !isIdle() || waiting);
}

function sendNext() {
  if (!sent && queue.length) {
    sent = { ...queue.shift(), id: ++serial };
    transmit(0);
  }
  while (isIdle() && whileBusy.length) whileBusy.shift()();
  markBusy();
}

// An edit is a pure function of the state that goes with it, so sending it again is safe.
function transmit(attempt) {
  clearTimeout(timer);
  if (attempt >= QUIET_TRIES) {
    sent.warned = true;
    notify("The server is not answering. Your scene is safe.", () => transmit(QUIET_TRIES));
  }
  if (attempt >= MOST_TRIES) return;
  const request = { id: sent.id, action: sent.action, state: sent.state ?? state, zoom, attempt };
  setProps("edit-request", { data: request }, true);
  timer = setTimeout(() => transmit(attempt + 1), RESEND_MS + 500 * attempt);
}

function receive(answer) {
  if (!sent || answer?.id !== sent.id) return;
  clearTimeout(timer);
  const request = sent;
  sent = null;
  if (request.warned) notify(null);
  const moves = ({ action }) => action.op === "move";
  if (moving?.released && !queue.some(moves)) moving = null;
  if (!answer.error) accept(answer, request);
  else emit("refused", answer.error, request);
  // The previews of a refused move are still on the screen.
  if (answer.error && moves(request)) edit({ op: "show" });
  sendNext();
}

function accept(answer, request) {
  const before = state;
  const search = (each) => JSON.stringify(each?.scenario.search);
  if (search(before) !== search(answer.state)) zoom = null;
  [state, reply] = [answer.state, answer];
  if (reply.notice) notify(reply.notice);
  followJob(reply.job);
  emit("state", before, request);
  // A drag in progress has newer pictures than this reply's.
  if (moving && reply.previews) preview();
  else showAccepted();
}

function showAccepted() {
  if (reply.frame) show(fromJson(reply.frame));
  else if (finished?.job === job) show(finished.maps);
  else if (reply.previews) preview();
}

function followJob(payload) {
  const wanted = payload && JSON.stringify(payload);
  if (wanted === job) return;
  job = wanted;
  const needed = payload && finished?.job !== job;
  setProps("maps-request", { data: needed ? { payload, nonce: serial } : null });
}

const canonical = (value) =>
  JSON.stringify(value, (_, part) =>
    part?.constructor === Object ? Object.fromEntries(Object.entries(part).sort()) : part,
  );

addCallbacks("scene", {
  start() {
    // Outside the callback, so that Dash takes each set_props at once.
    setTimeout(() => {
      const query = location.search;
      edit({ op: "open", query });
      emit("start", new URLSearchParams(query));
    });
  },
  reply: (answer) => void queueMicrotask(() => receive(answer)),
  jobResult(result) {
    if (!job || canonical(result?.payload) !== canonical(JSON.parse(job))) return;
    finished = { job, maps: fromJson(result.frame) };
    if (!moving) show(finished.maps);
    markBusy();
  },
  jobState: (jobState) => emit("job", jobState),
});
