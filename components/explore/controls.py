"""The side panel: waveform, limits, targets and the rest. Its fields come from the core's table."""

import math
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from otfs_core.base.fields import FIELDS
from otfs_lab.settings import Settings

from ..widgets import attrs, button, card, edit, icon, icon_button, select, term

_MODULATIONS = {"qpsk": "QPSK", "16qam": "16-QAM", "64qam": "64-QAM"}


def number_field(name: str, owner: str = "field", slider: Any = None, label: str = "") -> html.Div:
    """Return a typed field of the scene, with its unit, help and a place for its error."""
    entry = FIELDS[name]
    input_id = f"{owner}-{name}".replace(".", "-")
    unit = [html.Span(f" ({entry.unit})", className="unit")] if entry.unit else []
    return _control(
        name,
        html.Label([label or entry.label, *unit], htmlFor=input_id),
        _number_input(name, input_id),
        *([slider] if slider else []),
        help_text=entry.help,
    )


def _number_input(name: str, input_id: str) -> html.Div:
    # Text, not type="number", so that a slip is explained and not silently dropped.
    box = dbc.Input(
        id=input_id, type="text", size="sm", autocomplete="off", value="", debounce=True
    )
    return html.Div(box, className="number", **attrs(data_field=name))


def _control(name: str, *children: Any, help_text: str) -> html.Div:
    notes = [html.Div(help_text, className="help"), html.Div(className="error", role="alert")]
    return html.Div([*children, *notes], className="control", **attrs(data_control=name))


def slider(name: str, owner: str, low: int, high: int, **scale: Any) -> html.Div:
    """Return a slider for a field. With `base` and `notches` it is logarithmic."""
    slider_id = f"{owner}-{name}-slider".replace(".", "-")
    return html.Div(
        [
            html.Label(
                f"{FIELDS[name].label} slider", htmlFor=slider_id, className="visually-hidden"
            ),
            dbc.Input(
                id=slider_id, type="range", min=low, max=high, step=1, value=low, debounce=True
            ),
        ],
        className="slider",
        **attrs(data_slider=name, **{f"data_{key}": str(value) for key, value in scale.items()}),
    )


def _span_field(name: str) -> html.Div:
    entry = FIELDS[name]
    ends = []
    for end, word in (("low", "from"), ("high", "to")):
        input_id = f"field-{name}-{end}".replace(".", "-")
        hidden = html.Span(f"{entry.label} ", className="visually-hidden")
        ends += [
            html.Label([hidden, word], htmlFor=input_id),
            _number_input(f"{name}.{end}", input_id),
        ]
    title = html.Span([entry.label, html.Span(f" ({entry.unit})", className="unit")])
    return _control(name, title, html.Div(ends, className="span-ends"), help_text=entry.help)


def _limits() -> html.Div:
    def row(label: str, key: str) -> html.Tr:
        cells = [
            html.Td(**attrs(data_limit=f"{key}-{part}"))
            for part in ("standard", "extended", "ratio")
        ]
        return html.Tr([html.Th(label, scope="row"), *cells])

    head = html.Tr(
        [html.Td(), *(html.Th(t, scope="col") for t in ("Standard", "Extended", "Ratio"))]
    )
    cell = html.Tr(
        [html.Th("One cell", scope="row"), html.Td(colSpan=3, **attrs(data_limit="cell"))]
    )
    body = html.Tbody([row("Range", "range"), row("Velocity", "velocity"), cell])
    return html.Div(html.Table([html.Thead(head), body]), id="limits")


def _more() -> html.Details:
    modulation = _control(
        "waveform.modulation",
        html.Label("Modulation", htmlFor="field-modulation"),
        select(_MODULATIONS, id="field-modulation", **attrs(data_choice="waveform.modulation")),
        help_text="The data symbols that the frame carries.",
    )
    noise = _control(
        "noise",
        html.Label("Noise", htmlFor="field-noise"),
        html.Button(
            id="field-noise", className="switch", role="switch", **attrs(aria_checked="true")
        ),
        help_text="Turn it off to see only the echoes.",
    )
    redraw = _control(
        "reseed",
        html.Span("Random draw"),
        button("New noise", **edit("reseed")),
        help_text="Draws new noise, data and phases.",
    )
    fields = [
        number_field("waveform.cp_s"),
        number_field("waveform.carrier_hz"),
        modulation,
        number_field("detection.pfa", label="Pfa"),
        _span_field("search.range_m"),
        _span_field("search.velocity_mps"),
        noise,
        redraw,
    ]
    summary = html.Summary("More: CP, carrier, Pfa, noise")
    return html.Details([summary, *fields], id="more", className="lab-card control-group")


def side_panel(settings: Settings) -> list[Any]:
    """Return the cards of the side panel, top to bottom."""
    doublings = min(13, int(math.log2(settings.max_samples)))
    waveform = [
        number_field(name, slider=slider(name, "field", 0, doublings, base=1, notches=1))
        for name in ("waveform.subcarriers", "waveform.symbols")
    ]
    # Four notches to a doubling, through both of the paper's spacings.
    spacing = slider("waveform.spacing_hz", "field", -28, 12, base=781.25, notches=4)
    waveform.append(number_field("waveform.spacing_hz", slider=spacing))
    target_tools = html.Div(
        [
            html.Button(
                [icon("plus-lg"), " Add"], id="add-target", className="tool", **edit("add")
            ),
            icon_button(
                "trash3", "Remove the selected target", id="remove-target", **edit("remove")
            ),
        ],
        className="tools",
    )
    return [
        card("Waveform", *waveform, className="control-group"),
        card(
            "Limits",
            _limits(),
            html.P(["A longer ", term("CP"), " extends the GLRT's range."], className="help mb-0"),
            tools=html.Button("Show on maps", className="tool", **edit("show-limits")),
            id="limits-card",
        ),
        card(
            html.Span("Targets", id="targets-title"),
            html.Div(className="chips", role="group", **attrs(aria_label="Selected target")),
            *(number_field(f"target.{key}") for key in ("range_m", "velocity_mps", "snr_db")),
            tools=target_tools,
            id="targets-card",
            className="control-group",
        ),
        _more(),
    ]
