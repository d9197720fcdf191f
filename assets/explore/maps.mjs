// Explore's two maps, with their counts, their shared zoom and the stepper of cancelled echoes.
// Emits "laid-out" when a place on a map has new pixels.
import { $, $$, delegate, el, setText } from "../shared/dom.mjs";
import { emit, on } from "../shared/events.mjs";
import { AXES, MapPlot, zoomWithin } from "../shared/map.mjs";
import * as scene from "../shared/scene.mjs";
import { tidy } from "../shared/targets.mjs";

const BUTTON_ZOOM = 3;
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

on("state zoom maps put-back", () => {
  const { rendered, reply } = scene;
  const truth = reply.game?.truth ?? [];
  const common = {
    rendered,
    region: scene.region(),
    marks: truth.map(([range, velocity], i) => [range, velocity, "truth", String(i + 1)]),
  };
  plots.forEach((plot, side) =>
    plot.show({ ...common, map: rendered?.maps[side], guides: reply.panel.guides[side] }),
  );
  $("#zoom-out").disabled = !scene.zoom;
});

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
on("state maps put-back", () =>
  $$(".map-card").forEach((card, side) => {
    const chosen = scene.state.methods[side];
    const shown =
      scene.moving && scene.rendered?.movedAt ? scene.rendered.maps[side].method : chosen;
    const [menu, value] = [
      $("select", card),
      `${shown} ${scene.state.waveforms[side] ?? ""}`.trim(),
    ];
    if (menu.value !== value) menu.value = value;
    const labelOf = (method) => $(`option[value="${method}"]`, menu).textContent;
    const note =
      shown === chosen
        ? scene.reply.panel.summaries[side]
        : `${labelOf(chosen)} is too slow to follow a motion, so this is the ${labelOf(shown)}.`;
    setText($(".summary", card), note);
  }),
);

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
      step === null ? "Fitted echoes over what is left" : `${step} of ${steps} echoes cancelled`;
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
