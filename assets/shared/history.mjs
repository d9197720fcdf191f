// Undo and redo.
import { $, delegate } from "./dom.mjs";
import { on } from "./events.mjs";
import * as scene from "./scene.mjs";

const DEPTH = 200;
const ONE_GESTURE_MS = 1200;
let past = [];
let future = [];
let last = {};

const content = (state) => JSON.stringify([state.scenario, state.methods, state.waveforms]);
const activity = (state) => JSON.stringify([state.lesson, state.puzzle]);
const isPlain = (state) => !state.lesson && !state.puzzle;
const reachable = (stack) => stack.length > 0 && activity(stack.at(-1)) === activity(scene.state);

on("state", (before, { key, state: restored }) => {
  if (before && activity(before) !== activity(scene.state)) {
    // Lessons are left by their own buttons; the scene from before them stays in reach.
    [past, future] = [[...past, before].filter(isPlain), []];
    if (past.length && content(past.at(-1)) === content(scene.state)) past.pop();
  } else if (before && !restored && content(before) !== content(scene.state)) {
    const now = performance.now();
    const sliding = key?.startsWith("slide") && key === last.key && now - last.at < ONE_GESTURE_MS;
    if (!sliding) past = [...past.slice(-DEPTH), before];
    [future, last] = [[], { key, at: now }];
  }
  $("#undo").disabled = !reachable(past);
  $("#redo").disabled = !reachable(future);
});

function travel(back) {
  const [from, to] = back ? [past, future] : [future, past];
  if (!reachable(from)) return;
  to.push(scene.state);
  last = {};
  scene.edit({ op: "show" }, { state: from.pop() });
}

// An edit on its way is the one to undo, so let it land first.
function request(back) {
  scene.letGo();
  scene.whenIdle(() => travel(back));
}

delegate("click", "#undo, #redo", (button) => request(button.id === "undo"));
document.addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
  if (event.target.matches?.("input:not([type=range]), textarea")) return;
  event.preventDefault();
  request(key === "z" && !event.shiftKey);
});
