// Saves a part of the view as a picture: its plots and its words, each where it is on the screen.
import { $$, delegate, notify } from "../shared/dom.mjs";
import { colours } from "../shared/theme.mjs";
import { save } from "../shared/transfer.mjs";

const SHARPNESS = 2;
const NOT_WORDS = "button, svg, select, .waveforms-job, .readout, details:not([open])";
const isShown = (node) => node.checkVisibility({ visibilityProperty: true });

async function imageOf(node) {
  if (node instanceof HTMLCanvasElement) return node;
  const image = new Image();
  const size = { width: node.offsetWidth, height: node.offsetHeight };
  image.src = node.data
    ? await Plotly.toImage(node, { format: "svg", ...size })
    : `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(node))}`;
  await image.decode();
  return image;
}

function write(pen, text, box, node) {
  const { fontWeight, fontSize, fontFamily, color } = getComputedStyle(node);
  Object.assign(pen, { font: `${fontWeight} ${fontSize} ${fontFamily}`, fillStyle: color });
  pen.fillText(text, box.left, box.top + box.height / 2, box.width);
}

function writeWords(pen, part) {
  const [texts, range] = [document.createTreeWalker(part, NodeFilter.SHOW_TEXT), new Range()];
  while (texts.nextNode()) {
    const { currentNode: text } = texts;
    if (text.parentElement.closest(NOT_WORDS) || !isShown(text.parentElement)) continue;
    for (const word of text.data.matchAll(/[^\s-]+-?|-/g)) {
      range.setStart(text, word.index);
      range.setEnd(text, word.index + word[0].length);
      write(pen, word[0], range.getBoundingClientRect(), text.parentElement);
    }
  }
  for (const menu of $$("select", part))
    write(pen, menu.selectedOptions[0].text, menu.getBoundingClientRect(), menu);
}

async function snapshot(part) {
  const plots = $$(".plot canvas, .plot svg, .js-plotly-plot", part).filter(isShown);
  const images = await Promise.all(plots.map(imageOf));
  const [sheet, whole] = [document.createElement("canvas"), part.getBoundingClientRect()];
  Object.assign(sheet, { width: SHARPNESS * whole.width, height: SHARPNESS * whole.height });
  const pen = Object.assign(sheet.getContext("2d"), { textBaseline: "middle" });
  pen.fillStyle = colours().paper;
  pen.fillRect(0, 0, sheet.width, sheet.height);
  pen.scale(SHARPNESS, SHARPNESS);
  pen.translate(-whole.left, -whole.top);
  plots.forEach((plot, index) => {
    const { left, top, width, height } = plot.getBoundingClientRect();
    pen.drawImage(images[index], left, top, width, height);
  });
  writeWords(pen, part);
  return new Promise((done) => sheet.toBlob(done));
}

delegate("click", "[data-snapshot]", ({ dataset: { snapshot: id } }) => {
  const part = document.getElementById(id);
  if (part.matches('.stale, [data-state="stale"], [data-state="failed"]'))
    return notify("These settings have no results yet, so no picture was saved.");
  snapshot(part).then(
    (blob) => save(blob, `otfs-${id}.png`),
    () => notify("The picture could not be made."),
  );
});
