// The zoom that both maps share: drag a box with the mouse, or use the buttons.
(() => {
  "use strict";
  const { $, delegate, clamp, AXES } = lab;

  const BUTTON_FACTOR = 3;
  const FEWEST_CELLS = 4;
  const THINNEST_BOX_PX = 10;
  let box = null;

  // A zoom stays inside the search region, and never gets narrower than a few cells.
  function zoomTo(spans) {
    const { search } = lab.state.scenario;
    const zoom = AXES.map((key, axis) => {
      const [[low, high], [first, last]] = [spans[axis], search[key]];
      const fewest = FEWEST_CELLS * lab.reply.panel.cells[axis];
      const width = Math.min(Math.max(high - low, fewest), last - first);
      const start = clamp((low + high - width) / 2, [first, last - width]);
      return [key, [start, start + width]];
    });
    lab.setZoom(Object.fromEntries(zoom));
  }

  // Returns the box's two spans, or null for a click. A thin box zooms along its length only.
  function spansTo(event) {
    const { plot, start } = box;
    const now = plot.locate(event);
    const wide = [now.px - start.px, now.py - start.py].map((px) => Math.abs(px) > THINNEST_BOX_PX);
    if (!wide.includes(true)) return null;
    return [plot.x, plot.y].map((span, axis) => {
      const ends = [start.place[axis], clamp(now.place[axis], span)];
      return wide[axis] ? [Math.min(...ends), Math.max(...ends)] : span;
    });
  }

  // A finger on a map scrolls the page, so touch zooms by the buttons.
  delegate("pointerdown", ".map-card .plot", (node, event) => {
    const plot = lab.maps.find((each) => each.node === node);
    if (!plot?.box || event.pointerType === "touch" || event.button !== 0) return;
    const start = plot.locate(event);
    if (start.inside && !event.target.closest(".handle")) box = { plot, start };
  });

  document.addEventListener("pointermove", (event) => {
    if (!box) return;
    const [spans, { plot }] = [spansTo(event), box];
    const outline = $(".zoom-box", plot.node);
    outline.hidden = !spans;
    if (!spans) return;
    const [[left, right], [bottom, top]] = [
      spans[0].map((value) => plot.toX(value)),
      spans[1].map((value) => plot.toY(value)),
    ];
    outline.style.inset = `${top}px ${plot.width - right}px ${plot.height - bottom}px ${left}px`;
  });

  for (const type of ["pointerup", "pointercancel"]) {
    document.addEventListener(type, (event) => {
      if (!box) return;
      const spans = type === "pointerup" && spansTo(event);
      $(".zoom-box", box.plot.node).hidden = true;
      box = null;
      if (spans) zoomTo(spans);
    });
  }

  delegate("click", "#zoom-in", () => {
    if (!lab.state) return;
    const target = lab.targets()[lab.selected()];
    zoomTo(
      AXES.map((key) => {
        const [low, high] = lab.view()[key];
        const [middle, half] = [
          target?.[key] ?? (low + high) / 2,
          (high - low) / BUTTON_FACTOR / 2,
        ];
        return [middle - half, middle + half];
      }),
    );
  });
  delegate("click", "#zoom-out", () => lab.setZoom(null));
})();
