"""The form beside the results."""

from dash import dcc, html

from otfs_lab.settings import Settings

from ..job_panel import job_panel
from ..theme import plotly_loader
from ..widgets import attrs, card, icon
from .form import CONTROLS, controls
from .link import DEFAULTS


def _downloads() -> html.Details:
    """Return the menu. The report's script adds a row for each chart."""
    numbers = [html.Span("The numbers, with the scenario and seed"), html.Small("CSV")]
    items = [html.Button(numbers, id="study-csv"), html.Div(id="study-pictures")]
    summary = html.Summary([icon("download"), "Download"], className="tool")
    parts = [summary, html.Div(items, className="lab-card menu-items")]
    return html.Details(parts, id="study-downloads", className="menu")


def layout(settings: Settings) -> html.Div:
    """Return the form beside the results."""
    run = html.Div(
        [
            html.Button([icon("play-fill"), " Run"], id="study-run", className="btn btn-primary"),
            html.Div(id="study-estimate", role="status"),
        ],
        className="study-run",
    )
    paper = html.Button(
        [icon("journal-text"), " Reproduce the paper"],
        id="study-paper",
        className="btn btn-outline-primary",
    )
    empty = html.Div(
        [
            icon("graph-up"),
            html.H2("One frame can be lucky. A study runs hundreds."),
            html.P(
                "Each trial draws new data, noise and phases. Press Run to see how often each "
                "method finds your target, how far off it is, and how many false alarms it raises."
            ),
            html.P("Or reproduce the paper: its table, scenes, profiles and curves."),
        ],
        id="study-empty",
        className="welcome",
    )
    parts = [
        html.Div([html.H2(id="study-title"), _downloads()], className="lab-card-head"),
        html.P(id="study-conditions"),
        html.Div(id="study-warnings", className="warnings"),
        html.Div(id="study-sections"),
    ]
    report = html.Div(parts, id="study-report", hidden=True)
    link_fault = html.Div(id="study-link-fault", className="warnings", role="status")
    shown = [link_fault, job_panel("study"), empty, report]
    results = html.Section(shown, className="lab-card study-results", **attrs(aria_label="Results"))
    defaults = [[name, DEFAULTS.get(name)] for name in CONTROLS]
    stores = [dcc.Store(id="study-suggested"), dcc.Store(id="study-defaults", data=defaults)]
    side = html.Div([card("Your study", *controls(), run), paper], className="study-side stack")
    return html.Div([side, results, plotly_loader(), *stores], className="with-side")
