// What is drawn over a map: where a method is blind or repeats, the limits, and marked places.
import { clamp } from "./dom.mjs";
import { look } from "./theme.mjs";

const { standard: STANDARD, extended: EXTENDED, alarm: ALARM, found: FOUND } = look.marks;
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

// `path` is in the notation of SVG.
function stroke(pen, path, colour, dash = []) {
  pen.strokeStyle = colour;
  pen.setLineDash(dash);
  pen.stroke(new Path2D(path));
}

function hatch(pen) {
  if (!hatches.has(pen)) {
    const tile = Object.assign(document.createElement("canvas"), { width: 10, height: 10 });
    const ink = tile.getContext("2d");
    ink.fillStyle = "#262b38";
    ink.fillRect(0, 0, 10, 10);
    stroke(ink, "M0 10L10 0", "#414859");
    hatches.set(pen, pen.createPattern(tile, "repeat"));
  }
  return hatches.get(pen);
}

// `avoid` lists the velocities at which a label would cover something.
export const paintBlindness = (pen, plot, { blind_from_m: blindFrom, fold_mps: fold }, avoid) => {
  const { left, top, width, height } = plot.box;
  const edge = clamp(plot.toX(blindFrom), [left, left + width]);
  const [above, below] = [fold, -fold].map((v) => clamp(plot.toY(v), [top, top + height]));
  pen.fillStyle = "rgba(14, 17, 28, 0.68)";
  pen.fillRect(left, top, width, above - top);
  pen.fillRect(left, below, width, top + height - below);
  pen.fillStyle = hatch(pen);
  pen.fillRect(edge, top, left + width - edge, height);
  const em = plot.fontPx;
  const room = (y) => Math.min(3 * em, ...avoid.map((v) => Math.abs(plot.toY(v) - y)));
  const heights = [0.64, 0.76, 0.32, 0.44].map((share) => top + share * height);
  const [y] = heights.sort((a, b) => room(b) - room(a));
  if (left + width - edge > 9 * em) {
    label(pen, plot, "the FFT is blind here", (edge + left + width) / 2, y, STANDARD, 0.5);
  }
  if (top + height - below > 3.5 * em && edge - left > 8 * em) {
    label(pen, plot, "repeats: fast targets fold", edge - 4, below + 1.1 * em, "#c9d1de", 1);
  }
};

export const paintLimits = (pen, plot, guides) => {
  const { left, top, width, height } = plot.box;
  const [right, bottom, em] = [left + width, top + height, plot.fontPx];
  const labels = [];
  pen.lineWidth = Math.max(1.25, em / 11);
  for (const { axis, at, kind, name, value } of guides) {
    const [colour, dash, y0] = {
      standard: [STANDARD, [7, 4], top + em],
      extended: [EXTENDED, [2, 3], bottom - em],
      noise: [ALARM, [9, 3, 2, 3], bottom - 2.6 * em],
    }[kind];
    const extended = kind === "extended";
    const text = `${name} ${value}`;
    if (axis === 0) {
      const x = plot.toX(at);
      if (x < left || x > right) continue;
      stroke(pen, `M${x} ${top}V${bottom}`, colour, dash);
      const flip = x + pen.measureText(text).width + 12 > right;
      // Each kind has its own height, so that close limits do not collide.
      labels.push([text, x + (flip ? -3 : 3), y0, colour, +flip]);
      continue;
    }
    const lines = [at, -at].map((v) => plot.toY(v)).filter((y) => y >= top && y <= bottom);
    for (const y of lines) stroke(pen, `M${left} ${y}H${right}`, colour, dash);
    const y = clamp(lines[0] - 0.9 * em, [top + 2.6 * em, bottom - em]);
    if (lines.length) labels.push([text, extended ? left : right, y, colour, +!extended]);
  }
  for (const entry of labels) label(pen, plot, ...entry);
};

// A mark is [range, velocity, kind, text]. A kind that is not named here is a false alarm.
export const paintMarks = (pen, plot, marks) => {
  const size = plot.fontPx * 0.4;
  const r = 2.2 * size;
  pen.lineWidth = Math.max(1.25, plot.fontPx / 10);
  for (const [range, velocity, kind, text] of marks) {
    const [x, y] = [plot.toX(range), plot.toY(velocity)];
    const { left, top, width, height } = plot.box;
    if (x < left - r || x > left + width + r || y < top - r || y > top + height + r) continue;
    if (kind === "ring") {
      stroke(pen, `M${x - r} ${y}a${r} ${r} 0 0 0 ${2 * r} 0a${r} ${r} 0 0 0 ${-2 * r} 0`, FOUND);
      if (text) label(pen, plot, text, x + r + 2, y - r, FOUND);
    } else if (kind === "truth") {
      const [gap, arm] = [size, 2.2 * size];
      stroke(pen, `M${x + gap} ${y}h${arm}M${x - gap} ${y}h${-arm}`, FOUND);
      stroke(pen, `M${x} ${y + gap}v${arm}M${x} ${y - gap}v${-arm}`, FOUND);
      label(pen, plot, text, x, y + 5.8 * size, FOUND, 0.5);
    } else if (kind === "ghost" || kind === "twin") {
      stroke(pen, `M${x} ${y - r}l${r} ${r}l${-r} ${r}l${-r} ${-r}z`, EXTENDED);
      if (kind === "ghost") label(pen, plot, "ghost", x + r + 3, y, EXTENDED);
    } else stroke(pen, `M${x} ${y - size}l${size} ${2 * size}h${-2 * size}z`, ALARM);
  }
};
