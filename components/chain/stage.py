"""What every stage of the signal chain is given, and what it returns."""

from dataclasses import dataclass
from typing import Any

from otfs_core import Scenario, Target
from otfs_lab.drawing.palette import Theme

from ..theme import chart_template


@dataclass(frozen=True)
class StageInput:
    """The scene, the target that the stages follow, and the colours to draw with."""

    scenario: Scenario
    index: int
    theme: Theme

    @property
    def target(self) -> Target:
        """The target at `index`."""
        return self.scenario.targets[self.index]

    def figure(self, data: list[Any], x_title: str, y_title: str, **more: Any) -> dict[str, Any]:
        """Return a figure. `x` and `y` in `more` add to the axes, and the rest to the layout."""
        layout = {
            "template": chart_template(self.theme),
            "dragmode": False,
            "xaxis": {"title": {"text": x_title}, **more.pop("x", {})},
            "yaxis": {"title": {"text": y_title}, **more.pop("y", {})},
        }
        return {"data": data, "layout": layout | more}


@dataclass(frozen=True)
class Picture:
    """A stage's captioned charts, one sentence on what they show, and any rendered maps."""

    panels: list[tuple[str, dict[str, Any]]]
    reading: str
    maps: dict[str, Any] | None = None


def line(
    x: Any, y: Any, name: str, colour: str, dash: str = "solid", width: float = 1.6, **more: Any
) -> dict[str, Any]:
    """Return a Plotly line."""
    style = {"color": colour, "width": width, "dash": dash}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "line": style, **more}


def vertical_line(x: float, text: str, colour: str) -> dict[str, Any]:
    """Return a labelled vertical line, as a Plotly shape."""
    label = {"textposition": "end", "textangle": 0, "yanchor": "bottom", "xanchor": "center"}
    place = {"x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper"}
    style = {"color": colour, "width": 1, "dash": "dot"}
    return {"type": "line", **place, "line": style, "label": {"text": text, **label}}
