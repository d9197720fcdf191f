// The Studies view: starts the job, and draws its report as it fills in.
(() => {
  "use strict";
  const { $, $$, el, on, delegate, setProps, setText, fillTo } = lab;

  const CONFIG = {
    displayModeBar: false,
    displaylogo: false,
    showSendToCloud: false,
    showTips: false,
  };
  const PICTURE = { width: 760, height: 500 };
  const UNFINISHED = {
    running: "Filling in…",
    cancelled: "Stopped early.",
    failed: "Stopped early.",
  };
  let scene = null;
  let view = null;
  let report = null;
  let state = "idle";
  let stale = false;

  const ASK_AGAIN_MS = 1500;
  let askTimer = 0;

  // Edits in Explore cost this view nothing until it is shown. A scene passed while Dash is still
  // mounting the view can be lost, so it goes again until the form has answered.
  function passScene(again = false) {
    clearTimeout(askTimer);
    if (view !== "studies" || !scene) return;
    if ($("#study-report")) setProps("study-scene", { data: scene }, again === true);
    const isAnswered = () => $("#study-estimate")?.textContent;
    askTimer = setTimeout(() => isAnswered() || passScene(true), ASK_AGAIN_MS);
  }

  const tool = (text, label, attributes) =>
    el(
      "button",
      { class: "tool", title: label, "aria-label": label, ...attributes },
      el("i", { class: "bi bi-download", "aria-hidden": "true" }),
      text,
    );

  function skeleton() {
    const csv = tool("CSV", "Download CSV, with the scenario and seed", { id: "study-csv" });
    return [
      el("div", { class: "lab-card-head" }, el("h2", { id: "study-title" }), csv),
      el("p", { id: "study-conditions" }),
      el("div", { id: "study-warnings" }),
      el("div", { id: "study-sections" }),
    ];
  }

  function tableOf({ head, rows }, title) {
    const line = (cells, tag, scope) =>
      el("tr", {}, ...cells.map((text) => el(tag, { scope }, text)));
    const table = el(
      "table",
      { class: "table table-sm" },
      el("thead", {}, line(head, "th", "col")),
      el("tbody", {}, ...rows.map((cells) => line(cells, "td"))),
    );
    return el(
      "div",
      { class: "study-table", tabindex: 0, role: "group", "aria-label": title },
      table,
    );
  }

  // One key for all of a section's charts, which leaves each plot its whole height.
  function keyOf(charts) {
    const entries = new Map();
    const all = charts.flatMap((chart) => chart.series);
    // The theory curves look alike, and no chart has two.
    const theories = [...new Set(all.filter((s) => s.style === "theory").map((s) => s.name))];
    for (const series of all) {
      const name = series.style === "theory" ? theories.join(" / ") : series.name;
      const index = Object.keys(lab.look.light.methods).indexOf(series.method);
      const mark = el("span", { class: `study-mark ${series.style}`, "data-marker": index });
      mark.style.color = lab.look[lab.theme].methods[series.method] ?? "";
      entries.set(name, el("li", {}, mark, name));
    }
    if (charts.some((chart) => chart.window)) {
      entries.set(
        "window",
        el("li", {}, el("span", { class: "study-mark window" }), "Standard limits"),
      );
    }
    return [...entries.values()];
  }

  function makeSection(section) {
    const title = section.title ? el(section.folded ? "summary" : "h3", {}, section.title) : null;
    const figures = section.charts.map(() => {
      const tools = ["svg", "png"].map((format) =>
        tool(format.toUpperCase(), "", { "data-picture": format }),
      );
      const caption = el("figcaption", {}, el("span"), el("span", { class: "tools" }, ...tools));
      return el("figure", {}, caption, el("div", { class: "study-plot", role: "img" }));
    });
    return el(
      section.folded ? "details" : "div",
      { class: "study-section", "data-section": section.name },
      title,
      el("ul", { class: "study-key" }),
      figures.length
        ? el("div", { class: "study-charts", "data-count": figures.length }, ...figures)
        : null,
      section.table ? tableOf(section.table, section.title) : null,
      el("p", { class: "help" }),
    );
  }

  const sizes = new ResizeObserver((entries) => {
    for (const { target } of entries)
      if (target.data && target.offsetWidth) Plotly.Plots.resize(target);
  });

  function drawChart(figure, chart) {
    const plot = $(".study-plot", figure);
    const note = report.csv ? chart.empty : "";
    const drawn = JSON.stringify([chart, lab.theme, note]);
    if (plot.drawn === drawn) return;
    plot.drawn = drawn;
    figure.chart = chart;
    figure.dataset.chart = chart.name;
    setText($("figcaption span", figure), chart.title);
    plot.setAttribute("aria-label", `${chart.title}: ${chart.y_label} against ${chart.x_label}`);
    for (const button of $$("[data-picture]", figure)) {
      button.title = `Download ${button.textContent} of “${chart.title}”`;
      button.setAttribute("aria-label", button.title);
    }
    const { data, layout } = lab.studyFigure(chart, lab.theme, note);
    Plotly.react(plot, data, layout, CONFIG);
    sizes.observe(plot);
  }

  function drawSections(parent) {
    const old = new Map([...parent.children].map((node) => [node.shape, node]));
    const nodes = report.sections.map((section) => {
      const shape = JSON.stringify([section.name, section.charts.length, section.table]);
      const node = old.get(shape) ?? Object.assign(makeSection(section), { shape });
      old.delete(shape);
      return node;
    });
    for (const node of old.values()) {
      for (const plot of $$(".study-plot", node)) {
        sizes.unobserve(plot);
        Plotly.purge(plot);
      }
      node.remove();
    }
    nodes.forEach((node, index) => {
      const { text, charts } = report.sections[index];
      if (parent.children[index] !== node)
        parent.insertBefore(node, parent.children[index] ?? null);
      setText($(".help", node), text);
      $(".study-key", node).replaceChildren(...keyOf(charts));
      $$("figure", node).forEach((figure, place) => drawChart(figure, charts[place]));
    });
  }

  function draw() {
    const root = $("#study-report");
    if (!root || view !== "studies") return;
    $("#study-empty").hidden = Boolean(report);
    root.classList.toggle("stale", stale && state === "running");
    if (!report) return;
    // Dash fetches Plotly for the view's hidden graph, in its own time.
    if (!window.Plotly) return void setTimeout(draw, 100);
    if (!root.firstChild) root.append(...skeleton());
    setText($("#study-title"), report.title);
    const unfinished = report.csv ? "" : ` ${UNFINISHED[stale ? "cancelled" : state] ?? ""}`;
    setText($("#study-conditions"), report.text + unfinished);
    $("#study-csv").disabled = !report.csv;
    const warnings = fillTo($("#study-warnings"), report.warnings.length, () => el("p"));
    warnings.forEach((node, index) => setText(node, report.warnings[index]));
    drawSections($("#study-sections"));
  }

  function save(blob, name) {
    const href = URL.createObjectURL(blob);
    el("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  delegate("click", "#study-csv", () =>
    save(new Blob([report.csv], { type: "text/csv" }), `otfs-${report.name}.csv`),
  );

  // A picture is for paper or slides: light, with its own title and key.
  delegate("click", "[data-picture]", (button) => {
    const { chart } = button.closest("figure");
    const { data, layout } = lab.studyFigure(chart, "light", chart.empty);
    const subtitle = report.name === "study" ? { text: report.text, font: { size: 11 } } : {};
    Object.assign(layout, {
      title: { text: chart.title, subtitle, x: 0.02, font: { size: 15 } },
      margin: { l: 64, r: 20, t: 76, b: 48 },
      showlegend: true,
      legend: { orientation: "h", y: -0.16 },
    });
    const format = button.dataset.picture;
    const options = {
      ...PICTURE,
      format,
      scale: format === "png" ? 2 : 1,
      filename: `otfs-${chart.name}`,
    };
    Plotly.downloadImage({ data, layout }, options).catch(() =>
      lab.notify("The picture could not be made."),
    );
  });

  on("look", draw);

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.studies = {
    scene(newScene, newView) {
      [scene, view] = [newScene, newView];
      passScene();
      draw();
    },
    mounted: () => void setTimeout(passScene),
    run(_run, _paper, formScene, ...form) {
      const paper = window.dash_clientside.callback_context.triggered_id === "study-paper";
      const payload = paper ? "paper" : { form, scene: formScene };
      stale = true;
      setProps("study-request", { data: { payload, nonce: Date.now() } }, true);
      // On a phone the results are below the form, and the paper's may have been scrolled away.
      const results = $(".study-results");
      const { top } = results.getBoundingClientRect();
      if (top < 0 || top > innerHeight / 2) results.scrollIntoView();
    },
    state(newState, result) {
      state = newState;
      // A result equal to the last one is no change to Dash, yet another may be showing.
      if (state === "done" && result) [report, stale] = [result, false];
      draw();
    },
    show(newReport) {
      if (!newReport) return;
      [report, stale] = [newReport, false];
      draw();
    },
  };
})();
