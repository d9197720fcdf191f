// Shows the lesson step that the server judged, and the list of lessons.
import { $, $$, counted, delegate, el, fillTo, replaceIfNew, setText } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import { withTerms } from "../shared/help.mjs";
import { leave } from "../shared/router.mjs";
import * as scene from "../shared/scene.mjs";
import { forget, passedSteps, record } from "./progress.mjs";

const SECTIONS = "#more, #surroundings";
const PHONE = matchMedia("(max-width: 700px)");
let refuted = {}; // the wrong choices made since this step was opened
let earned = null; // what the student has just achieved, until it is recorded
let pressed = false; // a pointer is down
let inGesture = false; // from then until its last edit has landed
const goTo = (name, step, answer = null) => scene.edit({ op: "lesson", name, step, answer });

function giveAnswer(answer, source) {
  const { name, step } = scene.state.lesson;
  scene.edit({ op: "lesson", name, step, answer }, { source });
}

// **Bold** is the only markup; the rest stays text. With `seen`, terms are dotted too.
const keepUnits = (text) => text.replace(/(\d) (?=(m|dB|µs|MHz)\b|%)/g, "$1\u00a0");
const rich = (text, seen = null) =>
  keepUnits(text)
    .split("**")
    .flatMap((part, i) => {
      const nodes = seen ? withTerms(part, seen) : [part];
      return i % 2 ? el("strong", {}, ...nodes) : nodes;
    });
const setRich = (node, text, seen) => replaceIfNew(node, text, () => rich(text, seen));

function showList() {
  for (const tile of $$("[data-lesson]")) {
    const steps = +tile.dataset.steps;
    const done = passedSteps(tile.dataset.lesson).filter((step) => step < steps).length;
    tile.classList.toggle("done", done === steps);
    const text =
      done === steps ? "✓ Done" : done ? `${done} of ${steps} steps done` : counted(steps, "step");
    setText($(".tile-progress", tile), text);
  }
}

function showSteps({ name, step }, count) {
  const button = (index) => el("button", { class: "chip", "data-lesson-step": index }, index + 1);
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
    setRich(choice, card.choices[index]);
    choice.ariaPressed = index === answer;
    choice.ariaDisabled = card.passed || refuted.answers.includes(index);
    choice.dataset.right = refuted.answers.includes(index) ? false : index === answer || "";
  });
  replaceIfNew($("#lesson-number"), [card.text, card.asks], () => numberForm(card.asks));
  if (!card.asks) return;
  if (isNew) $("#lesson-typed").value = answer ?? "";
  // A disabled button would drop the focus.
  $("#lesson-typed").readOnly = $("#lesson-number button").ariaDisabled = card.passed;
  $("#lesson-number button").classList.toggle("disabled", card.passed);
}

function numberForm(asks) {
  if (!asks) return [];
  const box = { id: "lesson-typed", class: "form-control form-control-sm", autocomplete: "off" };
  return [
    el(
      "label",
      { for: "lesson-typed" },
      ...rich(asks.unit ? `${asks.label} (${asks.unit})` : asks.label),
    ),
    el("input", box),
    el("button", { class: "btn btn-sm btn-primary" }, "Check"),
  ];
}

function keepEarned() {
  if (earned) record(...earned);
  earned = null;
}

// It waits for the end of a gesture: a slider may sweep through the goal, and a verdict would
// move the buttons under the pointer.
function showOutcome() {
  const [card, place] = [scene.reply.lesson, scene.state.lesson];
  if (inGesture || !card) return;
  keepEarned();
  const passed = card.passed && passedSteps(place.name).includes(place.step);
  const given = "This step was opened already solved. Press **Restart step** to do it yourself.";
  const words = card.passed && !passed ? given : card.explanation || card.reply;
  const opening = passed ? "Yes. " : card.answer && !card.passed ? "Not quite. " : "";
  $("#lesson-verdict").dataset.passed = words ? passed : "";
  replaceIfNew($("#lesson-verdict"), [opening, words], () =>
    words ? [el("strong", {}, opening), ...rich(words, new Set())] : [],
  );
  const last = place.step + 1 === card.steps;
  const next = last ? (card.next_lesson ? "Next lesson" : "Finish") : "Next";
  setText($("#lesson-next"), passed ? next : "Skip");
  $("#lesson-next").className = `btn btn-sm btn-${passed ? "primary" : "outline-secondary"}`;
  showSteps(place, card.steps);
}

