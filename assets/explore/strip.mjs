// The scene as a picture: the radar, each target at its range with an arrow for its velocity, and
// the limits. A target can be dragged along it.
import { $, clamp, delegate, fillTo, setText, svg } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import * as scene from "../shared/scene.mjs";
import { nameOf, tidy, titleOf } from "../shared/targets.mjs";

// The drawing's own units. Its height is fixed in them, and its width follows the page.
const [HEIGHT, ROAD_LEFT, ROAD_MARGIN] = [54, 58, 14];
const MOST_LANES = 4;
const [HALF_CAR, SHORTEST_ARROW, LONGEST_ARROW, LETTER] = [12, 10, 44, 6.4];
const CAR = "M-12 3v-3l5-1l3-4h9l4 4l3 1v3zM-9 3a2.5 2.5 0 0 0 5 0zM4 3a2.5 2.5 0 0 0 5 0z";
const DISH = "M24 6a15 15 0 0 0 0 28zM13 24l-6 16h16l-5-10zM24 19h7v2h-7z";
const WAVES = "M35 15a8 8 0 0 1 0 10M40 11a14 14 0 0 1 0 18M45 7a20 20 0 0 1 0 26";
const [backdrop, cars] = [svg("g"), svg("g")];
const picture = svg("svg", { "aria-hidden": "true" }, backdrop, cars);
let width = 0;
let drawn = null;
let grip = null;

// The road starts at the radar, wherever the maps start.
const farthest = () =>
  Math.max((scene.moving?.search ?? scene.state.scenario.search).range_m[1], 1e-9);
const roadLength = () => width - ROAD_LEFT - ROAD_MARGIN;
const toX = (range) => ROAD_LEFT + clamp(range / farthest(), [0, 1]) * roadLength();
const guides = () => scene.reply.panel.strip_guides;
const limitsInView = () => guides().filter(({ axis, at }) => axis === 0 && at <= farthest());

function drawBackdrop() {
  const wanted = JSON.stringify([width, farthest(), guides(), scene.zoom]);
  if (wanted === drawn) return;
  drawn = wanted;
  const band = (name, [near, far]) =>
    svg("path", {
      class: name,
      d: `M${toX(near)} 0H${toX(far)}V${HEIGHT}H${toX(near)}z`,
    });
  const standard = guides().find(({ axis, kind }) => axis === 0 && kind === "standard");
  backdrop.replaceChildren(
    band("road", [0, farthest()]),
    band("within", [0, standard.at]),
    scene.zoom ? band("zoomed", scene.zoom.range_m) : "",
    ...limitsInView().map(({ at, kind }) =>
      svg("path", { class: `limit ${kind}`, d: `M${toX(at)} 0V${HEIGHT}` }),
    ),
    svg("path", { class: "dish", d: DISH }),
    svg("path", { class: "waves", d: WAVES }),
    svg("text", { x: 3, y: HEIGHT - 2 }, "radar"),
  );
}

const makeCar = (index) =>
  svg(
    "g",
    { class: "car", "data-car": index },
    svg("path", { class: "arrow" }),
    svg("path", { class: "body", d: CAR }),
    svg("path", { class: "gap" }),
    svg("text", { y: 4 }),
  );

