// Light or dark: the system's choice, until the button is pressed. Emits "theme" on a change.
import { $, delegate, storage } from "./dom.mjs";
import { emit } from "./events.mjs";

// The palette of otfs_lab/drawing/palette.py.
export const look = JSON.parse($("#palette").textContent);
export let theme;
export const colours = () => look[theme];

const system = matchMedia("(prefers-color-scheme: dark)");
let chosen = storage.get("theme");

function apply() {
  theme = (chosen ? chosen === "dark" : system.matches) ? "dark" : "light";
  document.documentElement.dataset.bsTheme = theme;
  emit("theme");
}

delegate("click", "#theme-toggle", () => {
  chosen = theme === "dark" ? "light" : "dark";
  storage.set("theme", chosen);
  apply();
});
system.addEventListener("change", apply);
apply();
