// Shows the view that the address names, and keeps the scene in the address bar. Emits "view"
// after every edit or change of view, and "mounted" when a view has arrived.
import { setProps } from "./dash.mjs";
import { $, $$, delegate, tabStorage } from "./dom.mjs";
import { emit, on } from "./events.mjs";
import * as scene from "./scene.mjs";

const FLAGS = ["embed", "demo"];
export let view = "explore";
// These two outlive a reload.
let own = tabStorage.get("own"); // the user's scene, while a lesson or a game shows another
let paused = tabStorage.get("paused"); // the lesson or game that was left for another view
let travelling = false; // true until the place that Back or Forward asked for has arrived

const ownQueries = new Map(); // what a view shows besides the scene

const links = () => $$("#header a[data-view]");
const inActivity = () => Boolean(scene.state?.lesson || scene.state?.puzzle);
const activityOf = ({ lesson, puzzle }) =>
  lesson?.name ?? (puzzle && `${puzzle.level} ${puzzle.seed}`);

function readFlags(query) {
  for (const flag of FLAGS) document.body.toggleAttribute(`data-${flag}`, query.get(flag) === "1");
}

function viewInAddress() {
  const path = location.pathname.replace(/\/$/, "");
  const link = links().find((a) => a.pathname.replace(/\/$/, "") === path);
  return link?.dataset.view ?? "explore";
}

export const address = (flags = FLAGS.filter((flag) => flag in document.body.dataset)) => {
  const path = links().find((link) => link.dataset.view === view).pathname;
  const parts = [scene.reply?.query, ownQueries.get(view), ...flags.map((flag) => `${flag}=1`)];
  const query = parts.filter(Boolean);
  return location.origin + path + (query.length ? `?${query.join("&")}` : "");
};

// An entry of the history keeps its lesson or game, so that Back finds it as it was left.
const entry = () => (view === "lessons" && inActivity() ? { activity: scene.state } : null);

export const writeAddress = () => {
  if (!scene.reply || travelling || (location.href === address() && !entry())) return;
  // Safari refuses a burst of these, as from a slider; the last one must still land.
  try {
    history.replaceState(entry(), "", address());
  } catch {
    setTimeout(writeAddress, 1000);
  }
};

// Makes what is shown a new place, from which Back returns to the one before.
export function pushAddress() {
  if (location.href !== address()) history.pushState(entry(), "", address());
}

// The address has this query, after the scene's, whenever the view is shown.
export function setOwnQuery(name, query) {
  ownQueries.set(name, query);
  writeAddress();
}

function show() {
  const playing = view === "lessons" && inActivity();
  document.body.dataset.view = view;
  document.body.dataset.activity = playing ? (scene.state.lesson ? "lesson" : "game") : "";
  $("#explore").hidden = !(view === "explore" || playing);
  for (const link of links()) {
    const name = link.dataset.view;
    if (name === view) link.setAttribute("aria-current", "page");
    else link.removeAttribute("aria-current");
    if (name === view) document.title = `${link.textContent} · OTFS Radar Lab`;
    if (name !== "explore") $(`#view-${name}`).hidden = name !== view || playing;
  }
  if (view !== "explore") setProps(`mount-${view}`, { data: true });
  emit("view");
}

function enter(name) {
  const resume = name === "lessons" && view !== name && paused;
  view = name;
  if (resume) scene.edit({ op: "show" }, { state: paused });
  else if (inActivity()) leave(name !== "lessons");
  show();
}

export const leave = (pause = false) => {
  paused = pause ? scene.state : null;
  tabStorage.set("paused", paused);
  scene.edit({ op: own ? "show" : "leave" }, { state: own });
};
// A server may refuse a scene that was kept from before its restart.
on("refused", (_message, { state }) => {
  if (state && state === paused) paused = null;
  if (!state || state !== own) return;
  own = null;
  leave();
});
delegate("click", ".leave-activity", () => leave());

delegate("click", "a[data-view]", (link, event) => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  enter(link.dataset.view);
  pushAddress();
  scrollTo(0, 0);
});

addEventListener("popstate", ({ state: visited }) => {
  if (!scene.state) return;
  travelling = true;
  view = viewInAddress();
  readFlags(new URLSearchParams(location.search));
  if (visited?.activity) scene.edit({ op: "show" }, { state: visited.activity });
  else if (inActivity() && own) leave(view !== "lessons");
  else if (inActivity()) scene.edit({ op: "open", query: location.search });
  show();
  scene.whenIdle(() => {
    travelling = false;
    writeAddress();
  });
});

on("start", (query) => {
  readFlags(query);
  const watcher = new MutationObserver(() => emit("mounted"));
  for (const node of $$(".view")) watcher.observe(node, { childList: true });
  view = viewInAddress();
  show();
});

on("state", (before, { action }) => {
  // A lesson can be started from Explore too.
  const starts = action.op === "open" || (action.op === "lesson" && view === "explore");
  if (inActivity() && starts) view = "lessons";
  if (!inActivity()) {
    own = scene.state;
    tabStorage.set("own", own);
  }
  show();
  // The list, each lesson and each puzzle are places. A resumed one got its entry with the click.
  const resumed = inActivity() && action.op === "show";
  const moved = before && activityOf(before) !== activityOf(scene.state);
  if (moved && view === "lessons" && !resumed && !travelling) pushAddress();
  writeAddress();
  // A link opened in a new tab takes the scene along.
  const query = inActivity() ? "" : scene.reply.query;
  for (const link of links()) link.search = query;
});
