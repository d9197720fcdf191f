"""Draws each method's map with its limits and marks, for a file or a notebook."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.patheffects import withStroke

from otfs_core import Capture, Detection, Region, Scenario
from otfs_core.base.grid import OVERSAMPLE, Reals
from otfs_core.detection.methods import METHODS
from otfs_core.detection.result import DetectionResult
from otfs_core.evaluation.matching import match_scene
from otfs_core.maps.complex_map import ComplexMap
from otfs_lab.drawing.figures import STYLE, Picture
from otfs_lab.drawing.palette import DARK, LIGHT, MAP_COLOURS, MARKS
from otfs_lab.drawing.raster import shrink
from otfs_lab.formats import counted

# A detection as `--json` prints it.
Row = Mapping[str, Any]
# A block of the map must cover two pixels or more, or drawing it could lose a peak.
_MOST_BLOCKS = (240, 160)
_PANEL_INCHES = (5.4, 3.7)
_MOST_NUMBERS = 30
_LEAST_SPAN_DB = 20
_OUTLINE: Any = [withStroke(linewidth=2.6, foreground=MAP_COLOURS[0])]
_RING = {"linestyle": "", "markersize": 13, "fillstyle": "none", "markeredgewidth": 1.4}
_LOOKS: dict[str, dict[str, Any]] = {
    "Found": {**_RING, "marker": "o", "color": MARKS["found"]},
    "Detection": {**_RING, "marker": "o", "color": MARKS["found"]},
    "Still": {**_RING, "marker": "D", "markersize": 6, "color": MARKS["standard"]},
    "Missed": {**_RING, "marker": "s", "color": MARKS["missed"]},
    "False alarm": {**_RING, "marker": "x", "markersize": 6, "color": MARKS["alarm"]},
}


def maps_picture(
    findings: Mapping[str, DetectionResult],
    detections: Mapping[str, Sequence[Row]],
    capture: Capture,
    scenario: Scenario | None = None,
    origin_m: float = 0,
) -> Picture:
    """Return the maps side by side on one colour scale. Ranges count from `origin_m`."""
    maps = {
        name: each.restore() if each.restore else each.complex_map
        for name, each in findings.items()
    }
    view = next(iter(maps.values())).region
    images = {name: _image(each, view) for name, each in maps.items()}
    colours = _colours([power_db for power_db, _ in images.values()])
    columns = min(2, len(maps))
    rows = math.ceil(len(maps) / columns)
    with mpl.rc_context({**STYLE, "axes.grid": False, "axes.titlepad": 6}):
        size = (_PANEL_INCHES[0] * columns + 1, _PANEL_INCHES[1] * rows + 0.6)
        figure = Picture(figsize=size, layout="constrained")
        keys: dict[str, Any] = {}
        for index, (name, (power_db, edges)) in enumerate(images.items(), start=1):
            axes = figure.add_subplot(rows, columns, index, facecolor=LIGHT.muted)
            extent = (edges[0] - origin_m, edges[1] - origin_m, edges[2], edges[3])
            if power_db.size:
                look: Any = {"origin": "lower", "aspect": "auto", "interpolation": "none"}
                look |= {"cmap": colours.cmap, "norm": colours.norm}
                axes.imshow(power_db.T, extent=extent, **look)
            if not _covers(edges, view):
                keys["Not on this map"] = Patch(color=LIGHT.muted)
            keys |= _draw_limits(axes, capture, scenario, view, origin_m)
            keys |= _draw_marks(axes, detections[name], scenario)
            axes.set(
                title=_title(name, detections[name], scenario),
                xlabel="Range (m)",
                ylabel="Velocity (m/s)",
                xlim=(view.range_m[0] - origin_m, view.range_m[1] - origin_m),
                ylim=view.velocity_mps,
            )
        has_beams = scenario is not None and scenario.array.antennas > 1
        level = "Highest beam, over its floor" if has_beams else "Power over the noise"
        figure.colorbar(colours, ax=figure.axes, label=f"{level} (dB)", pad=0.02)
        if keys:
            # The marks are light, to be seen on a dark map, so their key is dark too.
            dark: Any = {"facecolor": DARK.paper, "labelcolor": DARK.ink, "framealpha": 1}
            place: Any = {"loc": "outside lower center", "ncols": 3 * columns, "borderpad": 0.7}
            figure.legend(keys.values(), keys, frameon=True, markerscale=0.7, **dark, **place)
    return figure


def _image(surface: ComplexMap, view: Region) -> tuple[Reals, list[float]]:
    """Return what the view shows of a map, in dB, and its left, right, bottom and top edges."""
    cells = (surface.grid.range_cell_m, surface.grid.velocity_cell_mps)
    spans = (view.range_m, view.velocity_mps)
    parts, factors, edges = [], [], []
    for axis, searched in enumerate((surface.delays, surface.dopplers)):
        step, held = cells[axis] / OVERSAMPLE, surface.points[axis]
        wanted = math.floor(spans[axis][0] / step), math.ceil(spans[axis][1] / step) + 1
        first = max(wanted[0], OVERSAMPLE * searched.start - 1, held.start)
        count = max(0, min(wanted[1], OVERSAMPLE * searched.stop, held.stop) - first)
        factor = math.ceil((wanted[1] - wanted[0]) / _MOST_BLOCKS[axis])
        parts.append(slice(first - held.start, first - held.start + count))
        factors.append(factor)
        edges += [(first - 0.5) * step, (first - 0.5 + math.ceil(count / factor) * factor) * step]
    power = shrink(surface.power[tuple(parts)], tuple(factors))
    return 10 * np.log10(np.maximum(power, 1e-30)), edges


def _colours(images: Sequence[Reals]) -> ScalarMappable:
    """Return colours from the lowest floor up to the highest peak."""
    shown = [image for image in images if image.size] or [np.zeros(1)]
    peak_db = max(float(image.max()) for image in shown)
    low_db = max(min(float(np.median(image)) for image in shown), min(0, peak_db - 60)) - 3
    scale = Normalize(low_db, max(peak_db, low_db + _LEAST_SPAN_DB))
    return ScalarMappable(scale, LinearSegmentedColormap.from_list("map", MAP_COLOURS))


def _covers(edges: Sequence[float], view: Region) -> bool:
    (near, far), (slow, fast) = view.range_m, view.velocity_mps
    return edges[0] <= near and far <= edges[1] and edges[2] <= slow and fast <= edges[3]


def _draw_limits(
    axes: Axes, capture: Capture, scenario: Scenario | None, view: Region, origin_m: float
) -> dict[str, Any]:
    """Draw each window that ends inside the view, and return the legend's entries."""
    windows = {}
    if scenario:
        limits = scenario.waveform.limits
        windows["extended"] = limits.max_range_isi_m, limits.max_velocity_ici_mps
        windows["standard"] = limits.max_range_m, limits.max_velocity_mps
    elif capture.subcarriers:
        grid, count = capture.grid, capture.subcarriers
        cells = count if capture.cp_s is None else min(count, capture.cp_s * grid.sample_rate_hz)
        cells = min(count, capture.symbol_prefix) or cells
        fast = grid.samples / (count + capture.symbol_prefix) * grid.velocity_cell_mps / 2
        windows["standard"] = cells * grid.range_cell_m, fast
    keys = {}
    for name, (far, fast) in windows.items():
        if far < view.range_m[1] or fast < max(map(abs, view.velocity_mps)):
            look: Any = {"color": MARKS[name], "linestyle": "--" if name == "standard" else "-."}
            axes.add_patch(Rectangle((-origin_m, -fast), far, 2 * fast, fill=False, **look))
            keys[f"{name.title()} limits"] = Line2D([], [], **look)
    return keys


