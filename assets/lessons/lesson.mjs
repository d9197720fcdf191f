// Shows the lesson step that the server judged, and keeps progress in this browser.
import { $, $$, delegate, el, fillTo, setText, storage } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { leave } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";

let progress = storage.get("progress");
if (progress?.constructor !== Object) progress = {};
const passedSteps = (name) => (Array.isArray(progress[name]) ? progress[name] : []);
const goTo = (name, step, answer = null) => scene.edit({ op: "lesson", name, step, answer });

// **Bold** is the only markup; the rest stays text.
const keepUnits = (text) => text.replace(/(\d) (?=(m|dB|µs|MHz)\b|%)/g, "$1\u00a0");
const rich = (text) =>
  keepUnits(text)
    .split("**")
    .map((part, i) => (i % 2 ? el("strong", {}, part) : part));

function replaceIfNew(node, content, make) {
  if (node.dataset.shown === JSON.stringify(content)) return;
  node.dataset.shown = JSON.stringify(content);
  node.replaceChildren(...make());
}

function showList() {
  for (const tile of $$("[data-lesson]")) {
    const steps = +tile.dataset.steps;
    const done = passedSteps(tile.dataset.lesson).filter((step) => step < steps).length;
    tile.classList.toggle("done", done === steps);
    const text =
      done === steps ? "✓ Done" : done ? `${done} of ${steps} steps done` : `${steps} steps`;
    setText($(".tile-progress", tile), text);
  }
}

function showSteps({ name, step }, count) {
  const button = (index) => el("button", { class: "chip", "data-step": index }, index + 1);
  fillTo($("#lesson-steps"), count, button).forEach((chip, index) => {
    const done = passedSteps(name).includes(index);
    chip.ariaPressed = index === step;
    chip.ariaLabel = `Step ${index + 1}${done ? ", done" : ""}`;
    chip.classList.toggle("done", done);
  });
}

function showTask(card, answer) {
  replaceIfNew($("#lesson-goals"), card.goals, () =>
    card.goals.map(({ text, met }) => {
      const state = el("span", { class: "visually-hidden" }, met ? "Met: " : "Not met: ");
      return el("li", { class: met ? "met" : null }, state, ...rich(text));
    }),
  );
  const button = (index) => el("button", { class: "choice", "data-answer": index });
  fillTo($("#lesson-choices"), card.choices.length, button).forEach((choice, index) => {
    setText(choice, card.choices[index].text);
    choice.ariaPressed = index === answer;
    choice.dataset.right = index === answer ? card.choices[index].right : "";
  });
}

function showCard(card, place) {
  if (card.passed && !passedSteps(place.name).includes(place.step)) {
    progress = { ...progress, [place.name]: [...passedSteps(place.name), place.step] };
    storage.set("progress", progress);
  }
  setText($("#lesson-title"), card.title);
  setText($("#lesson-hint"), card.hint);
  showSteps(place, card.steps);
  showTask(card, place.answer);
  replaceIfNew($("#lesson-text"), card.text, () => rich(card.text));
  const opening = card.passed ? "Yes. " : "Not quite. Look at the maps, then pick again. ";
  $("#lesson-verdict").dataset.passed = card.explanation ? card.passed : "";
  replaceIfNew($("#lesson-verdict"), [opening, card.explanation], () =>
    card.explanation ? [el("strong", {}, opening), ...rich(card.explanation)] : [],
  );
  replaceIfNew($("#lesson-terms"), card.terms, () =>
    card.terms.map(([term, meaning]) => el("div", {}, el("dt", {}, term), el("dd", {}, meaning))),
  );
  const last = place.step + 1 === card.steps;
  const next = last ? (card.next_lesson ? "Next lesson" : "Finish") : "Next";
  setText($("#lesson-next"), card.passed ? next : "Skip");
  $("#lesson-next").className = `btn btn-sm btn-${card.passed ? "primary" : "outline-secondary"}`;
}

// A step shows only the controls that it names: one idea at a time.
function showControls(names) {
  for (const control of $$("#side .control")) {
    control.hidden =
      Boolean(names) && !names.some((name) => name.startsWith(control.dataset.control));
  }
  for (const group of $$("#side .control-group"))
    group.hidden = !$(".control:not([hidden])", group);
  if (names) for (const section of $$("#side details")) section.open = true;
}

on("state", (before) => {
  const [card, place] = [scene.reply.lesson, scene.state.lesson];
  showControls(card?.controls);
  if (before?.lesson && !card) for (const section of $$("#side details")) section.open = false;
  if (card) showCard(card, place);
  showList();
  if (card && (before?.lesson?.name !== place.name || before.lesson.step !== place.step)) {
    $("#lesson-card .hint").open = false;
    if (before) $("#lesson-title").focus();
  }
});
on("mounted", showList);

delegate("click", "[data-lesson]", ({ dataset: { lesson, steps } }) => {
  const open = [...Array(+steps).keys()].find((step) => !passedSteps(lesson).includes(step));
  goTo(lesson, open ?? 0);
});
delegate("click", "[data-step], [data-answer], #lesson-next", ({ dataset }) => {
  if (!scene.state.lesson) return;
  const [{ name, step }, card] = [scene.state.lesson, scene.reply.lesson];
  if (dataset.step) goTo(name, +dataset.step);
  else if (dataset.answer) goTo(name, step, +dataset.answer);
  else if (step + 1 < card.steps) goTo(name, step + 1);
  else if (card.next_lesson) goTo(card.next_lesson, 0);
  else leave();
});