function drawCar(car, index, targets) {
  const { range_m: range, velocity_mps: velocity } = targets[index];
  const lanes = Math.min(targets.length, MOST_LANES);
  const x = toX(range);
  const y = (((index % lanes) + 0.5) * HEIGHT) / lanes;
  // An approaching target points left, at the radar.
  const way = -Math.sign(velocity);
  const fastest = Math.max(...scene.state.scenario.search.velocity_mps.map(Math.abs));
  const share = Math.min(1, Math.abs(velocity) / fastest);
  const tip = way * (HALF_CAR + 2 + SHORTEST_ARROW + share * (LONGEST_ARROW - SHORTEST_ARROW));
  const limit = guides().find(({ axis, kind }) => axis === 1 && kind === "standard");
  const tooFast = Math.abs(velocity) > limit.at;
  const [arrow, body, gap, label] = car.children;
  car.setAttribute("transform", `translate(${x} ${y})`);
  car.classList.toggle("selected", index === scene.selected());
  car.classList.toggle("too-fast", tooFast);
  const head = `m${-4 * way} -3l${4 * way} 3l${-4 * way} 3`;
  arrow.setAttribute("d", way ? `M${way * (HALF_CAR + 2)} 0H${tip}${head}` : "");
  body.setAttribute("transform", way > 0 ? "scale(-1 1)" : "");
  const [right, left] = [Math.max(tip, HALF_CAR) + 4, Math.min(tip, -HALF_CAR) - 4];
  const rooms = [width - x - right, x + left - ROAD_LEFT];
  const speed = `${nameOf(index)}: ${velocity < 0 ? "−" : ""}${+Math.abs(velocity).toPrecision(3)} m/s`;
  const detailed = (note) =>
    speed + (tooFast ? note : "") + (range > farthest() ? ", further out" : "");
  const words = [detailed(", past the standard limit"), detailed(", too fast"), speed];
  // In a lane that is shared, only the selected target has room for words.
  const hasLane = (index % lanes) + lanes >= targets.length || index === scene.selected();
  const fitting = hasLane && words.find((text) => text.length * LETTER < Math.max(...rooms));
  setText(label, fitting || nameOf(index));
  const length = label.textContent.length * LETTER;
  const flip = length > rooms[0];
  label.setAttribute("x", flip ? left : right);
  label.setAttribute("text-anchor", flip ? "end" : "start");
  // A limit's line has a gap where the words cross it.
  const start = flip ? left - length : right;
  const lines = limitsInView().map(({ at }) => toX(at) - x);
  const crossed = lines.filter((line) => line > start - 2 && line < start + length);
  gap.setAttribute("d", crossed.map((line) => `M${line - 1.5} -7h3v14h-3z`).join(""));
}

function draw(onlyMoving = false) {
  if (!scene.state || !width) return;
  const targets = scene.targets();
  drawBackdrop();
  fillTo(cars, targets.length, makeCar).forEach((car, index) => {
    if (!onlyMoving || index === scene.moving.target) drawCar(car, index, targets);
  });
}

function inWords() {
  const parts = scene.targets().map(({ range_m: range, velocity_mps: velocity }, index) => {
    const way = velocity > 0 ? "approaching" : "moving away";
    const motion = velocity ? `${way} at ${Math.abs(velocity)} m/s` : "standing still";
    return `${titleOf(index)} is at ${range} m, ${motion}.`;
  });
  return ["The radar is on the left.", ...parts.slice(0, 2 * MOST_LANES)].join(" ");
}

on("start", () => {
  $("#strip").append(picture);
  $("#strip").ariaLabel = "The scene";
  new ResizeObserver(([{ contentRect }]) => {
    width = (contentRect.width * HEIGHT) / contentRect.height || 0;
    picture.setAttribute("viewBox", `0 0 ${width} ${HEIGHT}`);
    draw();
  }).observe($("#strip"));
});
on("state", () => ($("#strip").ariaLabel = inWords()));
on("state zoom put-back", () => draw());
// During a drag it keeps step with the maps, which leaves the refreshes between to the handles.
on("maps", () => draw());
on("moved", () => scene.reply.previews || draw(true));

delegate("pointerdown", "[data-car]", (car, event) => {
  if (event.button !== 0) return;
  scene.letGo();
  const index = +car.dataset.car;
  const from = Math.min(scene.targets()[index].range_m, farthest());
  grip = { index, from, startPx: event.clientX, moved: false };
  car.setPointerCapture(event.pointerId);
});
on("let-go", () => (grip = null));
delegate("pointermove", "[data-car]", (_car, event) => {
  if (!grip) return;
  grip.moved ||= Math.abs(event.clientX - grip.startPx) > 2;
  if (!grip.moved) return;
  const metresPerPx = (farthest() / roadLength()) * (width / $("#strip").clientWidth);
  const range = grip.from + (event.clientX - grip.startPx) * metresPerPx;
  const { velocity_mps } = scene.targets()[grip.index];
  scene.moveTo(grip.index, {
    range_m: tidy(clamp(range, [0, 0.995 * farthest()]), 0),
    velocity_mps,
  });
});
for (const type of ["pointerup", "pointercancel"]) {
  delegate(type, "[data-car]", () => {
    const held = grip;
    grip = null;
    if (held?.moved) scene.release();
    else if (held) scene.edit({ op: "select", target: held.index });
  });
}
