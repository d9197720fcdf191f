// The one renderer of range-velocity maps.
import { $, clamp, el, fillTo, setText } from "./dom.mjs";
import { emit } from "./events.mjs";
import { paintColourBar, paintHeat } from "./heat.mjs";
import { paintAreaKey } from "./map-key.mjs";
import { paintBlindness, paintLimits, paintMarks } from "./marks.mjs";
import { Plot } from "./plot.mjs";
import { levelAt } from "./raster.mjs";
import { look } from "./theme.mjs";

export const AXES = ["range_m", "velocity_mps"];
const THINNEST_BOX_PX = 10;

export class MapPlot extends Plot {
  // All options may be left out. `onZoom` gets the two spans of a box that the mouse drags, and
  // `onLayOut` is called when places have new pixels. `round` and `explain` word the read-out.
  constructor(node, options = {}) {
    const { onZoom, onLayOut, round = (value) => +value.toPrecision(5), explain } = options;
    super(node, {
      rightEm: 3.5,
      layOut: () => this.layOut(),
      paint: (pen) => this.paintMap(pen),
      describe: (at) => (this.shown?.map ? this.describe(at, round, explain) : []),
    });
    this.onLayOut = onLayOut;
    if (onZoom) this.zoomByBox(onZoom);
  }

  // `shown` has the `region`, and once there is one the `map`, which is one of `rendered.maps`.
  // It may add `guides` for the limits, and more `marks`. With `sharesBar` it has no colour bar.
  show(shown) {
    this.shown = shown;
    this.layOut();
  }

  layOut() {
    if (!this.shown || !this.isShown) return;
    const { region } = this.shown;
    const drawn = this.drawn;
    this.setAxes(
      { title: "Range (m)", span: region.range_m },
      {
        title: `Velocity (m/s)${this.height < 19 * this.fontPx ? "" : ", + approaching"}`,
        span: region.velocity_mps,
      },
    );
    this.redraw();
    if (this.drawn !== drawn) this.onLayOut?.();
  }

  paintMap(pen) {
    const { rendered, map, guides = [], marks = [], sharesBar } = this.shown;
    // Maps share the meaning of their bytes, but each may have colours of its own.
    const scale = { ...rendered?.scale, ...map?.colours };
    this.clipped(pen, () => {
      pen.fillStyle = look.map_colours[0];
      pen.fillRect(0, 0, this.width, this.height);
      if (map) paintHeat(pen, this, { bytes: rendered.bytes, scale }, map.raster);
      if (map?.symbolwise) paintBlindness(pen, this, map);
      paintLimits(pen, this, guides);
      paintMarks(pen, this, [...(map?.marks ?? []), ...marks]);
    });
    if (map?.symbolwise) paintAreaKey(pen, this, map);
    if (map && !sharesBar) paintColourBar(pen, this, scale);
    if (map) emit("painted", rendered, map);
  }

  describe({ px, py, place }, round, explain) {
    const { rendered, map } = this.shown;
    const level = levelAt(rendered, map.raster, place);
    const near = map.marks.find(([r, v]) => Math.hypot(this.toX(r) - px, this.toY(v) - py) < 10);
    return [
      `${round(place[0], 0)} m, ${round(place[1], 1)} m/s`,
      level === null ? "nothing seen here" : `${level.toFixed(1)} dB`,
      ...(near && explain ? [explain(near[3])] : []),
    ];
  }

  // A finger on a map scrolls the page, so only a mouse or a pen draws a box.
  zoomByBox(onZoom) {
    const outline = this.node.appendChild(el("div", { class: "zoom-box", hidden: "" }));
    let start = null;
    // Returns the box's two spans, or null for a click. A thin box zooms along its length only.
    const spansTo = (event) => {
      const now = this.locate(event);
      const wide = ["px", "py"].map((key) => Math.abs(now[key] - start[key]) > THINNEST_BOX_PX);
      if (!wide.includes(true)) return null;
      return [this.x, this.y].map((span, axis) => {
        const ends = [start.place[axis], clamp(now.place[axis], span)];
        return wide[axis] ? [Math.min(...ends), Math.max(...ends)] : span;
      });
    };
    this.node.addEventListener("pointerdown", (event) => {
      if (!this.box || event.pointerType === "touch" || event.button !== 0) return;
      const at = this.locate(event);
      if (!at.inside || event.target.closest("button")) return;
      start = at;
      this.node.setPointerCapture(event.pointerId);
    });
    this.node.addEventListener("pointermove", (event) => {
      const spans = start && spansTo(event);
      outline.hidden = !spans;
      if (!spans) return;
      const [left, right] = spans[0].map((value) => this.toX(value));
      const [bottom, top] = spans[1].map((value) => this.toY(value));
      outline.style.inset = `${top}px ${this.width - right}px ${this.height - bottom}px ${left}px`;
    });
    for (const type of ["pointerup", "pointercancel"]) {
      this.node.addEventListener(type, (event) => {
        const spans = start && type === "pointerup" && spansTo(event);
        [start, outline.hidden] = [null, true];
        if (spans) onZoom(spans);
      });
    }
  }
}

// Returns the region nearest to `spans` that lies inside `whole` and is a few `cells` wide.
export function zoomWithin(spans, whole, cells) {
  const zoom = AXES.map((key, axis) => {
    const [[low, high], [first, last]] = [spans[axis], whole[key]];
    const width = Math.min(Math.max(high - low, 4 * cells[axis]), last - first);
    const start = clamp((low + high - width) / 2, [first, last - width]);
    return [key, [start, start + width]];
  });
  return Object.fromEntries(zoom);
}

// Fills `parent` with a card for each map. `makeCard` puts a plot's node beside a `.map-title`.
export function showMaps(parent, rendered, region, makeCard, options) {
  function make() {
    const node = el("div", { class: "plot", "data-label": "Range-velocity map" });
    return Object.assign(makeCard(node), { plot: new MapPlot(node, options) });
  }
  fillTo(parent, rendered.maps.length, make).forEach((card, index) => {
    const map = rendered.maps[index];
    setText($(".map-title", card), map.title);
    card.plot.show({ region, rendered, map });
  });
}
