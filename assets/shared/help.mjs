// Opens Help, and marks its terms in the texts that scripts write.
import { $, $$, delegate, el, replaceIfNew } from "./dom.mjs";

delegate("click", "#help", () => $("#help-dialog").showModal());

// Returns a text as nodes, with the first use of each term dotted, as `with_terms` in
// components/widgets.py does. Texts that share `seen` dot a term once between them.
export function withTerms(text, seen = new Set()) {
  const entries = $$("#help-terms > div");
  const spellings = entries.map(({ dataset }) => `(${dataset.spelling})`);
  const parts = [];
  let end = 0;
  for (const found of text.matchAll(new RegExp(spellings.join("|"), "g"))) {
    const entry = entries[found.indexOf(found[0], 1) - 1];
    if (seen.has(entry)) continue;
    seen.add(entry);
    const term = { class: "term", tabindex: 0, "data-meaning": $("dd", entry).textContent };
    parts.push(text.slice(end, found.index), el("abbr", term, found[0]));
    end = found.index + found[0].length;
  }
  return [...parts, text.slice(end)];
}

export const setWithTerms = (node, text) => replaceIfNew(node, text, () => withTerms(text));
