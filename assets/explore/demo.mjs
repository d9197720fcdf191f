// Demo mode: the maps fill the screen, and keys step through the scenes.
import { declareControls } from "../shared/address.mjs";
import { $, $$, delegate, notify, setText, tabStorage } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { isOwn, recentScene } from "../shared/recent.mjs";
import { isRevisit, openView, pushAddress, view, writeAddress } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import { togglePlay } from "./play.mjs";

const OWN = "own"; // the name of the lecturer's own scene in the address's list
const controls = declareControls("explore", /^scenes$/);
const linkHasScene = /[?&](preset|scene)=/.test(location.search);
let lastStop = null;
let ownId = tabStorage.get("demo-scene"); // the lecturer's own scene, to which Demo returns

const inDemo = () => "demo" in document.body.dataset;

function noteOwn() {
  ownId = isOwn() ? scene.id : null;
  tabStorage.set("demo-scene", ownId);
}
on("state", (_before, { action }) => (!inDemo() || action.op === "open") && noteOwn());

function returnToOwn(id) {
  scene.whenIdle(() => scene.id !== id && recentScene(id) && scene.restore(recentScene(id)));
}

function setDemo(wanted) {
  document.body.toggleAttribute("data-demo", wanted);
  $("#demo").ariaPressed = wanted;
  if (!wanted) returnToOwn(ownId);
  if (wanted) pushAddress();
  else writeAddress();
  // Framed pages and some tablets refuse; the mode still fills the window.
  const request = wanted ? document.documentElement.requestFullscreen : document.exitFullscreen;
  if (wanted !== Boolean(document.fullscreenElement)) {
    request?.call(wanted ? document.documentElement : document).catch(() => {});
  }
}

const entries = () => $$("#preset > option");
const isName = (name) => name === OWN || entries().some(({ value }) => value === name);
const listed = () => (controls.linked().scenes ?? "").split(/[\s,]+/).filter(Boolean);

// Returns the names of the scenes in their order: the address's list, or else the usual one. Unless
// the list places the lecturer's own scene, it follows the preset that it was made from.
function stops() {
  const usual = entries().flatMap(({ value, dataset }) => (dataset.inDemo ? value : []));
  const names = [...new Set(listed().some(isName) ? listed().filter(isName) : usual)];
  const own = recentScene(ownId);
  if (!own?.number) return names.filter((name) => name !== OWN);
  if (!names.includes(OWN)) names.splice(names.indexOf(own.state.origin) + 1, 0, OWN);
  return names;
}

// A preset that was changed in passing keeps its place.
const stopShown = () => scene.reply.panel.preset ?? (scene.id === ownId ? OWN : lastStop);

function showStop() {
  lastStop = stopShown() ?? scene.state.origin;
  const title = entries().find(({ value }) => value === lastStop)?.textContent;
  const changed = scene.reply.panel.preset ? "" : ", changed";
  setText($("#demo-title"), title ? title + changed : "Your own scene");
  const place = stops().indexOf(lastStop) + 1;
  setText($("#demo-place"), place ? `${place} of ${stops().length}` : "");
}

// The road has a view of its own, and all other scenes are shown as maps.
function showInView(origin) {
  const wanted = origin === "road" ? "road" : "explore";
  if (view !== wanted) openView(wanted);
}

function stepScene(by) {
  scene.letGo();
  scene.whenIdle(() => {
    const names = stops();
    const now = names.indexOf(lastStop);
    const next = names.at(now < 0 ? Math.min(by, 0) : (now + by) % names.length);
    if (next === OWN) scene.restore(recentScene(ownId));
    else if (next) scene.edit({ op: "preset", value: next });
    showInView(next === OWN ? recentScene(ownId).state.origin : next);
  });
}
delegate("click", "[data-demo-step]", ({ dataset }) => stepScene(+dataset.demoStep));

on("state", (before) => {
  showStop();
  if (before) return;
  const unknown = listed().filter((name) => !isName(name));
  if (unknown.length) notify(`Demo leaves out ${unknown.join(", ")}: no scene has such a name.`);
  // A link that names no scene opens on the first of its list.
  if (inDemo() && listed().length && !linkHasScene && !isRevisit && stops().length) {
    scene.edit({ op: "preset", value: stops()[0] }, { id: scene.id });
    showInView(stops()[0]);
  }
});

// A link, Back and Forward set the mode too.
on("view", () => {
  $("#demo").ariaPressed = inDemo();
  if (!inDemo() && document.fullscreenElement) document.exitFullscreen().catch(() => {});
});

delegate("click", "#demo", () => setDemo(!inDemo()));
document.addEventListener("fullscreenchange", () => {
  if (!document.fullscreenElement && inDemo()) setDemo(false);
});

document.addEventListener("keydown", (event) => {
  if (!inDemo() || !scene.state || event.defaultPrevented || event.ctrlKey || event.metaKey) return;
  if (event.key === "Escape") return setDemo(false);
  // A presenter's remote control sends Page Down, which must work after a slider was used.
  const isBusy = event.key.startsWith("Arrow")
    ? "input, select, .road-handle"
    : "input[type=text], select";
  if (event.target.matches?.(isBusy)) return;
  const by = { ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1 }[event.key];
  if (by) stepScene(by);
  else if (event.key.toLowerCase() === "p" && view === "road") $("#road-play").click();
  else if (event.key.toLowerCase() === "p") togglePlay();
  else if (event.key.toLowerCase() === "c") $("#field-detection-cancel_static").click();
  else return;
  event.preventDefault();
});
