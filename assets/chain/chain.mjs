// The Signal chain view: hands it the scene while it shows, and draws the maps of a stage.
import { addCallbacks, setProps } from "../shared/dash.mjs";
import { $, el } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { showMaps } from "../shared/map.mjs";
import { fromJson } from "../shared/raster.mjs";
import { view } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import { theme } from "../shared/theme.mjs";

const POLL_MS = 40;
const MOST_POLLS = 50;
let timer = 0;

// Dash drops a result once a newer request is out, so a slider must wait for each.
function handOver(polls = 0) {
  clearTimeout(timer);
  if (!scene.state || view !== "chain") return;
  if ($("#chain-reading")?.dataset.dashIsLoading && polls < MOST_POLLS) {
    timer = setTimeout(handOver, POLL_MS, polls + 1);
    return;
  }
  const { scenario, selected } = scene.state;
  setProps("chain-scene", { data: { scenario, selected, theme } });
}

on("view theme", () => handOver());

const makeCard = (plot) => el("figure", {}, el("figcaption", { class: "map-title" }), plot);

addCallbacks("chain", {
  maps(rendered) {
    if (rendered) showMaps($("#chain-maps"), fromJson(rendered), rendered.region, makeCard);
    else $("#chain-maps")?.replaceChildren();
  },
});