def _draw_marks(axes: Axes, rows: Sequence[Row], scenario: Scenario | None) -> dict[str, Any]:
    """Mark the true targets, if they are known, and the other detections."""
    found = {row["target"] for row in rows}
    places: dict[str, list[tuple[float, float]]] = {}
    for number, target in enumerate(scenario.targets if scenario else (), start=1):
        place = target.range_m, target.velocity_mps
        places.setdefault("Found" if number in found else "Missed", []).append(place)
        if number <= _MOST_NUMBERS:
            text: Any = {"color": MARKS["standard"], "path_effects": _OUTLINE, "weight": "bold"}
            axes.annotate(str(number), place, (9, 5), textcoords="offset points", **text)
    for row in _false_alarms(rows, scenario) if scenario else rows:
        kind = "False alarm" if scenario else "Still" if row["still"] else "Detection"
        places.setdefault(kind, []).append((row["range_m"], row["velocity_mps"]))
    for kind, each in places.items():
        axes.plot(*zip(*each, strict=True), path_effects=_OUTLINE, **_LOOKS[kind])
    return {kind: Line2D([], [], **_LOOKS[kind]) for kind in places}


def _false_alarms(rows: Sequence[Row], scenario: Scenario) -> list[Row]:
    found = [Detection(row["range_m"], row["velocity_mps"], row["snr_db"]) for row in rows]
    return [rows[index] for index in match_scene(found, scenario)[1]]


def _title(name: str, rows: Sequence[Row], scenario: Scenario | None) -> str:
    label = METHODS[name].label
    if scenario is None:
        return f"{label}: {counted(len(rows), 'detection')}"
    found = sum(row["target"] is not None for row in rows)
    alarms = counted(len(_false_alarms(rows, scenario)), "false alarm")
    return f"{label} finds {found} of {len(scenario.targets)}, with {alarms}"
