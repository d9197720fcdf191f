// The cut through the selected target: both methods, their thresholds and the true positions. It
// shares a card with the table. Emits "table-shown" when it gives way.
import { $, $$, clamp, delegate, el, fillTo, setText } from "../shared/dom.mjs";
import { emit, on } from "../shared/events.mjs";
import { AXES } from "../shared/map.mjs";
import { Plot } from "../shared/plot.mjs";
import { decibels } from "../shared/raster.mjs";
import * as scene from "../shared/scene.mjs";
import { nameOf, tidy, titleOf } from "../shared/targets.mjs";
import { colours } from "../shared/theme.mjs";

const TITLES = ["Range (m)", "Velocity (m/s)"];
const UNITS = ["m", "m/s"];
let plot = null;
let axis = 0;

const lines = () => (scene.rendered.profiles[scene.selected()] ?? [[], []])[axis];
// One method on two waveforms needs two colours.
function colourOf(side) {
  const [left, right] = scene.rendered.maps.map((map) => map.method);
  return side === 0 && left === right ? colours().olive : colours().methods[side ? right : left];
}
const level = (offset, i) => decibels(scene.rendered.bytes[offset + i], scene.rendered.scale);

function trace(pen, line, offset) {
  pen.beginPath();
  for (let i = 0; i < line.count; i++) {
    pen.lineTo(plot.toX(line.start + i * line.step), plot.toY(level(offset, i)));
  }
  pen.stroke();
}

// Numbers too close to be read apart share one label, such as "1, 2".
function grouped(pen, places) {
  const groups = [];
  const right = ({ x, text }) => x + pen.measureText(text).width / 2;
  const left = ({ x, text }) => x - pen.measureText(text).width / 2;
  for (const place of places.toSorted((a, b) => a.x - b.x)) {
    let group = { ...place, names: [place.text] };
    while (groups.length && right(groups.at(-1)) + 5 > left(group)) {
      const before = groups.pop();
      const names = [...before.names, ...group.names];
      const text = names.length > 4 ? `${names.length} targets` : names.join(", ");
      const x = (before.x * before.names.length + group.x * group.names.length) / names.length;
      group = { x, text, names, onLine: before.onLine || group.onLine };
    }
    groups.push(group);
  }
  return groups;
}

function paintTruth(pen) {
  const other = AXES[1 - axis];
  const targets = scene.targets();
  const { top, height } = plot.box;
  const places = targets.flatMap((target, index) => {
    if (clamp(target[AXES[axis]], plot.x) !== target[AXES[axis]]) return [];
    const cells =
      (target[other] - targets[scene.selected()][other]) / scene.reply.panel.cells[1 - axis];
    const x = Math.round(plot.toX(target[AXES[axis]]));
    return { x, text: nameOf(index), onLine: Math.abs(cells) <= 1.5 };
  });
  // Targets off this line are fainter: the cut passes beside their peaks.
  for (const { x, onLine } of places) {
    pen.fillStyle = colours().muted + (onLine ? "66" : "22");
    pen.fillRect(x - 0.5, top, 1, height);
  }
  pen.textAlign = "center";
  for (const { x, text, onLine } of grouped(pen, places)) {
    pen.fillStyle = onLine ? colours().ink : colours().muted;
    pen.fillText(text, x, top - 0.55 * plot.fontPx);
  }
}

function paint(pen) {
  paintTruth(pen);
  plot.clipped(pen, () => {
    // Hairlines: a software renderer draws them many times faster than wider strokes.
    pen.lineWidth = 1;
    for (const part of ["power", "threshold"]) {
      lines().forEach((line, side) => {
        pen.strokeStyle = colourOf(side);
        pen.setLineDash(part === "power" ? [] : [3, 3]);
        if (line) trace(pen, line, line[part]);
      });
    }
  });
}

function showKey() {
  const entry = () => el("span", {}, el("i", { class: "swatch" }), el("span"));
  fillTo($("#profile-methods"), 2, entry).forEach(({ firstChild, lastChild }, side) => {
    const { label } = scene.rendered.maps[side];
    firstChild.style.color = colourOf(side);
    setText(lastChild, lines()[side] === null ? `${label}: blind here` : label);
  });
  setText($("#profile-truth"), scene.state.puzzle ? "guess" : "truth");
}

const showsProfile = () => $("#details-card").dataset.shows === "profile";

function showProfile(wanted) {
  $("#details-card").dataset.shows = wanted ? "profile" : "table";
  setText($("#details-switch"), wanted ? "Show table" : "Show profile");
  setText($("#details-title"), wanted ? "Profile" : "Detections");
  if (wanted) update();
  else emit("table-shown");
}

function update() {
  if (!scene.rendered || !plot?.isShown || !showsProfile()) return;
  const { low_db: low, peak_db: high } = scene.rendered.scale;
  plot.setAxes(
    { title: TITLES[axis], span: scene.region()[AXES[axis]] },
    { title: "Statistic (dB)", span: [low - 12, high + 4] },
    true,
  );
  const any = scene.state.scenario.targets.length > 0;
  const none = `Add a ${scene.state.puzzle ? "guess" : "target"} to see its profile`;
  setText($("#details-title"), any ? `Profile of ${titleOf(scene.selected())}` : none);
  $$("[data-axis]").forEach((button, index) => (button.ariaPressed = index === axis));
  showKey();
  plot.redraw();
}

function describe({ place: [position] }) {
  const readings = lines().map((line, side) => {
    const i = line ? Math.round((position - line.start) / line.step) : -1;
    if (i < 0 || i >= line.count) return null;
    const [power, threshold] = [line.power, line.threshold].map((at) => level(at, i).toFixed(1));
    return `${scene.rendered.maps[side].label}: ${power} dB, threshold ${threshold}`;
  });
  return [`${tidy(position, axis)} ${UNITS[axis]}`, ...readings.filter(Boolean)];
}

on("start", () => {
  plot = new Plot($("#profile"), { rightEm: 1.4, topEm: 1.2, layOut: update, paint, describe });
});
on("state", (before, { action }) => {
  const { controls = [], look = [] } = scene.reply.lesson ?? {};
  // Each step of a lesson, and each game, opens with what it needs. A game's table is empty.
  const place = (state) =>
    `${state?.lesson?.name} ${state?.lesson?.step} ${Boolean(state?.puzzle)}`;
  const isNewPlace = place(before) !== place(scene.state);
  if (isNewPlace)
    showProfile(Boolean(scene.state.puzzle) || look.some((name) => name.endsWith("profile")));
  if (!isNewPlace && !["open", "preset", "load", "lesson"].includes(action.op)) return;
  // A new scene opens along the line that its targets share, or else across its nearer limit.
  const targets = scene.targets();
  const shared = AXES.findIndex((key) => new Set(targets.map((target) => target[key])).size === 1);
  axis = targets.length > 1 && shared >= 0 ? 1 - shared : scene.reply.panel.nearer_limit;
  if (controls.includes("target.range_m") || look.includes("range-profile")) axis = 0;
  if (look.includes("velocity-profile")) axis = 1;
});
on("maps zoom", update);
delegate("click", "#details-switch", () => showProfile(!showsProfile()));
delegate("click", "#profile-axes [data-axis]", (button) => {
  axis = +button.dataset.axis;
  update();
});
