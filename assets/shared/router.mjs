// Shows the view that the address names, and writes the address: the scene, the view's controls
// and the modes. Emits "view" after every edit or change of view, and "mounted" when a view has
// arrived.
//
// Another view, another scene and the start of Demo each add an entry to the browser's history.
// An entry names its scene by id, so Back finds that scene with all the edits made to it since.
import { controlsQuery, MODES, readControls } from "./address.mjs";
import { setProps } from "./dash.mjs";
import { $, $$, delegate, notify, tabStorage } from "./dom.mjs";
import { emit, on } from "./events.mjs";
import { recentScene, recentScenes } from "./recent.mjs";
import * as scene from "./scene.mjs";

export let view = "explore";
// True after a reload or Back from another site, and false for a link.
export const isRevisit = Boolean(history.state);
let paused = tabStorage.get("paused"); // the id of the lesson or game left for another view
let journeys = 0; // entries of the history whose scene has not arrived yet

const links = () => $$("#header a[data-view]");
const inActivity = () => Boolean(scene.activityOf(scene.state));

function readAddress() {
  const query = new URLSearchParams(location.search);
  for (const mode of MODES) document.body.toggleAttribute(`data-${mode}`, query.get(mode) === "1");
  const path = location.pathname.replace(/\/$/, "");
  view = links().find((a) => a.pathname.replace(/\/$/, "") === path)?.dataset.view ?? "explore";
}

export function address(modes = MODES.filter((mode) => mode in document.body.dataset)) {
  const path = links().find((link) => link.dataset.view === view).pathname;
  const parts = [scene.reply?.query, controlsQuery(view), ...modes.map((mode) => `${mode}=1`)];
  const query = parts.filter(Boolean).join("&");
  return location.origin + path + (query && `?${query}`);
}

function write(isNewEntry) {
  const isWritten = location.href === address() && history.state?.scene === scene.id;
  if (!scene.reply || isWritten) return;
  // Safari refuses a burst of these, as from a slider; the last one must still land.
  try {
    history[isNewEntry ? "pushState" : "replaceState"]({ scene: scene.id }, "", address());
  } catch {
    setTimeout(writeAddress, 1000);
  }
}

export const writeAddress = () => journeys || write(history.state?.scene !== scene.id);
export const pushAddress = () => write(true);
on("controls", writeAddress);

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

// A lesson can be started from Explore too, and by a link to any view.
function showState() {
  if (inActivity() && !journeys) view = "lessons";
  show();
}

// Gives the history's present entry its scene, by `change`, with no further entry.
function travel(change, isFirst = false) {
  journeys += 1;
  show();
  const arrive = () => {
    journeys -= 1;
    if (journeys) return;
    showState();
    write(false);
  };
  const set = () => {
    change();
    scene.whenIdle(arrive);
  };
  if (isFirst) set();
  else scene.whenIdle(set);
}

function pause(id) {
  paused = id;
  tabStorage.set("paused", id);
}

// Leaves a lesson or a game, for the scene from before it.
export function leave(pausing = false) {
  pause(pausing ? scene.id : null);
  const before = recentScenes().findLast(({ state }) => !scene.activityOf(state));
  scene.restore(before, { op: "leave" });
}
delegate("click", ".leave-activity", () => leave());

delegate("click", "a[data-view]", (link, event) => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  openView(link.dataset.view);
});

export function openView(to) {
  const from = view;
  if (from === to && inActivity()) return leave();
  view = to;
  notify(null);
  pushAddress();
  travel(() => {
    if (inActivity()) leave(true);
    else if (to === "lessons" && from !== to && recentScene(paused))
      scene.restore(recentScene(paused), { op: "show" });
  });
  scrollTo(0, 0);
}

function showEntry(isFirst) {
  const [id, query] = [history.state?.scene, location.search];
  travel(() => {
    if (scene.id && id === scene.id) return;
    if (inActivity()) pause(view === "lessons" ? null : scene.id);
    scene.restore(recentScene(id), { op: "open", query });
  }, isFirst);
}

addEventListener("popstate", () => {
  if (!scene.state) return;
  readAddress();
  showEntry(false);
});

on("load", () => {
  readAddress();
  readControls(view, location.search);
  const watcher = new MutationObserver(() => emit("mounted"));
  for (const node of $$(".view")) watcher.observe(node, { childList: true });
  showEntry(true);
});

on("state", () => {
  showState();
  writeAddress();
  // A link opened in a new tab takes the scene along.
  for (const link of links()) link.search = inActivity() ? "" : scene.reply.query;
});
