// Demo mode: the maps fill the screen, and keys step through the scenes.
import { $, $$, delegate } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { writeAddress } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import { togglePlay } from "./play.mjs";

const inDemo = () => "demo" in document.body.dataset;

function setDemo(wanted) {
  document.body.toggleAttribute("data-demo", wanted);
  $("#demo").ariaPressed = wanted;
  writeAddress();
  // Framed pages and some tablets refuse; the mode still fills the window.
  const request = wanted ? document.documentElement.requestFullscreen : document.exitFullscreen;
  if (wanted !== Boolean(document.fullscreenElement)) {
    request?.call(wanted ? document.documentElement : document).catch(() => {});
  }
}

function stepPreset(by) {
  const names = $$("#preset option:enabled").map((option) => option.value);
  const now = names.indexOf($("#preset").value || scene.state.origin);
  $("#preset").value = names[(now + by + names.length) % names.length];
  scene.edit({ op: "preset", value: $("#preset").value });
}

on("start", () => ($("#demo").ariaPressed = inDemo()));

delegate("click", "#demo", () => setDemo(!inDemo()));
document.addEventListener("fullscreenchange", () => {
  if (!document.fullscreenElement && inDemo()) setDemo(false);
});

document.addEventListener("keydown", (event) => {
  if (!inDemo() || !scene.state || event.defaultPrevented || event.ctrlKey || event.metaKey) return;
  if (event.key === "Escape") return setDemo(false);
  if (event.target.matches?.("input, select, textarea")) return;
  const by = { ArrowRight: 1, PageDown: 1, ArrowLeft: -1, PageUp: -1 }[event.key];
  if (by) stepPreset(by);
  else if (event.key.toLowerCase() === "p") togglePlay();
  else return;
  event.preventDefault();
});
