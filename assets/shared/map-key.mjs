// The names of a map's lines and shaded areas. They stand round the map, and so cover no data.
import { hatch, linesOf, REPEAT_SHADE, strokeLimit } from "./marks.mjs";
import { colours, look } from "./theme.mjs";

const [SAMPLE_EM, GAP_EM, ROW_EM] = [2, 0.9, 1.25];
const ONE_ROW_FROM_EM = 38;

const rowsFor = (plot) => (plot.width < ONE_ROW_FROM_EM * plot.fontPx ? 2 : 1);

// The room above a map that has limits. It does not depend on them, so that a map keeps its size.
export const keyHeightEm = (plot) => 0.35 + ROW_EM * rowsFor(plot);

// Writes entries side by side between `left` and `right`. An entry has its `words`, the longest
// wording first, and `sample`, which paints what it names.
function paintRow(pen, plot, entries, [left, right], y, toRight = false) {
  const em = plot.fontPx;
  const room = right - left - (entries.length * (SAMPLE_EM + GAP_EM) - GAP_EM) * em;
  if (!entries.length || room <= 0) return;
  const widthOf = (texts) => pen.measureText(texts.join("")).width;
  const [long, short] = [0, 1].map((index) => entries.map(({ words }) => words[index]));
  const texts = widthOf(long) <= room ? long : short;
  const squeeze = Math.min(1, room / widthOf(texts));
  let x = toRight ? left + room - squeeze * widthOf(texts) : left;
  entries.forEach(({ sample }, index) => {
    const patch = [x, y - 0.42 * em, (SAMPLE_EM - 0.35) * em, 0.84 * em];
    pen.fillStyle = look.map_colours[1];
    pen.fillRect(...patch);
    sample(...patch);
    const wide = squeeze * widthOf([texts[index]]);
    Object.assign(pen, { fillStyle: colours().ink, textAlign: "left" });
    pen.fillText(texts[index], x + SAMPLE_EM * em, y, wide);
    x += wide + (SAMPLE_EM + GAP_EM) * em;
  });
}

// Above the map: each kind of line in view, with its values.
export const paintLimitKey = (pen, plot, guides) => {
  const shown = guides.filter((guide) => linesOf(plot, guide).length);
  const entries = [...new Set(shown.map(({ name }) => name))].map((name) => {
    const lines = shown.filter((guide) => guide.name === name);
    const values = lines.map(({ value }) => value).join(", ");
    return {
      words: [`${name} ${values}`, `${name.replace(/ limit\b.*/, "")} ${values}`],
      sample: (x, y, wide, high) =>
        strokeLimit(pen, plot, `M${x} ${y + high / 2}h${wide}`, lines[0].kind),
    };
  });
  const [rows, { left, top, width }] = [rowsFor(plot), plot.box];
  const perRow = Math.ceil(entries.length / rows);
  for (let row = 0; row < rows; row++) {
    const y = top - (0.8 + row * ROW_EM) * plot.fontPx;
    const end = entries.length - row * perRow;
    paintRow(pen, plot, entries.slice(Math.max(0, end - perRow), end), [left, left + width], y);
  }
};

// Below the map, on both sides of the axis's title: the areas in which a method repeats or is blind.
export const paintAreaKey = (pen, plot, { blind_from_m: blindFrom, fold_mps: fold }) => {
  const [{ left, top, width, height }, em] = [plot.box, plot.fontPx];
  const [middle, y] = [left + width / 2, top + height + 2.3 * em];
  const entry = (style, ...words) => ({
    words,
    sample(...patch) {
      pen.fillStyle = style;
      pen.fillRect(...patch);
    },
  });
  if (plot.x[0] < blindFrom && (plot.y[0] < -fold || plot.y[1] > fold)) {
    const repeats = entry(REPEAT_SHADE, "repeats: fast targets fold", "repeats");
    paintRow(pen, plot, [repeats], [2 * em, middle - 3.5 * em], y);
  }
  if (plot.x[1] > blindFrom) {
    const blind = entry(hatch(pen), "the FFT is blind here", "blind");
    paintRow(pen, plot, [blind], [middle + 3.5 * em, left + width], y, true);
  }
};
