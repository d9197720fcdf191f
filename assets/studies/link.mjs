// Keeps the form, and the study that was run, in the address: see components/studies/link.py.
//
// `study=` is "run" for the form as it stands, or "paper". If the form or the scene has changed
// since the run, it is a query of its own, with the scene and the controls of that run.
import { declareControls, fromQuery, toQuery } from "../shared/address.mjs";
import { addCallbacks, setProps } from "../shared/dash.mjs";
import { on } from "../shared/events.mjs";
import * as scene from "../shared/scene.mjs";

const KEY = /^study(_|$)/;
const controls = declareControls("studies", KEY);
let linkedRun = null;
let form = null; // the controls as a query: `all` that a run needs, and those `changed` by hand
let lastRun = null; // "paper", or the payload's `form` and `scene`, both as queries

const partOf = (query, wanted) => toQuery(fromQuery(query, wanted));
const sceneQuery = () => partOf(scene.reply.query, (key) => key === "preset" || key === "scene");

// `defaults` has each control's name with its default, in the order of `values`.
export function formQuery(values, defaults, usual = {}) {
  const pairs = defaults.flatMap(([name, fixed], index) => {
    const text = String(values[index] ?? "");
    return text === String(fixed ?? usual[name]) ? [] : [[`study_${name}`, text]];
  });
  return toQuery(pairs);
}

function write() {
  // A lesson's scene is not the one that Studies works on.
  if (!form || linkedRun || scene.state.lesson || scene.state.puzzle) return;
  const inFull = lastRun?.form === undefined ? lastRun : `${lastRun.scene}&${lastRun.form}`;
  const isCurrent = lastRun?.form === form.all && lastRun.scene === sceneQuery();
  controls.keep({ ...fromQuery(form.changed, Boolean), study: isCurrent ? "run" : inFull });
}

// Runs "paper", or the study of a form's query on the scene in hand or on that of `ofScene`.
export function runStudy(query, ofScene = sceneQuery()) {
  lastRun = query === "paper" ? query : { form: query, scene: ofScene };
  // A scene too large for a link can still be studied.
  const sent = ofScene === sceneQuery() ? scene.state.scenario : ofScene;
  const payload = query === "paper" ? query : { form: query, scene: sent };
  setProps("study-request", { data: { payload, nonce: Date.now() } }, true);
  write();
}

// The same seed gives the same study again, and the server has mostly kept its result.
function runLinked() {
  const word = linkedRun;
  linkedRun = null;
  if (word === "paper" || word === "run") return runStudy(word === "run" ? form.all : word);
  const isOfForm = (key) => KEY.test(key);
  runStudy(
    partOf(word, isOfForm),
    partOf(word, (key) => !isOfForm(key)),
  );
}

on("start", () => {
  linkedRun = controls.linked().study;
  setProps("study-link", { data: toQuery(controls.linked()) });
});
on("state", write);

addCallbacks("studyLink", {
  follow(...inputs) {
    const [usual, defaults] = inputs.splice(-2);
    if (!usual) return; // the form is not filled in yet
    form = { all: formQuery(inputs, defaults), changed: formQuery(inputs, defaults, usual) };
    if (linkedRun) setTimeout(() => linkedRun && runLinked());
    else write();
  },
});
