// Paints one radar's picture from above. Like a map, it is dark in both themes.
import { clamp } from "../shared/dom.mjs";
import { look } from "../shared/theme.mjs";

const { standard: TRUTH, extended: DETECTION, alarm: FALSE_TRACK, found: TRACK } = look.marks;
const LOST = "#e0282e";
const [GROUND, IN_VIEW, ASPHALT, PAINT] = ["#090c12", "#131c26", "#2a313d", "#ffffff55"];
// The road is only scenery: the edges of each carriageway and the line between its lanes, in y.
const CARRIAGEWAYS_M = [
  [-5.25, -1.75, 1.75],
  [6.25, 9.75, 13.25],
];
const NOSE_EM = 1.25; // an arrow starts this far from the middle of its vehicle

const pixels = (plot, x, y) => [plot.toX(x), plot.toY(y)];

function line(pen, points, colour, width, dash = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  pen.setLineDash(dash);
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.stroke();
  pen.setLineDash([]);
}

function fill(pen, points, colour) {
  pen.fillStyle = colour;
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.fill();
}

// Returns an arrow in pixels: its tail, its tip, and the cosine and sine of its direction.
export function arrowOf(plot, { x, y, vx, vy }) {
  const [px, py] = pixels(plot, x, y);
  const [ex, ey] = pixels(plot, x + vx * plot.arrowS, y + vy * plot.arrowS);
  const length = Math.hypot(ex - px, ey - py);
  const [cos, sin] = length ? [(ex - px) / length, (ey - py) / length] : [1, 0];
  const at = (along) => [px + cos * along, py + sin * along];
  const nose = NOSE_EM * plot.fontPx;
  return { tail: at(nose), tip: at(nose + length), cos, sin, length };
}

// Returns the velocity whose arrow has its tip at a place, in pixels.
export function velocityOf(plot, { x, y }, [tipX, tipY]) {
  const [px, py] = pixels(plot, x, y);
  const share = Math.max(0, 1 - (NOSE_EM * plot.fontPx) / Math.hypot(tipX - px, tipY - py));
  const [perX, perY] = [plot.toX(1) - plot.toX(0), plot.toY(1) - plot.toY(0)];
  return {
    vx: (share * (tipX - px)) / perX / plot.arrowS,
    vy: (share * (tipY - py)) / perY / plot.arrowS,
  };
}

function paintArrow(pen, plot, mover, colour, widthEm) {
  const { tail, tip, cos, sin, length } = arrowOf(plot, mover);
  const width = widthEm * plot.fontPx;
  const head = Math.min(2 * width + 0.35 * plot.fontPx, length + 3);
  const at = (back, aside) => [
    tip[0] - cos * back - sin * aside,
    tip[1] - sin * back + cos * aside,
  ];
  if (length > head) line(pen, [tail, at(head - 0.5, 0)], colour, width);
  fill(pen, [tip, at(head, 0.55 * head), at(head, -0.55 * head)], colour);
}

function paintGround(pen, plot, { search, array }) {
  const { left, top, width, height } = plot.box;
  pen.fillStyle = GROUND;
  pen.fillRect(left, top, width, height);
  // The field of view ends at the searched ranges, and where the angle would fold.
  const { antennas = 1, spacing_wavelengths: spacing = 0.5 } = array ?? {};
  const angleAt = (beams) => Math.asin(Math.min(1, beams / (antennas * spacing)));
  const widest = antennas > 1 ? angleAt(antennas / 2) : Math.PI / 2;
  const [near, far] = search.range_m.map((range) => Math.max(0, range));
  const arc = (range, sign) =>
    Array.from({ length: 181 }, (_, k) => {
      const angle = (sign * widest * (k - 90)) / 90;
      return pixels(plot, range * Math.cos(angle), range * Math.sin(angle));
    });
  fill(pen, [...arc(far, 1), ...arc(near, -1)], IN_VIEW);
  const hasLanes = plot.toY(0) - plot.toY(3.5) > 0.8 * plot.fontPx;
  for (const edges of hasLanes ? CARRIAGEWAYS_M : []) {
    const [low, middle, high] = edges.map((y) => plot.toY(y));
    pen.fillStyle = ASPHALT;
    pen.fillRect(left, high, width, low - high);
    const across = (y) => [left, left + width].map((x) => [x, y]);
    for (const y of [low, high]) line(pen, across(y), PAINT, 1);
    line(pen, across(middle), PAINT, 1, [plot.fontPx, plot.fontPx]);
  }
  line(pen, [...arc(far, 1), ...arc(near, -1), arc(far, 1)[0]], "#7fdcff44", 1);
  for (let edge = 0.5; edge < antennas / 2; edge++) {
    const [x, y] = [far * Math.cos(angleAt(edge)), far * Math.sin(angleAt(edge))];
    line(pen, [pixels(plot, x, y), pixels(plot, 0, 0), pixels(plot, x, -y)], "#7fdcff26", 1);
  }
  const degrees = (angle) => `${+((angle * 180) / Math.PI).toPrecision(2)}°`;
  const beams = antennas > 1 ? `in beams of ${degrees(2 * angleAt(0.5))}` : "with no angle";
  Object.assign(pen, { fillStyle: "#9db4c8", textAlign: "left" });
  const corner = [plot.toX(0) + plot.fontPx / 2, top + height - plot.fontPx];
  pen.fillText(`Field of view ±${degrees(widest)}, ${beams}`, ...corner);
}