function showCard(card, place, isNew) {
  setText($("#lesson-title"), card.title);
  setRich($("#lesson-hint"), card.hint, new Set());
  showTask(card, place.answer, isNew);
  setRich($("#lesson-text"), card.text, new Set());
  showOutcome();
}

// Only the student's own move counts: an answer, or an edit that solves an unsolved step. A link,
// Back and a reload show a step, but earn nothing.
let wasSolved = false;
function noteMove(card, isSameStep, { action, source, arrived }) {
  if (!isSameStep) keepEarned();
  const isAnswer = action.op === "lesson" && source;
  const isEdit = isSameStep && !arrived && action.op !== "lesson";
  const solves = isEdit && card?.passed && (!wasSolved || earned);
  if (isAnswer || solves) earned = [card, scene.state.lesson, scene.reply.query];
  else if (isSameStep) earned = null;
  if (isAnswer) keepEarned();
  wasSolved = Boolean(card?.passed);
}

// A step shows only the controls that it names: one idea at a time.
function showControls(names) {
  for (const control of $$("#side .control")) {
    control.hidden =
      Boolean(names) && !names.some((name) => name.startsWith(control.dataset.control));
  }
  for (const group of $$("#side .control-group"))
    group.hidden = !$(".control:not([hidden])", group);
  if (names) for (const section of $$(SECTIONS)) section.open = true;
}

on("state", (before, request) => {
  const [card, place, { action }] = [scene.reply.lesson, scene.state.lesson, request];
  const isSameStep = before?.lesson?.name === place?.name && before?.lesson?.step === place?.step;
  noteMove(card, isSameStep, request);
  document.body.toggleAttribute("data-strict", Boolean(card?.strict));
  showControls(card?.controls);
  if (before?.lesson && !card) for (const section of $$(SECTIONS)) section.open = false;
  if (card) showCard(card, place, JSON.stringify(before?.lesson) !== JSON.stringify(place));
  showList();
  if (card && !isSameStep) {
    $("#lesson-outcome .hint").open = false;
    if (before) $("#lesson-title").focus({ preventScroll: true });
    // On a phone, the header makes room for what the step refers to.
    requestAnimationFrame(() => scrollTo(0, PHONE.matches ? $("#explore").offsetTop : 0));
  } else if (card?.answer && action.op === "lesson") {
    $("#lesson-verdict").scrollIntoView({ block: "nearest" });
  }
});
on("mounted", showList);

// The goals follow a gesture, but in the room that they had when it began.
delegate("pointerdown", "#explore :is(.plot, #strip, .slider, button)", (_node, { button }) => {
  if (button !== 0 || !scene.state?.lesson) return;
  pressed = inGesture = true;
  $("#lesson-goals").style.height = `${$("#lesson-goals").getBoundingClientRect().height}px`;
});
for (const type of ["pointerup", "pointercancel"]) {
  // After the gesture's own handlers, so that its last edit is already on its way.
  addEventListener(type, () => {
    pressed = false;
    if (inGesture) scene.whenIdle(endGesture);
  });
}

function endGesture() {
  if (pressed) return;
  inGesture = false;
  $("#lesson-goals").style.height = "";
  showOutcome();
}

delegate("click", "[data-lesson]", ({ dataset: { lesson, steps } }) => {
  const open = [...Array(+steps).keys()].find((step) => !passedSteps(lesson).includes(step));
  goTo(lesson, open ?? 0);
});
delegate("click", "#lesson-steps button", ({ dataset }) =>
  goTo(scene.state.lesson.name, +dataset.lessonStep),
);
delegate("click", "#lesson-choices button", (choice) => {
  if (choice.ariaDisabled !== "true") giveAnswer(+choice.dataset.answer, choice);
});
delegate("click", "#lesson-next", () => {
  if (!scene.state.lesson) return;
  const [{ name, step }, card] = [scene.state.lesson, scene.reply.lesson];
  if (step + 1 < card.steps) goTo(name, step + 1);
  else if (card.next_lesson) goTo(card.next_lesson, 0);
  else leave();
});
delegate("submit", "#lesson-number", (form, event) => {
  event.preventDefault();
  if (!scene.reply.lesson.passed) giveAnswer($("#lesson-typed").value, form);
});
delegate("click", "#forget-progress", () => {
  if (!confirm("Remove your progress and your answers from this browser?")) return;
  forget();
  showList();
});
