// The cut through the selected target: both methods, their thresholds and the true positions.
import { $, $$, delegate, el, fillTo, setText } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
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

function paintTruth(pen) {
  const other = AXES[1 - axis];
  const targets = scene.targets();
  const { top, height } = plot.box;
  targets.forEach((target, index) => {
    const cells =
      (target[other] - targets[scene.selected()][other]) / scene.reply.panel.cells[1 - axis];
    const x = Math.round(plot.toX(target[AXES[axis]]));
    // Targets off this line are fainter: the cut passes beside their peaks.
    pen.globalAlpha = Math.abs(cells) <= 1.5 ? 1 : 0.35;
    pen.fillStyle = `${colours().muted}55`;
    pen.fillRect(x - 0.5, top + 1.3 * plot.fontPx, 1, height);
    pen.fillStyle = colours().ink;
    pen.textAlign = "center";
    pen.fillText(nameOf(index), x, top + 0.6 * plot.fontPx);
  });
  pen.globalAlpha = 1;
}

function paint(pen) {
  plot.clipped(pen, () => {
    paintTruth(pen);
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

function update() {
  if (!scene.rendered || !plot?.isShown) return;
  const { low_db: low, peak_db: high } = scene.rendered.scale;
  plot.setAxes(
    { title: TITLES[axis], span: scene.region()[AXES[axis]] },
    { title: "Statistic (dB)", span: [low - 12, high + 8] },
    true,
  );
  const any = scene.state.scenario.targets.length > 0;
  const none = `Profile: add a ${scene.state.puzzle ? "guess" : "target"} to see one`;
  setText($("#profile-title"), any ? `Profile through ${titleOf(scene.selected())}` : none);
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
  plot = new Plot($("#profile"), { rightEm: 1.4, layOut: update, paint, describe });
});
on("state", (_before, { action }) => {
  const { play } = scene.reply.panel;
  if (!play || !["open", "preset", "load", "lesson"].includes(action.op)) return;
  // A new scene opens along the line that its targets share, or else across its nearer limit.
  const targets = scene.targets();
  const shared = AXES.findIndex((key) => new Set(targets.map((target) => target[key])).size === 1);
  axis = targets.length > 1 && shared >= 0 ? 1 - shared : AXES.indexOf(play.key);
  if (scene.reply.lesson?.controls.includes("target.range_m")) axis = 0;
});
on("maps zoom", update);
delegate("click", "#profile-card [data-axis]", (button) => {
  axis = +button.dataset.axis;
  update();
});
