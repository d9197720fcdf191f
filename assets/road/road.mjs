// The Road view: two radars from above. It draws whatever drive.mjs has for the frame on show.
import { $, $$, counted, delegate, el, setParagraphs, setText } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { Plot } from "../shared/plot.mjs";
import { openView, view } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import * as clock from "./clock.mjs";
import * as drive from "./drive.mjs";
import * as handles from "./handles.mjs";
import { paintRoad } from "./painting.mjs";
import { placeOf, spansOf, vehicleAt } from "./vehicles.mjs";

const ROAD = { op: "preset", value: "road" };
const ARROW_SHARE = 0.2; // of the searched range, for the highest searched velocity
let plots = [];
let shown = []; // for each radar, what `paintRoad` takes
let awaitsPreset = false;

function makePlot(node, side) {
  const plot = new Plot(node, {
    rightEm: 0.2,
    topEm: 0.2,
    layOut: show,
    paint: (pen) => shown[side] && paintRoad(pen, plot, shown[side]),
    describe: () => [],
  });
  node.append(el("div", { class: "road-handles" }));
  return plot;
}

function radarName(side) {
  const { methods, waveforms } = scene.state;
  const name = $(`[data-road-side] option[value="${methods[side]}"]`).textContent;
  const kind = waveforms[side] && $(`[data-side-waveform] option[value="${waveforms[side]}"]`);
  return kind ? `${name} ${kind.textContent}` : name;
}

function showHead(card, side, { picture, isStale }) {
  const states = picture && !isStale ? picture.vehicles.map(([state]) => state) : ["untracked"];
  const count = (name) => states.filter((state) => state === name).length;
  const falseTracks = isStale ? 0 : picture?.tracks.filter((track) => track[3]).length;
  const more = falseTracks ? `, with ${counted(falseTracks, "false track")}` : "";
  const holds = ` holds ${count("held")} of ${states.length - count("away")}${more}`;
  const headline = $(".road-headline", card);
  setText(headline, radarName(side) + (count("untracked") ? "" : holds));
  const isOpen = count("untracked") || count("starting");
  headline.dataset.mood = count("lost") || falseTracks ? "bad" : isOpen ? "open" : "good";
  $("select", card).value = scene.state.methods[side];
  const own = drive.current()?.sides[side];
  const unfolds = clock.unfolds && own?.drives.length > 1 ? ", and its tracker unfolds" : "";
  if (own) setText($(".road-limit", card), `Its velocity limit is ${own.limit}${unfolds}.`);
}

function showVerdict() {
  const { verdicts, warnings } = drive.current() ?? {};
  const verdict = verdicts?.[+clock.unfolds];
  const waiting = drive.hasStopped ? "stopped" : "stale";
  $("#road").dataset.state = verdict && !handles.moving ? "final" : waiting;
  $("#road-preset").hidden = Boolean(scene.state.scenario.array?.antennas);
  // A longer sentence would shift the pictures under the pointer.
  if (!verdict || handles.moving) return;
  setText($("#road-sentence"), verdict.sentence);
  setParagraphs($("#road-warnings"), warnings);
  for (const [side, node] of $$(".road-score").entries())
    setText(node, `Whole drive: ${verdict.scores[side]}.`);
}

function sidesNow(targets) {
  const tracked = !handles.moving && drive.trackedFrame(clock.frame(), clock.unfolds);
  if (tracked || clock.isPlaying) return tracked;
  return drive.liveFrame(clock.frame(), targets, handles.moving);
}

function show() {
  if (view !== "road" || !plots.length || !scene.state || awaitsPreset) return;
  if (drive.follow()) clock.rewind();
  const [{ scenario }, targets] = [scene.state, handles.targets()];
  const vehicles = targets.map((target) => vehicleAt(target, clock.seconds()));
  const sides = sidesNow(targets);
  const [x, y] = spansOf(scenario);
  shown = plots.map((plot, side) => {
    const now = { ...shown[side], ...sides?.[side], scenario, vehicles, isStale: !sides };
    showHead(plot.node.parentNode, side, now);
    if (!plot.isShown) return now;
    plot.setAxes({ span: x, title: "Ahead (m)" }, { span: y, title: "To the left (m), stretched" });
    plot.arrowS = (ARROW_SHARE * x[1]) / Math.max(...scenario.search.velocity_mps.map(Math.abs));
    handles.placeHandles(plot, vehicles, sides?.[side].picture);
    plot.redraw();
    return now;
  });
  clock.showClock();
  showVerdict();
}

on("mounted", () => {
  if (plots.length || !$("#road")) return;
  plots = $$("#road .plot").map(makePlot);
  clock.startClock();
  show();
});
on("view road", show);

function openPreset() {
  awaitsPreset = true;
  scene.edit(ROAD);
  scene.whenIdle(() => {
    awaitsPreset = false;
    show();
  });
}

// The other presets have no traffic to show. A scene that the user made or linked to stays.
document.addEventListener(
  "click",
  (event) => {
    const isPlain = !(event.ctrlKey || event.metaKey || event.shiftKey);
    if (!isPlain || !event.target.closest?.('a[data-view="road"]') || view === "road") return;
    const name = !scene.activityOf(scene.state) && scene.reply?.panel.preset;
    if (name && name !== ROAD.value && !("busy" in document.body.dataset)) openPreset();
  },
  { capture: true },
);
if (
  /\/road\/?$/.test(location.pathname) &&
  !/[?&](preset|scene|lesson|game)=/.test(location.search)
)
  history.replaceState(history.state, "", `${location.search || "?"}&preset=${ROAD.value}`);

delegate("change", "[data-road-side]", ({ value, dataset }) => {
  const waveform = scene.state.waveforms[+(dataset.roadSide === "right")];
  scene.edit({ op: "method", side: dataset.roadSide, value, waveform });
});
delegate("click", "#road-demo", () => $("#demo").click());

delegate("click", "#road-explore", async () => {
  clock.setPlaying(false);
  const { targets } = (await scene.settled()).scenario;
  const ahead = targets.flatMap((target) => {
    const vehicle = vehicleAt(target, clock.seconds());
    return vehicle.x < 0 ? [] : { ...target, ...placeOf(vehicle) };
  });
  scene.edit({ op: "load", scenario: drive.sceneFile(ahead) });
  openView("explore");
});