function paintRadar(pen, plot) {
  const [[x, y], em] = [pixels(plot, 0, 0), plot.fontPx];
  pen.fillStyle = DETECTION;
  pen.beginPath();
  pen.roundRect(x - 2.1 * em, y - 0.55 * em, 2.1 * em, 1.1 * em, 0.35 * em);
  pen.fill();
  Object.assign(pen, { strokeStyle: DETECTION, lineWidth: em / 9, textAlign: "left" });
  for (const radius of [0.5, 0.95, 1.4]) {
    pen.beginPath();
    pen.arc(x, y, radius * em, -0.7, 0.7);
    pen.stroke();
  }
  pen.fillText("radar", Math.max(x - 2.1 * em, plot.box.left + 3), y + 1.6 * em);
}

function paintVehicle(pen, plot, vehicle, number, state) {
  const [[x, y], em] = [pixels(plot, vehicle.x, vehicle.y), plot.fontPx];
  const { cos, sin } = arrowOf(plot, vehicle);
  const isLost = state === "lost";
  pen.save();
  if (state === "away") pen.globalAlpha = 0.35;
  paintArrow(pen, plot, vehicle, "#ffffffb0", 0.36);
  pen.translate(x, y);
  if (isLost) {
    Object.assign(pen, { fillStyle: `${LOST}40`, strokeStyle: "#ff6b6b", lineWidth: em / 6 });
    pen.setLineDash([em / 2.5, em / 4]);
    pen.beginPath();
    pen.rect(-1.7 * em, -1.25 * em, 3.4 * em, 2.5 * em);
    pen.fill();
    pen.stroke();
  }
  pen.save();
  pen.transform(cos, sin, -sin, cos, 0, 0);
  pen.fillStyle = isLost ? LOST : TRUTH;
  pen.beginPath();
  const [blunt, round] = [0.2 * em, 0.5 * em];
  pen.roundRect(-1.1 * em, -0.58 * em, 2.2 * em, 1.16 * em, [blunt, round, round, blunt]);
  pen.fill();
  pen.restore();
  Object.assign(pen, { fillStyle: isLost ? TRUTH : GROUND, textAlign: "center" });
  pen.font = `700 ${em}px ${look.font}`;
  pen.fillText(number, -0.62 * em * cos, -0.62 * em * sin + 1);
  pen.restore();
}

