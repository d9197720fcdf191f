// Explore's two maps, with their counts, their shared zoom and the stepper of cancelled echoes.
// Emits "laid-out" when a place on a map has new pixels.
import { $, $$, counted, delegate, el, setText } from "../shared/dom.mjs";
import { emit, on } from "../shared/events.mjs";
import { AXES, MapPlot, zoomWithin } from "../shared/map.mjs";
import * as scene from "../shared/scene.mjs";
import { tidy } from "../shared/targets.mjs";
import { showKey } from "./key.mjs";

const BUTTON_ZOOM = 3;
const STACKED = matchMedia("(max-width: 700px)");
export const plots = [];

const zoomTo = (spans) =>
  scene.setZoom(zoomWithin(spans, scene.state.scenario.search, scene.reply.panel.cells));

on("start", () => {
  const options = {
    onZoom: zoomTo,
    onLayOut: () => emit("laid-out"),
    round: tidy,
    explain: (reason) => `False alarm. ${reason}`,
  };
  plots.push(...$$(".map-card .plot").map((node) => new MapPlot(node, options)));
  for (const { node } of plots) node.append(el("div", { class: "handles" }));
});

function showMaps() {
  const { rendered, reply } = scene;
  const truth = reply.game?.truth ?? [];
  const common = {
    rendered,
    region: scene.region(),
    marks: truth.map(([range, velocity], i) => [range, velocity, "truth", String(i + 1)]),
  };
  const [left, right] = rendered?.maps.map((map) => JSON.stringify(map.colours)) ?? [];
  plots.forEach((plot, side) => {
    const sharesBar = side === 0 && left === right && !STACKED.matches;
    plot.show({
      ...common,
      map: rendered?.maps[side],
      guides: reply.panel.guides[side],
      sharesBar,
    });
  });
  $("#zoom-out").disabled = !scene.zoom;
  showKey();
}
on("state zoom maps put-back", showMaps);
STACKED.addEventListener("change", () => scene.state && showMaps());

delegate("click", "#zoom-out", () => scene.state && scene.setZoom(null));
delegate("click", "#zoom-in", () => {
  if (!scene.state) return;
  const target = scene.targets()[scene.selected()];
  const spans = AXES.map((key) => {
    const [low, high] = scene.region()[key];
    const [middle, half] = [target?.[key] ?? (low + high) / 2, (high - low) / BUTTON_ZOOM / 2];
    return [middle - half, middle + half];
  });
  zoomTo(spans);
});

// A slow method has a stand-in while a target moves. The menu and the note then name that one.
on("state maps put-back refused", () =>
  $$(".map-card").forEach((card, side) => {
    if (!scene.state) return;
    const chosen = scene.state.methods[side];
    const shown =
      scene.moving && scene.rendered?.movedAt ? scene.rendered.maps[side].method : chosen;
    const menu = $("[data-side]", card);
    if (menu.value !== shown) menu.value = shown;
    const labelOf = (method) => $(`option[value="${method}"]`, menu).textContent;
    const note =
      shown === chosen
        ? scene.reply.panel.summaries[side]
        : `${labelOf(chosen)} is too slow to follow a motion, so this is the ${labelOf(shown)}.`;
    setText($(".summary", card), note);
  }),
);

const sceneKind = () => scene.reply.panel.values["waveform.kind"];

on("state refused", () =>
  $$("[data-side-waveform]").forEach((menu, side) => {
    if (!scene.state) return;
    menu.value = scene.state.waveforms[side] ?? sceneKind();
    menu.classList.toggle("own", menu.value !== sceneKind());
  }),
);

// A map that is given the scene's waveform follows the scene from then on.
delegate("change", ".map-head select", (menu) => {
  const [method, kind] = $$("select", menu.closest(".map-head"));
  const waveform = kind.value === sceneKind() ? null : kind.value;
  scene.edit({ op: "method", side: method.dataset.side, value: method.value, waveform });
});

on("maps", () => {
  $$(".map-card").forEach((card, side) => {
    const { headline, method, alarms, marks, missed, cancel_step } = scene.rendered.maps[side];
    setText($(".headline", card), headline);
    card.dataset.method = method;
    card.dataset.complete = missed && scene.rendered.rows.length ? missed.length === 0 : "";
    $(".alarms", card).dataset.count = alarms;
    const onlyGhosts = marks?.every(([, , kind]) => kind === "ghost");
    $(".alarms .sign", card).className = `sign sign-${onlyGhosts ? "ghost" : "alarm"}`;
    setText($(".alarms .count", card), String(alarms));
    setText($(".alarms .noun", card), alarms === 1 ? "false alarm" : "false alarms");
    $(".stepper", card).hidden = !cancel_step.steps;
    const { step, steps } = cancel_step;
    const text =
      step === null
        ? "Fitted echoes over what is left"
        : `${step} of ${counted(steps, "echo", "echoes")} cancelled`;
    setText($(".cancel-step-text", card), text);
  });
  // Only a change is read out, and the count changes far less often than the picture.
  setText($("#announcer"), scene.rendered.maps.map((map) => `${map.headline}.`).join(" "));
});

on("job", (state) => {
  if (state !== "failed" && state !== "cancelled") return;
  for (const headline of $$(".headline")) setText(headline, "Not computed");
});

delegate("click", "[data-cancel-step]", (button) => {
  const { cancel_step } = scene.rendered.maps[$$(".map-card").indexOf(button.closest(".map-card"))];
  // The steps form a ring, in which the restored map follows the last one.
  const count = cancel_step.steps + 2;
  const next = ((cancel_step.step ?? -1) + +button.dataset.cancelStep + count) % count;
  cancel_step.step = next > cancel_step.steps ? null : next;
  scene.edit({ op: "cancel_step", value: cancel_step.step }, { key: "cancel_step" });
});
