// The two maps: their pictures, counts and read-outs.
(() => {
  "use strict";
  const { $, $$, on, delegate, setText } = lab;

  lab.maps = [];

  function paint(pen, plot, side) {
    const map = lab.frame?.maps[side];
    plot.clipped(pen, () => {
      pen.fillStyle = lab.look.map_colours[0];
      pen.fillRect(0, 0, plot.width, plot.height);
      if (map) lab.paintHeat(pen, plot, map.raster);
      if (map?.symbolwise) lab.paintBlindness(pen, plot);
      lab.paintLimits(pen, plot);
      lab.paintMarks(pen, plot, map?.marks ?? []);
    });
    if (map) lab.paintColourBar(pen, plot);
    if (map && side === 1) lab.emit("painted", lab.frame);
  }

  function describe(plot, side, { px, py, place }) {
    const { raster, marks } = lab.frame.maps[side];
    const level = lab.levelAt(raster, place);
    const near = marks.find(([r, v]) => Math.hypot(plot.toX(r) - px, plot.toY(v) - py) < 10);
    return [
      `${lab.tidy(place[0], 0)} m, ${lab.tidy(place[1], 1)} m/s`,
      level === null ? "nothing seen here" : `${level.toFixed(1)} dB`,
      ...(near ? [`False alarm. ${near[3]}`] : []),
    ];
  }

  function layOut(plots = lab.maps) {
    if (!lab.state) return;
    const view = lab.view();
    for (const plot of plots.filter((each) => each.isShown)) {
      const range = { title: "Range (m)", span: view.range_m };
      const velocity = { title: "Velocity (m/s), + approaching", span: view.velocity_mps };
      plot.setAxes(range, velocity);
      plot.redraw();
    }
    $("#zoom-out").disabled = !lab.zoom;
    lab.emit("laid-out");
  }

  on("start", () => {
    lab.maps = ["map-fft", "map-glrt"].map((id, side) => {
      const plot = new lab.Plot(id, 3.5, (pen) => paint(pen, plot, side));
      plot.onHover((at) => describe(plot, side, at));
      return plot;
    });
  });
  for (const change of ["state", "zoom", "look"]) on(change, () => layOut());
  on("resized", (plot) => lab.maps.includes(plot) && layOut([plot]));

  on("state", () =>
    $$(".map-card .summary").forEach((line, side) =>
      setText(line, lab.reply.panel.summaries[side]),
    ),
  );

  on("frame", () => {
    $$(".map-card").forEach((card, side) => {
      const { headline, method, alarms, missed, cancel_step } = lab.frame.maps[side];
      setText($(".headline", card), headline);
      card.dataset.method = method;
      card.dataset.complete = missed && lab.frame.rows.length ? missed.length === 0 : "";
      $(".alarms", card).dataset.count = alarms;
      setText($(".alarms .count", card), String(alarms));
      setText($(".alarms .noun", card), alarms === 1 ? "false alarm" : "false alarms");
      $(".stepper", card).hidden = !cancel_step.steps;
      setText($(".cancel-step-text", card), `${cancel_step.step} of ${cancel_step.steps} echoes cancelled`);
      $("[data-cancel-step='-1']", card).ariaDisabled = cancel_step.step === 0;
      $("[data-cancel-step='1']", card).ariaDisabled = cancel_step.step === cancel_step.steps;
      lab.maps[side].redraw();
    });
    // Only a change is read out, and the count changes far less often than the picture.
    setText($("#announcer"), lab.frame.maps.map((map) => `${map.headline}.`).join(" "));
  });

  on("job", (state) => {
    if (state !== "failed" && state !== "cancelled") return;
    for (const headline of $$(".headline")) setText(headline, "Not computed");
  });

  delegate("click", "[data-cancel-step]", (button) => {
    const { cancel_step } = lab.frame.maps[$$(".map-card").indexOf(button.closest(".map-card"))];
    cancel_step.step = lab.clamp(cancel_step.step + +button.dataset.cancelStep, [0, cancel_step.steps]);
    lab.edit({ op: "cancel_step", value: cancel_step.step }, { key: "cancel_step" });
  });
})();
