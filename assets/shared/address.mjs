// What each view shows besides the scene, and its place in the address.
//
// To add a value to the address, call `declareControls` as the module loads. Read `linked()` at
// "start" or later, and call `keep` on every change. A value is in the address while its view is
// shown, and the tab remembers it over a reload in another view. Emits "controls" on a change.
import { notify, tabStorage } from "./dom.mjs";
import { emit } from "./events.mjs";

// Each is `NAME=1` in the address, and `data-NAME` on the body.
export const MODES = ["embed", "demo"];
// otfs_lab/explore/address.py reads and writes these.
const SCENE_KEY = /^(preset|scene|from|(left|right)(_waveform)?|lesson|step|game|seed|revealed)$/;
const held = tabStorage.get("controls") ?? {}; // by view and then by key, as text
const claims = [];

const only = (values, wanted) =>
  Object.fromEntries(Object.entries(values ?? {}).filter(([key]) => wanted(key)));

export const toQuery = (values) => new URLSearchParams(values).toString();
export const fromQuery = (query, wanted) =>
  only(Object.fromEntries(new URLSearchParams(query)), wanted);
export const controlsQuery = (view) => toQuery(held[view] ?? {});

// Returns the values that differ from their defaults, as text. A null is left out.
export function changedValues(values, defaults = {}) {
  const differs = (key) => values[key] !== null && String(values[key]) !== String(defaults[key]);
  return Object.fromEntries(Object.entries(only(values, differs)).map(([k, v]) => [k, String(v)]));
}

// `keys` is a pattern. Without it, the view owns every key that is not the scene's or a mode's.
export function declareControls(view, keys = /./) {
  const owns = (key) => keys.test(key) && !SCENE_KEY.test(key) && !MODES.includes(key);
  claims.push({ view, owns });
  const linked = () => only(held[view], owns);
  return {
    linked,
    keep(values, defaults) {
      held[view] = { ...only(held[view], (key) => !owns(key)), ...changedValues(values, defaults) };
      tabStorage.set("controls", held);
      emit("controls");
    },
    // Gives a plain input or menu its value from the address.
    restore(input, key, usual) {
      const text = linked()[key] ?? String(usual);
      // A browser rounds a slider's value to its steps, and empties a menu that lacks the value.
      input.value = input.type === "range" && Number.isNaN(+text) ? usual : text;
      input.value ||= usual;
      if (input.value === text || +input.value === +text) return;
      notify(
        `The address sets ${key} to a value that is not offered. It is ${input.value} instead.`,
      );
    },
  };
}

// The page has been loaded in this view, so its address takes the place of what the tab remembers.
export function readControls(view, query) {
  held[view] = fromQuery(query, (key) => claims.some((c) => c.view === view && c.owns(key)));
  tabStorage.set("controls", held);
}
