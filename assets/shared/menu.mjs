// A drop-down of buttons: a <details class="menu"> whose summary opens its `.menu-items`.
import { $, $$, delegate } from "./dom.mjs";

function close(menu, refocus) {
  menu.open = false;
  if (refocus) $("summary", menu).focus();
}
delegate("click", ".menu-items button", (button) => close(button.closest(".menu"), true));

for (const type of ["pointerdown", "focusin"]) {
  document.addEventListener(type, ({ target }) => {
    for (const menu of $$(".menu[open]")) if (!menu.contains(target)) close(menu, false);
  });
}

delegate("keydown", ".menu", (menu, event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (event.key === "Escape") close(menu, true);
  if (!step) return;
  event.preventDefault();
  menu.open = true;
  const items = $$("button:enabled", menu);
  const at = items.indexOf(document.activeElement);
  items.at(at < 0 ? Math.min(step, 0) : (at + step) % items.length).focus();
});
