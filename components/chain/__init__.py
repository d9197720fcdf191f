"""The Signal chain view: the current scene, one stage at a time."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import Dash, Input, Output, dcc, html
from dash.exceptions import PreventUpdate

from otfs_core import InputError, Scenario
from otfs_lab.explore.state import whole
from otfs_lab.glossary import terms_in
from otfs_lab.settings import Settings

from ..explore.controls import number_field, slider
from ..theme import GRAPH_CONFIG, theme_name
from ..widgets import attrs, card, glossary
from .stage import StageInput
from .stages import STAGES

_MOST_PANELS = 5
_SLIDER_STEPS = 400


def layout(settings: Settings) -> html.Div:
    """Return the stage picker, the words and controls, and room for the pictures."""
    picker = dbc.RadioItems(
        id="chain-stage",
        options=[{"label": f"{i + 1}. {stage.name}", "value": i} for i, stage in enumerate(STAGES)],
        value=0,
        inputClassName="btn-check",
        labelClassName="stage-tab",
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
        for slot in range(_MOST_PANELS)
    ]
    reading = html.P("Computing…", id="chain-reading", role="status")
    return html.Div(
        [
            html.Div(picker, role="radiogroup", id="chain-tabs", **attrs(aria_label="Stage")),
            html.Section(id="chain-words", className="lab-card"),
            html.Div(
                [reading, html.Div(panels, id="chain-panels")],
                id="chain-picture",
                className="lab-card",
            ),
            card("Move the target", chips, *fields, id="chain-controls"),
            html.Div(id="chain-terms"),
            dcc.Store(id="chain-subject"),
        ],
        id="chain",
    )


def register(app: Dash, settings: Settings) -> None:
    """Add the callbacks for a stage's words and for its pictures."""

    @app.callback(
        Output("chain-words", "children"),
        Output("chain-terms", "children"),
        Input("chain-stage", "value"),
    )
    def words(index: Any) -> list[Any]:
        stage = STAGES[whole("stage", index, 0, len(STAGES) - 1)]
        # MathJax rewrites the nodes behind React's back, so each stage needs new ones: new ids.
        equations = [
            dcc.Markdown(f"${tex}$", mathjax=True, id=f"chain-equation-{index}-{line}")
            for line, tex in enumerate(stage.equations)
        ]
        body = [
            html.H2(stage.title),
            html.P(stage.text),
            html.Div(
                equations,
                className="equations",
                role="img",
                **attrs(aria_label=f"Equations. {stage.symbols}"),
            ),
            html.P(stage.symbols, className="help"),
        ]
        return [body, glossary(*(name for name, _ in terms_in(stage.text)))]

    slots = range(_MOST_PANELS)

    @app.callback(
        Output("chain-reading", "children"),
        Output("chain-panels", "className"),
        [Output(f"chain-panel-{slot}", "hidden") for slot in slots],
        [Output(f"chain-caption-{slot}", "children") for slot in slots],
        [Output(f"chain-graph-{slot}", "figure") for slot in slots],
        Input("chain-stage", "value"),
        Input("chain-subject", "data"),
    )
    def pictures(index: Any, shown: Any) -> list[Any]:
        if not isinstance(shown, dict):
            raise PreventUpdate
        try:
            stage = STAGES[whole("stage", index, 0, len(STAGES) - 1)]
            picture = stage.picture(_subject(shown, settings))
            reading, panels = picture.reading, picture.panels
        except InputError as error:
            reading, panels = str(error), []
        spare = _MOST_PANELS - len(panels)
        return [
            reading,
            f"panels-{len(panels)}",
            *(slot >= len(panels) for slot in slots),
            *(caption for caption, _ in panels),
            *[""] * spare,
            *(figure for _, figure in panels),
            *[{"data": [], "layout": {}}] * spare,
        ]


def _subject(shown: dict[str, Any], settings: Settings) -> StageInput:
    scenario = Scenario.from_dict(shown.get("scenario", {}))
    scenario.waveform.check_size(settings.max_samples)
    if not scenario.targets:
        raise InputError("This scene has no target to follow. Add one in Explore, or pick a scene.")
    index = whole("selected", shown.get("selected"), 0, len(scenario.targets) - 1)
    return StageInput(scenario, index, theme_name(shown.get("theme")))
