"""The look of every figure, in the light and the dark theme."""

from typing import Any

from plotly.colors import sequential

from otfs_core.detection.methods import METHODS

FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, Inter, Arial, sans-serif'
MAP_COLOURS: list[str] = list(sequential.Inferno)
INK = {"light": "#1f2733", "dark": "#e3e8ef"}
MUTED = {"light": "#566173", "dark": "#a3aebe"}
GRID = {"light": "#e3e7ee", "dark": "#2c3543"}
PAPER = {"light": "#ffffff", "dark": "#181e28"}
# One for each method in the table's order; distinct under the common colour blindnesses.
SERIES = {
    "light": ["#c2500a", "#a63d8f", "#1263d2", "#0a7d5c", "#6b5b00"],
    "dark": ["#ff9d57", "#e79ad6", "#6cb2ff", "#45d0a4", "#e5d24b"],
}
GRAPH_CONFIG: Any = {"displayModeBar": False, "displaylogo": False, "showSendToCloud": False}


def theme_name(theme: object) -> str:
    """Return "dark" or "light", whatever a browser sent."""
    return "dark" if theme == "dark" else "light"


def method_colour(method: str, theme: object = "light") -> str:
    """Return the colour that a method has in every view."""
    colours = SERIES[theme_name(theme)]
    return colours[list(METHODS).index(method) % len(colours)]


def axis(title: str, theme: object, **more: Any) -> dict[str, Any]:
    """Return a Plotly axis."""
    name = theme_name(theme)
    return {
        "title": {"text": title, "standoff": 6},
        "gridcolor": GRID[name],
        "linecolor": GRID[name],
        "zeroline": False,
        "automargin": True,
        **more,
    }


def figure_layout(theme: object, x_title: str, y_title: str, **more: Any) -> dict[str, Any]:
    """Return a Plotly layout as a plain dict, which is far quicker to build than a Figure."""
    name = theme_name(theme)
    return {
        "font": {"family": FONT, "size": 12, "color": INK[name]},
        "paper_bgcolor": PAPER[name],
        "plot_bgcolor": PAPER[name],
        "margin": {"l": 52, "r": 12, "t": 12, "b": 40},
        "xaxis": axis(x_title, theme),
        "yaxis": axis(y_title, theme),
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        **more,
    }


def script_theme() -> dict[str, Any]:
    """Return the same look for the scripts that paint the live maps."""
    return {
        "font": FONT,
        "map_colours": MAP_COLOURS,
        **{
            name: {
                "ink": INK[name],
                "muted": MUTED[name],
                "grid": GRID[name],
                "paper": PAPER[name],
                "methods": {method: method_colour(method, name) for method in METHODS},
            }
            for name in ("light", "dark")
        },
    }
