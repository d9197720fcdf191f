"""Hands the palette to Plotly, to the scripts and to the style sheets."""

import json
from typing import Any

from dash import dcc, html

from otfs_core.detection.methods import METHODS
from otfs_lab.drawing.palette import FONT, MAP_COLOURS, MARKERS, MARKS, THEMES, Theme, method_marker

_GRAPH_CONFIG: Any = dict.fromkeys(
    ("displayModeBar", "displaylogo", "showSendToCloud", "showTips"), False
)


def plotly_loader() -> html.Div:
    """Return a hidden graph. assets/shared/charts.mjs needs Plotly, which Dash loads for one."""
    return html.Div(dcc.Graph(config=_GRAPH_CONFIG), hidden=True)


def chart_template(theme: Theme) -> dict[str, Any]:
    """Return what the layouts of all charts share, as a Plotly template."""
    axis = {"gridcolor": theme.grid, "linecolor": theme.grid, "zeroline": False, "automargin": True}
    layout = {
        "font": {"family": FONT, "size": 12, "color": theme.ink},
        "paper_bgcolor": theme.paper,
        "plot_bgcolor": theme.paper,
        "margin": {"l": 52, "r": 12, "t": 12, "b": 40},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        **dict.fromkeys(("xaxis", "yaxis"), axis | {"title": {"standoff": 6}}),
    }
    return {"layout": layout}


def palette_html() -> str:
    """Return the palette for the page's head: as CSS variables `--lab-NAME`, and as JSON."""
    markers = {name: method_marker(name) for name in METHODS}
    look: dict[str, Any] = {
        "font": FONT,
        "map_colours": MAP_COLOURS,
        "marks": MARKS,
        "markers": markers,
    }
    look["slot_markers"] = list(MARKERS)
    look["chart_config"] = _GRAPH_CONFIG
    css = ""
    for name, theme in THEMES.items():
        methods = {method: theme.method_colour(method) for method in METHODS}
        look[name] = {**vars(theme), "methods": methods, "chart_template": chart_template(theme)}
        look[name] |= {"slots": theme.slot_colours}
        values = {**vars(theme), **MARKS, "font": FONT}
        variables = "".join(f"--lab-{key}:{value};" for key, value in values.items())
        css += f"{':root,' if name == 'light' else ''}[data-bs-theme={name}]{{{variables}}}"
    data = json.dumps(look)
    return f'<style>{css}</style><script id="palette" type="application/json">{data}</script>'
