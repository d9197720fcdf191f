// Paints the layers of otfs_lab/chain/panels.py on a live plot.
import { colours } from "../shared/theme.mjs";

const FEWEST_HAND_PX = 3;
export const colourOf = ({ colour }) => colours()[colour] ?? colours().methods[colour];

function disc(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function segment(pen, ...ends) {
  pen.beginPath();
  pen.moveTo(ends[0], ends[1]);
  pen.lineTo(ends[2], ends[3]);
  pen.stroke();
}

function hand(pen, x, y, length, phase) {
  pen.strokeStyle = pen.fillStyle = colours().ink;
  segment(pen, x, y, x + length * Math.cos(phase), y - length * Math.sin(phase));
  pen.fillRect(x - 1.25, y - 1.25, 2.5, 2.5);
}

const PAINTERS = {
  line(pen, plot, { x, y, width = 1.6, dashed }) {
    pen.lineWidth = width;
    pen.lineJoin = "round";
    pen.setLineDash(dashed ? [5, 3] : []);
    pen.beginPath();
    for (const [i, at] of x.entries()) pen.lineTo(plot.toX(at), plot.toY(y[i]));
    pen.stroke();
  },

  dots(pen, plot, { x, y, phase }) {
    const radius = phase ? 10 : Math.min(4, plot.box.width / 60);
    for (const [i, at] of x.entries()) {
      const centre = [plot.toX(at), plot.toY(y[i])];
      if (phase) pen.fillStyle = colours().paper;
      disc(pen, ...centre, radius);
      pen.fill();
      if (!phase) continue;
      pen.stroke();
      hand(pen, ...centre, radius, phase[i]);
    }
  },

  boxes(pen, plot, layer) {
    const { edges, labels = [], pale, above } = layer;
    pen.textAlign = "center";
    for (const i of edges[0].keys()) {
      const [left, right] = [0, 1].map((edge) => plot.toX(edges[edge][i]));
      const [bottom, top] = [2, 3].map((edge) => plot.toY(edges[edge][i]));
      const box = [left, top, right - left, bottom - top];
      pen.fillStyle = colourOf(layer) + (pale ? "40" : "");
      pen.fillRect(...box);
      if (pale) pen.strokeRect(...box);
      if (!labels[i] || pen.measureText(labels[i]).width > box[2] + (above ? 6 : -2)) continue;
      pen.fillStyle = pale || above ? colours().ink : colours().paper;
      pen.fillText(
        labels[i],
        left + box[2] / 2,
        above ? top - 0.7 * plot.fontPx : top + box[3] / 2,
      );
    }
  },

  grid(pen, plot, layer) {
    const { rows, size, phase, corner = [0, 0] } = layer;
    const [width, height] = [plot.toX(1) - plot.toX(0), plot.toY(0) - plot.toY(1)];
    const [length, gap] = [Math.min(width, height) / 2, Math.min(width, height) > 10 ? 1 : 0];
    size.forEach((level, i) => {
      const [x, y] = [plot.toX(corner[0] + Math.floor(i / rows)), plot.toY(corner[1] + (i % rows))];
      pen.fillStyle = colourOf(layer);
      pen.globalAlpha = 0.08 + 0.92 * level;
      pen.fillRect(x - width / 2, y - height / 2, width - gap, height - gap);
      pen.globalAlpha = 1;
      if (phase && level && length >= FEWEST_HAND_PX) hand(pen, x, y, length, phase[i]);
    });
  },

  rules(pen, plot, { x }) {
    const { top, height } = plot.box;
    pen.lineWidth = 1;
    pen.setLineDash([3, 3]);
    for (const at of x) segment(pen, plot.toX(at), top, plot.toX(at), top + height);
  },
};

export function paintLayers(pen, plot, { layers, y }) {
  for (const layer of layers) {
    plot.clipped(pen, () => {
      pen.strokeStyle = pen.fillStyle = colourOf(layer);
      pen.lineWidth = 1.25;
      PAINTERS[layer.kind](pen, plot, layer);
    });
  }
  pen.fillStyle = colours().ink;
  pen.textAlign = "right";
  for (const [row, name] of y.rows.entries()) pen.fillText(name, plot.box.left - 6, plot.toY(row));
}
