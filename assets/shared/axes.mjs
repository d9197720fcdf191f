// The axes of a live plot, as SVG. They change rarely, so they stay out of the painting.
import { svg } from "./dom.mjs";
import { colours, look } from "./theme.mjs";

const EM_PER_TICK = [7, 3.4];

// Returns round values, 1, 2 or 5 times a power of ten apart, each with its label.
function ticks([low, high], most) {
  const least = (high - low) / Math.max(most, 2);
  const power = 10 ** Math.floor(Math.log10(least));
  const count = (size) => Math.floor(high / size) - Math.ceil(low / size) + 1;
  // A scale can be read only if it has two labels.
  const sizes = [0.5, 1, 2, 5, 10]
    .map((factor) => factor * power)
    .filter((size) => count(size) > 1);
  const step = sizes.find((size) => size >= least * 0.85) ?? sizes.at(-1);
  const format = new Intl.NumberFormat("en", {
    notation: step >= 5000 ? "compact" : step < 1e-3 && high < 0.1 ? "scientific" : "standard",
    maximumSignificantDigits: 10,
    useGrouping: false,
  });
  const first = Math.ceil(low / step);
  return Array.from({ length: count(step) }, (_, i) => {
    const value = (first + i) * step + 0;
    return [value, format.format(value).replace("K", "k").replace("B", "G").replace("-", "−")];
  });
}

const upTicks = (span, height, em) => ticks(span, height / (EM_PER_TICK[1] * em));

// Returns the room that the upright axis needs for its title and its longest label.
export function uprightAxisEm(span, height, em) {
  const letters = upTicks(span, height, em).map(([, text]) => text.length);
  return 1.95 + 0.66 * Math.max(4, ...letters);
}

// Colours and type are attributes and not CSS, so that the SVG also stands alone in a picture.
export const drawAxes = (plot, titles, withGrid) => {
  const { left, top, width, height } = plot.box;
  const [bottom, em] = [top + height, plot.fontPx];
  const { ink, muted } = colours();
  const line = (d, opacity = 1) => svg("path", { d, stroke: muted, opacity });
  const gridLine = (d) => (withGrid ? line(d, 0.15) : "");
  const across = ticks(plot.x, width / (EM_PER_TICK[0] * em)).flatMap(([value, text]) => {
    const x = plot.toX(value);
    const label = svg("text", { class: "tick-x", x, y: bottom + 1.3 * em }, text);
    return [line(`M${x} ${bottom}v4`), label, gridLine(`M${x} ${top}V${bottom}`)];
  });
  const up = upTicks(plot.y, height, em).flatMap(([value, text]) => {
    const y = plot.toY(value);
    const place = { x: left - 6, y, dy: "0.35em", "text-anchor": "end" };
    const label = svg("text", { class: "tick-y", ...place }, text);
    return [line(`M${left} ${y}h-4`), label, gridLine(`M${left} ${y}h${width}`)];
  });
  const alongAxis = `translate(${0.9 * em} ${top + height / 2}) rotate(-90)`;
  return svg(
    "svg",
    {
      width: plot.width,
      height: plot.height,
      fill: ink,
      "font-family": look.font,
      "font-size": em,
      "text-anchor": "middle",
    },
    ...across,
    ...up,
    svg("text", { x: left + width / 2, y: bottom + 2.6 * em }, titles[0]),
    svg("text", { transform: alongAxis }, titles[1]),
  );
};
