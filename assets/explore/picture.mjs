// Saves both maps as one picture, for slides.
import { $, $$, delegate } from "../shared/dom.mjs";
import * as scene from "../shared/scene.mjs";
import { colours, look } from "../shared/theme.mjs";
import { save } from "../shared/transfer.mjs";
import { plots } from "./maps.mjs";

const SHARPNESS = 2;

function paintHandles(pen, plot) {
  const radius = plot.fontPx;
  pen.lineWidth = 2;
  pen.textAlign = "left";
  for (const { dataset, textContent } of $$(".handle:not(.outside)", plot.node)) {
    const [x, y] = [plot.toX(+dataset.rangeM), plot.toY(+dataset.velocityMps)];
    const missed = dataset.status === "missed";
    pen.strokeStyle = pen.fillStyle = look.marks[dataset.status] ?? look.marks.standard;
    pen.setLineDash(missed ? [4, 3] : []);
    pen.beginPath();
    pen.roundRect(x - radius, y - radius, 2 * radius, 2 * radius, missed ? 2 : radius);
    pen.stroke();
    pen.fillText(textContent, x + 1.15 * radius, y - 0.9 * radius);
  }
}

async function layersOf(plot) {
  const data = document.createElement("canvas");
  const pen = plot.blank(data, SHARPNESS);
  plot.paint(pen);
  paintHandles(pen, plot);
  const axes = new Image();
  const markup = new XMLSerializer().serializeToString($("svg", plot.node));
  axes.src = `data:image/svg+xml,${encodeURIComponent(markup)}`;
  await axes.decode();
  return [data, axes];
}

// A label names the waveform too, if the two maps differ in it.
const title = ({ headline, label }) => headline.replace(/^.*?(?= finds)/, label);

delegate("click", "#save-picture", async () => {
  if (!scene.rendered) return;
  const [{ width, height, fontPx }] = plots;
  const [gap, head] = [fontPx, 3.4 * fontPx];
  const sheet = document.createElement("canvas");
  sheet.width = SHARPNESS * (2 * width + 3 * gap);
  sheet.height = SHARPNESS * (height + head + gap);
  const pen = sheet.getContext("2d");
  pen.fillStyle = colours().paper;
  pen.fillRect(0, 0, sheet.width, sheet.height);
  pen.scale(SHARPNESS, SHARPNESS);
  pen.font = `600 ${1.6 * fontPx}px ${look.font}`;
  pen.fillStyle = colours().ink;
  for (const [side, plot] of plots.entries()) {
    const left = gap + side * (width + gap);
    pen.fillText(title(scene.rendered.maps[side]), left + plot.box.left, head - 0.7 * fontPx);
    for (const layer of await layersOf(plot)) pen.drawImage(layer, left, head, width, height);
  }
  sheet.toBlob((blob) => save(blob, "otfs-maps.png"));
});
