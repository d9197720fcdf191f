// Draws a processed recording: the two checks, the maps and the tables.
(() => {
  "use strict";
  const { $, $$, el, setProps, setText } = lab;

  const NAMES = { tx: "Sent", rx: "Received" };
  const MARGIN = { l: 50, r: 12, t: 6, b: 38 };
  const COLOUR_BAR_PX = 62;
  const RING = "#5ff0a8";
  const NUMBERED = 12;
  const EXAMPLE =
    "The example is simulated: a leak from the transmitter, and three targets. One is too fast for the 2-D FFT, and one too far.";
  let shown = null;
  let zoomed = {};

  const minus = (text) => text.replace("-", "−");
  const brief = (value) => String(+value.toPrecision(4));

  function prefixed(value) {
    const power = Math.min(3, Math.max(0, Math.floor(Math.log10(value) / 3)));
    return [1000 ** power, `${["", "k", "M", "G"][power]}Hz`];
  }
  const hertz = (value) => `${+(value / prefixed(value)[0]).toPrecision(9)} ${prefixed(value)[1]}`;

  function figure(name, data, xaxis, yaxis, more = {}) {
    const { ink, grid, paper } = lab.look[lab.theme];
    const axis = ({ title, ...rest }) => ({
      title: { text: title, standoff: 4 },
      gridcolor: grid,
      zeroline: false,
      exponentformat: "SI",
      minexponent: 4,
      ...rest,
    });
    const layout = {
      font: { family: lab.look.font, size: 12, color: ink },
      paper_bgcolor: paper,
      plot_bgcolor: paper,
      margin: MARGIN,
      xaxis: axis(xaxis),
      yaxis: axis(yaxis),
      // A finger on a plot should scroll the page.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
      ...more,
    };
    setProps(`recording-${name}`, { figure: { data, layout } }, true);
  }

  function drawChecks({ files, frame }) {
    const { muted, methods } = lab.look[lab.theme];
    const colours = { tx: muted, rx: methods.glrt };
    const roles = Object.keys(NAMES).filter((role) => files[role]?.kind);
    const line = (role, x, y) => ({
      x,
      y,
      name: NAMES[role],
      mode: "lines",
      line: { color: colours[role], width: 1.5, dash: role === "tx" ? "dot" : "solid" },
      hovertemplate: "%{x:.5~g}: %{y} dB",
    });
    const level = (part) => ({
      title: "Level (dB)",
      range: [Math.min(-10, ...roles.flatMap((role) => files[role][part].db)) - 2, 2],
    });
    const legend = { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom" };
    const common = { showlegend: true, legend, margin: { ...MARGIN, t: 24 } };

    const times = roles.map((role) => {
      const { step, db } = files[role].time;
      return line(
        role,
        db.map((_, index) => (index + 0.5) * step),
        db,
      );
    });
    const shapes = (frame ? [frame] : []).map(({ rx_start: start, samples }) => ({
      type: "rect",
      x0: start,
      x1: start + samples,
      yref: "paper",
      y0: 0,
      y1: 1,
      layer: "below",
      fillcolor: `${colours.rx}22`,
      line: { width: 0 },
      name: "Frame",
      showlegend: true,
    }));
    const isCut = roles.some(
      (role) => files[role].time.step * files[role].time.db.length < files[role].samples,
    );
    figure(
      "time",
      times,
      { title: isCut ? "Sample (the start of the file)" : "Sample" },
      level("time"),
      { ...common, shapes },
    );

    const rate = frame?.sample_rate_hz ?? files.tx?.sample_rate_hz ?? files.rx?.sample_rate_hz;
    const [scale, unit] = rate ? prefixed(rate / 2) : [1, "cycles a sample"];
    const spectra = roles.map((role) => {
      const { cycles, db } = files[role].spectrum;
      return line(
        role,
        cycles.map((each) => (each * (rate ?? 1)) / scale),
        db,
      );
    });
    figure(
      "spectrum",
      spectra,
      { title: `Frequency from the carrier (${unit})` },
      level("spectrum"),
      common,
    );
  }

  // Plotly drops columns that are narrower than a pixel, so merge them here, by their maximum.
  function heat({ axes: [range, velocity], bytes }, scale, metresAPixel) {
    const levels = Uint8Array.from(atob(bytes), (char) => char.charCodeAt(0));
    const merged = Math.max(1, Math.ceil((1.5 * metresAPixel) / range.step));
    const z = Array.from({ length: velocity.count }, (_, row) =>
      Array.from({ length: Math.ceil(range.count / merged) }, (_, column) => {
        let best = 0;
        for (let at = column * merged; at < Math.min(range.count, (column + 1) * merged); at++) {
          best = Math.max(best, levels[at * velocity.count + row]);
        }
        return scale.base_db + best * scale.step_db;
      }),
    );
    const colours = lab.look.map_colours;
    return {
      type: "heatmap",
      z,
      x0: range.start + (range.step * merged) / 2,
      dx: range.step * merged,
      y0: velocity.start + velocity.step / 2,
      dy: velocity.step,
      zmin: scale.low_db,
      zmax: scale.high_db,
      colorscale: colours.map((colour, index) => [index / (colours.length - 1), colour]),
      colorbar: {
        thickness: 10,
        outlinewidth: 0,
        xpad: 4,
        ypad: 0,
        title: { text: "dB over noise", side: "right" },
      },
      hovertemplate: "%{x:.5~g} m, %{y:.4~g} m/s: %{z:.0f} dB<extra></extra>",
    };
  }

  const rings = (detections) => ({
    x: detections.map((each) => each.range_m),
    y: detections.map((each) => each.velocity_mps),
    text: detections.map((_, index) => (index < NUMBERED ? String(index + 1) : "")),
    mode: "markers+text",
    textposition: "top right",
    textfont: { color: RING, weight: 700 },
    marker: { symbol: "circle-open", size: 17, color: RING, line: { width: 1.5 } },
    hoverinfo: "skip",
  });

  function drawMaps() {
    const { maps, scale, search, frame } = shown;
    // Half a ring's room, since the strongest path often lies on the region's edge.
    const padded = ([low, high], share) => [
      low - share * (high - low),
      high + share * (high - low),
    ];
    const x = zoomed.xaxis ?? padded(search.range_m, 0.02);
    const y = zoomed.yaxis ?? padded(search.velocity_mps, 0);
    const cards = $$("#recording-maps > section");
    cards.forEach((card, index) => (card.hidden = index >= maps.length));
    maps.forEach((map, index) => {
      setText(
        $("h2", cards[index]),
        `${map.label}: ${map.count} detection${map.count === 1 ? "" : "s"}`,
      );
      const widthPx = Math.max(200, cards[index].clientWidth - MARGIN.l - COLOUR_BAR_PX - 24);
      const edge = map.axes[0].start + map.axes[0].step * map.axes[0].count;
      const isBlind = map.symbolwise && edge > x[0] && x[1] - edge > 0.3 * (x[1] - x[0]);
      const blind = {
        x: (edge + x[1]) / 2,
        yref: "paper",
        y: 0.5,
        text: "the FFT is<br>blind here",
        showarrow: false,
        font: { color: "#fff" },
      };
      figure(
        `map-${index}`,
        [heat(map, scale, (x[1] - x[0]) / widthPx), rings(map.detections)],
        { title: "Range (m)", range: [...x], showgrid: false, ticks: "outside", ticklen: 3 },
        { title: "Velocity (m/s)", range: [...y], showgrid: false, ticks: "outside", ticklen: 3 },
        {
          plot_bgcolor: "#262b38",
          showlegend: false,
          annotations: isBlind ? [blind] : [],
          margin: { ...MARGIN, r: COLOUR_BAR_PX },
        },
      );
    });
    const cell = `${brief(frame.range_resolution_m)} m by ${brief(frame.velocity_resolution_mps)} m/s`;
    setText(
      $("#recording-summary"),
      `Strongest first. A cell is ${cell}; positive velocity is approaching. SNR is per sample, over the estimated noise.`,
    );
  }

  function table({ label, method, count, detections }, frame) {
    const fixed = (value, cell) => {
      const places = Math.min(10, Math.max(0, 2 - Math.floor(Math.log10(cell))));
      return minus((+value.toFixed(places) + 0).toFixed(places));
    };
    const head = ["No.", "Range (m)", "Velocity (m/s)", "SNR (dB)"].map((text) =>
      el("th", { scope: "col" }, text),
    );
    const rows = detections.map(
      ({ range_m: range, velocity_mps: velocity, snr_db: snr }, index) => {
        const cells = [
          fixed(range, frame.range_resolution_m),
          fixed(velocity, frame.velocity_resolution_mps),
          fixed(snr, 10),
        ];
        return el(
          "tr",
          {},
          el("th", { scope: "row" }, String(index + 1)),
          ...cells.map((text) => el("td", {}, text)),
        );
      },
    );
    const remark =
      count > rows.length
        ? `: the strongest ${rows.length} of ${count}; the CSV has all`
        : count
          ? ""
          : " detects nothing";
    const body = el(
      "table",
      { "data-method": method },
      el("caption", {}, label + remark),
      el("thead", {}, el("tr", {}, ...head)),
      el("tbody", {}, ...rows),
    );
    return el("div", { tabindex: 0, role: "region", "aria-label": `${label} detections` }, body);
  }

  function draw(result, isExample) {
    drawChecks(result);
    if (!result.maps) return;
    if (JSON.stringify(result.search) !== JSON.stringify(shown?.search)) zoomed = {};
    shown = result;
    drawMaps();
    const notes = [...(isExample ? [EXAMPLE] : []), ...result.warnings];
    $("#recording-notes").replaceChildren(...notes.map((text) => el("p", {}, text)));
    $("#recording-tables").replaceChildren(...result.maps.map((map) => table(map, result.frame)));
  }

  // Both maps share one zoom.
  function zoom(change) {
    const before = JSON.stringify(zoomed);
    for (const axis of ["xaxis", "yaxis"]) {
      const span = [0, 1].map((end) => change?.[`${axis}.range[${end}]`]);
      if (span.every(Number.isFinite)) zoomed[axis] = span;
      else if (change?.[`${axis}.autorange`] || change?.[`${axis}.range`]) zoomed = {};
    }
    if (shown && (JSON.stringify(zoomed) !== before || change?.["xaxis.autorange"])) drawMaps();
  }

  lab.recordings = { ...lab.recordings, draw, zoom, brief, hertz };
})();
