// Draws a comparison of otfs_lab/waveforms/serving.py.
import { Picture } from "../chain/picture.mjs";
import { drawChart } from "../shared/charts.mjs";
import { $, $$, el, makeTable, setParagraphs, setText } from "../shared/dom.mjs";
import { withTerms } from "../shared/help.mjs";
import { MapPlot } from "../shared/map.mjs";
import { fromJson } from "../shared/raster.mjs";

const COUNTS = ["errors", "of", "rate", "interval", "lost", "sent", "lost-rate", "lost-interval"];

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

function drawConstellation(node, { right, wrong, levels, edge }, slot) {
  const sent = [levels.flatMap((i) => levels.map(() => i)), levels.flatMap(() => levels)];
  drawChart(node, {
    series: [
      { style: "dots", x: right[0], y: right[1], slot, opacity: 0.55 },
      { style: "dots", x: sent[0], y: sent[1] },
      // Many large crosses would hide the cloud.
      { style: "crosses", x: wrong[0], y: wrong[1], size: wrong[0].length > 100 ? 3 : 5 },
    ],
    x_span: [-edge - 0.06, edge + 0.06],
    // The grid lines are the borders between the decisions.
    square: levels.slice(1).map((level, i) => (level + levels[i]) / 2),
  });
}

function drawSide(card, side, index, { winners, coded }) {
  $(".waveforms-link", card).classList.toggle("no-data", !side);
  if (!side) return;
  $(".coded", card).hidden = !coded;
  for (const part of COUNTS) {
    setText($(`.${part}`, card), side[part]);
    $(`.${part}`, card).classList.toggle("wins", winners[part] === index);
  }
  drawConstellation($(".constellation", card), side, index);
}

function drawEstimating(card, picture) {
  card.hidden = !picture;
  card.picture ??= new Picture(card);
  if (picture) card.picture.show("estimating", picture);
}

function tableOf(title, rows, labels) {
  const seen = new Set();
  const body = rows.map(({ name, help, values, winner }) => [
    el("span", { title: help }, ...withTerms(name, seen)),
    ...values.map((value, side) => el("span", { class: side === winner ? "wins" : null }, value)),
  ]);
  return makeTable([title, ...labels], body, {}, true);
}

export function drawComparison(shown) {
  const cards = $$(".waveforms-side");
  for (const part of ["sentence", "merits", "sizes", "doppler"])
    setText($(`#waveforms-${part}`), shown[part]);
  setParagraphs($("#waveforms-warnings"), shown.warnings);
  drawMaps(cards, shown.maps);
  cards.forEach((card, i) => drawSide(card, shown.sides[i], i, shown));
  drawEstimating($("#waveforms-estimating"), shown.estimating);
  const table = (name, folded) =>
    tableOf(
      name,
      shown.tables[name].filter((row) => row.folded === folded),
      shown.labels,
    );
  $("#waveforms-main").replaceChildren(table("Link", false), table("Radar", false));
  $("#waveforms-more").replaceChildren(table("Link", true), table("Radar", true));
}
