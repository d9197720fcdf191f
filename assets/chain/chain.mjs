// The Signal chain view: its stage and the stage's options, which the address holds too.
import { $, $$, delegate, el, setText } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { setOwnQuery, view } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import { Picture } from "./picture.mjs";

const linked = new URLSearchParams(location.search);
const options = new Map();
let stage = null;
let picture = null;

function addOption(holder) {
  const { name, field, default: usual, step, words } = JSON.parse(holder.dataset.option);
  const id = `chain-${name}`;
  const input = words.length
    ? el("select", { id, class: "form-select form-select-sm" })
    : el("input", { id, type: "range", min: field.low, max: field.high, step });
  input.append(...words.map((word, value) => el("option", { value }, word)));
  const output = words.length ? null : el("span");
  holder.append(el("label", { for: id }, field.label), output ?? "", input);
  // A slider brings any number to one of its own steps.
  const asked = Number.parseFloat(linked.get(name));
  input.value = Number.isFinite(asked) ? asked : usual;
  if (input.value === "") input.value = usual;
  options.set(name, { holder, input, output, usual, unit: field.unit });
}

function update() {
  if (!picture || !scene.state || view !== "chain") return;
  for (const tab of $$("[data-stage]")) tab.ariaPressed = tab.dataset.stage === stage;
  for (const part of $$("[data-stages]"))
    part.hidden = !part.dataset.stages.split(" ").includes(stage);
  const changed = {};
  for (const [name, { holder, input, output, usual, unit }] of options) {
    if (output) setText(output, `${input.value} ${unit}`);
    if (!holder.hidden && +input.value !== usual) changed[name] = +input.value;
  }
  setOwnQuery("chain", `${new URLSearchParams({ stage, ...changed })}`);
  picture.follow(stage, changed);
}

function pick(values) {
  for (const [name, value] of values) options.get(name).input.value = value;
  update();
}

on("mounted", () => {
  if (picture || !$("#chain")) return;
  const stages = $$("[data-stage]").map((tab) => tab.dataset.stage);
  stage = stages.includes(linked.get("stage")) ? linked.get("stage") : stages[0];
  $$("[data-option]").forEach(addOption);
  picture = new Picture($("#chain-picture"), pick);
  update();
});
on("view", update);
// Until the view arrives, the address keeps the stage that it came with.
if (linked.has("stage"))
  setOwnQuery("chain", `${new URLSearchParams({ stage: linked.get("stage") })}`);

delegate("input", "[data-option]", update);
delegate("click", "[data-stage]", (tab) => {
  stage = tab.dataset.stage;
  update();
});
