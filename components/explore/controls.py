"""The side panel: waveform, limits, targets and the rest. Its fields come from the core's table."""

import math
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from otfs_core.base.fields import CHOICES, FIELDS, Choice
from otfs_core.waveforms.table import all_parameters
from otfs_lab.settings import Settings

from ..widgets import (
    attrs,
    button,
    card,
    edit,
    icon,
    icon_button,
    kind_labels,
    select,
    term,
    with_terms,
)

_MODULATION = Choice(
    "Modulation",
    {"qpsk": "QPSK", "16qam": "16-QAM", "64qam": "64-QAM"},
    "The data symbols that the frame carries.",
)
# Where the page's label is not the field's own.
_HELP = {"target.snr_db": "SNR: echo over noise power, per sample."}


def _id(name: str, owner: str = "field") -> str:
    return f"{owner}-{name}".replace(".", "-")


def number_field(
    name: str, owner: str = "field", slider: Any = None, label: str = "", empty: str = ""
) -> html.Div:
    """Return a typed field of the scene, with its unit, help and a place for its error."""
    entry = FIELDS[name]
    input_id = _id(name, owner)
    unit = [html.Span(f" ({entry.unit})", className="unit")] if entry.unit else []
    return _control(
        name,
        html.Label([label or entry.label, *unit], htmlFor=input_id),
        _number_input(name, input_id, empty),
        *([slider] if slider else []),
        help_text=_HELP.get(name, entry.help),
    )


def _number_input(name: str, input_id: str, empty: str = "") -> html.Div:
    # Text, not type="number", so that a slip is explained and not silently dropped.
    box = dbc.Input(
        id=input_id,
        type="text",
        size="sm",
        autocomplete="off",
        value="",
        debounce=True,
        placeholder=empty,
    )
    return html.Div(box, className="number", **attrs(data_field=name))


def _control(name: str, *children: Any, help_text: str) -> html.Div:
    notes = [
        html.Div(with_terms(help_text), className="help"),
        html.Div(className="error", role="alert"),
    ]
    return html.Div([*children, *notes], className="control", **attrs(data_control=name))


def slider(name: str, owner: str, low: int, high: int, **scale: Any) -> html.Div:
    """Return a slider for a field. `low` and `high` count its notches.

    With `base` it is logarithmic: `notches` of them multiply the value by `factor`, and with
    `zero` the lowest gives 0. With `step` it is linear. Otherwise it runs over the search region.
    """
    slider_id = _id(f"{name}-slider", owner)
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
        input_id = _id(f"{name}-{end}")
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

    titles = (term("standard limit", "Standard"), term("extended limit", "Extended"), "Ratio")
    head = html.Tr([html.Td(), *(html.Th(title, scope="col") for title in titles)])
    wide = [
        html.Tr(
            [html.Th(with_terms(label), scope="row"), html.Td(colSpan=3, **attrs(data_limit=key))]
        )
        for key, label in (("cell", "One cell"), ("noise", "In noise"))
    ]
    body = html.Tbody([row("Range", "range"), row("Velocity", "velocity"), *wide])
    return html.Div(html.Table([html.Thead(head), body]), id="limits")


def _choice(name: str, entry: Choice) -> html.Div:
    select_id = _id(name).replace("waveform-modulation", "modulation")
    menu = select(entry.options, id=select_id, **attrs(data_choice=name))
    return _control(name, html.Label(entry.label, htmlFor=select_id), menu, help_text=entry.help)


def _kind() -> html.Div:
    """Return the menu of the scene's waveform. Its label is the title of its card."""
    menu = select(kind_labels(), id=_id("waveform.kind"), **attrs(data_choice="waveform.kind"))
    title = html.H2(html.Label("Waveform", htmlFor=_id("waveform.kind")))
    return _control("waveform.kind", title, menu, help_text="")


def _switch(name: str, label: str, help_text: str) -> html.Div:
    state = attrs(aria_checked="false", data_switch=name)
    switch = html.Button(id=_id(name), className="switch", role="switch", **state)
    return _control(name, html.Label(label, htmlFor=_id(name)), switch, help_text=help_text)


