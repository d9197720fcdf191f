// The scenes that this tab has shown, each as it was left. They outlive a reload, and are what
// Back, the scene menu and the end of a lesson or of Demo return to.
import { $, delegate, el, setChildren, tabStorage } from "./dom.mjs";
import { on } from "./events.mjs";
import * as scene from "./scene.mjs";

const MOST_OWN = 12;
const MOST_OTHERS = 20;
let unsaved = []; // where the browser refuses storage

// Snapshots, the newest last. The user's own scenes have a `number`.
export const recentScenes = () => tabStorage.get("scenes") ?? unsaved;
export const recentScene = (id) => recentScenes().find((each) => each.id === id);
export const isOwn = () => !scene.reply.panel.preset && !scene.activityOf(scene.state);

const ownScenes = () => recentScenes().filter((each) => each.number);

function remember() {
  const [{ query }, all] = [scene.reply, recentScenes()];
  const isSame = (each) => each.id === scene.id || (each.number && each.query === query);
  const numbers = (scenes) => scenes.map((each) => each.number);
  const number =
    isOwn() && (numbers(all.filter(isSame)).find(Boolean) ?? Math.max(0, ...numbers(all)) + 1);
  const list = [...all.filter((each) => !isSame(each)), { ...scene.snapshot(), query, number }];
  const kept = [
    ...list.filter((each) => each.number).slice(-MOST_OWN),
    ...list.filter((each) => !each.number).slice(-MOST_OTHERS),
  ];
  unsaved = list.filter((each) => kept.includes(each));
  tabStorage.set("scenes", unsaved);
}

function showMenu() {
  const own = ownScenes().sort((a, b) => a.number - b.number);
  const options = own.map(({ id, number }) =>
    el("option", { value: id }, own.length > 1 ? `Your own scene ${number}` : "Your own scene"),
  );
  setChildren($("#own-scenes"), options);
  $("#own-scenes").hidden = !own.length;
  $("#preset").value = scene.reply.panel.preset ?? scene.id;
  $("#own-scene").hidden = !own.length || !scene.reply.panel.preset;
}

on("state", () => {
  remember();
  showMenu();
});

// An edit on its way may still change the scene that is asked for.
const showOwn = (find) => scene.whenIdle(() => find() && scene.restore(find()));

delegate("click", "#own-scene", () => {
  $("#preset").focus(); // the button is about to go
  showOwn(() => ownScenes().at(-1));
});
delegate("change", "#preset", ({ value, selectedOptions: [option] }) => {
  if (option.closest("#own-scenes")) showOwn(() => recentScene(value));
  else scene.edit({ op: "preset", value });
});
