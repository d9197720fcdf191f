// Saves both maps as one picture, for slides, with their key and the scene's parameters.
import { $, $$, delegate, notify } from "../shared/dom.mjs";
import { paintMarks, paintTag, strokeLimit } from "../shared/marks.mjs";
import * as scene from "../shared/scene.mjs";
import { colours, look } from "../shared/theme.mjs";
import { save } from "../shared/transfer.mjs";
import { limitsShown, marksShown } from "./key.mjs";
import { plots } from "./maps.mjs";

const SHARPNESS = 2;
const MOST_TARGETS_LISTED = 8;

function paintRing(pen, status, x, y, radius) {
  const missed = status === "missed";
  pen.lineWidth = 2;
  pen.strokeStyle = look.marks[status] ?? look.marks.standard;
  pen.setLineDash(missed ? [4, 3] : []);
  pen.beginPath();
  pen.roundRect(x - radius, y - radius, 2 * radius, 2 * radius, missed ? 2 : radius);
  pen.stroke();
}

async function layersOf(plot, sharpness) {
  const data = document.createElement("canvas");
  const pen = plot.blank(data, sharpness);
  plot.paint(pen);
  for (const { dataset, textContent } of $$(".handle:not(.outside)", plot.node)) {
    const [x, y] = [plot.toX(+dataset.rangeM), plot.toY(+dataset.velocityMps)];
    paintRing(pen, dataset.status, x, y, plot.fontPx);
    paintTag(pen, plot, textContent, x, y - 0.3 * plot.fontPx, pen.strokeStyle);
  }
  const axes = new Image();
  const markup = new XMLSerializer().serializeToString($("svg", plot.node));
  axes.src = `data:image/svg+xml,${encodeURIComponent(markup)}`;
  await axes.decode();
  return [data, axes];
}

// Returns the entries of the key, each with its place: `x` from the left edge, in a `row`.
function keyEntries(pen, marks, width, em) {
  const limits = limitsShown().map(({ kind, name, values }) => ({
    kind,
    name: `${name} ${values}`,
    isLine: true,
  }));
  let [next, row] = [0, 0];
  return [...marks, ...limits].map((entry) => {
    const wide = 2.2 * em + pen.measureText(entry.name).width;
    if (next && next + wide > width) [next, row] = [0, row + 1];
    const x = next;
    next += wide + 1.4 * em;
    return { ...entry, x, row };
  });
}

// Each is drawn as on a map, on a patch of the map's darkest colour.
function paintKeyEntry(pen, { kind, name, isLine }, x, y, em) {
  const box = { left: 0, top: 0, width: Infinity, height: Infinity };
  const asPixels = { box, fontPx: 0.7 * em, toX: (at) => at, toY: (at) => at };
  pen.fillStyle = look.map_colours[0];
  pen.fillRect(x, y - 0.9 * em, 1.8 * em, 1.8 * em);
  if (isLine) strokeLimit(pen, asPixels, `M${x} ${y}h${1.8 * em}`, kind);
  else if (kind === "found" || kind === "missed") paintRing(pen, kind, x + 0.9 * em, y, 0.6 * em);
  else paintMarks(pen, asPixels, [[x + 0.9 * em, y, kind, ""]]);
  pen.fillStyle = colours().ink;
  pen.fillText(name, x + 2.2 * em, y);
}

// Breaks between parts only, so that a number stays with its name.
function wrap(pen, parts, width) {
  const lines = [];
  for (const part of parts) {
    const longer = `${lines.at(-1)}  ·  ${part}`;
    if (lines.length && pen.measureText(longer).width <= width) lines[lines.length - 1] = longer;
    else lines.push(part);
  }
  return lines;
}

// In a game the rows are empty until the targets are revealed.
function targetTexts({ rows }) {
  const listed = rows
    .slice(0, MOST_TARGETS_LISTED)
    .map(({ truth, snr_db }, index) => `Target ${index + 1}: ${truth}, SNR ${snr_db} dB`);
  return rows.length > listed.length ? [...listed, `${rows.length - listed.length} more`] : listed;
}

// A label names the waveform too, if the two maps differ in it.
const title = ({ headline, label }) => headline.replace(/^.*?(?= finds)/, label);

// Returns a canvas with the maps as they are now. `notes` are lists of parts, each from a new line.
export async function paintSheet(sharpness, marks, notes) {
  const { rendered } = scene;
  const [{ width, height, fontPx: em, box }] = plots;
  const layers = await Promise.all(plots.map((plot) => layersOf(plot, sharpness)));
  const sheet = document.createElement("canvas");
  const pen = sheet.getContext("2d");
  const [plain, bold] = [`${em}px ${look.font}`, `600 ${1.6 * em}px ${look.font}`];
  const [wide, head, margin] = [2 * width + 3 * em, 4.6 * em, em + box.left];
  pen.font = plain;
  const lines = [scene.reply.panel.parameters, ...notes].flatMap((parts) =>
    wrap(pen, parts, wide - margin - em),
  );
  const key = keyEntries(pen, marks, wide - margin - em, em);
  const keyRow = (row) => head + height + (1.4 + 2.1 * row) * em;
  const notesTop = keyRow((key.at(-1)?.row ?? 0) + 1);
  sheet.width = sharpness * wide;
  sheet.height = sharpness * (notesTop + 1.5 * lines.length * em);
  pen.fillStyle = colours().paper;
  pen.fillRect(0, 0, sheet.width, sheet.height);
  pen.scale(sharpness, sharpness);
  Object.assign(pen, { fillStyle: colours().ink, textBaseline: "middle" });
  rendered.maps.forEach((map, side) => {
    const [left, room] = [em + side * (width + em), width - box.left];
    pen.font = bold;
    pen.fillText(title(map), left + box.left, 1.7 * em, room);
    pen.font = plain;
    if (map.alarm_text)
      pen.fillText(`False alarms: ${map.alarm_text}`, left + box.left, 3.5 * em, room);
    for (const layer of layers[side]) pen.drawImage(layer, left, head, width, height);
  });
  for (const entry of key) paintKeyEntry(pen, entry, margin + entry.x, keyRow(entry.row), em);
  lines.forEach((line, row) => pen.fillText(line, margin, notesTop + 1.5 * row * em));
  return sheet;
}

delegate("click", "#save-picture", async () => {
  await new Promise(scene.whenIdle);
  if (!scene.hasOwnMaps())
    return notify("The maps of this scene have not been computed yet, so no picture was saved.");
  if (!plots.every((plot) => plot.isShown)) return notify("This step shows no maps to save.");
  const sheet = await paintSheet(SHARPNESS, marksShown(), [targetTexts(scene.rendered)]);
  sheet.toBlob((blob) => save(blob, "otfs-maps.png"));
});
