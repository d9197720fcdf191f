// The report's download menu: its numbers, and each chart as a picture.
import { figureOf } from "../shared/charts.mjs";
import { $, delegate, el, notify, setChildren } from "../shared/dom.mjs";
import { save } from "../shared/transfer.mjs";

const PICTURE = { width: 760, height: 500 };
let report = null;

const charts = () => report.sections.flatMap((section) => section.charts);

function row({ name, title }) {
  const button = (format) =>
    el(
      "button",
      { "data-picture": format, "data-of": name, "aria-label": `${title}, as ${format}` },
      format.toUpperCase(),
    );
  return el("div", { class: "menu-row" }, el("span", {}, title), button("svg"), button("png"));
}

export function offerDownloads(shown) {
  report = shown;
  $("#study-csv").disabled = !report.csv;
  setChildren($("#study-pictures"), charts().map(row));
}

delegate("click", "#study-csv", () =>
  save(new Blob([report.csv], { type: "text/csv" }), `otfs-${report.name}.csv`),
);

// Plotly wraps no text, so the sentences are broken into lines here.
function addFindings(layout, findings) {
  const lines = findings.flatMap((finding) => finding.match(/\S.{0,124}(?=\s|$)/g));
  if (!lines.length) return;
  const below = 84;
  layout.margin.b = below + 15 * lines.length + 8;
  layout.legend.y = -48 / (PICTURE.height - layout.margin.t - layout.margin.b);
  layout.annotations.push({
    text: lines.join("<br>"),
    xref: "paper",
    yref: "paper",
    x: 0,
    y: 0,
    xanchor: "left",
    yanchor: "top",
    xshift: -50,
    yshift: -below,
    align: "left",
    showarrow: false,
    font: { size: 11 },
  });
}

// A picture is for paper or slides: light, with its own title and key.
delegate("click", "[data-picture]", ({ dataset: { picture: format, of: name } }) => {
  const chart = charts().find((each) => each.name === name);
  const { data, layout } = figureOf(chart, "light");
  const isStudy = report.name === "study";
  const text = isStudy ? `${chart.title}: ${report.title}` : chart.title;
  const subtitle = isStudy ? { text: report.text, font: { size: 11 } } : {};
  Object.assign(layout, {
    title: { text, subtitle, x: 0.02, font: { size: 15 } },
    margin: { l: 64, r: 20, t: 76, b: 48 },
    showlegend: true,
    legend: { y: -0.16, yanchor: "top" },
  });
  addFindings(layout, report.sections.find((each) => each.charts.includes(chart)).findings);
  const options = { ...PICTURE, format, scale: format === "png" ? 2 : 1, filename: `otfs-${name}` };
  Plotly.downloadImage({ data, layout }, options).catch(() =>
    notify("The picture could not be made."),
  );
});
