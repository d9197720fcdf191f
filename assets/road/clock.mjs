// The frame on show, Play, and the switch for unfolding, with their place in the address.
// Emits "road" on a change.
import { declareControls } from "../shared/address.mjs";
import { $, clamp, delegate, el, setText } from "../shared/dom.mjs";
import { emit } from "../shared/events.mjs";
import * as scene from "../shared/scene.mjs";
import { framesReady } from "./drive.mjs";
import { motionOf } from "./vehicles.mjs";

const FRAME_MS = [30, 500]; // Play is in real time, where that can be followed
const LAST_FRAME_MS = 1500;
const inAddress = declareControls("road", /^(frame|unfold)$/);
let chosen = 0;
let timer = 0;
export let isPlaying = false;
export let unfolds = false;

const motion = () => motionOf(scene.state.scenario);
export const frame = () => Math.min(chosen, motion().frames - 1);
export const seconds = () => frame() * motion().interval_s;

function changed() {
  inAddress.keep({ frame: isPlaying ? null : chosen, unfold: unfolds ? 1 : null });
  emit("road");
}

function tick() {
  const isLast = () => frame() === motion().frames - 1;
  // It waits for the job, and while the view is hidden.
  if (!$("#view-road").hidden && scene.state) {
    const next = isLast() ? 0 : frame() + 1;
    if (next < framesReady()) chosen = next;
    emit("road");
  }
  const usual = scene.state ? clamp(1000 * motion().interval_s, FRAME_MS) : FRAME_MS[0];
  timer = setTimeout(tick, scene.state && isLast() ? LAST_FRAME_MS : usual);
}

export function setPlaying(wanted) {
  if (wanted === isPlaying) return;
  isPlaying = wanted;
  clearTimeout(timer);
  if (wanted) timer = setTimeout(tick, FRAME_MS[0]);
  changed();
}

// A new drive plays from its start. A paused one stays at its frame.
export function rewind() {
  if (isPlaying) chosen = 0;
}

export function showClock() {
  const { frames, interval_s: interval } = motion();
  const text = `${seconds().toFixed(clamp(Math.ceil(-Math.log10(interval) - 1e-9), [0, 4]))} s`;
  Object.assign($("#road-frame"), { max: frames - 1, value: frame(), ariaValueText: text });
  setText($("#road-clock"), text);
  setText($("#road-play span"), isPlaying ? "Pause" : "Play");
  $("#road-play .bi").className = `bi bi-${isPlaying ? "pause" : "play"}-fill`;
  $("#road-unfold").ariaChecked = unfolds;
}

export function startClock() {
  const slider = el("input", { id: "road-frame", type: "range", min: 0, "aria-label": "Time" });
  $("#road-slider").append(slider);
  const linked = inAddress.linked();
  unfolds = linked.unfold === "1";
  chosen = Math.max(0, Number.parseInt(linked.frame, 10) || 0);
  setPlaying(!linked.frame && !matchMedia("(prefers-reduced-motion: reduce)").matches);
}

delegate("click", "#road-play", () => setPlaying(!isPlaying));
delegate("input", "#road-frame", (slider) => {
  chosen = +slider.value;
  if (isPlaying) setPlaying(false);
  else changed();
});
delegate("click", "#road-unfold", () => {
  unfolds = !unfolds;
  changed();
});
