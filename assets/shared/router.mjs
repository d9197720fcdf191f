// Shows the view that the address names, and keeps the scene in the address bar. Emits "view"
// after every edit or change of view, and "mounted" when a view has arrived.
import { setProps } from "./dash.mjs";
import { $, $$, delegate } from "./dom.mjs";
import { emit, on } from "./events.mjs";
import * as scene from "./scene.mjs";

const FLAGS = ["embed", "demo"];
export let view = "explore";
let own = null; // the user's scene, kept while a lesson or a game shows another
let paused = null; // the lesson or game that was left for another view

const ownQueries = new Map(); // what a view shows besides the scene

const links = () => $$("#header a[data-view]");
const inActivity = () => Boolean(scene.state?.lesson || scene.state?.puzzle);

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

export const writeAddress = () => {
  if (!scene.reply || location.href === address()) return;
  // Safari refuses a burst of these, as from a slider; the last one must still land.
  try {
    history.replaceState(null, "", address());
  } catch {
    setTimeout(writeAddress, 1000);
  }
};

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
  scene.edit({ op: own ? "show" : "leave" }, { state: own });
};
delegate("click", ".leave-activity", () => leave());

delegate("click", "a[data-view]", (link, event) => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  enter(link.dataset.view);
  if (location.href !== address()) history.pushState(null, "", address());
  scrollTo(0, 0);
});

addEventListener("popstate", () => {
  if (!document.body.dataset.view) return;
  enter(viewInAddress());
  writeAddress();
});

on("start", (query) => {
  for (const flag of FLAGS) document.body.toggleAttribute(`data-${flag}`, query.get(flag) === "1");
  const watcher = new MutationObserver(() => emit("mounted"));
  for (const node of $$(".view")) watcher.observe(node, { childList: true });
  view = viewInAddress();
  show();
});

on("state", (_before, { action }) => {
  if (inActivity() && action.op === "open") view = "lessons";
  if (!inActivity()) own = scene.state;
  show();
  writeAddress();
  // A link opened in a new tab takes the scene along.
  const query = inActivity() ? "" : scene.reply.query;
  for (const link of links()) link.search = query;
});
