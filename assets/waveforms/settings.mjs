// The view's controls, and their place in the address bar. Emits "waveforms" when one changes.
import { declareControls } from "../shared/address.mjs";
import { $, $$, delegate, el, setText } from "../shared/dom.mjs";
import { emit, on } from "../shared/events.mjs";
import * as scene from "../shared/scene.mjs";

const KMH_PER_MPS = 3.6;
const inAddress = declareControls("waveforms");
// An address from before the view had a code names none, and it must show what it showed then.
// So every address now names its code, and only one with no settings at all gets the default.
const isOldLink = /\/waveforms\/?$/.test(location.pathname) && location.search.length > 1;
export let isReady = false;
export let showsCurves = false;

const controls = () => $$("#waveforms [data-setting]");
const read = (control) => (control.type === "range" ? +control.value : control.value);
const byKey = (part) => Object.fromEntries(controls().map((c) => [c.dataset.setting, part(c)]));

// Returns what otfs_lab/waveforms/comparison.py reads.
export const wanted = () => ({ scenario: scene.state.scenario, ...byKey(read) });

function changed() {
  const defaults = byKey((control) => control.dataset.default);
  inAddress.keep({ ...byKey(read), curves: showsCurves ? 1 : null }, { ...defaults, code: null });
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

on("mounted", () => {
  if (isReady || !$("#waveforms")) return;
  $$(".waveforms-slider").forEach(addSlider);
  for (const each of controls())
    inAddress.restore(each, each.dataset.setting, each.dataset.default);
  if (isOldLink && !inAddress.linked().code) $("#waveforms-code").value = "none";
  showsCurves = inAddress.linked().curves === "1";
  isReady = true;
  changed();
});

// The header's link, opened in a new tab, must not pass for an old address.
on("state", () => {
  const link = $("#header a[data-view=waveforms]");
  if (link.search) link.search += `&code=${inAddress.linked().code ?? "1/2"}`;
});

delegate("input", "#waveforms [data-setting]", changed);
