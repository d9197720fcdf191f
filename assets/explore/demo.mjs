// Demo mode: the maps fill the screen, and keys step through the scenes.
import { $, $$, delegate } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { pushAddress, writeAddress } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import { togglePlay } from "./play.mjs";

const OWN = Symbol("the lecturer's own scene");
let own = null;
let showsOwn = false;

const inDemo = () => "demo" in document.body.dataset;

function setDemo(wanted) {
  document.body.toggleAttribute("data-demo", wanted);
  $("#demo").ariaPressed = wanted;
  if (wanted && !scene.reply?.panel.preset) own = null;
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
  const { preset } = scene.reply.panel;
  // A change made to a preset in passing does not take that place.
  if (!preset && (!own || showsOwn)) [own, showsOwn] = [scene.state, true];
  const stops = $$("#preset option:enabled").map((option) => option.value);
  if (own) stops.splice(stops.indexOf(own.origin) + 1, 0, OWN);
  const now = stops.indexOf(preset ?? (showsOwn ? OWN : scene.state.origin));
  const next = stops.at((now + by) % stops.length);
  showsOwn = next === OWN;
  if (showsOwn) scene.edit({ op: "show" }, { state: own });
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
