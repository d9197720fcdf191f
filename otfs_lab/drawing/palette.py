"""The colours of every figure and picture. The page's scripts and styles get them from here too."""

from dataclasses import dataclass

from otfs_core.detection.methods import METHODS

FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, Inter, Arial, sans-serif'
MAP_COLOURS = (  # Inferno
    "#000004", "#1b0c41", "#4a0c6b", "#781c6d", "#a52c60",
    "#cf4446", "#ed6925", "#fb9b06", "#f7d13d", "#fcffa4",
)  # fmt: skip
# What is drawn over a map, which is dark in both themes.
MARKS = {
    "standard": "#ffffff",
    "extended": "#7fdcff",
    "alarm": "#ffd84d",
    "found": "#5ff0a8",
    "missed": "#ff8f8f",
}
# Plotly's name and Matplotlib's. With a marker, colour is never the only difference.
MARKERS = {"square": "s", "diamond": "D", "circle": "o", "triangle-up": "^", "triangle-down": "v"}


@dataclass(frozen=True)
class Theme:
    """Text is `ink` on `paper`. `warm` is for what interferes, and `accent` for what is wanted."""

    paper: str
    ink: str
    muted: str
    grid: str
    warm: str
    purple: str
    accent: str
    green: str
    olive: str
    teal: str

    def method_colour(self, method: str) -> str:
        """Return a method's colour in every view, which follows from its place in the table."""
        colours = (self.warm, self.purple, self.accent, self.green, self.olive, self.teal)
        return colours[list(METHODS).index(method) % len(colours)]

    @property
    def slot_colours(self) -> tuple[str, ...]:
        """The colours of curves that compare waveforms, in turn. They go with `MARKERS` in turn."""
        return self.accent, self.warm, self.green, self.purple, self.olive, self.teal


LIGHT = Theme(
    "#ffffff", "#1f2733", "#566173", "#e3e7ee",
    "#c2500a", "#a63d8f", "#1263d2", "#0a7d5c", "#6b5b00", "#00798f",
)  # fmt: skip
DARK = Theme(
    "#181e28", "#e3e8ef", "#a3aebe", "#2c3543",
    "#ff9d57", "#e79ad6", "#6cb2ff", "#45d0a4", "#e5d24b", "#8be3f0",
)  # fmt: skip
THEMES = {"light": LIGHT, "dark": DARK}


def method_marker(method: str) -> str:
    """Return a method's key in `MARKERS`. No two of 30 methods share both marker and colour."""
    return list(MARKERS)[list(METHODS).index(method) % len(MARKERS)]