def _more() -> html.Details:
    redraw = _control(
        "reseed",
        html.Span("Random draw"),
        button("New noise", **edit("reseed")),
        help_text="Draws new noise, data and phases.",
    )
    widen = _control(
        "show-limits",
        html.Span("Extended limits"),
        button("Show on maps", **edit("show-limits")),
        help_text="Widens the search region to hold them.",
    )
    prefix = slider("waveform.cp_s", "field", -17, 28, base=1, factor=2, notches=4, zero=True)
    pfa = slider("detection.pfa", "field", -24, -2, base=1, factor=10, notches=2)
    antennas = slider("array.antennas", "field", 0, 6, base=1, factor=2, notches=1)
    angle = slider("target.angle_deg", "field", -90, 90, step=1)
    parts = [
        html.Summary("More: prefix, angles, detector"),
        number_field("waveform.cp_s", slider=prefix),
        number_field("waveform.carrier_hz"),
        _choice("waveform.modulation", _MODULATION),
        *(number_field(f"waveform.{key}") for key in all_parameters()),
        number_field("array.antennas", slider=antennas),
        number_field("array.spacing_wavelengths"),
        number_field("target.angle_deg", slider=angle, label="Target's angle"),
        number_field("detection.pfa", slider=pfa, label="False alarm rate Pfa"),
        *(_choice(name, entry) for name, entry in CHOICES.items()),
        _span_field("search.range_m"),
        _span_field("search.velocity_mps"),
        widen,
        _switch("noise", "Noise", "Turn it off to see only the echoes."),
        redraw,
    ]
    return html.Details(parts, id="more", className="lab-card control-group")


def _surroundings() -> html.Div:
    """The switch stands outside the closed section, since a scene with clutter needs it first."""
    cancel = _switch(
        "detection.cancel_static",
        "Cancel still echoes",
        "Removes the leak and the clutter, and any target that stands still.",
    )
    fields = [
        number_field("surroundings.leak_db", empty="none"),
        number_field("surroundings.clutter_db", empty="none"),
        _span_field("surroundings.clutter_range_m"),
        _switch(
            "surroundings.previous_frame",
            "Previous frame",
            "An echo later than the CP then brings in the frame before.",
        ),
        number_field("target.rcs_m2", empty="none"),
        *(number_field(name) for name in FIELDS if name.startswith("radar.")),
    ]
    section = html.Details(
        [html.Summary("Surroundings and range loss"), *fields], id="surroundings"
    )
    return html.Div([cancel, section], id="surroundings-card", className="lab-card control-group")


def waveform_fields(settings: Settings, owner: str = "field") -> list[html.Div]:
    """Return N, M and Δf, each with its slider."""
    doublings = min(13, int(math.log2(settings.max_samples)))
    sizes = [
        number_field(name, owner, slider(name, owner, 0, doublings, base=1, factor=2, notches=1))
        for name in ("waveform.subcarriers", "waveform.symbols")
    ]
    # Four notches to a doubling, through both of the paper's spacings.
    spacing = slider("waveform.spacing_hz", owner, -28, 12, base=781.25, factor=2, notches=4)
    return [*sizes, number_field("waveform.spacing_hz", owner, spacing)]


def side_panel(settings: Settings) -> list[Any]:
    """Return the cards of the side panel, top to bottom."""
    waveform = waveform_fields(settings)
    snr = slider("target.snr_db", "field", -40, 40, step=1)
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
        html.Section([_kind(), *waveform], id="waveform-card", className="lab-card control-group"),
        card("Limits", _limits(), id="limits-card"),
        card(
            html.Span("Targets", id="targets-title"),
            html.Div(className="chips", role="group", **attrs(aria_label="Selected target")),
            *(number_field(f"target.{key}") for key in ("range_m", "velocity_mps")),
            number_field("target.snr_db", slider=snr, label="Signal to noise"),
            tools=target_tools,
            id="targets-card",
            className="control-group",
        ),
        _more(),
        _surroundings(),
    ]
