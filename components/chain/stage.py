"""What every stage of the signal chain is given, and what it returns."""

from dataclasses import dataclass
from typing import Any

from otfs_core import Scenario, Target

from ..theme import INK, MUTED, SERIES, figure_layout


@dataclass(frozen=True)
class StageInput:
    """The scene, the target that the stages follow, and the colours to draw with."""

    scenario: Scenario
    index: int
    theme: str

    @property
    def target(self) -> Target:
        """The target at `index`."""
        return self.scenario.targets[self.index]

    @property
    def warm(self) -> str:
        """The 2-D FFT's colour, also used for what interferes."""
        return SERIES[self.theme][0]

    @property
    def cool(self) -> str:
        """The GLRT's colour, also used for what is wanted."""
        return SERIES[self.theme][2]

    @property
    def green(self) -> str:
        """A third colour."""
        return SERIES[self.theme][3]

    @property
    def ink(self) -> str:
        """The colour of text."""
        return INK[self.theme]

    @property
    def muted(self) -> str:
        """The colour of guides."""
        return MUTED[self.theme]

    def figure(self, data: list[Any], x_title: str, y_title: str, **more: Any) -> dict[str, Any]:
        """Return a figure. `x` and `y` in `more` add to the axes, and the rest to the layout."""
        layout = figure_layout(self.theme, x_title, y_title, dragmode=False)
        layout["xaxis"] |= more.pop("x", {})
        layout["yaxis"] |= more.pop("y", {})
        return {"data": data, "layout": layout | more}


@dataclass(frozen=True)
class Picture:
    """A stage's captioned figures, and one sentence on what they show for this target."""

    panels: list[tuple[str, dict[str, Any]]]
    reading: str


def line(
    x: Any, y: Any, name: str, colour: str, dash: str = "solid", **more: Any
) -> dict[str, Any]:
    """Return a Plotly line."""
    style = {"color": colour, "width": 1.6, "dash": dash}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "line": style, **more}


def vertical_line(x: float, text: str, colour: str) -> dict[str, Any]:
    """Return a labelled vertical line, as a Plotly shape."""
    label = {
        "text": text,
        "textposition": "end",
        "textangle": 0,
        "yanchor": "bottom",
        "xanchor": "center",
    }
    style = {"color": colour, "width": 1, "dash": "dot"}
    return {
        "type": "line",
        "x0": x,
        "x1": x,
        "y0": 0,
        "y1": 1,
        "yref": "paper",
        "line": style,
        "label": label,
    }
