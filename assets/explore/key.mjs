// The one key to both maps. It names only the marks and the limits that they show.
import { $, clamp, el, replaceIfNew } from "../shared/dom.mjs";
import { AXES } from "../shared/map.mjs";
import * as scene from "../shared/scene.mjs";

export const MARKS = [
  { kind: "found", name: "found" },
  { kind: "missed", name: "missed" },
  { kind: "ghost", name: "ghost" },
  { kind: "alarm", name: "false alarm" },
];

// Returns each mark's `kind` and `name`.
export function marksShown() {
  const kinds = (scene.rendered?.maps ?? []).flatMap(({ missed, marks }) => {
    // In a game the rings are guesses, which are neither found nor missed.
    const rings = scene.state.puzzle ? [] : scene.targets();
    return [
      ...rings.map((_, index) => (missed?.includes(index) ? "missed" : "found")),
      ...marks.map(([, , kind]) => (kind === "ghost" ? kind : "alarm")),
    ];
  });
  const truth = scene.reply.game?.truth ? [{ kind: "truth", name: "hidden target" }] : [];
  return [...MARKS.filter(({ kind }) => kinds.includes(kind)), ...truth];
}

function isInView({ axis, at }) {
  const span = scene.region()[AXES[axis]];
  return (axis ? [at, -at] : [at]).some((value) => clamp(value, span) === value);
}

// Returns each limit's `kind`, `name` and `values`. Where the maps differ, the values say so.
export function limitsShown() {
  const sides = scene.reply.panel.guides.map((guides) => guides.filter(isInView));
  const kinds = new Map(sides.flat().map(({ name, kind }) => [name, kind]));
  return [...kinds].map(([name, kind]) => {
    const [left, right] = sides.map((lines) =>
      lines.flatMap((line) => (line.name === name ? line.value : [])).join(", "),
    );
    const each = [left && `${left} (left)`, right && `${right} (right)`].filter(Boolean);
    return { kind, name, values: left === right ? left : each.join(", ") };
  });
}

export function showKey() {
  const [marks, limits] = [marksShown(), limitsShown()];
  // The table of limits gives the values, unless a map has a waveform of its own.
  $("#map-key").classList.toggle("with-values", scene.state.waveforms.some(Boolean));
  replaceIfNew($("#map-key"), [marks, limits], () => [
    ...marks.map(({ kind, name }) => el("span", {}, el("i", { class: `sign sign-${kind}` }), name)),
    ...limits.map(({ kind, name, values }) =>
      el(
        "span",
        {},
        el("i", { class: `line line-${kind}` }),
        name,
        el("span", { class: "values" }, ` ${values}`),
      ),
    ),
  ]);
}
