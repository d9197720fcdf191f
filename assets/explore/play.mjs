// Play: moves a target steadily across a limit.
import { $, delegate, setText } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { AXES } from "../shared/map.mjs";
import * as scene from "../shared/scene.mjs";
import { tidy } from "../shared/targets.mjs";

const PLAY_MS = 8000;
const STILL_STEPS = 6; // with reduced motion the target jumps this many times
let run = null;

function showPlaying(playing) {
  $("#play").ariaPressed = playing;
  $("#play .bi").className = `bi bi-${playing ? "stop" : "play"}-fill`;
  setText($("#play .tool-text"), playing ? "Stop" : "Play");
}

function stop() {
  if (!run) return;
  cancelAnimationFrame(run.request);
  run = null;
  showPlaying(false);
  scene.release();
}

function advance(now) {
  const { target, key, from, to, edge, lane } = run.path;
  run.started ??= now;
  let share = Math.min(1, (now - run.started) / PLAY_MS);
  if (matchMedia("(prefers-reduced-motion: reduce)").matches) {
    share = Math.floor(share * STILL_STEPS) / STILL_STEPS;
  }
  const value = tidy(from + share * (Math.min(to, 0.98 * edge) - from), AXES.indexOf(key));
  if (value !== scene.moving?.place[key]) scene.moveTo(target, { ...lane, [key]: value });
  if (share < 1) run.request = requestAnimationFrame(advance);
  else stop();
}

export function togglePlay() {
  if (run) return stop();
  const path = scene.reply?.panel.play;
  if (!path || $("#play").disabled) return;
  if (scene.zoom) scene.setZoom(null);
  // The limit must be in view before anything can cross it.
  if (path.edge < 0.6 * path.to) scene.edit({ op: "show-limits" });
  const mine = (run = {});
  showPlaying(true);
  // The path is that of the scene once every edit on its way has landed.
  scene.whenIdle(() => {
    if (run !== mine) return;
    if ($("#play").disabled) stop();
    else run = { path: scene.reply.panel.play, request: requestAnimationFrame(advance) };
  });
}

on("state", () => {
  const { panel, previews } = scene.reply;
  $("#play").disabled = !panel.play || !previews || Boolean(scene.state.puzzle);
});
on("let-go", stop);
delegate("focusin", "input", stop);
delegate("click", "#play", togglePlay);
