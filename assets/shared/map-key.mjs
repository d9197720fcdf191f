// The names of a map's shaded areas. They stand under the map, and so cover no data.
import { hatch, REPEAT_SHADE } from "./marks.mjs";
import { colours, look } from "./theme.mjs";

const SAMPLE_EM = 2;

// Writes a patch of `style` and the longer of two wordings that fits between `left` and `right`.
function paintEntry(pen, plot, style, [long, short], [left, right], toRight = false) {
  const [{ top, height }, em] = [plot.box, plot.fontPx];
  const [room, y] = [right - left - SAMPLE_EM * em, top + height + 2.3 * em];
  if (room <= 0) return;
  const text = pen.measureText(long).width <= room ? long : short;
  const wide = Math.min(room, pen.measureText(text).width);
  const x = toRight ? left + room - wide : left;
  for (const fill of [look.map_colours[1], style]) {
    pen.fillStyle = fill;
    pen.fillRect(x, y - 0.42 * em, (SAMPLE_EM - 0.35) * em, 0.84 * em);
  }
  Object.assign(pen, { fillStyle: colours().ink, textAlign: "left" });
  pen.fillText(text, x + SAMPLE_EM * em, y, wide);
}

// On both sides of the axis's title: the areas in which a method repeats or is blind.
export const paintAreaKey = (pen, plot, { blind_from_m: blindFrom, fold_mps: fold }) => {
  const [{ left, width }, em] = [plot.box, plot.fontPx];
  const middle = left + width / 2;
  if (plot.x[0] < blindFrom && (plot.y[0] < -fold || plot.y[1] > fold)) {
    const words = ["repeats: fast targets fold", "repeats"];
    paintEntry(pen, plot, REPEAT_SHADE, words, [2 * em, middle - 3.5 * em]);
  }
  if (plot.x[1] > blindFrom) {
    const words = ["the FFT is blind here", "blind"];
    paintEntry(pen, plot, hatch(pen), words, [middle + 3.5 * em, left + width], true);
  }
};
