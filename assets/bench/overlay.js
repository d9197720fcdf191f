// What is drawn over a map: where a method is blind or repeats, the limits, and false alarms.
(() => {
  "use strict";

  const STANDARD = "#ffffff";
  const EXTENDED = "#7fdcff";
  const ALARM = "#ffd84d";
  const hatches = new Map();

  // A label on a dark plate, kept inside the map. `align` is 0 for left, 0.5 centred, 1 right.
  function label(pen, plot, text, x, y, colour, align = 0) {
    const { left, width } = plot.box;
    const [wide, high] = [pen.measureText(text).width + 8, plot.fontPx * 1.4];
    const start = Math.max(left + 2, Math.min(x - align * wide, left + width - wide - 2));
    pen.fillStyle = "rgba(8, 10, 20, 0.78)";
    pen.fillRect(start, y - high / 2, wide, high);
    pen.fillStyle = colour;
    pen.textAlign = "left";
    pen.fillText(text, start + 4, y + 0.5);
  }

  function stroke(pen, points, colour, dash = [], close = false) {
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    if (close) pen.closePath();
    pen.strokeStyle = colour;
    pen.setLineDash(dash);
    pen.stroke();
  }

  function hatch(pen) {
    if (!hatches.has(pen)) {
      const tile = Object.assign(document.createElement("canvas"), { width: 10, height: 10 });
      const ink = tile.getContext("2d");
      ink.fillStyle = "#262b38";
      ink.fillRect(0, 0, 10, 10);
      stroke(
        ink,
        [
          [0, 10],
          [10, 0],
        ],
        "#414859",
      );
      hatches.set(pen, pen.createPattern(tile, "repeat"));
    }
    return hatches.get(pen);
  }

  lab.paintBlindness = (pen, plot) => {
    const { blind_from_m: blindFrom, fold_mps: fold } = lab.reply.panel;
    const { left, top, width, height } = plot.box;
    const edge = lab.clamp(plot.toX(blindFrom), [left, left + width]);
    const [above, below] = [fold, -fold].map((v) => lab.clamp(plot.toY(v), [top, top + height]));
    pen.fillStyle = "rgba(14, 17, 28, 0.68)";
    pen.fillRect(left, top, width, above - top);
    pen.fillRect(left, below, width, top + height - below);
    pen.fillStyle = hatch(pen);
    pen.fillRect(edge, top, left + width - edge, height);
    const em = plot.fontPx;
    // The label takes the height that is farthest from the handles, and does not follow a drag.
    const { targets } = lab.state.scenario;
    const room = (y) =>
      Math.min(3 * em, ...targets.map((t) => Math.abs(plot.toY(t.velocity_mps) - y)));
    const heights = [0.64, 0.76, 0.32, 0.44].map((share) => top + share * height);
    const [y] = heights.sort((a, b) => room(b) - room(a));
    if (left + width - edge > 9 * em) {
      label(pen, plot, "the FFT is blind here", (edge + left + width) / 2, y, STANDARD, 0.5);
    }
    if (top + height - below > 3.5 * em && edge - left > 8 * em) {
      label(pen, plot, "repeats: fast targets fold", edge - 4, below + 1.1 * em, "#c9d1de", 1);
    }
  };

  lab.paintLimits = (pen, plot) => {
    const { left, top, width, height } = plot.box;
    const [right, bottom, em] = [left + width, top + height, plot.fontPx];
    const labels = [];
    pen.lineWidth = Math.max(1.25, em / 11);
    for (const { axis, at, extended, name, value } of lab.reply.panel.guides) {
      const [colour, dash] = extended ? [EXTENDED, [2, 3]] : [STANDARD, [7, 4]];
      const text = `${name} ${value}`;
      if (axis === 0) {
        const x = plot.toX(at);
        if (x < left || x > right) continue;
        stroke(
          pen,
          [
            [x, top],
            [x, bottom],
          ],
          colour,
          dash,
        );
        const flip = x + pen.measureText(text).width + 12 > right;
        // One at the top and one at the foot, so that close limits do not collide.
        labels.push([text, x + (flip ? -3 : 3), extended ? bottom - em : top + em, colour, +flip]);
        continue;
      }
      const lines = [at, -at].map((v) => plot.toY(v)).filter((y) => y >= top && y <= bottom);
      for (const y of lines)
        stroke(
          pen,
          [
            [left, y],
            [right, y],
          ],
          colour,
          dash,
        );
      const y = lab.clamp(lines[0] - 0.9 * em, [top + 2.6 * em, bottom - em]);
      if (lines.length) labels.push([text, extended ? left : right, y, colour, +!extended]);
    }
    for (const entry of labels) label(pen, plot, ...entry);
  };

  lab.paintMarks = (pen, plot, marks) => {
    const size = plot.fontPx * 0.4;
    pen.lineWidth = Math.max(1.25, plot.fontPx / 10);
    for (const [range, velocity, kind] of marks) {
      const [x, y] = [plot.toX(range), plot.toY(velocity)];
      if (kind === "ghost") {
        const r = 2.2 * size;
        stroke(
          pen,
          [
            [x, y - r],
            [x + r, y],
            [x, y + r],
            [x - r, y],
          ],
          EXTENDED,
          [],
          true,
        );
        label(pen, plot, "ghost", x + r + 3, y, EXTENDED);
      } else {
        stroke(
          pen,
          [
            [x, y - size],
            [x + size, y + size],
            [x - size, y + size],
          ],
          ALARM,
          [],
          true,
        );
      }
    }
    (lab.reply.game?.truth ?? []).forEach(([range, velocity], index) => {
      const [x, y, r] = [plot.toX(range), plot.toY(velocity), 2 * size];
      for (const [dx, dy] of [
        [r, 0],
        [-r, 0],
        [0, r],
        [0, -r],
      ]) {
        stroke(
          pen,
          [
            [x + dx / 2, y + dy / 2],
            [x + 1.6 * dx, y + 1.6 * dy],
          ],
          "#5ff0a8",
        );
      }
      label(pen, plot, `Target ${index + 1}`, x, y + 2.9 * r, "#5ff0a8", 0.5);
    });
  };
})();
