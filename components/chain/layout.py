"""The stage picker, each stage's words and controls, and room for its picture."""

import json
import re
from typing import Any

from dash import html

from otfs_lab.chain.inputs import OPTIONS
from otfs_lab.chain.stages import STAGES, Stage
from otfs_lab.settings import Settings

from ..explore.controls import number_field, slider
from ..widgets import attrs, card, picture_card, with_terms

_SLIDER_STEPS = 400
_SCRIPTS = re.compile(r"((?:[_^]\{[^}]*\})+)")


def _equation(text: str) -> html.P:
    """Plain HTML, so that no typesetter has to load."""
    parts: list[Any] = _SCRIPTS.split(text)
    for index in range(1, len(parts), 2):
        scripts = [
            (html.Sub if mark == "_" else html.Sup)(words)
            for mark, words in re.findall(r"([_^])\{([^}]*)\}", parts[index])
        ]
        parts[index] = html.Span(scripts, className="stacked") if scripts[1:] else scripts[0]
    return html.P(parts)


def _shown_in(*stages: str) -> dict[str, Any]:
    return {"hidden": True, **attrs(data_stages=" ".join(stages))}


def _users(*controls: str) -> dict[str, Any]:
    return _shown_in(*(name for name, stage in STAGES.items() if {*controls} & {*stage.controls}))


def _controls() -> html.Section:
    options = []
    for name in dict.fromkeys(name for stage in STAGES.values() for name in stage.controls):
        if option := OPTIONS.get(name):
            entry = json.dumps({**vars(option), "field": vars(option.field), "name": name})
            options.append(html.Div(className="option", **attrs(data_option=entry), **_users(name)))
    names = ("target.range_m", "target.velocity_mps")
    chips = html.Div(className="chips", role="group", **attrs(aria_label="Target to follow"))
    fields = [
        html.Div(
            number_field(name, "chain", slider(name, "chain", 0, _SLIDER_STEPS)), **_users(name)
        )
        for name in names
    ]
    return card("Try it", *options, html.Div(chips, **_users(*names)), *fields, id="chain-controls")


def _formula(name: str, stage: Stage) -> html.Div:
    equations = html.Div([_equation(text) for text in stage.equations], className="equations")
    return html.Div([equations, html.P(stage.symbols, className="help")], **_shown_in(name))


def layout(settings: Settings) -> html.Div:
    """Return the view with the words of every stage. A script shows those of one."""
    tabs = [
        html.Button(
            f"{number}. {stage.name}", className="stage-tab lab-card", **attrs(data_stage=name)
        )
        for number, (name, stage) in enumerate(STAGES.items(), start=1)
    ]
    words = [
        html.Div(
            [html.H2(stage.title), *(html.P(with_terms(text)) for text in stage.text)],
            **_shown_in(name),
        )
        for name, stage in STAGES.items()
    ]
    return html.Div(
        [
            html.Div(tabs, role="group", id="chain-tabs", **attrs(aria_label="Stage")),
            html.Section(words, id="chain-words", className="lab-card"),
            _controls(),
            picture_card("chain"),
            card("As a formula", *(_formula(*each) for each in STAGES.items()), id="chain-formula"),
        ],
        id="chain",
    )
