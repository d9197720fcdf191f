"""A drive as a Matplotlib picture or a GIF: one panel from above for each radar."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from PIL import Image

from otfs_core.evaluation.drives.drive import Drive
from otfs_core.scene.driving import states_at
from otfs_lab.drawing.figures import STYLE, Picture
from otfs_lab.drawing.palette import LIGHT
from otfs_lab.road.picture import frame_picture
from otfs_lab.road.verdict import radar_name

_LOST = "#c81e24"
# An arrow for the highest searched velocity is this share of the searched range.
_ARROW_SHARE = 0.2
_MOST_GIF_FRAMES = 100
_GIF_DOTS_PER_INCH = 90
_MOST_NOTES = 6
_KEY = (
    ("vehicle and true velocity", "s", LIGHT.ink),
    ("detection and measured velocity", ".", LIGHT.accent),
    ("track", "o", LIGHT.green),
    ("lost", "X", _LOST),
    ("false track", "^", LIGHT.warm),
)


def picture(drives: Sequence[Drive], caption: str, kind: str) -> bytes:
    """Return the file: a "gif" of the drive, or its middle frame in another `kind`."""
    with mpl.rc_context(STYLE):
        figure, panels = _figure(drives, caption)
        if kind == "gif":
            return _gif(figure, panels, drives)
        _draw(panels, drives, len(drives[0].frames) // 2)
        return figure.file(kind)


def _figure(drives: Sequence[Drive], caption: str) -> tuple[Picture, list[Axes]]:
    scenario, width_in = drives[0].scenario, max(5.2 * len(drives), 8)
    figure = Picture(figsize=(width_in, 4.8), layout="constrained")
    panels = list(figure.subplots(1, len(drives), squeeze=False, sharey=True)[0])
    far_m = max(scenario.search.range_m[1], 1e-3)
    ends = [states_at(scenario, frame)[:, 1] for frame in (0, scenario.motion.frames - 1)]
    half_m = min(far_m, 1.1 * np.abs(ends).max(initial=far_m / 13))
    for panel in panels:
        panel.set(xlim=(-0.03 * far_m, far_m), ylim=(-half_m, half_m), xlabel="Ahead (m)")
        panel.plot(0, 0, ">", color=LIGHT.accent, markersize=10)
        panel.annotate("radar", (0, 0), (0, -16), textcoords="offset points", ha="center")
    panels[0].set_ylabel("To the left (m), stretched")
    figure.suptitle(textwrap.fill(caption, int(13 * width_in)), x=0.01, ha="left", size=10)
    signs = [Line2D([], [], marker=m, color=c, linestyle="", label=text) for text, m, c in _KEY]
    signs[2].set_markerfacecolor("none")
    figure.legend(handles=signs, loc="outside lower center", ncols=len(signs))
    return figure, panels


def _draw(panels: Sequence[Axes], drives: Sequence[Drive], frame: int) -> None:
    for panel, drive in zip(panels, drives, strict=True):
        scenario, shown = drive.scenario, frame_picture(drive, frame)
        states = [state for state, _ in shown["vehicles"]]
        held, seen = states.count("held"), len(states) - states.count("away")
        time_s = frame * scenario.motion.interval_s
        title = f"{radar_name(drive, drives)} holds {held} of {seen} at {time_s:.4g} s"
        panel.set_title(title, color=_LOST if "lost" in states else LIGHT.ink)
        search, truth = scenario.search, states_at(scenario, frame)
        arrow_s = _ARROW_SHARE * panel.get_xlim()[1] / max(map(abs, search.velocity_mps))
        found = np.reshape(shown["detections"], (-1, 4))
        style: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1 / arrow_s}
        for movers, colour, width in ((truth, "#9aa3b2", 0.008), (found, LIGHT.accent, 0.004)):
            panel.quiver(*movers.T, color=colour, width=width, headwidth=4, zorder=3, **style)
        _draw_vehicles(panel, truth, shown["vehicles"])
        panel.plot(*found[:, :2].T, ".", color=LIGHT.accent, zorder=5)
        for number, x, y, is_false in shown["tracks"]:
            colour = LIGHT.warm if is_false else LIGHT.green
            past = [each.tracks.get(number) for each in drive.frames[: frame + 1]]
            trail = np.array([state[:2] for state in past if state])
            panel.plot(*trail.T, color=colour, alpha=0.5, linewidth=2.5)
            panel.plot(x, y, "^" if is_false else "o", mec=colour, mfc="none", ms=17, mew=2)


def _draw_vehicles(panel: Axes, truth: np.ndarray, vehicles: Sequence[Sequence[str]]) -> None:
    notes = 0
    for number, ((x, y, _, _), (state, words)) in enumerate(zip(truth, vehicles, strict=True), 1):
        marker, colour, size = ("X", _LOST, 13) if state == "lost" else ("s", LIGHT.ink, 8)
        panel.plot(x, y, marker, color=colour, markersize=size, zorder=4)
        panel.annotate(str(number), (x, y), (0, -20), textcoords="offset points", ha="center")
        if state == "lost" and notes < _MOST_NOTES:
            # The notes stand in a column, where they cannot hide each other.
            place = (0.02, 0.96 - 0.07 * notes)
            text = f"Vehicle {number} is lost: {words}"
            panel.text(*place, text, color=_LOST, weight="bold", transform=panel.transAxes)
            notes += 1


def _gif(figure: Picture, panels: Sequence[Axes], drives: Sequence[Drive]) -> bytes:
    motion = drives[0].scenario.motion
    every = -(-motion.frames // _MOST_GIF_FRAMES)
    scenery = {child for panel in panels for child in panel.get_children()}
    images = []
    for frame in range(0, motion.frames, every):
        _draw(panels, drives, frame)
        raw = io.BytesIO()
        figure.savefig(raw, format="rgba", dpi=_GIF_DOTS_PER_INCH)
        figure.set_layout_engine("none")  # The panels must not move from frame to frame.
        width = int(figure.get_figwidth() * _GIF_DOTS_PER_INCH)
        size = (width, raw.tell() // (4 * width))
        image = Image.frombytes("RGBA", size, raw.getvalue()).convert("RGB")
        images.append(image.quantize(128, Image.Quantize.FASTOCTREE))
        for child in {child for panel in panels for child in panel.get_children()} - scenery:
            child.remove()
    file, frame_ms = io.BytesIO(), min(max(1000 * every * motion.interval_s, 30), 500)
    images[0].save(file, "gif", save_all=True, append_images=images[1:], duration=frame_ms, loop=0)
    return file.getvalue()
