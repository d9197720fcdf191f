// A picture of otfs_lab/chain/ that follows the scene: for a stage, or for a lesson's step.
import { $, $$, el, setText } from "../shared/dom.mjs";
import { MapPlot } from "../shared/map.mjs";
import { newestWins } from "../shared/newest.mjs";
import { Plot } from "../shared/plot.mjs";
import { fromJson } from "../shared/raster.mjs";
import * as scene from "../shared/scene.mjs";
import { json, send } from "../shared/transfer.mjs";
import { colourOf, paintLayers } from "./layers.mjs";

class Figure {
  constructor(isMap, onPick) {
    const area = el("div", { class: "plot", "data-label": "Picture" });
    this.caption = el("strong");
    this.key = el("span", { class: "key" });
    this.note = el("p", { class: "note" });
    this.node = el("figure", {}, el("figcaption", {}, this.caption, this.key), area, this.note);
    this.plot = isMap
      ? new MapPlot(area)
      : new Plot(area, {
          rightEm: 1,
          layOut: () => this.layOut(),
          paint: (pen) => paintLayers(pen, this.plot, this.panel),
          describe: () => [],
        });
    area.addEventListener("click", (event) => {
      const { picks, pick_scale: scale } = this.panel;
      const at = picks && this.plot.box && this.plot.locate(event);
      if (at?.inside) onPick(picks.map((name, axis) => [name, at.place[axis] / scale[axis]]));
    });
  }

  show(panel, rendered) {
    this.panel = panel;
    setText(this.caption, panel.caption);
    setText(this.note, panel.note);
    this.plot.canvas.ariaLabel = panel.caption;
    this.node.classList.toggle("wide", panel.wide);
    this.node.classList.toggle("pickable", Boolean(panel.picks));
    this.layOut();
    if (panel.map === null) return;
    this.plot.show({ region: rendered.region, rendered, map: rendered.maps[panel.map] });
  }

  layOut() {
    const { x, y, layers } = this.panel;
    const entries = layers.filter((layer) => layer.name);
    this.key.replaceChildren(...entries.map(keyEntry));
    if (!x || !this.plot.isShown) return;
    this.plot.setAxes(x, y);
    for (const tick of y.rows.length ? $$(".tick-y", this.node) : []) {
      tick.previousSibling.remove();
      tick.remove();
    }
    this.plot.redraw();
  }
}

function keyEntry(layer) {
  const swatch = el("i", { class: `swatch swatch-${layer.dashed ? "dashed" : layer.kind}` });
  swatch.style.color = colourOf(layer);
  return el("span", {}, swatch, layer.name);
}

export class Picture {
  // `node` is a card of `picture_card`. `onPick` gets the [option, value] pairs of a click.
  constructor(node, onPick) {
    Object.assign(this, { node, onPick });
    // A plot listens to the page for good, so each is made once and kept.
    this.figures = new Map();
    this.ask = newestWins(
      (request) => send("picture", request).then(json),
      (answer, { name }, isNewest) => {
        const failed = answer instanceof Error;
        this.show(name, failed ? { panels: [], reading: answer.message } : answer);
        this.node.ariaBusy = !isNewest;
        if (failed && isNewest) this.wanted = null;
      },
    );
  }

  follow(name, options) {
    const scenario = { ...scene.state.scenario, targets: scene.targets() };
    const request = JSON.stringify({ name, scenario, selected: scene.selected(), options });
    if (request === this.wanted) return;
    this.wanted = request;
    this.node.ariaBusy = true;
    this.ask(JSON.parse(request));
  }

  show(name, { panels, reading, maps }) {
    setText($(".reading", this.node), reading);
    const rendered = maps && fromJson(maps);
    const nodes = panels.map((panel, index) => {
      const key = `${name} ${index}`;
      if (!this.figures.has(key))
        this.figures.set(key, new Figure(panel.map !== null, this.onPick));
      this.figures.get(key).show(panel, rendered);
      return this.figures.get(key).node;
    });
    const holder = $(".panels", this.node);
    if (holder.firstChild !== nodes[0]) holder.replaceChildren(...nodes);
    this.node.dataset.name = name;
  }
}
