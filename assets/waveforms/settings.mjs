// The view's controls, and their place in the address bar. Emits "waveforms" when one changes.
import { $, $$, delegate, el, notify, setText } from "../shared/dom.mjs";
import { emit, on } from "../shared/events.mjs";
import { setOwnQuery } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";

const SIDES = ["first", "second"];
const KEYS = [...SIDES.flatMap((side) => [side, `${side}_equaliser`])];
KEYS.push("channel", "modulation", "speed", "snr");
const KMH_PER_MPS = 3.6;
let linked = new URLSearchParams(); // the link's settings, until the controls have arrived
export let isReady = false;
export let showsCurves = false;

const controls = () => $$("#waveforms [data-setting]");
const read = (control) => (control.type === "range" ? +control.value : control.value);

// Returns what otfs_lab/waveforms/comparison.py reads.
export const wanted = () => ({
  scenario: scene.state.scenario,
  ...Object.fromEntries(controls().map((control) => [control.dataset.setting, read(control)])),
});

function changed() {
  const query = new URLSearchParams();
  for (const { dataset, value } of controls())
    if (value !== dataset.default) query.set(dataset.setting, value);
  if (showsCurves) query.set("curves", 1);
  setOwnQuery("waveforms", query.toString());
  for (const row of $$(".waveforms-slider")) {
    const [slider, { unit }] = [$("input", row), row.dataset];
    const also = unit === "m/s" ? ` (${Math.round(KMH_PER_MPS * slider.value)} km/h)` : "";
    const text = `${slider.value.replace("-", "−")} ${unit}${also}`;
    setText($(".value", row), text);
    slider.setAttribute("aria-valuetext", text);
  }
  $("#waveforms-speed").disabled = $("#waveforms-channel").value !== "eva";
  emit("waveforms");
}

export function showCurves(shown) {
  showsCurves = shown;
  changed();
}

function addSlider(row) {
  const { sliderFor: key, min, max, step } = row.dataset;
  const marks = { "data-setting": key, "data-default": row.dataset.default };
  row.append(el("input", { id: `waveforms-${key}`, type: "range", min, max, step, ...marks }));
}

// A browser rounds a slider's value to its steps, and empties a menu that lacks the value.
function restore(control) {
  const { setting, default: usual } = control.dataset;
  const value = linked.get(setting) ?? usual;
  control.value = Number.isNaN(+value) && control.type === "range" ? usual : value;
  control.value ||= usual;
  if (control.value !== value)
    notify(
      `The address sets ${setting} to a value that is not offered. It is ${control.value} instead.`,
    );
}

on("start", (query) => {
  linked = new URLSearchParams([...query].filter(([key]) => [...KEYS, "curves"].includes(key)));
  showsCurves = linked.get("curves") === "1";
  setOwnQuery("waveforms", linked.toString());
});

on("mounted", () => {
  if (isReady || !$("#waveforms")) return;
  $$(".waveforms-slider").forEach(addSlider);
  controls().forEach(restore);
  isReady = true;
  changed();
});

delegate("input", "#waveforms [data-setting]", changed);
