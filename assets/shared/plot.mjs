// A live plot: a canvas for the data, under its axes. Plotly draws the charts, but it is too slow
// to redraw during a drag, and loading it would freeze the first page for a second.
import { drawAxes, uprightAxisEm } from "./axes.mjs";
import { el, setText } from "./dom.mjs";
import { on } from "./events.mjs";
import { look, theme } from "./theme.mjs";

export class Plot {
  // Fills an empty `.plot` node. `layOut` is called when the size or theme changes, `paint` with
  // the canvas's pen, and `describe` with the pointer's place, for the lines of the read-out.
  constructor(node, { rightEm, topEm = 0.6, layOut, paint, describe }) {
    Object.assign(this, { node, rightEm, topEm, paint });
    this.canvas = el("canvas", { role: "img", "aria-label": node.dataset.label });
    this.axes = el("div", { class: "axes" });
    this.readout = el("div", { class: "readout", hidden: "" });
    node.append(this.canvas, this.axes, this.readout);
    new ResizeObserver(([{ contentRect }]) => {
      [this.width, this.height] = [contentRect.width, contentRect.height];
      this.fontPx = parseFloat(getComputedStyle(node).fontSize);
      layOut();
    }).observe(node);
    on("theme", layOut);
    node.addEventListener("pointermove", (event) => this.hover(event, describe));
    node.addEventListener("pointerleave", () => (this.readout.hidden = true));
  }

  get isShown() {
    return this.width > 0 && this.height > 0;
  }

  setAxes(x, y, withGrid = false) {
    const drawn = JSON.stringify([x, y, this.width, this.height, this.fontPx, theme]);
    if (drawn === this.drawn) return;
    [this.drawn, this.x, this.y] = [drawn, x.span, y.span];
    const px = (em) => Math.round(em * this.fontPx);
    const top = px(this.topEm);
    const height = this.height - top - px(3.1);
    const left = px(uprightAxisEm(y.span, height, this.fontPx));
    this.box = { left, top, width: this.width - left - px(this.rightEm), height };
    this.axes.replaceChildren(drawAxes(this, [x.title, y.title], withGrid));
  }

  toX(value) {
    return this.box.left + ((value - this.x[0]) / (this.x[1] - this.x[0])) * this.box.width;
  }

  toY(value) {
    return this.box.top + ((this.y[1] - value) / (this.y[1] - this.y[0])) * this.box.height;
  }

  // Returns where a pointer is, in pixels and in the axes' units.
  locate(event) {
    const corner = this.node.getBoundingClientRect();
    const [px, py] = [event.clientX - corner.left, event.clientY - corner.top];
    const across = (px - this.box.left) / this.box.width;
    const down = (py - this.box.top) / this.box.height;
    const place = [
      this.x[0] + across * (this.x[1] - this.x[0]),
      this.y[1] - down * (this.y[1] - this.y[0]),
    ];
    return { px, py, place, inside: across >= 0 && across <= 1 && down >= 0 && down <= 1 };
  }

  // However many changes arrive between two screen refreshes, paint once.
  redraw() {
    this.pending ||= requestAnimationFrame(() => {
      this.pending = 0;
      if (this.isShown && this.box) this.paint(this.blank(this.canvas, devicePixelRatio));
    });
  }

  blank(canvas, ratio) {
    const [width, height] = [this.width, this.height].map((size) => Math.round(size * ratio));
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    const pen = canvas.getContext("2d");
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.clearRect(0, 0, this.width, this.height);
    pen.font = `${this.fontPx * 0.95}px ${look.font}`;
    pen.textBaseline = "middle";
    return pen;
  }

  clipped(pen, draw) {
    const { left, top, width, height } = this.box;
    pen.save();
    pen.beginPath();
    pen.rect(left, top, width, height);
    pen.clip();
    draw();
    pen.restore();
  }

  hover(event, describe) {
    const at = this.box && !event.buttons && this.locate(event);
    const lines = at?.inside ? describe(at) : [];
    this.readout.hidden = !lines.length;
    if (!lines.length) return;
    setText(this.readout, lines.join("\n"));
    const [x, y] = [at.px > this.width / 2, at.py > this.height / 2];
    const shift = (flip, px) => (flip ? `calc(${px - 14}px - 100%)` : `${px + 14}px`);
    this.readout.style.transform = `translate(${shift(x, at.px)}, ${shift(y, at.py)})`;
  }
}
