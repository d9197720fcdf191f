// Undo and redo.
import { $, delegate } from "./dom.mjs";
import { on } from "./events.mjs";
import * as scene from "./scene.mjs";

const DEPTH = 200;
const ONE_GESTURE_MS = 1200;
let past = [];
let future = [];
let shown = null; // the snapshot that the next change leaves behind
let last = {};

const content = ({ state }) => JSON.stringify([state.scenario, state.methods, state.waveforms]);
const activity = ({ state }) => JSON.stringify([state.lesson, state.puzzle]);
const isPlain = ({ state }) => !scene.activityOf(state);
const reachable = (stack) => stack.length > 0 && activity(stack.at(-1)) === activity(shown);

on("state", (_before, { key }) => {
  const before = shown;
  shown = scene.snapshot();
  if (before && activity(before) !== activity(shown)) {
    // Lessons are left by their own buttons; the scene from before them stays in reach.
    [past, future] = [[...past, before].filter(isPlain), []];
    if (past.length && content(past.at(-1)) === content(shown)) past.pop();
  } else if (before && key !== "undo" && content(before) !== content(shown)) {
    const now = performance.now();
    const sliding = key?.startsWith("slide") && key === last.key && now - last.at < ONE_GESTURE_MS;
    if (!sliding) past = [...past.slice(-DEPTH), before];
    [future, last] = [[], { key, at: now }];
  }
  $("#undo").disabled = !reachable(past);
  $("#redo").disabled = !reachable(future);
});

// An edit on its way is the one to undo, so let it land first.
function travel(back) {
  scene.letGo();
  scene.whenIdle(() => {
    const [from, to] = back ? [past, future] : [future, past];
    if (!reachable(from)) return;
    to.push(shown);
    last = {};
    scene.edit({ op: "show" }, { ...from.pop(), key: "undo" });
  });
}

delegate("click", "#undo, #redo", (button) => travel(button.id === "undo"));
document.addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
  if (event.target.matches?.("input:not([type=range]), textarea")) return;
  event.preventDefault();
  travel(key === "z" && !event.shiftKey);
});
