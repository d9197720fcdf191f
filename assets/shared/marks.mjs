// What is drawn over a map: where a method is blind or repeats, the limits, and marked places.
// Their names stand outside the map: see map-key.mjs and explore/key.mjs.
import { clamp } from "./dom.mjs";
import { look } from "./theme.mjs";

const { standard: STANDARD, extended: EXTENDED, alarm: ALARM, found: FOUND } = look.marks;
const LIMIT_STYLES = {
  standard: [STANDARD, [7, 4]],
  extended: [EXTENDED, [2, 3]],
  noise: [ALARM, [9, 3, 2, 3]],
};
export const REPEAT_SHADE = "rgba(14, 17, 28, 0.68)";
const hatches = new Map();

// A mark's number, above it and to the right. It has no plate, so the map shows through.
export const paintTag = (pen, plot, text, x, y, colour) => {
  const { left, top, width } = plot.box;
  const [wide, away] = [pen.measureText(text).width, 0.9 * plot.fontPx];
  const place = [
    x + away + wide > left + width ? x - away - wide : x + away,
    y - 1.5 * away < top ? y + away : y - away,
  ];
  pen.save();
  Object.assign(pen, { textAlign: "left", fillStyle: colour, shadowColor: "#000", shadowBlur: 3 });
  pen.fillText(text, ...place);
  pen.restore();
};

// `path` is in the notation of SVG.
function stroke(pen, path, colour, dash = []) {
  pen.strokeStyle = colour;
  pen.setLineDash(dash);
  pen.stroke(new Path2D(path));
}

export function hatch(pen) {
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

export const paintBlindness = (pen, plot, { blind_from_m: blindFrom, fold_mps: fold }) => {
  const { left, top, width, height } = plot.box;
  const edge = clamp(plot.toX(blindFrom), [left, left + width]);
  const [above, below] = [fold, -fold].map((v) => clamp(plot.toY(v), [top, top + height]));
  pen.fillStyle = REPEAT_SHADE;
  pen.fillRect(left, top, width, above - top);
  pen.fillRect(left, below, width, top + height - below);
  pen.fillStyle = hatch(pen);
  pen.fillRect(edge, top, left + width - edge, height);
};

export const strokeLimit = (pen, plot, path, kind) => {
  pen.lineWidth = Math.max(1.25, plot.fontPx / 11);
  stroke(pen, path, ...LIMIT_STYLES[kind]);
};

// Returns the places in view at which a limit has a line.
const linesOf = (plot, { axis, at }) =>
  (axis ? [at, -at] : [at]).filter((value) => clamp(value, axis ? plot.y : plot.x) === value);

export const paintLimits = (pen, plot, guides) => {
  const { left, top, width, height } = plot.box;
  for (const guide of guides) {
    for (const at of linesOf(plot, guide)) {
      const path = guide.axis
        ? `M${left} ${plot.toY(at)}h${width}`
        : `M${plot.toX(at)} ${top}v${height}`;
      strokeLimit(pen, plot, path, guide.kind);
    }
  }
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
      if (text) paintTag(pen, plot, text, x, y, FOUND);
    } else if (kind === "truth") {
      const [gap, arm] = [size, 2.2 * size];
      stroke(pen, `M${x + gap} ${y}h${arm}M${x - gap} ${y}h${-arm}`, FOUND);
      stroke(pen, `M${x} ${y + gap}v${arm}M${x} ${y - gap}v${-arm}`, FOUND);
      paintTag(pen, plot, text, x, y + 2 * r, FOUND);
    } else if (kind === "ghost" || kind === "twin") {
      stroke(pen, `M${x} ${y - r}l${r} ${r}l${-r} ${r}l${-r} ${-r}z`, EXTENDED);
    } else stroke(pen, `M${x} ${y - size}l${size} ${2 * size}h${-2 * size}z`, ALARM);
  }
};
