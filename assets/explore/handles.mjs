// Targets as real buttons over the maps, which gives mouse, touch and keyboard at once.
import { $, clamp, delegate, el, fillTo, setText } from "../shared/dom.mjs";
import { emit, on } from "../shared/events.mjs";
import { AXES } from "../shared/map.mjs";
import * as scene from "../shared/scene.mjs";
import { nameOf, tidy, titleOf } from "../shared/targets.mjs";
import { plots } from "./maps.mjs";

const KEY_PAUSE_MS = 250;
const DOUBLE_CLICK_MS = 450;
const ARROWS = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowDown: [1, -1], ArrowUp: [1, 1] };
const CORNERS = [-1, 1].flatMap((down) => [1, -1].map((right) => [right, down]));
let grip = null;
let keyTimer = 0;
let lastPress = null;

const plotOf = (node) => plots.find((plot) => plot.node.contains(node));
const indexOf = (handle) => handle.dataset.target - 1;
const makeHandle = (index) =>
  el(
    "button",
    { class: "handle", "data-target": index + 1, "aria-describedby": "drag-help" },
    el("span"),
  );

// A handle's number stands at the first of its corners, [rightwards, downwards], that is on the map
// and has no neighbour.
function freeCorner(plot, placesEm, index) {
  const own = placesEm[index];
  const { left, top, width, height } = plot.box;
  const onMap = CORNERS.filter(([right, down]) => {
    const [x, y] = [own.x + 1.7 * right, own.y + 2 * down].map((em) => em * plot.fontPx);
    return x > left && x < left + width && y > top && y < top + height;
  });
  const isFree = ([right, down]) =>
    placesEm.every(
      ({ x, y }, other) =>
        other === index || Math.hypot(x - own.x - 1.2 * right, y - own.y - 1.5 * down) > 1.75,
    );
  // Targets in one place, as at different angles, take the corners in turn.
  const turn = placesEm.slice(0, index).filter(({ x, y }) => Math.hypot(x - own.x, y - own.y) < 1);
  const free = onMap.filter(isFree);
  const corners = free.length ? free : onMap;
  return corners[turn.length % corners.length] ?? CORNERS[0];
}

function place(onlyMoving = false) {
  if (!scene.state) return;
  const targets = scene.targets();
  plots.forEach((plot, side) => {
    if (!plot.box) return;
    const missed = scene.state.puzzle ? null : scene.rendered?.maps[side].missed;
    const placesEm = targets.map((target) => ({
      x: plot.toX(clamp(target.range_m, plot.x)) / plot.fontPx,
      y: plot.toY(clamp(target.velocity_mps, plot.y)) / plot.fontPx,
    }));
    fillTo($(".handles", plot.node), targets.length, makeHandle).forEach((handle, index) => {
      if (onlyMoving && index !== scene.moving.target) return;
      const { range_m: range, velocity_mps: velocity } = targets[index];
      // A target outside the search region waits inside its edge, so that it can be reached.
      const [x, y] = [clamp(range, plot.x), clamp(velocity, plot.y)];
      const status = missed ? (missed.includes(index) ? "missed" : "found") : "unknown";
      const outside = x !== range || y !== velocity;
      const [insetX, insetY] = [range - x, y - velocity].map((by) => Math.sign(by) * plot.fontPx);
      handle.style.translate = `${plot.toX(x) - 1.8 * insetX}px ${plot.toY(y) - insetY}px`;
      Object.assign(handle.dataset, { rangeM: range, velocityMps: velocity, status });
      handle.classList.toggle("selected", index === scene.selected());
      const [right, down] = freeCorner(plot, placesEm, index);
      handle.classList.toggle("number-left", right < 0);
      handle.classList.toggle("number-below", down > 0);
      handle.classList.toggle("outside", outside);
      handle.classList.toggle("zoomed-away", outside && Boolean(scene.zoom));
      handle.ariaLabel = `${titleOf(index)}, ${range} m, ${velocity} m/s${missed ? `, ${status}` : ""}`;
      setText(handle.firstChild, nameOf(index));
    });
  });
}
on("state laid-out maps put-back", () => place());
on("moved", () => place(true));

