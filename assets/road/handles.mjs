// Each vehicle and the tip of its arrow as real buttons, for mouse, touch and keyboard.
// Emits "road" while one moves. Letting go makes the move an ordinary edit.
import { $, clamp, delegate, el, fillTo } from "../shared/dom.mjs";
import { emit, on } from "../shared/events.mjs";
import * as scene from "../shared/scene.mjs";
import { seconds, setPlaying } from "./clock.mjs";
import { forgetLive } from "./drive.mjs";
import { arrowOf, velocityOf } from "./painting.mjs";
import { placeOf, vehicleAt } from "./vehicles.mjs";

const KEY_PAUSE_MS = 400;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const plotOf = new WeakMap();
let grip = null;
let keyTimer = 0;
export let moving = null; // { index, place, released } until the server has answered

export const targets = () =>
  scene.state.scenario.targets.map((target, index) =>
    index === moving?.index ? { ...target, ...moving.place } : target,
  );

const partOf = (handle) => ({ index: handle.dataset.vehicle - 1, isTip: "tip" in handle.dataset });
const inBox = ({ box }, [x, y]) => [
  clamp(x, [box.left, box.left + box.width]),
  clamp(y, [box.top, box.top + box.height]),
];

// A vehicle outside the picture waits at its edge, so that it can be reached.
function pixelsOf(plot, vehicle, isTip) {
  return inBox(
    plot,
    isTip ? arrowOf(plot, vehicle).tip : [plot.toX(vehicle.x), plot.toY(vehicle.y)],
  );
}

export function placeHandles(plot, vehicles, picture) {
  const make = (k) =>
    el("button", {
      class: "road-handle",
      "data-vehicle": (k >> 1) + 1,
      "data-tip": k % 2 ? "" : null,
      "aria-describedby": "road-drag-help",
    });
  for (const handle of fillTo($(".road-handles", plot.node), 2 * vehicles.length, make)) {
    const { index, isTip } = partOf(handle);
    const [x, y] = pixelsOf(plot, vehicles[index], isTip);
    const round = (key) => Math.round(vehicles[index][key]);
    const [state = "unknown", words = ""] = picture?.vehicles[index] ?? [];
    plotOf.set(handle, plot);
    handle.style.translate = `${x}px ${y}px`;
    handle.dataset.status = state;
    handle.ariaLabel = isTip
      ? `Velocity of Vehicle ${index + 1}: ${round("vx")} m/s ahead, ${round("vy")} m/s left`
      : `Vehicle ${index + 1}: ${round("x")} m ahead, ${round("y")} m left, ${state} ${words}`;
  }
}

// A scene holds time 0, at which no vehicle may be behind the radar.
function move(index, vehicle, isTip) {
  const time = seconds();
  const allowed = isTip
    ? { vx: time ? Math.min(vehicle.vx, vehicle.x / time) : vehicle.vx }
    : { x: Math.max(vehicle.x, vehicle.vx * time, 0) };
  if (!moving) forgetLive();
  moving = { index, place: placeOf({ ...vehicle, ...allowed }, time) };
  emit("road");
}

function release() {
  grip = null;
  if (!moving || moving.released) return;
  const mine = Object.assign(moving, { released: true });
  scene.edit({ op: "move", target: mine.index, ...mine.place }, { key: `move ${mine.index}` });
  scene.whenIdle(() => {
    if (moving === mine) moving = null;
    emit("road");
  });
}
on("let-go", release);

delegate("pointerdown", ".road-handle", (handle, event) => {
  if (event.button !== 0 || grip) return;
  handle.focus({ preventScroll: true }); // sends what was being typed, which would end this drag
  release();
  setPlaying(false);
  const [plot, { index, isTip }] = [plotOf.get(handle), partOf(handle)];
  const vehicle = vehicleAt(targets()[index], seconds());
  const from = isTip ? arrowOf(plot, vehicle).tip : pixelsOf(plot, vehicle, false);
  grip = { plot, index, isTip, vehicle, from, start: plot.locate(event), pointer: event.pointerId };
  handle.setPointerCapture(event.pointerId);
});

document.addEventListener("pointermove", (event) => {
  if (event.pointerId !== grip?.pointer) return;
  const { plot, index, isTip, vehicle, from, start } = grip;
  const now = plot.locate(event);
  const by = [now.px - start.px, now.py - start.py];
  // A click that trembles by a pixel only pauses.
  grip.moved ||= Math.hypot(...by) > 2;
  if (!grip.moved) return;
  const to = from.map((value, axis) => value + by[axis]);
  const [px, py] = inBox(plot, to);
  const x = (px - plot.toX(0)) / (plot.toX(1) - plot.toX(0));
  const y = (py - plot.toY(0)) / (plot.toY(1) - plot.toY(0));
  move(index, { ...vehicle, ...(isTip ? velocityOf(plot, vehicle, to) : { x, y }) }, isTip);
});

for (const type of ["pointerup", "pointercancel"])
  document.addEventListener(type, (event) => event.pointerId === grip?.pointer && release());

delegate("keydown", ".road-handle", (handle, event) => {
  if (!ARROWS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  setPlaying(false);
  const [plot, { index, isTip }] = [plotOf.get(handle), partOf(handle)];
  if (moving?.index !== index) release();
  const vehicle = vehicleAt(targets()[index], seconds());
  // One step is a hundredth of the picture. For an arrow it is half of that.
  const [ahead, left] = ARROWS[event.key].map((sign, axis) => {
    const [low, high] = axis ? plot.y : plot.x;
    return ((sign * (high - low)) / (isTip ? 200 * plot.arrowS : 100)) * (event.shiftKey ? 10 : 1);
  });
  const { x, y, vx, vy } = vehicle;
  const changes = isTip ? { vx: vx + ahead, vy: vy + left } : { x: x + ahead, y: y + left };
  move(index, { ...vehicle, ...changes }, isTip);
  clearTimeout(keyTimer);
  keyTimer = setTimeout(() => grip || release(), KEY_PAUSE_MS);
});
