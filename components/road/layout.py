"""The answer, the two pictures from above, the time and the radar's controls."""

from typing import Any

from dash import html

from otfs_lab.explore.state import SIDES
from otfs_lab.settings import Settings

from ..explore.controls import number_field, slider, waveform_fields
from ..job_panel import job_panel
from ..widgets import attrs, button, card, edit, icon, icon_button, method_labels, select, term

_KEY = {
    "vehicle": "vehicle and true velocity",
    "detection": "detection and its radial velocity",
    "track": "track and trail",
    "lost": "lost",
    "false": "false track",
}


def _answer() -> html.Section:
    demo = [
        icon_button("chevron-left", "Previous scene", **attrs(data_demo_step="-1")),
        icon_button("chevron-right", "Next scene", **attrs(data_demo_step="1")),
    ]
    preset = edit("preset", value="road")
    tools = [
        button("Show the road scene", "primary", id="road-preset", hidden=True, **preset),
        html.Div(demo, id="road-demo-steps"),
    ]
    return card(
        "Which radar keeps track of the traffic?",
        html.P("Computing…", id="road-sentence", role="status"),
        html.Div(id="road-warnings", className="warnings", role="alert"),
        html.Div(job_panel("drive"), id="road-job"),
        tools=html.Div(tools, className="tools"),
        id="road-answer",
    )


def _side(side: str) -> html.Section:
    marks = attrs(data_road_side=side, aria_label=f"Method of the {side} radar")
    head = [html.H2("Computing…", className="road-headline"), select(method_labels(), **marks)]
    label = attrs(data_label=f"The road from above, as the {side} radar sees it")
    score: list[Any] = [html.Span(className="road-score"), " ", term("GOSPA", "What is GOSPA?")]
    return html.Section(
        [
            html.Div(head, className="road-head"),
            html.P(className="road-limit"),
            html.Div(id=f"road-{side}", className="plot", **label),
            html.P(score, className="help road-scores"),
        ],
        className="lab-card road-side",
        **attrs(aria_label=f"{side.title()} radar"),
    )


def _time() -> html.Section:
    """The script makes the slider, since React would undo what it sets."""
    switch = html.Button(
        id="road-unfold", className="switch", role="switch", **attrs(aria_checked="false")
    )
    meaning = "Try each velocity that could have folded, and let the change of range pick one"
    unfold = [switch, html.Label("Unfold the velocity", htmlFor="road-unfold", title=meaning)]
    key = [
        html.Span([html.I(className=f"road-sign road-sign-{name}"), text])
        for name, text in _KEY.items()
    ]
    advice = "Drag a vehicle or the tip of its arrow, or use the arrow keys on it."
    return html.Section(
        [
            button([icon("play-fill"), html.Span("Play")], "primary", id="road-play"),
            html.Div(id="road-slider"),
            html.Span(id="road-clock"),
            html.Div(unfold, id="road-unfolding"),
            button("Open this moment in Explore", id="road-explore"),
            icon_button("easel", "Demo: fill the screen", "Demo", id="road-demo"),
            html.Div([*key, html.Span(advice, id="road-drag-help")], id="road-key"),
        ],
        id="road-time",
        className="lab-card",
        **attrs(aria_label="Time"),
    )


def layout(settings: Settings) -> html.Div:
    """Return the view. Its scripts fill it in."""
    antennas = slider("array.antennas", "road", 0, 6, base=1, factor=2, notches=1)
    fields = [
        *waveform_fields(settings, "road"),
        number_field("array.antennas", "road", antennas),
        number_field("motion.frames", "road"),
    ]
    controls = html.Section(
        fields, id="road-controls", className="lab-card", **attrs(aria_label="The radar")
    )
    return html.Div([_answer(), *map(_side, SIDES), _time(), controls], id="road")
