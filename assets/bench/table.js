// The detections table and the warnings. The server words every cell.
(() => {
  "use strict";
  const { $, el, on } = lab;

  let shownWarnings = "";

  function resultCell(cell, estimateOf) {
    if (cell.missed) {
      return el("td", { class: "missed" }, el("i", { class: "sign sign-missed" }), cell.missed);
    }
    const range = el("span", { "data-estimate": estimateOf }, cell.range);
    const mark = el("i", { class: "sign sign-found" });
    return el("td", {}, mark, range, ` m, ${cell.velocity} m/s`, el("small", {}, cell.error));
  }

  function table({ maps, rows }) {
    const methods = maps.map((map) => map.method);
    const glrt = methods.includes("glrt")
      ? methods.lastIndexOf("glrt")
      : methods.lastIndexOf("glrt-sic");
    const titles = ["Target", "Truth", ...maps.map((map) => map.label)];
    const body = rows.map(({ truth, snr, cells }, index) =>
      el(
        "tr",
        { class: index === lab.selected() && !lab.state.puzzle ? "selected" : null },
        el("th", { scope: "row" }, index + 1),
        el("td", {}, truth, el("small", {}, snr)),
        ...cells.map((cell, side) => resultCell(cell, side === glrt ? index + 1 : null)),
      ),
    );
    const alarms = el(
      "tr",
      { class: "false-alarms" },
      el("th", { scope: "row", colspan: 2 }, "False alarms"),
      ...maps.map((map) => el("td", {}, map.alarm_text)),
    );
    const head = el("tr", {}, ...titles.map((title) => el("th", { scope: "col" }, title)));
    return el("table", {}, el("thead", {}, head), el("tbody", {}, ...body, alarms));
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

  on("frame", () => {
    const { maps, warnings } = lab.frame;
    const hidden = el(
      "p",
      { class: "empty" },
      "The table stays hidden until you reveal the targets.",
    );
    const [holder, fresh] = [$("#detections"), maps[0].missed === null ? hidden : table(lab.frame)];
    if (holder.firstChild) morph(holder.firstChild, fresh);
    else holder.append(fresh);
    if (warnings.join() === shownWarnings) return;
    shownWarnings = warnings.join();
    $("#warnings").tabIndex = warnings.length ? 0 : -1; // it scrolls when there are many
    $("#warnings").replaceChildren(...warnings.map((text) => el("p", {}, text)));
  });
})();
