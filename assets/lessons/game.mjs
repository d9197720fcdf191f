// The card of the game of hidden targets.
import { $, delegate, el, setText } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import * as scene from "../shared/scene.mjs";

function verdict({ score, lines, rule }) {
  const list = el("ul", {}, ...lines.map((line) => el("li", {}, line)));
  return [
    el("strong", { id: "game-score" }, `Score: ${score} of 100`),
    list,
    el("small", {}, rule),
  ];
}

on("state", (before) => {
  const [card, puzzle] = [scene.reply.game, scene.state.puzzle];
  document.body.toggleAttribute("data-locked", Boolean(puzzle?.revealed));
  $("#targets-card").inert = Boolean(puzzle?.revealed);
  if (!card) return;
  for (const part of ["title", "text", "hint"]) setText($(`#game-${part}`), card[part]);
  setText($("#game-seed"), `Puzzle ${puzzle.seed}`);
  $("#game-verdict").replaceChildren(...(puzzle.revealed ? verdict(card) : []));
  $("#game-verdict").dataset.passed = puzzle.revealed ? card.score >= 50 : "";
  $("#game-rules").hidden = $("#game-reveal").hidden = puzzle.revealed;
  $("#game-next").hidden = !puzzle.revealed || card.last;
  if (before && JSON.stringify(before.puzzle) !== JSON.stringify(puzzle)) {
    $("#game-card .hint").open = false;
    $("#game-title").focus();
  }
});

delegate("click", "#game-again, #game-next", (button) => {
  const level = scene.state.puzzle?.level;
  if (level) scene.edit({ op: "game", level: level + (button.id === "game-next") });
});
