// Connects fields, sliders and buttons to edits, and shows the values that the server accepted.
import { $, $$, clamp, delegate, el, fillTo, notify, setText } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { AXES } from "../shared/map.mjs";
import * as scene from "../shared/scene.mjs";
import { nameOf, tidy, titleOf } from "../shared/targets.mjs";

const TYPING_PAUSE_MS = 900;
const unsent = new Map(); // input -> timer, while its text has not gone to the server
let sliding = null;
let showing = false; // true while a value is written by this script and not by a person

function commit(input) {
  clearTimeout(unsent.get(input));
  if (!unsent.delete(input)) return;
  const field = input.closest("[data-field]").dataset.field;
  scene.edit({ op: "set", field, value: input.value }, { key: field, source: input });
}

delegate("input", "[data-field] input", (input) => {
  if (showing) return;
  clearTimeout(unsent.get(input));
  unsent.set(input, setTimeout(commit, TYPING_PAUSE_MS, input));
});
delegate("focusout", "[data-field] input", commit);
on("flush", () => [...unsent.keys()].forEach(commit));
delegate("keydown", "[data-field] input", (input, event) => event.key === "Enter" && commit(input));

// The scales are those of `slider` in components/explore/controls.py.
function scaleOf(input) {
  const {
    slider: field,
    base,
    factor,
    notches,
    zero,
    step: size,
  } = input.closest("[data-slider]").dataset;
  if (size) return { field, value: (notch) => notch * size, notch: (number) => number / size };
  if (base) {
    const exact = (notch) => base * factor ** (notch / notches);
    const round = (notch) => +exact(notch).toPrecision(notch % notches ? 3 : 12);
    return {
      field,
      value: (notch) => (zero && notch === +input.min ? 0 : round(notch)),
      notch: (number) => (Math.log(number / base) / Math.log(factor)) * notches,
    };
  }
  const axis = AXES.indexOf(field.replace("target.", ""));
  const [low, high] = scene.state.scenario.search[AXES[axis]];
  const step = (high - low) / input.max;
  const value = (notch) => clamp(tidy(low + notch * step, axis), [axis ? low : 0, high]);
  return { field, value, notch: (number) => (number - low) / step };
}

delegate("input", "[data-slider] input", (input) => {
  if (!scene.state || showing) return;
  const { field, value } = scaleOf(input);
  sliding = input;
  scene.edit(
    { op: "set", field, value: value(+input.value) },
    { key: `slide ${field}`, source: input },
  );
});

delegate("change", "[data-choice]", (select) =>
  scene.edit({ op: "set", field: select.dataset.choice, value: select.value }),
);
delegate("click", "[data-switch]", (button) => {
  button.ariaChecked = button.ariaChecked !== "true";
  scene.edit({ op: "set", field: button.dataset.switch, value: button.ariaChecked === "true" });
});
delegate("click", "[data-edit]", (button) => scene.edit(JSON.parse(button.dataset.edit)));

function markError(control, message, source) {
  control.classList.toggle("invalid", Boolean(message));
  setText($(".error", control), message);
  for (const input of $$("[data-field] input", control)) {
    input.ariaInvalid = Boolean(message) && input === source;
  }
}

on("refused", (message, { source }) => {
  const control = source?.closest(".control");
  if (control) markError(control, `${message} The last good value is still in use.`, source);
  else notify(message);
  if (!scene.state) return;
  showPlace();
  // A slider stops where its value does.
  if (source?.type === "range") showSlider(source);
});

// React learns of a value through the browser's own setter and an input event. Going through
// Dash would work too, but makes it look over the whole page for each box.
function setInput(input, value) {
  if (input.value === String(value)) return;
  // Someone about to type over the whole text must still do so.
  const isSelected = input.selectionEnd - input.selectionStart === input.value.length;
  showing = true;
  Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(input, value);
  input.dispatchEvent(new Event("input", { bubbles: true }));
  showing = false;
  if (isSelected && input === document.activeElement) input.select();
}

function showSlider(input) {
  const { field, notch } = scaleOf(input);
  const place = Math.round(notch(+scene.reply.panel.values[field]));
  setInput(input, clamp(place, [+input.min, +input.max]));
}

function showValues(source = null) {
  if (!scene.state) return;
  const { values } = scene.reply.panel;
  const noTarget = scene.state.scenario.targets.length === 0;
  for (const input of $$("[data-field] input")) {
    const field = input.closest("[data-field]").dataset.field;
    input.disabled = noTarget && field.startsWith("target.");
    // Rewriting "1." or "0.50" under the caret would fight the typist.
    const typing = unsent.has(input) || (input === source && input === document.activeElement);
    if (!typing) setInput(input, values[field]);
  }
  if (source !== sliding) sliding = null;
  for (const input of $$("[data-slider] input")) {
    const { field } = scaleOf(input);
    input.disabled = noTarget && field.startsWith("target.");
    input.ariaValueText = values[field];
    if (input !== sliding) showSlider(input);
  }
  for (const select of $$("[data-choice]")) select.value = values[select.dataset.choice];
  for (const button of $$("[data-switch]")) button.ariaChecked = values[button.dataset.switch];
  $("#remove-target").disabled = noTarget;
  showChips();
}

function showChips() {
  const count = scene.state.scenario.targets.length;
  const chip = (target) =>
    el("button", { class: "chip", "data-edit": JSON.stringify({ op: "select", target }) });
  for (const group of $$(".chips")) {
    fillTo(group, count, chip).forEach((button, index) => {
      setText(button, nameOf(index));
      button.ariaPressed = index === scene.selected();
      button.ariaLabel = titleOf(index);
    });
  }
}

function showPlace() {
  const target = scene.targets()[scene.selected()];
  for (const key of [...AXES, "snr_db"]) {
    const input = $(`#field-target-${key}`);
    const typed = unsent.has(input) || input.ariaInvalid === "true";
    // With a cross-section, the SNR follows the range and comes with the maps.
    const value = target?.[key] ?? scene.rendered?.rows[scene.selected()]?.snr_db;
    if (target && !typed && value !== undefined) setInput(input, value);
  }
  showChips();
}

on("state", (_before, { source, action, arrived }) => {
  const { panel } = scene.reply;
  if (arrived || action.op !== "show")
    for (const control of $$(".control.invalid")) markError(control, "");
  showValues(source);
  for (const cell of $$("[data-limit]")) setText(cell, panel.limits[cell.dataset.limit]);
  $("#reset").disabled = !panel.can_reset;
  // A scene that opens with surroundings shows their section first. It must not move under a typist.
  if (arrived || ["preset", "load", "reset", "lesson", "game", "leave"].includes(action.op)) {
    const { surroundings, radar } = scene.state.scenario;
    $("#surroundings").classList.toggle("in-use", Boolean(surroundings || radar));
  }
  setText($("#story"), scene.state.lesson || scene.state.puzzle ? "" : panel.story);
  setText($("#targets-title"), scene.state.puzzle ? "Guesses" : "Targets");
});
// The boxes keep step with the maps, which leaves the refreshes between to the handles alone.
on("maps", () => scene.moving && showPlace());
on("moved", () => scene.reply.previews || showPlace());
on("mounted put-back", () => showValues());
