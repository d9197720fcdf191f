// The Signal chain view: its stage and the stage's options, which the address holds too.
import { declareControls } from "../shared/address.mjs";
import { $, $$, delegate, el, setText } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { view } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import { Picture } from "./picture.mjs";

const controls = declareControls("chain");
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
  controls.restore(input, name, usual);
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
  controls.keep({ stage, ...changed });
  picture.follow(stage, changed);
}

function pick(values) {
  for (const [name, value] of values) options.get(name).input.value = value;
  update();
}

on("mounted", () => {
  if (picture || !$("#chain")) return;
  const stages = $$("[data-stage]").map((tab) => tab.dataset.stage);
  stage = stages.find((name) => name === controls.linked().stage) ?? stages[0];
  $$("[data-option]").forEach(addOption);
  picture = new Picture($("#chain-picture"), pick);
  update();
});
on("view", update);

delegate("input", "[data-option]", update);
delegate("click", "[data-stage]", (tab) => {
  stage = tab.dataset.stage;
  update();
});
