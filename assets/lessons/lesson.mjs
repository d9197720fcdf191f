// Shows the lesson step that the server judged, and the list of lessons.
import { $, $$, delegate, el, fillTo, setText } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { leave } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import { forget, passedSteps, record } from "./progress.mjs";

const PHONE = matchMedia("(max-width: 700px)");
let refuted = {}; // the wrong choices made since this step was opened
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

function showTask(card, answer, isNew) {
  replaceIfNew($("#lesson-goals"), card.goals, () =>
    card.goals.map(({ text, met }) => {
      const state = el("span", { class: "visually-hidden" }, met ? "Met: " : "Not met: ");
      return el("li", { class: met ? "met" : null }, state, ...rich(text));
    }),
  );
  if (answer === null || refuted.text !== card.text) refuted = { text: card.text, answers: [] };
  if (answer !== null && !card.passed) refuted.answers.push(answer);
  const button = (index) => el("button", { class: "choice", "data-answer": index });
  fillTo($("#lesson-choices"), card.choices.length, button).forEach((choice, index) => {
    setText(choice, card.choices[index]);
    choice.ariaPressed = index === answer;
    choice.ariaDisabled = card.passed || refuted.answers.includes(index);
    choice.dataset.right = refuted.answers.includes(index) ? false : index === answer || "";
  });
  replaceIfNew($("#lesson-number"), [card.text, card.asks], () => numberForm(card.asks));
  if (!card.asks) return;
  if (isNew) $("#lesson-typed").value = answer ?? "";
  $("#lesson-typed").readOnly = $("#lesson-number button").disabled = card.passed;
}

function numberForm(asks) {
  if (!asks) return [];
  const box = { id: "lesson-typed", class: "form-control form-control-sm", autocomplete: "off" };
  return [
    el("label", { for: "lesson-typed" }, asks.unit ? `${asks.label} (${asks.unit})` : asks.label),
    el("input", box),
    el("button", { class: "btn btn-sm btn-primary" }, "Check"),
  ];
}

function showVerdict({ passed, answer, explanation, reply }) {
  const words = explanation || reply;
  const opening = passed ? "Yes. " : answer ? "Not quite. " : "";
  $("#lesson-verdict").dataset.passed = words ? passed : "";
  replaceIfNew($("#lesson-verdict"), [opening, words], () =>
    words ? [el("strong", {}, opening), ...rich(words)] : [],
  );
}

function showCard(card, place, isNew) {
  record(card, place, scene.reply.query);
  setText($("#lesson-title"), card.title);
  setText($("#lesson-hint"), card.hint);
  showSteps(place, card.steps);
  showTask(card, place.answer, isNew);
  replaceIfNew($("#lesson-text"), card.text, () => rich(card.text));
  showVerdict(card);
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

on("state", (before, { action }) => {
  const [card, place] = [scene.reply.lesson, scene.state.lesson];
  showControls(card?.controls);
  if (before?.lesson && !card) for (const section of $$("#side details")) section.open = false;
  if (card) showCard(card, place, JSON.stringify(before?.lesson) !== JSON.stringify(place));
  showList();
  if (card && (before?.lesson?.name !== place.name || before.lesson.step !== place.step)) {
    $("#lesson-card .hint").open = false;
    if (before) $("#lesson-title").focus({ preventScroll: true });
    // On a phone, the header makes room for what the step refers to.
    requestAnimationFrame(() => scrollTo(0, PHONE.matches ? $("#explore").offsetTop : 0));
  } else if (card?.answer && action.op === "lesson") {
    $("#lesson-verdict").scrollIntoView({ block: "nearest" });
  }
});
on("mounted", showList);

delegate("click", "[data-lesson]", ({ dataset: { lesson, steps } }) => {
  const open = [...Array(+steps).keys()].find((step) => !passedSteps(lesson).includes(step));
  goTo(lesson, open ?? 0);
});
delegate("click", "[data-step], [data-answer], #lesson-next", ({ dataset, ariaDisabled }) => {
  if (!scene.state.lesson || ariaDisabled === "true") return;
  const [{ name, step }, card] = [scene.state.lesson, scene.reply.lesson];
  if (dataset.step) goTo(name, +dataset.step);
  else if (dataset.answer) goTo(name, step, +dataset.answer);
  else if (step + 1 < card.steps) goTo(name, step + 1);
  else if (card.next_lesson) goTo(card.next_lesson, 0);
  else leave();
});
delegate("submit", "#lesson-number", (_form, event) => {
  event.preventDefault();
  const { name, step } = scene.state.lesson;
  if (!scene.reply.lesson.passed) goTo(name, step, $("#lesson-typed").value);
});
delegate("click", "#forget-progress", () => {
  if (!confirm("Remove your progress and your answers from this browser?")) return;
  forget();
  showList();
});
