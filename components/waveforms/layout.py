"""The answer, the two waveforms side by side, the channel's controls, the table and the curves."""

from collections.abc import Mapping
from typing import Any

from dash import html

from otfs_core.base.fields import Field
from otfs_core.link.channels import CHANNELS
from otfs_core.link.equalisers import EQUALISERS
from otfs_lab.settings import Settings
from otfs_lab.waveforms.comparison import AS_SCENE, DEFAULTS, SIDES, SNR, SPEED
from otfs_lab.waveforms.curves import MODULATION_LABELS

from ..job_panel import job_panel
from ..theme import plotly_loader
from ..widgets import attrs, button, card, field, icon, kind_labels, select, term


def _menu(key: str, options: Mapping[str, str], **props: Any) -> html.Select:
    marks = attrs(data_setting=key, data_default=DEFAULTS[key])
    return select(options, id=f"waveforms-{key}", **marks, **props)


def _slider(key: str, entry: Field, step: float) -> html.Div:
    """The script makes the input, since React would undo what it sets."""
    name = f"waveforms-{key}"
    scale = attrs(data_min=entry.low, data_max=entry.high, data_step=step, data_unit=entry.unit)
    return html.Div(
        [html.Label(entry.label, htmlFor=name), html.Span(className="value")],
        className="waveforms-slider",
        **attrs(data_slider_for=key, data_default=DEFAULTS[key]),
        **scale,
    )


def _side(side: str) -> html.Section:
    equalisers = {name: f"{each.label} equaliser" for name, each in EQUALISERS.items()}
    whose = side.title()
    menus = [
        _menu(side, kind_labels(), **attrs(aria_label=f"{whose} waveform")),
        _menu(f"{side}_equaliser", equalisers, **attrs(aria_label=f"{whose} equaliser")),
    ]
    counts = [
        html.Div([html.Strong(className="errors"), " wrong bits"]),
        html.Div(className="of help"),
        html.Div(["Error rate ", html.B(className="rate")], className="rate-line"),
        html.Div(["95 % interval:", html.Div(className="interval")], className="help"),
        html.Div([html.Span("×", className="cross"), " a wrong symbol"], className="help legend"),
    ]
    twin_key = html.Span("◇ twin", className="twin-key")
    symbols = attrs(aria_label=f"{whose} waveform: the received constellation")
    ambiguity = attrs(data_label=f"{whose} waveform: the ambiguity function")
    return html.Section(
        [
            html.Div(menus, className="waveforms-menus"),
            html.H3(["As a radar", html.Span([" · ", term("ambiguity function")]), twin_key]),
            html.Div(className="plot", **ambiguity),
            html.H3(["As a link", html.Span(" · received symbols")]),
            html.Div(
                [
                    html.Div(className="constellation", role="img", **symbols),
                    html.Div(counts, className="counts"),
                    html.P("This waveform carries no data.", className="empty"),
                ],
                className="waveforms-link",
            ),
        ],
        id=f"waveforms-{side}-side",
        className="lab-card waveforms-side",
        **attrs(aria_label=f"{whose} waveform"),
    )


def _channel() -> html.Section:
    modulations = {AS_SCENE: "As in scene", **MODULATION_LABELS}
    menus = [
        field("Channel", _menu("channel", CHANNELS)),
        field("Modulation", _menu("modulation", modulations)),
    ]
    caveat = "The channel is known, and no code corrects the errors."
    curves = button([icon("graph-down"), " Full curves"], "primary", id="waveforms-curves-open")
    return card(
        "The link",
        html.Div(menus, className="waveforms-menus"),
        _slider("speed", SPEED, 5),
        html.Div(id="waveforms-doppler", className="help"),
        _slider("snr", SNR, 1),
        html.Div(caveat, className="help"),
        tools=curves,
        id="waveforms-controls",
    )


def _curves() -> html.Section:
    csv_title = "Download CSV, with the scenario and seed"
    tools = [
        html.Button([icon("download"), "CSV"], id="curves-csv", className="tool", title=csv_title),
        html.Button(
            id="curves-hide", className="btn-close", **attrs(aria_label="Close the curves")
        ),
    ]
    return card(
        "Bit error rate against SNR",
        html.Div(job_panel("curves"), className="waveforms-job"),
        html.P(id="curves-conditions"),
        html.Div(id="curves-warnings", className="warnings"),
        html.Div(id="curves-plot", role="img", **attrs(aria_label="Bit error rate against SNR")),
        html.P("A point with no errors is left out.", className="help"),
        tools=html.Div(tools, className="tools"),
        id="waveforms-curves",
        hidden=True,
    )


def layout(settings: Settings) -> html.Div:
    """Return the view. Its script fills it in."""
    caveat: list[Any] = [
        "The wider radar limits come from the receiver, the ",
        term("GLRT"),
        ", and not from OTFS. The prefix sets the data rate, and it makes the twins of CP-OFDM.",
    ]
    answer = card(
        "Why OTFS, and not OFDM?",
        html.P("Computing…", id="waveforms-sentence", role="status"),
        html.Div([html.P(caveat), html.P(id="waveforms-frame")], id="waveforms-caveat"),
        html.Div(id="waveforms-warnings", className="warnings", role="alert"),
        html.Div(job_panel("count", closable=True), className="waveforms-job"),
        id="waveforms-answer",
    )
    numbers = attrs(aria_label="The two waveforms in numbers")
    table = html.Section(id="waveforms-table", className="lab-card", **numbers)
    screen = html.Div([answer, _channel(), *map(_side, SIDES), table], id="waveforms")
    return html.Div([screen, _curves(), plotly_loader()], className="stack")
