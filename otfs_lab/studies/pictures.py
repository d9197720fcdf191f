"""Draws charts as SVG or PNG files, with Matplotlib and no display."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from otfs_lab.drawing.figures import STYLE, Picture
from otfs_lab.drawing.palette import LIGHT, MARKERS, method_marker
from otfs_lab.studies.chart import Chart, Series

_PANEL_INCHES = (4.3, 3.3)
_LINE_INCHES = 0.17
_LETTERS_PER_INCH = 14


def picture(
    charts: Sequence[Chart], kind: str, caption: str = "", findings: Sequence[str] = ()
) -> bytes:
    """Return the charts side by side as one "svg" or "png" file, with `findings` under them."""
    columns = 3 if len(charts) == 3 else min(2, len(charts))
    rows = math.ceil(len(charts) / columns)
    width, height = _PANEL_INCHES[0] * columns, _PANEL_INCHES[1] * rows + 0.5
    letters = int(_LETTERS_PER_INCH * width)
    lines = [
        line for text in findings for line in textwrap.wrap(text, letters, subsequent_indent="    ")
    ]
    foot = _LINE_INCHES * (len(lines) + 0.5)
    with mpl.rc_context(STYLE):
        whole = Picture(figsize=(width, height + foot), layout="constrained")
        parts = whole.add_gridspec(2, height_ratios=(height, foot))
        figure, below = whole.add_subfigure(parts[0]), whole.add_subfigure(parts[1])
        below.text(0.015, 0.97, "\n".join(lines), va="top", color=LIGHT.ink, linespacing=1.3)
        keys: dict[str, Any] = {}
        for index, chart in enumerate(charts, start=1):
            axes = figure.add_subplot(rows, columns, index)
            _draw(axes, chart)
            keys |= {name: key for key, name in zip(*axes.get_legend_handles_labels(), strict=True)}
        for chart in charts:
            # One entry stands for these lines, whatever their colours.
            names = [each.name for each in chart.series if each.style == "expected"]
            keys |= {name: Line2D([], [], color=LIGHT.ink, linestyle=":") for name in names}
        has_long_names = any(each.slot is not None for each in charts[0].series)
        per_row = columns + 1 if has_long_names else 2 * columns + 1
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=per_row)
        if caption:
            figure.suptitle(_even_lines(caption, letters), fontsize=9, color=LIGHT.muted)
    return whole.file(kind, few_colours=True)


def _even_lines(text: str, letters: int) -> str:
    """Wrap text into lines of about equal length, so that no word stands alone on the last."""
    lines = len(textwrap.wrap(text, letters))
    return textwrap.fill(text, min(letters, len(text) // lines + 15))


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
    if chart.log_x_ticks:
        axes.set_xscale("log")
        axes.set_xticks(*zip(*chart.log_x_ticks, strict=True))
        axes.set_xticks([], minor=True)
    if chart.log:
        axes.set_yscale("log")
    axes.set(
        **{key: span for key, span in (("xlim", chart.x_span), ("ylim", chart.y_span)) if span}
    )
    measured = (each for each in chart.series if each.style not in ("theory", "expected"))
    if not any(y is not None for each in measured for y in each.y):
        axes.text(0.5, 0.85, chart.empty, transform=axes.transAxes, ha="center", color=LIGHT.muted)


def _draw_series(axes: Axes, series: Series) -> None:
    x, y, low, high = (np.array(v, float) for v in (series.x, series.y, series.low, series.high))
    method = series.method
    colour = LIGHT.method_colour(method) if method else LIGHT.ink
    marker = MARKERS[method_marker(method)] if method else "o"
    if series.slot is not None:
        colour = LIGHT.slot_colours[series.slot % len(LIGHT.slot_colours)]
        marker = list(MARKERS.values())[series.slot % len(MARKERS)]
    looks: dict[str, dict[str, Any]] = {
        "curve": {"marker": marker, "markersize": 3.5, "linewidth": 1.4},
        "line": {"linewidth": 1},
        "theory": {"linestyle": "--", "linewidth": 1},
        "expected": {"linestyle": ":", "linewidth": 1.4},
        "points": {"linestyle": "", "marker": "o", "markersize": 8, "fillstyle": "none"},
    }
    axes.plot(x, y, color=colour, label=series.name, **looks[series.style])
    if series.style == "curve":
        axes.fill_between(x, low, high, ~np.isnan(y), color=colour, alpha=0.15, linewidth=0)
        # A point with no neighbour has no band, so it gets a bar.
        gaps = np.pad(np.isnan(y), 1, constant_values=True)
        alone = gaps[:-2] & gaps[2:] & ~gaps[1:-1]
        axes.vlines(x[alone], low[alone], high[alone], color=colour, alpha=0.5)
    for label, place in zip(series.labels, zip(x, y, strict=True), strict=False):
        offset, side = ((0, 11), "center") if np.ptp(x) else ((8, 0), "left")
        axes.annotate(label, place, offset, textcoords="offset points", ha=side, va="center")
