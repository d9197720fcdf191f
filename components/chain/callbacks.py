"""Fills in a stage's words and pictures."""

from dataclasses import replace
from typing import Any

from dash import Dash, Input, Output, dcc, html
from dash.exceptions import PreventUpdate

from otfs_core import InputError, Scenario
from otfs_lab.drawing.palette import DARK, LIGHT
from otfs_lab.explore.state import whole
from otfs_lab.glossary import terms_in
from otfs_lab.settings import Settings

from ..widgets import attrs, call_script, glossary
from .layout import MOST_PANELS
from .stage import Picture, StageInput
from .stages import STAGES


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

    call_script(app, "chain.maps", Input("chain-rendered", "data"))
    slots = range(MOST_PANELS)

    @app.callback(
        Output("chain-reading", "children"),
        Output("chain-rendered", "data"),
        Output("chain-panels", "className"),
        [Output(f"chain-panel-{slot}", "hidden") for slot in slots],
        [Output(f"chain-caption-{slot}", "children") for slot in slots],
        [Output(f"chain-graph-{slot}", "figure") for slot in slots],
        Input("chain-stage", "value"),
        Input("chain-scene", "data"),
    )
    def pictures(index: Any, shown: Any) -> list[Any]:
        if not isinstance(shown, dict):
            raise PreventUpdate
        try:
            stage = STAGES[whole("stage", index, 0, len(STAGES) - 1)]
            picture = stage.picture(_stage_input(shown, settings))
            if {"kind", "pilot_share"} & set(shown["scenario"]["waveform"]):
                note = "This view always shows OTFS with one CP and no pilot."
                picture = replace(picture, reading=f"{note} {picture.reading}")
        except InputError as error:
            picture = Picture([], str(error))
        panels = picture.panels
        spare = MOST_PANELS - len(panels)
        return [
            picture.reading,
            picture.maps,
            "with-maps" if picture.maps else f"panels-{len(panels)}",
            *(slot >= len(panels) for slot in slots),
            *(caption for caption, _ in panels),
            *[""] * spare,
            *(figure for _, figure in panels),
            *[{"data": [], "layout": {}}] * spare,
        ]


def _stage_input(shown: dict[str, Any], settings: Settings) -> StageInput:
    scenario = Scenario.from_dict(shown.get("scenario", {}))
    scenario.waveform.check_size(settings.max_samples)
    if not scenario.targets:
        raise InputError("This scene has no target to follow. Add one in Explore, or pick a scene.")
    index = whole("selected", shown.get("selected"), 0, len(scenario.targets) - 1)
    # The stages explain the paper's waveform.
    scenario = replace(scenario, waveform=replace(scenario.waveform, kind="otfs", pilot_share=0))
    return StageInput(scenario, index, DARK if shown.get("theme") == "dark" else LIGHT)
