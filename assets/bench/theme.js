// Light or dark: the system's choice, until the button is pressed.
(() => {
  "use strict";
  const { on, emit, delegate, storage, setProps } = lab;
  const system = matchMedia("(prefers-color-scheme: dark)");
  let chosen = storage.get("theme");

  function apply() {
    lab.theme = (chosen ? chosen === "dark" : system.matches) ? "dark" : "light";
    document.documentElement.dataset.bsTheme = lab.theme;
    if (!lab.look) return;
    setProps("theme", { data: lab.theme });
    emit("look");
  }

  delegate("click", "#theme-toggle", () => {
    chosen = lab.theme === "dark" ? "light" : "dark";
    storage.set("theme", chosen);
    apply();
  });
  system.addEventListener("change", apply);
  on("start", apply);
  apply();
})();
