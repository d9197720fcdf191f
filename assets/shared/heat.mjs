// Paints a map's bytes in colour, and the bar that explains the colours.
import { clamp } from "./dom.mjs";
import { decibels } from "./raster.mjs";
import { colours, look } from "./theme.mjs";

const THINNEST_PEAK_PX = 2;
const MOST_TILES = 64;
const scratch = document.createElement("canvas");
let palette = { key: null };

// Returns each byte's colour as the four bytes of a pixel.
function coloursOf(scale) {
  const key = JSON.stringify(scale);
  if (palette.key === key) return palette.pixels;
  const stops = look.map_colours.map((hex) =>
    [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)),
  );
  const channels = new Uint8ClampedArray(1024).fill(255);
  for (let byte = 0; byte < 256; byte++) {
    const share = (decibels(byte, scale) - scale.low_db) / (scale.high_db - scale.low_db);
    const place = clamp(share, [0, 1]) * (stops.length - 1);
    const [below, above] = [stops[Math.floor(place)], stops[Math.ceil(place)]];
    below.forEach(
      (level, i) => (channels[4 * byte + i] = level + (above[i] - level) * (place % 1)),
    );
  }
  palette = { key, pixels: new Uint32Array(channels.buffer) };
  return palette.pixels;
}

// Blocks finer than the screen are merged by their maximum, so that no peak is lost.
function picture({ bytes, scale }, { x, y, offset }, byRow, byColumn) {
  const [width, height] = [Math.ceil(x.count / byRow), Math.ceil(y.count / byColumn)];
  const levels = new Uint8Array(width * height);
  for (let row = 0, from = offset; row < x.count; row++) {
    const across = (row / byRow) | 0;
    for (let column = 0; column < y.count; column++, from++) {
      const to = (height - 1 - ((column / byColumn) | 0)) * width + across;
      if (bytes[from] > levels[to]) levels[to] = bytes[from];
    }
  }
  const image = new ImageData(width, height);
  const [pixels, ofByte] = [new Uint32Array(image.data.buffer), coloursOf(scale)];
  for (let i = 0; i < levels.length; i++) pixels[i] = ofByte[levels[i]];
  if (scratch.width !== width || scratch.height !== height)
    Object.assign(scratch, { width, height });
  scratch.getContext("2d").putImageData(image, 0, 0);
}

// Returns where each copy of an axis starts, and how long one is.
function tiles({ start, step, count, period }, [low, high]) {
  if (!period) return { starts: [start], length: step * count };
  const first = Math.floor((low - start) / period);
  const copies = Math.ceil((high - start) / period) - first;
  // Too many repeats to tell apart: show the method's own period alone.
  if (copies > MOST_TILES) return { starts: [start], length: period };
  return {
    starts: Array.from({ length: copies }, (_, i) => start + (first + i) * period),
    length: period,
  };
}

export const paintHeat = (pen, plot, rendered, raster) => {
  const { x, y } = raster;
  if (!x.count || !y.count) return;
  const blockPx = [plot.toX(x.step) - plot.toX(0), plot.toY(0) - plot.toY(y.step)];
  const [byRow, byColumn] = blockPx.map((px) => Math.max(1, Math.round(THINNEST_PEAK_PX / px)));
  picture(rendered, raster, byRow, byColumn);
  const [across, up] = [tiles(x, plot.x), tiles(y, plot.y)];
  const [width, height] = [across.length / x.step / byRow, up.length / y.step / byColumn];
  for (const near of across.starts) {
    const [left, right] = [near, near + across.length].map((at) => Math.round(plot.toX(at)));
    for (const slow of up.starts) {
      const [bottom, top] = [slow, slow + up.length].map((at) => Math.round(plot.toY(at)));
      const size = [Math.max(1, right - left), Math.max(1, bottom - top)];
      pen.drawImage(scratch, 0, scratch.height - height, width, height, left, top, ...size);
    }
  }
};

export const paintColourBar = (pen, plot, { low_db: low, high_db: high }) => {
  const em = plot.fontPx;
  const left = plot.box.left + plot.box.width + 0.6 * em;
  const [top, bottom] = [plot.box.top + 1.7 * em, plot.box.top + plot.box.height];
  const gradient = pen.createLinearGradient(0, bottom, 0, top);
  look.map_colours.forEach((colour, i, all) => gradient.addColorStop(i / (all.length - 1), colour));
  pen.fillStyle = gradient;
  pen.fillRect(left, top, 0.7 * em, bottom - top);
  pen.fillStyle = colours().ink;
  pen.textAlign = "left";
  pen.fillText("dB", left, plot.box.top + 0.5 * em);
  const step = [5, 10, 20, 50, 100].find((size) => (high - low) / size <= 7) ?? 100;
  for (let level = Math.ceil(low / step) * step; level <= high; level += step) {
    pen.fillText(level, left + em, bottom - ((level - low) / (high - low)) * (bottom - top));
  }
};
