// The cut through the selected target: both methods, their thresholds and the true positions.
(() => {
  "use strict";
  const { $, $$, el, on, delegate, setText, AXES } = lab;

  const TITLES = ["Range (m)", "Velocity (m/s)"];
  const UNITS = ["m", "m/s"];
  let plot = null;
  let axis = 0;
  let keyText = "";

  const lines = () => (lab.frame.profiles[lab.selected()] ?? [[], []])[axis];
  const colourOf = (side) => plot.colours.methods[lab.frame.maps[side].method];
  const level = (offset, i) => lab.decibels(lab.frame.bytes[offset + i], lab.frame.scale);

  function trace(pen, line, offset) {
    pen.beginPath();
    for (let i = 0; i < line.count; i++) {
      pen.lineTo(plot.toX(line.start + i * line.step), plot.toY(level(offset, i)));
    }
    pen.stroke();
  }

  function paintTruth(pen) {
    const other = AXES[1 - axis];
    const targets = lab.targets();
    const { top, height } = plot.box;
    targets.forEach((target, index) => {
      const cells = (target[other] - targets[lab.selected()][other]) / lab.reply.panel.cells[1 - axis];
      const x = Math.round(plot.toX(target[AXES[axis]]));
      // Targets off this line are fainter: the cut passes beside their peaks.
      pen.globalAlpha = Math.abs(cells) <= 1.5 ? 1 : 0.35;
      pen.fillStyle = `${plot.colours.muted}55`;
      pen.fillRect(x - 0.5, top + 1.3 * plot.fontPx, 1, height);
      pen.fillStyle = plot.colours.ink;
      pen.textAlign = "center";
      pen.fillText(lab.nameOf(index), x, top + 0.6 * plot.fontPx);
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
    const swatch = (colour, style) => {
      const node = el("i", { class: `swatch swatch-${style}` });
      node.style.color = colour;
      return node;
    };
    const entries = lab.frame.maps.map(({ label }, side) => [
      colourOf(side),
      "solid",
      lines()[side] === null ? `${label}: blind here` : label,
    ]);
    entries.push([plot.colours.muted, "dashed", "CFAR threshold"]);
    entries.push([plot.colours.muted, "upright", lab.state.puzzle ? "guess" : "truth"]);
    if (JSON.stringify(entries) === keyText) return;
    keyText = JSON.stringify(entries);
    $("#profile-key").replaceChildren(
      ...entries.map(([colour, style, text]) => el("span", {}, swatch(colour, style), text)),
    );
  }

  function update() {
    if (!lab.frame || !plot?.isShown) return;
    const { low_db: low, high_db: high } = lab.frame.scale;
    plot.setAxes(
      { title: TITLES[axis], span: lab.view()[AXES[axis]] },
      { title: "Statistic (dB)", span: [low - 12, high + 9] },
      { grid: true },
    );
    const any = lab.state.scenario.targets.length > 0;
    const none = `Profile: add a ${lab.state.puzzle ? "guess" : "target"} to see one`;
    setText($("#profile-title"), any ? `Profile through ${lab.titleOf(lab.selected())}` : none);
    $$("[data-axis]").forEach((button, index) => (button.ariaPressed = index === axis));
    showKey();
    plot.redraw();
  }

  function describe({ place: [position] }) {
    const readings = lines().map((line, side) => {
      const i = line ? Math.round((position - line.start) / line.step) : -1;
      if (i < 0 || i >= line.count) return null;
      const [power, threshold] = [line.power, line.threshold].map((at) => level(at, i).toFixed(1));
      return `${lab.frame.maps[side].label}: ${power} dB, threshold ${threshold}`;
    });
    return [`${lab.tidy(position, axis)} ${UNITS[axis]}`, ...readings.filter(Boolean)];
  }

  on("start", () => {
    plot = new lab.Plot("profile", 1, paint);
    plot.onHover(describe);
  });
  on("state", (before, { action }) => {
    // A new scene opens on the axis where its nearer limit lies.
    const opens = ["open", "preset", "load", "lesson"].includes(action.op);
    if (opens && lab.reply.panel.glide) axis = AXES.indexOf(lab.reply.panel.glide.key);
  });
  for (const change of ["frame", "zoom", "look"]) on(change, update);
  on("resized", (resized) => resized === plot && update());
  delegate("click", "#profile-card [data-axis]", (button) => {
    axis = +button.dataset.axis;
    update();
  });
})();
