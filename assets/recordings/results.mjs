// Draws a processed recording: the two checks, the maps and the tables.
import { drawChart } from "../shared/charts.mjs";
import { $, delegate, el, makeTable, setParagraphs, setText } from "../shared/dom.mjs";
import { showMaps, zoomWithin } from "../shared/map.mjs";
import { fromJson } from "../shared/raster.mjs";

const LINES = {
  tx: { name: "Sent", style: "expected", colour: "muted" },
  rx: { name: "Received", style: "line", colour: "accent" },
};
let shown = null;
let zoomed = null;

const cellOf = (frame) => [frame.range_resolution_m, frame.velocity_resolution_mps];
const minus = (text) => text.replace("-", "−");
export const brief = (value) => String(+value.toPrecision(4));

function prefixed(value) {
  const power = Math.min(3, Math.max(0, Math.floor(Math.log10(value) / 3)));
  return [1000 ** power, `${["", "k", "M", "G"][power]}Hz`];
}
export const hertz = (value) =>
  `${+(value / prefixed(value)[0]).toPrecision(9)} ${prefixed(value)[1]}`;

function drawLevels(name, series, more) {
  const lowest = Math.min(-10, ...series.flatMap(({ y }) => y));
  const chart = { series, y_label: "Level (dB)", y_span: [lowest - 2, 2], legend: "right" };
  drawChart($(`#recording-${name}`), { ...chart, ...more });
}

function drawChecks({ files, frame }) {
  const roles = Object.keys(LINES).filter((role) => files[role]?.kind);
  const line = (role, y, toX) => ({ ...LINES[role], x: y.map((_, index) => toX(index)), y });
  const times = roles.map((role) => {
    const { step, db } = files[role].time;
    return line(role, db, (index) => (index + 0.5) * step);
  });
  const isCut = roles.some(
    (role) => files[role].time.step * files[role].time.db.length < files[role].samples,
  );
  drawLevels("time", times, {
    x_label: isCut ? "Sample (the start of the file)" : "Sample",
    window: frame && [frame.rx_start, frame.rx_start + frame.samples],
    window_name: "Frame",
  });

  const rate = frame?.sample_rate_hz ?? files.tx?.sample_rate_hz ?? files.rx?.sample_rate_hz;
  const [scale, unit] = rate ? prefixed(rate / 2) : [1, "cycles per sample"];
  const spectra = roles.map((role) => {
    const { cycles, db } = files[role].spectrum;
    return line(role, db, (index) => (cycles[index] * (rate ?? 1)) / scale);
  });
  drawLevels("spectrum", spectra, { x_label: `Frequency from the carrier (${unit})` });
}

function makeCard(plot) {
  const help = el("span", { class: "help" }, "Drag to zoom. Double-click to go back.");
  const head = el("div", { class: "lab-card-head" }, el("h2", { class: "map-title" }), help);
  return el("section", { class: "lab-card" }, head, plot);
}

// A little room along range, since the strongest path often lies on the region's edge.
function wholeRegion() {
  const [low, high] = shown.search.range_m;
  return { ...shown.search, range_m: [low - 0.02 * (high - low), high + 0.02 * (high - low)] };
}

// All maps share one zoom.
function drawMaps(zoom) {
  zoomed = zoom;
  const onZoom = (spans) => drawMaps(zoomWithin(spans, wholeRegion(), cellOf(shown.frame)));
  showMaps($("#recording-maps"), shown, zoom ?? wholeRegion(), makeCard, { onZoom });
}
delegate("dblclick", "#recording-maps .plot", () => drawMaps(null));

function table({ label, method, count, note, detections }, frame) {
  const fixed = (value, cell) => {
    const places = Math.min(10, Math.max(0, 2 - Math.floor(Math.log10(cell))));
    return minus((+value.toFixed(places) + 0).toFixed(places));
  };
  const [cellM, cellMps] = cellOf(frame);
  const rows = detections.map((each, index) => [
    String(index + 1),
    fixed(each.range_m, cellM),
    fixed(each.velocity_mps, cellMps),
    fixed(each.snr_db, 10),
    each.still ? "still" : "moving",
  ]);
  const cut =
    count > rows.length && `These are the first ${rows.length} of ${count}. The CSV has all.`;
  const notes = [cut, note].filter(Boolean).join(" ");
  const remark = count ? notes && `: ${notes}` : " detects nothing";
  const head = ["No.", "Range (m)", "Velocity (m/s)", "SNR (dB)", "Kind"];
  const body = makeTable(head, rows, { "data-method": method }, true);
  body.prepend(el("caption", {}, label + remark));
  return el("div", { tabindex: 0, role: "region", "aria-label": `${label} detections` }, body);
}

export function drawResult(result) {
  drawChecks(result);
  if (!result.maps) return;
  const isSameRegion = JSON.stringify(result.search) === JSON.stringify(shown?.search);
  shown = fromJson(result);
  drawMaps(isSameRegion ? zoomed : null);
  const [cellM, cellMps] = cellOf(result.frame).map(brief);
  const { cancelled_db: cancelledDb, frame } = result;
  const isNarrow = frame.signal_resolution_m > 1.1 * frame.range_resolution_m;
  const sentences = [
    cancelledDb !== null &&
      `Cancelling still echoes lowered the floor by ${Math.round(cancelledDb)} dB.`,
    `One cell is ${cellM} m by ${cellMps} m/s, and a positive velocity is approaching.`,
    isNarrow && `This signal resolves only ${brief(frame.signal_resolution_m)} m.`,
    "SNR is the echo power divided by the estimated noise power, per sample.",
  ];
  setText($("#recording-summary"), sentences.filter(Boolean).join(" "));
  setParagraphs($("#recording-notes"), result.warnings);
  $("#recording-tables").replaceChildren(
    ...result.maps.filter((map) => map.detections).map((map) => table(map, result.frame)),
  );
}
