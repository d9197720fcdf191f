// The state that all views share. Only this module changes it: others read it and call `edit`.
//
// Whatever saves, shares or exports the state awaits `settled()` first. A value that the maps
// depend on belongs in `ExploreState`, and otfs_lab/explore/address.py puts it in the address.
// For any other value, such as a view's control or Demo's list, see `declareControls` in address.mjs.
//
// `request.arrived` tells a user's edit (false) from a state that only comes onto the screen
// (true): by a link, a reload, Back, Forward, Undo or `restore`. Give credit only for the first.
//
// Events:
//   "load", "start" (query)      the page stands; the first edit is on its way
//   "state" (before, request)    the server accepted an edit
//   "refused" (message, request) the server refused one, and nothing changed
//   "flush"                      what has been typed must be sent now
//   "maps"                       `rendered` is new
//   "moved", "let-go"            `moving` changed; whatever moves a target must stop
//   "put-back"                   a target that `borrow` moved is in its own place again
//   "zoom", "job" (state)        `zoom` changed; the job for large maps changed its state
import { addCallbacks, setProps } from "./dash.mjs";
import { notify } from "./dom.mjs";
import { emit } from "./events.mjs";
import { newestWins } from "./newest.mjs";
import { fetchPreview } from "./preview.mjs";
import { fromJson } from "./raster.mjs";

export let state = null; // the ExploreState that the server last accepted
export let id = null; // edits keep it; a preset, a file, a link, a lesson or a game gets a new one
export let reply = null; // all that came with it: see otfs_lab/explore/actions.py
export let rendered = null; // the maps, profiles and table on the screen
export let zoom = null; // the region shown, if it is less than the search region
export let moving = null; // { target, place } until the move has been accepted or put back

const RESEND_MS = 3000;
const QUIET_TRIES = 2; // resends before the page says that the server is away
const MOST_TRIES = 20;
const REPLACING = ["open", "preset", "load", "reset"];
const queue = [];
let sent = null;
let serial = 0;
let timer = 0;
const whileBusy = [];
let job = null; // the payload, as text, of the large maps that are wanted
let finished = null; // the last large maps: zooming or selecting needs no new job

// `key` marks edits of one control: of those still waiting, only the newest matters.
export function edit(action, { key = null, state = null, source = null, id, fallback } = {}) {
  // Whatever is moving lands first, so that it and this edit both hold.
  if (action.op !== "move") letGo();
  if (action.op === "add" && !("range_m" in action)) zoom = null;
  if (key && queue.at(-1)?.key === key) queue.pop();
  const arrived = action.op === "open" || state !== null;
  queue.push({ action, key, state, source, sceneId: id, fallback, arrived });
  sendNext();
}

export const snapshot = () => ({ id, state });

// Shows a snapshot again. The action `fallback` takes its place if there is none, or if the
// server refuses it, as one may after a restart.
export function restore(kept, fallback = null) {
  if (kept) edit({ op: "show" }, { id: kept.id, state: kept.state, fallback });
  else edit(fallback);
}

// Returns a name for a state's lesson or game, if it has one.
export const activityOf = (each) =>
  each?.lesson?.name ?? (each?.puzzle && `${each.puzzle.level} ${each.puzzle.seed}`);

const isIdle = () => state !== null && !sent && !queue.length;

// Calls `action` once every edit on its way, or still in its box, has been answered.
export function whenIdle(action) {
  emit("flush");
  whileBusy.push(action);
  sendNext();
}

// Resolves to the state that the screen shows, once it has come to rest.
export function settled() {
  letGo();
  return new Promise(whenIdle).then(() => state);
}

// False while `rendered` is of an earlier state, because the job for this one has not finished.
export const hasOwnMaps = () => job === null || finished?.job === job;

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

// Shows a target at another place, with `changes` to the scenario that include `search`. The scene
// never changes: `release` puts the target back.
export function borrow(target, place, changes) {
  moving = { target, place, changes, search: changes.search, at: performance.now() };
  preview();
  emit("moved");
}

function putBack() {
  moving = null;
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

const askPreview = newestWins(
  ({ request }) => fetchPreview(request),
  (maps, { askedAfter, movedAt, borrowed }, isNewest) => {
    const isPutBack = borrowed && borrowed !== moving?.search;
    if (isPutBack || (!moving && !document.body.hasAttribute("data-busy"))) return;
    if (maps && reply === askedAfter) show({ ...maps, movedAt });
    if (!maps && moving && isNewest) preview();
  },
);

function preview() {
  if (!reply.previews) return;
  const borrowed = moving?.search;
  const scenario = { ...state.scenario, targets: targets(), ...moving?.changes };
  const request = {
    state: { ...state, scenario, selected: selected() },
    zoom: borrowed ? null : zoom,
  };
  askPreview({ request, askedAfter: reply, movedAt: moving?.at, borrowed });
}

function markBusy() {
  document.body.toggleAttribute("data-busy", !isIdle() || !hasOwnMaps());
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
  else if (request.fallback) edit(request.fallback);
  else emit("refused", answer.error, request);
  // The previews of a refused move are still on the screen.
  if (answer.error && moves(request)) edit({ op: "show" });
  sendNext();
}

function idAfter(answer, { action, arrived, sceneId }) {
  const activity = activityOf(answer.state);
  const isReplaced = (arrived || REPLACING.includes(action.op)) && answer.query !== reply?.query;
  const isAnother = !id || activity !== activityOf(state) || (isReplaced && !activity);
  return sceneId ?? (isAnother ? Math.random().toString(36).slice(2) : id);
}

function accept(answer, request) {
  const before = state;
  const search = (each) => JSON.stringify(each?.scenario.search);
  if (search(before) !== search(answer.state)) zoom = null;
  [id, state, reply] = [idAfter(answer, request), answer.state, answer];
  if (reply.notice) notify(reply.notice);
  followJob(reply.job);
  emit("state", before, request);
  // A drag in progress has newer pictures than this reply's.
  if (moving && reply.previews) preview();
  else showAccepted();
}

function showAccepted() {
  askPreview(null);
  if (reply.frame) show(fromJson(reply.frame));
  else if (finished?.job === job) show(finished.maps);
  else preview();
}

function followJob(payload) {
  const wanted = payload && JSON.stringify(payload);
  if (wanted === job) return;
  job = wanted;
  const needed = payload && finished?.job !== job;
  setProps("maps-request", { data: needed ? { payload, nonce: serial } : null });
}

export const canonical = (value) =>
  JSON.stringify(value, (_, part) =>
    part?.constructor === Object ? Object.fromEntries(Object.entries(part).sort()) : part,
  );

addCallbacks("scene", {
  start() {
    // Outside the callback, so that Dash takes each set_props at once.
    setTimeout(() => {
      emit("load");
      emit("start", new URLSearchParams(location.search));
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