function tidyPlace([range, velocity]) {
  return { range_m: Math.max(0, tidy(range, 0)), velocity_mps: tidy(velocity, 1) };
}

// Rounded inwards, so that a drag to the edge does not widen the search region.
function inView(values, plot) {
  const spans = [plot.x, plot.y].map(([low, high], axis) => {
    const unit = 10 ** -scene.reply.panel.decimals[axis];
    return [Math.ceil(low / unit - 1e-6) * unit, Math.floor(high / unit + 1e-6) * unit];
  });
  return tidyPlace(values.map((value, axis) => clamp(value, spans[axis])));
}

delegate("pointerdown", ".handle", (handle, event) => {
  if (event.button !== 0 || grip) return;
  handle.focus({ preventScroll: true }); // sends what was being typed, which would end this drag
  scene.letGo();
  const plot = plotOf(handle);
  const target = scene.targets()[indexOf(handle)];
  const from = [clamp(target.range_m, plot.x), clamp(target.velocity_mps, plot.y)];
  grip = {
    handle,
    plot,
    from,
    start: plot.locate(event),
    pointer: event.pointerId,
    moved: false,
  };
  handle.setPointerCapture(event.pointerId);
});

on("let-go", () => (grip = null));

document.addEventListener("pointermove", (event) => {
  if (event.pointerId !== grip?.pointer) return;
  const { plot, start, from, handle } = grip;
  const now = plot.locate(event);
  // A click that trembles by a pixel only selects.
  grip.moved ||= Math.hypot(now.px - start.px, now.py - start.py) > 2;
  if (!grip.moved || !handle.isConnected) return;
  const values = from.map((value, axis) => value + now.place[axis] - start.place[axis]);
  scene.moveTo(indexOf(handle), inView(values, plot));
});

for (const type of ["pointerup", "pointercancel"]) {
  document.addEventListener(type, (event) => {
    if (event.pointerId !== grip?.pointer) return;
    grip = null;
    scene.release();
  });
}

delegate("click", ".handle", (handle) => {
  if (indexOf(handle) !== scene.selected()) scene.edit({ op: "select", target: indexOf(handle) });
});

delegate("keydown", ".handle", (handle, event) => {
  const index = indexOf(handle);
  if ((event.key === "Delete" || event.key === "Backspace") && !scene.state.lesson) {
    scene.edit({ op: "remove", target: index });
    if (!handle.nextSibling) (handle.previousSibling ?? $("#add-target")).focus();
  }
  if (!ARROWS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  emit("let-go");
  if (scene.moving?.target !== index) scene.release();
  const [axis, sign] = ARROWS[event.key];
  const [low, high] = scene.region()[AXES[axis]];
  const step = Math.min(scene.reply.panel.cells[axis], (high - low) / 100);
  const values = AXES.map((key) => scene.targets()[index][key]);
  values[axis] += sign * step * (event.shiftKey ? 10 : 1);
  scene.moveTo(index, tidyPlace(values));
  clearTimeout(keyTimer);
  keyTimer = setTimeout(() => grip || scene.release(), KEY_PAUSE_MS);
});

// Counted by presses, since touch screens differ in whether a double tap is a double click.
delegate("pointerdown", ".map-card .plot", (node, event) => {
  const plot = plotOf(node);
  if (!plot?.box || event.button !== 0 || event.target.closest(".handle")) return;
  const press = { ...plot.locate(event), plot, time: event.timeStamp };
  const second =
    lastPress?.plot === plot &&
    press.time - lastPress.time < DOUBLE_CLICK_MS &&
    Math.hypot(press.px - lastPress.px, press.py - lastPress.py) < 12;
  lastPress = second ? null : press;
  if (second && press.inside) scene.edit({ op: "add", ...inView(press.place, plot) });
});
