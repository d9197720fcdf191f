// Shows what a step refers to: its picture if it has one, and on a phone its parts first.
import { Picture } from "../chain/picture.mjs";
import { $, $$ } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import * as scene from "../shared/scene.mjs";

const PARTS = {
  left: "[data-map=left]",
  right: "[data-map=right]",
  "range-profile": "#details-card",
  "velocity-profile": "#details-card",
};
let picture = null;
let picked = {};

const looks = () => scene.reply?.lesson?.look ?? [];
const pictureName = () => looks().find((name) => !(name in PARTS));

function pick(values) {
  picked = Object.fromEntries(values.map(([name, value]) => [name, Math.round(value)]));
  follow();
}

function follow() {
  if (!pictureName()) return;
  picture ??= new Picture($("#lesson-picture"), pick);
  picture.follow(pictureName(), picked);
}

on("state", () => {
  const parts = looks().map((name) => $(PARTS[name] ?? "#lesson-picture"));
  for (const part of $$("[data-look]")) if (!parts.includes(part)) delete part.dataset.look;
  for (const [index, part] of parts.entries())
    part.dataset.look = parts.length === 1 ? "only" : ["first", "second"][index];
  // With :has() in its place, every move of a drag would restyle the whole view.
  $("#explore").dataset.pictureLook = $("#lesson-picture").dataset.look ?? "";
  if (!pictureName()) picked = {};
  follow();
});
on("moved", follow);
