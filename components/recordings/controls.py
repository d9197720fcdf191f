"""The Recordings view's side panel: the two files, and the settings."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from otfs_core.base.fields import CHOICES
from otfs_core.base.settings import DEFAULT_PFA
from otfs_lab.files.source import in_units
from otfs_lab.recordings.form import DEFAULTS, ENDS, LABELS
from otfs_lab.settings import Settings

from ..widgets import attrs, card, field, icon, icon_button, method_labels

_ROLES = {"tx": "Sent", "rx": "Received"}
_BANDS = {"centred": "Centred, as radios record", "paper": "From 0 to B, as simulated"}
_STILL = {"auto": "Cancel if they lift the floor", "keep": "Keep", "cancel": "Always cancel"}


def files_card(settings: Settings) -> html.Section:
    """Return a place to drop each file. The script says there what it read."""
    slots = [
        html.Div(
            [
                html.Button(
                    [icon("upload"), html.Strong(words), html.Span(className="slot-name")],
                    id=f"recording-choose-{role}",
                    className="slot-choose",
                ),
                html.Div(className="slot-details", role="status"),
            ],
            className="slot",
            **attrs(data_role=role),
        )
        for role, words in _ROLES.items()
    ]
    tools = [
        html.Button("Example", className="tool recording-example", title="Try the example"),
        icon_button("trash", "Remove the files from the server", id="recording-clear"),
    ]
    limit = f"Up to {in_units(settings.max_upload_bytes)}. Kept private for one hour."
    note = html.Div(limit, className="help")
    return card("Files", *slots, note, tools=html.Div(tools, className="tools"))


def _box(name: str, **props: Any) -> Any:
    return dbc.Input(
        id=f"recording-{name}", value="", debounce=True, size="sm", autocomplete="off", **props
    )


def _row(help_text: str, *fields: html.Div) -> html.Div:
    return html.Div([*fields, html.Div(help_text, className="help")], className="recording-row")


def _number(name: str, **props: Any) -> html.Div:
    return field(LABELS[name], _box(name, **props))


def _span(axis: str, words: str, help_text: str) -> html.Div:
    low, high = ENDS[axis]
    return _row(help_text, field(f"{words} from", _box(low)), field(f"{words} to", _box(high)))


def _menu(name: str, label: str, options: Mapping[str, str], help_text: str = "") -> html.Div:
    menu = dbc.Select(dict(options), DEFAULTS[name], id=f"recording-{name}", size="sm")
    return field(label, menu, help_text)


def _switch(name: str, label: str, help_text: str) -> html.Div:
    box = dbc.Checkbox(id=f"recording-{name}", label=label, value=False)
    return html.Div([box, html.Div(help_text, className="help")], className="field")


def settings_card() -> html.Section:
    """Return the settings. An empty box shows, in grey, the value that is used."""
    more = [
        html.Summary("Search and more"),
        _span("range_m", "Range", "In metres."),
        _span("velocity_mps", "Velocity", "In m/s. Positive is approaching."),
        _row(
            "Use the skip if the received file starts at another sample. The rate is the chance "
            "that noise passes the threshold, per cell.",
            _number("rx_skip"),
            _number("pfa", placeholder=f"{DEFAULT_PFA:g}"),
        ),
        _menu("static", "Still echoes", _STILL, "Leakage from the transmitter, and clutter."),
        *(
            _menu(key, CHOICES[f"detection.{key}"].label, CHOICES[f"detection.{key}"].options)
            for key in ("peaks", "cfar", "taper")
        ),
        _menu("band", LABELS["band"], _BANDS),
        field("Channels", _box("channels", placeholder="1"), "The number of them in a raw file."),
    ]
    return card(
        "Settings",
        _row(
            "Such as 20 MHz, if the files do not say.",
            _number("sample_rate_hz"),
            _number("carrier_hz"),
        ),
        _row(
            "In samples. Skip the preamble and the CP.",
            _number("skip", placeholder="0"),
            _number("length"),
        ),
        _switch("find_start", "Find the frame’s start", "Ranges count from the strongest path."),
        _switch("lock_carrier", "Lock the carrier", "Velocities count from the strongest path."),
        field(LABELS["subcarriers"], _box("subcarriers"), "With this, the 2-D FFT runs too."),
        _menu(
            "method", "Method", method_labels(), "SIC cancels strong echoes to uncover weak ones."
        ),
        html.Details(more, id="recording-more"),
    )
