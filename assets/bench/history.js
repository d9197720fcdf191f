// Undo and redo.
(() => {
  "use strict";
  const { $, on, delegate } = lab;

  const DEPTH = 200;
  const ONE_GESTURE_MS = 1200;
  let past = [];
  let future = [];
  let last = {};

  const content = (state) => JSON.stringify([state.scenario, state.methods]);
  const activity = (state) => JSON.stringify([state.lesson, state.puzzle]);
  const isPlain = (state) => !state.lesson && !state.puzzle;
  const reachable = (stack) => stack.length > 0 && activity(stack.at(-1)) === activity(lab.state);

  on("state", (before, { key, state: restored }) => {
    if (before && activity(before) !== activity(lab.state)) {
      // Lessons are left by their own buttons; the scene from before them stays in reach.
      [past, future] = [[...past, before].filter(isPlain), []];
      if (past.length && content(past.at(-1)) === content(lab.state)) past.pop();
    } else if (before && !restored && content(before) !== content(lab.state)) {
      const now = performance.now();
      const sliding =
        key?.startsWith("slide") && key === last.key && now - last.at < ONE_GESTURE_MS;
      if (!sliding) past = [...past.slice(-DEPTH), before];
      [future, last] = [[], { key, at: now }];
    }
    $("#undo").disabled = !reachable(past);
    $("#redo").disabled = !reachable(future);
  });

  function travel(back) {
    if (!lab.state) return;
    lab.letGo();
    // An edit on its way is the one to undo, so let it land first.
    if (!lab.isIdle()) return void setTimeout(() => travel(back), 30);
    const [from, to] = back ? [past, future] : [future, past];
    if (!reachable(from)) return;
    to.push(lab.state);
    last = {};
    lab.edit({ op: "show" }, { state: from.pop() });
  }

  delegate("click", "#undo, #redo", (button) => travel(button.id === "undo"));
  document.addEventListener("keydown", (event) => {
    const key = event.key?.toLowerCase();
    if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
    if (event.target.matches?.("input:not([type=range]), textarea")) return;
    event.preventDefault();
    travel(key === "z" && !event.shiftKey);
  });
})();
