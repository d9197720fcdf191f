"""The stage picker, the controls, and room for the pictures."""

import dash_bootstrap_components as dbc
from dash import dcc, html

from otfs_lab.settings import Settings

from ..explore.controls import number_field, slider
from ..theme import GRAPH_CONFIG
from ..widgets import attrs, card
from .stages import STAGES

MOST_PANELS = 3
_SLIDER_STEPS = 400


def layout(settings: Settings) -> html.Div:
    """Return the stage picker, the words and controls, and room for the pictures."""
    picker = dbc.RadioItems(
        id="chain-stage",
        options=[{"label": f"{i + 1}. {stage.name}", "value": i} for i, stage in enumerate(STAGES)],
        value=0,
        inputClassName="btn-check",
        labelClassName="stage-tab lab-card",
        className="stage-tabs",
    )
    fields = [
        number_field(name, "chain", slider(name, "chain", 0, _SLIDER_STEPS))
        for name in ("target.range_m", "target.velocity_mps")
    ]
    chips = html.Div(className="chips", role="group", **attrs(aria_label="Target to follow"))
    panels = [
        html.Figure(
            [
                html.Figcaption(id=f"chain-caption-{slot}"),
                dcc.Graph(id=f"chain-graph-{slot}", config=GRAPH_CONFIG, responsive=True),
            ],
            id=f"chain-panel-{slot}",
            hidden=True,
        )
        for slot in range(MOST_PANELS)
    ]
    maps = html.Div(id="chain-maps")
    reading = html.P("Computing…", id="chain-reading", role="status")
    return html.Div(
        [
            html.Div(picker, role="radiogroup", id="chain-tabs", **attrs(aria_label="Stage")),
            html.Section(id="chain-words", className="lab-card"),
            html.Div(
                [reading, html.Div([panels[0], maps, *panels[1:]], id="chain-panels")],
                id="chain-picture",
                className="lab-card",
            ),
            card("Move the target", chips, *fields, id="chain-controls"),
            html.Div(id="chain-terms"),
            dcc.Store(id="chain-rendered"),
        ],
        id="chain",
    )
