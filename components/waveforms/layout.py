"""The answer, the two waveforms side by side, the channel's controls, the table and the curves."""

from collections.abc import Mapping
from typing import Any

from dash import html

from otfs_core.base.fields import Field
from otfs_core.link.channels import CHANNELS
from otfs_core.link.code import CODES
from otfs_core.link.equalisers import EQUALISERS
from otfs_core.link.transmitter import KNOWLEDGE
from otfs_lab.settings import Settings
from otfs_lab.waveforms.comparison import AS_SCENE, DEFAULTS, FRAMES, SIDES, SNR, SPEED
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


def _count(title: str, count: list[Any], prefix: str) -> list[html.Div]:
    interval = html.Span(className=f"{prefix}interval")
    return [
        html.Div([title, " ", html.B(className=f"{prefix}rate")], className="count-title"),
        html.Div(count),
        html.Div(["95 %: ", interval], className="help", title="The 95 % interval of that rate"),
    ]


def _snapshot(part: str) -> html.Button:
    marks = attrs(data_snapshot=part)
    return html.Button([icon("image"), "PNG"], className="tool", title="Save a picture", **marks)


def _side(side: str) -> html.Section:
    equalisers = {name: f"{each.label} equaliser" for name, each in EQUALISERS.items()}
    whose = side.title()
    menus = [
        _menu(side, kind_labels(), **attrs(aria_label=f"{whose} waveform")),
        _menu(f"{side}_equaliser", equalisers, **attrs(aria_label=f"{whose} equaliser")),
    ]
    lost = [html.Strong(className="lost"), " ", html.Span(className="sent")]
    wrong = [html.Strong(className="errors"), " wrong bits ", html.Span(className="of help")]
    counts = [
        html.Div(_count("With the code:", lost, "lost-"), className="coded"),
        html.Div(_count("No code:", wrong, "")),
        html.Div([html.Span("×", className="cross"), " a wrong symbol"], className="help legend"),
    ]
    twin_key = html.Span("◇ false peak", className="twin-key")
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
        field("Code", _menu("code", CODES)),
        field("The channel is", _menu("knowledge", KNOWLEDGE)),
        field("Frame", _menu("frame", FRAMES)),
        field("Channel", _menu("channel", CHANNELS)),
        field("Modulation", _menu("modulation", modulations)),
    ]
    curves = button([icon("graph-down"), " Full curves"], "primary", id="waveforms-curves-open")
    return card(
        "The link",
        html.Div(menus, className="waveforms-menus"),
        _slider("speed", SPEED, 5),
        html.Div(id="waveforms-doppler", className="help"),
        _slider("snr", SNR, 1),
        tools=html.Div([_snapshot("waveforms"), curves], className="tools"),
        id="waveforms-controls",
    )


def _curves() -> html.Section:
    csv_title = "Download CSV, with the scenario and seed"
    tools = [
        html.Button([icon("download"), "CSV"], id="curves-csv", className="tool", title=csv_title),
        _snapshot("waveforms-curves"),
        html.Button(
            id="curves-hide", className="btn-close", **attrs(aria_label="Close the curves")
        ),
    ]
    return card(
        "The link against the SNR",
        html.Div(job_panel("curves"), className="waveforms-job"),
        html.P(id="curves-conditions"),
        html.Div(id="curves-warnings", className="warnings"),
        html.Div([html.Div(role="img") for _ in range(3)], id="curves-plot"),
        html.P(id="curves-note", className="help"),
        tools=html.Div(tools, className="tools"),
        id="waveforms-curves",
        hidden=True,
    )


def layout(settings: Settings) -> html.Div:
    """Return the view. Its script fills it in."""
    caveat: list[Any] = [
        "The wider radar limits come from the receiver, the ",
        term("GLRT"),
        ", and not from OTFS. The prefix sets the data rate, and gives CP-OFDM its false peaks.",
    ]
    answer = card(
        "Why OTFS, and not OFDM?",
        html.P("Computing…", id="waveforms-sentence", role="status"),
        html.P(id="waveforms-merits"),
        html.Div([html.P(caveat), html.P(id="waveforms-sizes")], id="waveforms-caveat"),
        html.Div(id="waveforms-warnings", className="warnings", role="alert"),
        html.Div(job_panel("count", closable=True), className="waveforms-job"),
        id="waveforms-answer",
    )
    numbers = attrs(aria_label="The two waveforms in numbers")
    folded = html.Details([html.Summary("More numbers"), html.Div(id="waveforms-more")])
    rows = [html.Div(id="waveforms-main"), folded]
    table = html.Section(rows, id="waveforms-table", className="lab-card", **numbers)
    estimating = card(
        "Estimating the channel",
        html.P(className="reading"),
        html.Div(className="panels"),
        tools=_snapshot("waveforms-estimating"),
        id="waveforms-estimating",
        hidden=True,
    )
    columns = [
        html.Div([_curves(), estimating, *map(_side, SIDES)], id="waveforms-pictures"),
        html.Div([_channel(), table], id="waveforms-numbers"),
    ]
    return html.Div([html.Div([answer, *columns], id="waveforms"), plotly_loader()])
