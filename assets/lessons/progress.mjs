// What a student has passed and answered. It is kept in this browser, and nowhere else.
import { storage } from "../shared/dom.mjs";

const MOST_TRIES = 20;

// Each is read afresh, since another tab may have added to it.
function stored(key) {
  const value = storage.get(key);
  return value?.constructor === Object ? value : {};
}

const listAt = (value) => (Array.isArray(value) ? value : []);
let unsaved = null; // all of it, where the browser refuses storage
const read = (key) => unsaved?.[key] ?? stored(key);

function write(key, value) {
  storage.set(key, value);
  if (JSON.stringify(stored(key)) !== JSON.stringify(value)) unsaved = { ...unsaved, [key]: value };
}

export const passedSteps = (name) => listAt(read("progress")[name]);

// Returns a record for each step that was tried, with the `name` of its lesson.
export const records = () =>
  Object.entries(read("answers"))
    .filter(([, entry]) => Array.isArray(entry?.tries))
    .map(([key, entry]) => ({ ...entry, name: key.replace(/ \d+$/, "") }));

// A record ends with its first pass, so that playing a step again cannot tidy it.
export function record(card, { name, step }, query) {
  if (card.passed && !passedSteps(name).includes(step))
    write("progress", { ...read("progress"), [name]: [...passedSteps(name), step] });
  const key = `${name} ${step}`;
  const old = read("answers")[key];
  const tries = listAt(old?.tries);
  if (!card.answer || old?.passed || (!card.passed && tries.at(-1) === card.answer)) return;
  const { task, title, steps, scene, passed } = card;
  const kept = [...tries.slice(0, MOST_TRIES - 1), card.answer];
  const count = (old?.count ?? 0) + 1;
  const entry = {
    task,
    title,
    steps,
    step,
    scene,
    passed,
    query,
    count,
    tries: kept,
  };
  write("answers", { ...read("answers"), [key]: entry });
}

export function forget() {
  for (const key of ["progress", "answers"]) write(key, {});
}
