// Keeps the form, and the study on the screen, in the address: see components/studies/link.py.
//
// A run is named by a query of its scene and its controls, or by "paper". `study=` holds that name,
// or just "run" if neither the form nor the scene has changed since.
import { changedValues, declareControls, fromQuery, toQuery } from "../shared/address.mjs";
import { addCallbacks, setProps } from "../shared/dash.mjs";
import { emit, on } from "../shared/events.mjs";
import * as scene from "../shared/scene.mjs";

const KEY = /^study(_|$)/;
const controls = declareControls("studies", KEY);
let linkedRun = null; // until the form has been filled in
let form = null; // the controls' `values` by their keys, and whether they are all `asSuggested`
let namedRun = null;

const sceneQuery = () =>
  toQuery(fromQuery(scene.reply.query, (key) => key === "preset" || key === "scene"));
export const runOfForm = () => form && `${sceneQuery()}&${toQuery(form.values)}`;

function write() {
  // A lesson's scene is not the one that Studies works on.
  if (!form || linkedRun || scene.activityOf(scene.state)) return;
  const study = namedRun === runOfForm() ? "run" : namedRun;
  controls.keep(form.asSuggested && !study ? {} : { ...form.values, study });
}

export function nameRun(run) {
  namedRun = run;
  write();
}

// Returns what the job takes.
export function payloadOf(run) {
  if (run === "paper") return run;
  const [query, ofScene] = [true, false].map((isForm) =>
    toQuery(fromQuery(run, (key) => KEY.test(key) === isForm)),
  );
  // A scene too large for a link can still be studied.
  return { form: query, scene: ofScene === sceneQuery() ? scene.state.scenario : ofScene };
}

// Emits "linked-study" with the run that the address names.
function openLinked() {
  if (!linkedRun) return;
  const run = linkedRun === "run" ? runOfForm() : linkedRun;
  linkedRun = null;
  emit("linked-study", run);
}

on("start", () => {
  linkedRun = controls.linked().study;
  setProps("study-link", { data: toQuery(controls.linked()) });
});
on("state", write);

addCallbacks("studyLink", {
  // `defaults` has each control's name with its default in a link, in the order of `inputs`.
  follow(...inputs) {
    const [suggested, defaults] = inputs.splice(-2);
    if (!suggested) return; // the form is not filled in yet
    const byKey = (part) =>
      Object.fromEntries(defaults.map((entry, i) => [`study_${entry[0]}`, part(entry, i)]));
    const values = byKey((_, index) => inputs[index] ?? "");
    const offered = byKey(([name, usual]) => suggested[name] ?? usual);
    form = {
      values: changedValues(
        values,
        byKey(([, usual]) => usual),
      ),
      asSuggested: !toQuery(changedValues(values, offered)),
    };
    if (linkedRun) setTimeout(openLinked);
    else write();
  },
});