function paintDetection(pen, plot, [x, y, vx, vy]) {
  const [px, py] = pixels(plot, x, y);
  paintArrow(pen, plot, { x, y, vx, vy }, "#19b8ff", 0.2);
  Object.assign(pen, { fillStyle: "#19b8ff", strokeStyle: GROUND, lineWidth: 1 });
  pen.beginPath();
  pen.arc(px, py, 0.27 * plot.fontPx, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
}

function paintTrack(pen, plot, [, x, y, isFalse]) {
  const [[px, py], em] = [pixels(plot, x, y), plot.fontPx];
  Object.assign(pen, { strokeStyle: isFalse ? FALSE_TRACK : TRACK, lineWidth: em / 5 });
  pen.beginPath();
  if (isFalse)
    for (const [dx, dy] of [
      [0, -1.5],
      [1.4, 1],
      [-1.4, 1],
    ])
      pen.lineTo(px + dx * em, py + dy * em);
  else pen.arc(px, py, 1.4 * em, 0, 2 * Math.PI);
  pen.closePath();
  pen.stroke();
}

// Each note takes the nearest place, above or below its mark, that hides no mark and no other note.
// If it can, it also leaves the arrows in sight.
function paintNotes(pen, plot, notes, marks, arrows) {
  const [{ left, top, width, height }, em] = [plot.box, plot.fontPx];
  const taken = marks.map(([x, y]) => [x - 1.7 * em, y - 1.3 * em, 3.4 * em, 2.6 * em]);
  const overlap = (a, b) => [0, 1].every((k) => a[k] < b[k] + b[k + 2] && b[k] < a[k] + a[k + 2]);
  pen.font = `700 ${1.1 * em}px ${look.font}`;
  pen.textAlign = "center";
  const middle = notes.reduce((sum, { at }) => sum + at[0], 0) / notes.length;
  const placed = notes.flatMap(({ at: [x, y], lines, plate, ink }) => {
    if (x < left || x > left + width || y < top || y > top + height) return [];
    const wide = Math.max(...lines.map((text) => pen.measureText(text).width)) + em;
    const high = (1.3 * lines.length + 0.3) * em;
    // Neighbours lean away from each other.
    const shares = notes.length === 1 ? [0.5] : x < middle ? [0.9, 0.5, 0.1] : [0.1, 0.5, 0.9];
    const starts = shares.map((each) =>
      clamp(x - each * wide, [left + 2, left + width - wide - 2]),
    );
    const free = [-1.7, -2.7, -3.7, 1.7, 2.7, 3.7, -5, 5, 6.5, -6.5, 8, -8, 9.5, 11]
      .map((away) => y + away * em - (away < 0 ? high : 0))
      .flatMap((upper) => starts.map((start) => [start, upper, wide, high]))
      .filter(([, upper]) => upper >= top && upper + high <= top + height)
      .filter((each) => !taken.some((other) => overlap(each, other)));
    const box = free.find((each) => !arrows.some((other) => overlap(each, other))) ?? free[0];
    if (!box) return [];
    taken.push(box);
    const side = Math.sign(box[1] - y);
    line(
      pen,
      [
        [x, y + side * 1.25 * em],
        [x, box[1] + high / 2],
      ],
      plate,
      2,
    );
    return [{ box, lines, plate, ink }];
  });
  for (const { box, lines, plate, ink } of placed) {
    pen.fillStyle = plate;
    pen.beginPath();
    pen.roundRect(...box, 0.3 * em);
    pen.fill();
    pen.fillStyle = ink;
    for (const [row, text] of lines.entries())
      pen.fillText(text, box[0] + box[2] / 2, box[1] + (0.85 + 1.3 * row) * em);
  }
}

function arrowBox(plot, [x, y, vx, vy]) {
  const [from, to] = [pixels(plot, x, y), arrowOf(plot, { x, y, vx, vy }).tip];
  const margin = plot.fontPx / 2;
  const corner = from.map((each, k) => Math.min(each, to[k]) - margin);
  return [...corner, ...from.map((each, k) => Math.abs(each - to[k]) + 2 * margin)];
}

function notesOf(plot, vehicles, picture) {
  const ofVehicles = vehicles.flatMap(({ x, y }, index) => {
    const [state, words] = picture.vehicles[index] ?? [];
    const isLost = state === "lost";
    const lines = isLost ? [`Vehicle ${index + 1} is lost`, words] : [words];
    const colours = isLost ? { plate: "#c81e24", ink: TRUTH } : { plate: "#19b8ff", ink: GROUND };
    return words ? [{ at: pixels(plot, x, y), lines, ...colours }] : [];
  });
  const ofTracks = picture.tracks
    .filter(([, , , isFalse]) => isFalse)
    .map(([, x, y]) => ({ at: pixels(plot, x, y), lines: ["False track"] }))
    .map((note) => ({ ...note, plate: FALSE_TRACK, ink: GROUND }));
  return [...ofVehicles, ...ofTracks];
}

// `picture` is one of otfs_lab/road/picture.py, or null. A stale one is of an earlier scene.
export function paintRoad(pen, plot, { scenario, vehicles, picture, trails, isStale }) {
  plot.clipped(pen, () => {
    paintGround(pen, plot, scenario);
    paintRadar(pen, plot);
    const current = isStale ? null : picture;
    for (const { places, isFalse } of current ? trails : []) {
      const points = places.map(([x, y]) => pixels(plot, x, y));
      line(pen, points, `${isFalse ? FALSE_TRACK : TRACK}99`, plot.fontPx / 3);
    }
    for (const [index, vehicle] of vehicles.entries())
      paintVehicle(pen, plot, vehicle, index + 1, current?.vehicles[index]?.[0]);
    if (!picture) return;
    pen.globalAlpha = isStale ? 0.35 : 1;
    for (const track of picture.tracks) paintTrack(pen, plot, track);
    for (const detection of picture.detections) paintDetection(pen, plot, detection);
    const marks = vehicles.map(({ x, y }) => pixels(plot, x, y));
    const arrows = picture.detections.map((detection) => arrowBox(plot, detection));
    if (current) paintNotes(pen, plot, notesOf(plot, vehicles, current), marks, arrows);
  });
}
