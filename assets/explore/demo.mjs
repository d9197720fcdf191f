// Demo mode: the maps fill the screen, and keys step through the scenes.
import { $, $$, delegate, tabStorage } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { isOwn, recentScene } from "../shared/recent.mjs";
import { pushAddress, writeAddress } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import { togglePlay } from "./play.mjs";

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

// The lecturer's own scene has a place in the round, after the preset that it was made from.
function stepScene(by) {
  // A change made to a preset in passing does not take that place.
  if (!recentScene(ownId)?.number) noteOwn();
  const own = recentScene(ownId);
  const stops = $$("#preset > option").map((option) => option.value);
  if (own) stops.splice(stops.indexOf(own.state.origin) + 1, 0, ownId);
  const now = scene.id === ownId ? ownId : (scene.reply.panel.preset ?? scene.state.origin);
  const next = stops.at((stops.indexOf(now) + by) % stops.length);
  if (next === ownId) scene.restore(own);
  else scene.edit({ op: "preset", value: next });
}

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
  const isBusy = event.key.startsWith("Arrow") ? "input, select" : "input[type=text], select";
  if (event.target.matches?.(isBusy)) return;
  const by = { ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1 }[event.key];
  if (by) {
    scene.letGo();
    scene.whenIdle(() => stepScene(by));
  } else if (event.key.toLowerCase() === "p") togglePlay();
  else if (event.key.toLowerCase() === "c") $("#field-detection-cancel_static").click();
  else return;
  event.preventDefault();
});
