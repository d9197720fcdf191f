"""Draws charts as SVG or PNG files, with Matplotlib and no display."""

import io
import math
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from PIL import Image

from otfs_lab.drawing.palette import LIGHT, MARKERS, method_marker
from otfs_lab.studies.chart import Chart, Series

_STYLE: Any = {
    "font.size": 9,
    "axes.edgecolor": LIGHT.muted,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlesize": 10,
    "axes.titlepad": 14,
    "grid.color": LIGHT.grid,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "otfs-lab",
}
_PANEL_INCHES = (4.3, 3.3)
_DOTS_PER_INCH = 130


def picture(charts: Sequence[Chart], kind: str, caption: str = "") -> bytes:
    """Return the charts side by side as one "svg" or "png" file."""
    columns = 3 if len(charts) == 3 else min(2, len(charts))
    rows = math.ceil(len(charts) / columns)
    with mpl.rc_context(_STYLE):
        size = (_PANEL_INCHES[0] * columns, _PANEL_INCHES[1] * rows + 0.5)
        figure = Figure(figsize=size, layout="constrained")
        keys: dict[str, Any] = {}
        for index, chart in enumerate(charts, start=1):
            axes = figure.add_subplot(rows, columns, index)
            _draw(axes, chart)
            keys |= {name: key for key, name in zip(*axes.get_legend_handles_labels(), strict=True)}
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=2 * columns)
        if caption:
            figure.suptitle(caption, fontsize=9, color=LIGHT.muted, wrap=True)
        file = io.BytesIO()
        figure.savefig(file, format=kind, dpi=_DOTS_PER_INCH, metadata={"Date": None})
    return _with_palette(file) if kind == "png" else file.getvalue()


def _with_palette(png: io.BytesIO) -> bytes:
    """A plot has few colours, and a palette makes its file a third of the size."""
    small = io.BytesIO()
    with Image.open(png) as image:
        image.convert("RGB").quantize(256, Image.Quantize.MEDIANCUT).save(small, "png")
    return small.getvalue()


def _draw(axes: Axes, chart: Chart) -> None:
    axes.set(title=chart.title, xlabel=chart.x_label, ylabel=chart.y_label)
    for series in chart.series:
        _draw_series(axes, series)
    for x, label in chart.marks:
        axes.axvline(x, color=LIGHT.muted, linestyle=":", linewidth=1, zorder=1)
        axes.text(x, 1.01, label, transform=axes.get_xaxis_transform(), ha="center", size=8)
    if chart.window:
        left, right, bottom, top = chart.window
        box = Rectangle((left, bottom), right - left, top - bottom, color=LIGHT.warm, alpha=0.12)
        box.set_label("Standard limits")
        axes.add_patch(box)
    if chart.log:
        axes.set_yscale("log")
    axes.set(
        **{key: span for key, span in (("xlim", chart.x_span), ("ylim", chart.y_span)) if span}
    )
    if not any(y is not None for each in chart.series if each.style != "theory" for y in each.y):
        axes.text(0.5, 0.85, chart.empty, transform=axes.transAxes, ha="center", color=LIGHT.muted)


def _draw_series(axes: Axes, series: Series) -> None:
    x, y, low, high = (np.array(v, float) for v in (series.x, series.y, series.low, series.high))
    method = series.method
    colour = LIGHT.method_colour(method) if method else LIGHT.ink
    marker = MARKERS[method_marker(method)] if method else "o"
    looks: dict[str, dict[str, Any]] = {
        "curve": {"marker": marker, "markersize": 3.5, "linewidth": 1.4},
        "line": {"linewidth": 1},
        "theory": {"linestyle": "--", "linewidth": 1},
        "points": {"linestyle": "", "marker": "o", "markersize": 8, "fillstyle": "none"},
    }
    axes.plot(x, y, color=colour, label=series.name, **looks[series.style])
    if series.style == "curve":
        axes.fill_between(x, low, high, color=colour, alpha=0.15, linewidth=0)
        # A point with no neighbour has no band, so it gets a bar.
        gaps = np.pad(np.isnan(y), 1, constant_values=True)
        alone = gaps[:-2] & gaps[2:] & ~gaps[1:-1]
        axes.vlines(x[alone], low[alone], high[alone], color=colour, alpha=0.5)
    for label, place in zip(series.labels, zip(x, y, strict=True), strict=False):
        offset, side = ((0, 11), "center") if np.ptp(x) else ((8, 0), "left")
        axes.annotate(label, place, offset, textcoords="offset points", ha=side, va="center")
