// Draws a comparison of otfs_lab/waveforms/serving.py.

import { drawFigure } from "../shared/charts.mjs";
import { $, $$, el, makeTable, setParagraphs, setText } from "../shared/dom.mjs";
import { withTerms } from "../shared/help.mjs";
import { MapPlot } from "../shared/map.mjs";
import { fromJson } from "../shared/raster.mjs";
import { chartLayout, colours, look } from "../shared/theme.mjs";

function drawMaps(cards, maps) {
  if (cards[0].drawn === maps.data + JSON.stringify(maps.region)) return;
  cards[0].drawn = maps.data + JSON.stringify(maps.region);
  const rendered = fromJson(maps);
  cards.forEach((card, index) => {
    const map = rendered.maps[index];
    card.map ??= new MapPlot($(".plot", card), { explain: (text) => text });
    card.map.show({ region: maps.region, rendered, map });
    $(".twin-key", card).hidden = map.marks.length === 1;
  });
}

function drawConstellation(node, { right, wrong, levels, edge }, colour) {
  const { ink, muted } = colours();
  const dots = ([x, y], marker) => ({ x, y, mode: "markers", marker });
  const sent = [levels.flatMap((i) => levels.map(() => i)), levels.flatMap(() => levels)];
  // Many crosses would hide the cloud.
  const shrink = wrong[0].length > 100 ? 0.6 : 1;
  const data = [
    dots(right, { color: colour, size: 3, opacity: 0.55 }),
    dots(sent, { color: ink, size: 3 }),
    dots(wrong, { symbol: "x-thin", size: 5 * shrink, line: { color: ink, width: 1.1 * shrink } }),
  ];
  // The grid lines are the borders between the decisions.
  const tickvals = levels.slice(1).map((level, i) => (level + levels[i]) / 2);
  const range = [-edge - 0.06, edge + 0.06];
  const frame = { showline: true, mirror: true, showticklabels: false, constrain: "domain" };
  const axis = () => ({ range: [...range], tickvals, gridcolor: `${muted}66`, ...frame });
  const layout = {
    margin: { l: 2, r: 2, t: 2, b: 2 },
    xaxis: axis(),
    yaxis: { ...axis(), scaleanchor: "x" },
    showlegend: false,
  };
  drawFigure(node, data, chartLayout(layout), { ...look.chart_config, staticPlot: true });
}

function drawSide(card, side, index, wins) {
  $(".waveforms-link", card).classList.toggle("no-data", !side);
  if (!side) return;
  for (const part of ["errors", "of", "rate", "interval"]) setText($(`.${part}`, card), side[part]);
  $(".rate", card).classList.toggle("wins", wins);
  drawConstellation($(".constellation", card), side, colours().slots[index]);
}

function tableOf(title, rows, labels) {
  const body = rows.map(({ name, help, values, winner }) => [
    el("span", { title: help }, ...withTerms(name)),
    ...values.map((value, side) => el("span", { class: side === winner ? "wins" : null }, value)),
  ]);
  return makeTable([title, ...labels], body, {}, true);
}

export function drawComparison(shown) {
  const cards = $$(".waveforms-side");
  for (const part of ["sentence", "frame", "doppler"])
    setText($(`#waveforms-${part}`), shown[part]);
  setParagraphs($("#waveforms-warnings"), shown.warnings);
  drawMaps(cards, shown.maps);
  cards.forEach((card, i) => drawSide(card, shown.sides[i], i, shown.fewer_errors === i));
  const tables = ["Link", "Radar"].map((name) => tableOf(name, shown.tables[name], shown.labels));
  $("#waveforms-table").replaceChildren(...tables);
}
