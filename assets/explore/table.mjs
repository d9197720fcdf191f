// The detections table and the warnings. The server words every cell.
import { $, clamp, el, setParagraphs } from "../shared/dom.mjs";
import { on } from "../shared/events.mjs";
import * as scene from "../shared/scene.mjs";

function resultCell({ missed, range, velocity, angle, error }, estimateOf) {
  const sign = el("i", { class: `sign sign-${missed ? "missed" : "found"}` });
  if (missed) return el("td", {}, sign, missed);
  const estimate = el("span", { "data-estimate": estimateOf }, range);
  return el("td", {}, sign, estimate, ` m, ${velocity} m/s${angle}`, " ", el("small", {}, error));
}

function table({ maps, rows }) {
  // `data-estimate` marks the GLRT's ranges, or else those of another whole-frame method.
  const plain = maps.findLastIndex((map) => map.method === "glrt");
  const glrt = plain >= 0 ? plain : maps.findLastIndex((map) => !map.symbolwise);
  const titles = ["Target", "Truth", ...maps.map((map) => map.label)];
  const body = rows.map(({ truth, snr_db, cells }, index) =>
    el(
      "tr",
      { class: index === scene.selected() && !scene.state.puzzle ? "selected" : null },
      el("th", { scope: "row" }, index + 1),
      el("td", {}, truth, " ", el("small", {}, `SNR ${snr_db} dB`)),
      ...cells.map((cell, side) => resultCell(cell, side === glrt ? index + 1 : null)),
    ),
  );
  const alarms = el(
    "tr",
    { class: "false-alarms" },
    el("th", { scope: "row", colspan: 2 }, "False alarms"),
    ...maps.map((map) => el("td", {}, map.alarm_text)),
  );
  const origins = el(
    "tr",
    { class: "alarm-origins", hidden: maps.some((map) => map.alarms) ? null : "" },
    el("th", { scope: "row", colspan: 2 }, "Their origins"),
    ...maps.map((map) => el("td", {}, map.alarm_origins)),
  );
  const head = el("tr", {}, ...titles.map((title) => el("th", { scope: "col" }, title)));
  return el("table", {}, el("thead", {}, head), el("tbody", {}, ...body, alarms, origins));
}

// Changing only the nodes that differ spares the browser a new layout of the whole table.
function morph(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeType === Node.TEXT_NODE && fresh.nodeType === Node.TEXT_NODE) {
    old.data = fresh.data;
  } else if (
    old.childNodes.length === fresh.childNodes.length &&
    old.cloneNode().isEqualNode(fresh.cloneNode())
  ) {
    [...fresh.childNodes].forEach((child, index) => morph(old.childNodes[index], child));
  } else {
    old.replaceWith(fresh);
  }
}

// Only the table scrolls, never the page. The rows that stay in view must not hide the target's.
function scrollToSelected() {
  const holder = $("#detections");
  const row = $("tr.selected", holder);
  if (!row) return;
  const highest = row.offsetTop - $("thead", holder).offsetHeight;
  const bottom = row.offsetTop + row.offsetHeight + $(".false-alarms", holder).offsetHeight;
  holder.scrollTop = clamp(holder.scrollTop, [bottom - holder.clientHeight, highest]);
}

on("table-shown", scrollToSelected);
let scrolledFor = null;
on("maps", () => {
  const { maps, warnings } = scene.rendered;
  const holder = $("#detections");
  const note = "The table stays hidden until you reveal the targets.";
  const fresh = maps[0].missed ? table(scene.rendered) : el("p", { class: "empty" }, note);
  if (holder.firstChild) morph(holder.firstChild, fresh);
  else holder.append(fresh);
  $("#warnings").tabIndex = warnings.length ? 0 : -1; // it scrolls when there are many
  setParagraphs($("#warnings"), warnings);
  // Measuring is slow, and someone who scrolls must not be pulled back, so only after a change.
  const reason = JSON.stringify([scene.selected(), scene.rendered.rows.length, warnings.length]);
  if (reason !== scrolledFor) scrollToSelected();
  scrolledFor = reason;
});
