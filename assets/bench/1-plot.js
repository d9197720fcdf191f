// A live plot: a canvas for the data, under its axes. Plotly draws every other figure, but it is too
// slow to redraw during a drag, and loading it would freeze the first page for a second.
lab.Plot = class {
  constructor(id, rightEm, paint) {
    this.node = document.getElementById(id);
    this.canvas = lab.$("canvas", this.node);
    this.readout = lab.$(".readout", this.node);
    this.rightEm = rightEm;
    this.paint = paint;
    new ResizeObserver(([{ contentRect }]) => {
      [this.width, this.height] = [contentRect.width, contentRect.height];
      this.fontPx = parseFloat(getComputedStyle(this.node).fontSize);
      lab.emit("resized", this);
    }).observe(this.node);
    this.node.addEventListener("pointerleave", () => (this.readout.hidden = true));
  }

  get isShown() {
    return this.width > 0 && this.height > 0;
  }

  get colours() {
    return lab.look[lab.theme];
  }

  setAxes(x, y, withGrid = false) {
    const drawn = JSON.stringify([x, y, this.width, this.height, this.fontPx, lab.theme]);
    if (drawn === this.drawn) return;
    [this.drawn, this.x, this.y] = [drawn, x.span, y.span];
    const [l, r, t, b] = [4.6, this.rightEm, 0.6, 3.1].map((em) => Math.round(em * this.fontPx));
    this.box = { left: l, top: t, width: this.width - l - r, height: this.height - t - b };
    lab.$(".axes", this.node).replaceChildren(lab.drawAxes(this, [x.title, y.title], withGrid));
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
    pen.font = `${this.fontPx * 0.95}px ${lab.look.font}`;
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

  // `describe` turns a pointer's place into lines of text.
  onHover(describe) {
    this.node.addEventListener("pointermove", (event) => {
      const at = this.box && lab.frame && !event.buttons && this.locate(event);
      this.readout.hidden = !at?.inside;
      if (!at?.inside) return;
      lab.setText(this.readout, describe(at).join("\n"));
      const [x, y] = [at.px > this.width / 2, at.py > this.height / 2];
      const shift = (flip, px) => (flip ? `calc(${px - 14}px - 100%)` : `${px + 14}px`);
      this.readout.style.transform = `translate(${shift(x, at.px)}, ${shift(y, at.py)})`;
    });
  }
};
