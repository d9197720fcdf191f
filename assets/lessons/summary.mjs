// Saves a student's answers and scenes as one page, to print or to hand in.
import { $, $$, delegate, el, notify } from "../shared/dom.mjs";
import { save } from "../shared/transfer.mjs";
import { records } from "./progress.mjs";

const WRONG_SHOWN = 2;
const STYLE = `
  @page { margin: 10mm }
  body { max-width: 190mm; margin: auto; font: 7pt/1.2 Arial, sans-serif }
  h1 { margin: 0; font-size: 13pt }
  h2 { margin: 4pt 0 1pt; border-bottom: 0.5pt solid; font-size: 8.5pt }
  main { columns: 2; column-gap: 6mm }
  h2 { break-after: avoid }
  p { margin: 0 0 1.5pt; overflow-wrap: anywhere; break-inside: avoid }
  a { color: #444; font-size: 6.5pt }
  @media screen { body { padding: 8mm; zoom: 1.4 } }`;

function sceneLink(query) {
  const kept = new URLSearchParams(query);
  for (const key of ["lesson", "step"]) kept.delete(key);
  return `${location.origin}${$("a[data-view=explore]").pathname}?${kept}`;
}

function line({ step, task, tries, count, passed, scene, query }) {
  const wrong = (passed ? tries.slice(0, -1) : tries).slice(0, WRONG_SHOWN);
  return el(
    "p",
    {},
    `${step + 1}. ${task} `,
    ...wrong.flatMap((answer) => [el("s", {}, answer), " "]),
    el("b", {}, passed ? `✓ ${tries.at(-1)} ` : "✗ "),
    count > 1 ? `(${count} tries) ` : "",
    el("a", { href: sceneLink(query) }, scene),
  );
}

function page(entries, name) {
  // A lesson's number changes when files are added, so its name identifies it.
  const listed = $$("[data-lesson]").map((tile) => tile.dataset.lesson);
  const tried = new Set(entries.map((entry) => entry.name));
  const names = [...new Set([...listed, ...tried])].filter((lesson) => tried.has(lesson));
  const sections = names.map((lesson) => {
    const own = entries.filter((entry) => entry.name === lesson).sort((a, b) => a.step - b.step);
    const [{ title, steps }, done] = [own[0], own.filter((entry) => entry.passed).length];
    const number = listed.includes(lesson) ? `${listed.indexOf(lesson) + 1}. ` : "";
    const heading = el("h2", {}, `${number}${title} (${done} of ${steps})`);
    return el("section", {}, heading, ...own.map(line));
  });
  const passed = entries.filter((entry) => entry.passed);
  const atOnce = passed.filter((entry) => entry.count === 1).length;
  const facts =
    `${new Date().toLocaleDateString("en-GB", { dateStyle: "long" })}. Steps passed: ` +
    `${passed.length}, with no wrong answer: ${atOnce}. Each link opens the step's scene.`;
  const title = `OTFS Radar Lab: ${name || "lesson summary"}`;
  const head = el("head", {}, el("meta", { charset: "utf-8" }), el("title", {}, title));
  const body = el("body", {}, el("h1", {}, title), el("p", {}, facts), el("main", {}, ...sections));
  // The style is added as text, so that this page's security policy has nothing to refuse.
  const markup = head.outerHTML.replace("</head>", `<style>${STYLE}</style></head>`);
  return `<!doctype html><html lang="en-GB">${markup}${body.outerHTML}</html>`;
}

delegate("click", "#save-summary", () => {
  const entries = records();
  if (!entries.length) return notify("There is nothing to save yet. Do a step of a lesson first.");
  const text = page(entries, $("#student-name").value.trim());
  save(new Blob([text], { type: "text/html" }), "otfs-lessons.html");
  notify("The summary is saved as otfs-lessons.html, among your downloads.");
});
