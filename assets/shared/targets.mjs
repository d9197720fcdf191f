// How the page names a target, and rounds its place.
import * as scene from "./scene.mjs";

// In the game the targets on the page are guesses, which have letters.
export const nameOf = (index) =>
  scene.state.puzzle && index < 26 ? String.fromCharCode(65 + index) : String(index + 1);
export const titleOf = (index) => `${scene.state.puzzle ? "Guess" : "Target"} ${nameOf(index)}`;
export const tidy = (value, axis) => +value.toFixed(scene.reply.panel.decimals[axis]);
