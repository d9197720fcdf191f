"""Small parts that every view is built from."""

import json
from collections.abc import Mapping
from typing import Any

from dash import ClientsideFunction, Dash, html

from otfs_core.detection.methods import METHODS
from otfs_core.waveforms.table import KINDS
from otfs_lab.glossary import TERMS, split_at_terms


def attrs(**names: Any) -> dict[str, Any]:
    """Return `aria_label=...` as `aria-label`, which Python cannot spell as a keyword."""
    return {name.replace("_", "-"): value for name, value in names.items()}


def edit(op: str, **details: Any) -> dict[str, Any]:
    """Return the attribute that makes a button send this action as an edit."""
    return {"data-edit": json.dumps({"op": op, **details})}


def call_script(app: Dash, function: str, *dependencies: Any, initial: bool = False) -> None:
    """Have Dash call NAMESPACE.NAME, which a script gave to `addCallbacks`, when an input changes.

    With `initial` it is also called at the start. In a view that arrives later, that happens only
    if it has an output.
    """
    script = ClientsideFunction(*function.split("."))
    app.clientside_callback(script, *dependencies, prevent_initial_call=not initial)


def method_labels() -> dict[str, str]:
    """Return the options of a menu of methods."""
    return {name: method.label for name, method in METHODS.items()}


def kind_labels() -> dict[str, str]:
    """Return the options of a menu of waveforms."""
    return {name: kind.label for name, kind in KINDS.items()}


def icon(name: str) -> html.I:
    """Return a Bootstrap icon, which screen readers pass over."""
    return html.I(className=f"bi bi-{name}", **attrs(aria_hidden="true"))


def button(label: Any, style: str = "outline-secondary", **props: Any) -> html.Button:
    """Return a small button in one of Bootstrap's styles."""
    return html.Button(label, className=f"btn btn-sm btn-{style}", **props)


def icon_button(name: str, label: str, text: str | None = None, **props: Any) -> html.Button:
    """Return a quiet button. `label` is its tooltip and name; `text` shows where there is room."""
    words = [html.Span(text, className="tool-text")] if text else []
    style = f"tool {props.pop('className', '')}".strip()
    return html.Button(
        [icon(name), *words], className=style, title=label, **attrs(aria_label=label), **props
    )


def card(title: Any, *children: Any, tools: Any = None, **props: Any) -> html.Section:
    """Return a panel with a heading, and optional tools on the heading's line."""
    head = html.Div([html.H2(title), tools], className="lab-card-head")
    style = f"lab-card {props.pop('className', '')}".strip()
    return html.Section([head, *children], className=style, **props)


def dialog(name: str, title: str, *children: Any) -> html.Dialog:
    """Return the closed dialog `NAME-dialog`, with the button `NAME-close`."""
    close = html.Button(id=f"{name}-close", className="btn-close", **attrs(aria_label="Close"))
    head = html.Div([html.H2(title, id=f"{name}-title"), close], className="lab-card-head")
    label = attrs(aria_labelledby=f"{name}-title")
    return html.Dialog([head, *children], id=f"{name}-dialog", className="lab-card", **label)


def field(label: str, control: Any, help_text: str = "") -> html.Div:
    """Return a control, which must have an id, with its label and a line of help."""
    return html.Div(
        [html.Label(label, htmlFor=control.id), control, html.Div(help_text, className="help")],
        className="field",
    )


def select(options: Mapping[str, str], **props: Any) -> html.Select:
    """Return a plain drop-down whose value the scripts read and set."""
    return html.Select(
        [html.Option(label, value=value) for value, label in options.items()],
        className="form-select form-select-sm",
        **props,
    )


def term(name: str, words: str = "") -> html.Abbr:
    """Return a term that shows its meaning on hover, touch or focus, as its name or as `words`."""
    return html.Abbr(words or name, className="term", tabIndex=0, **attrs(data_meaning=TERMS[name]))


def with_terms(text: str) -> list[Any]:
    """Return a text in which the first use of each term shows its meaning."""
    return [term(name, words) if name else words for words, name in split_at_terms(text)]


def picture_card(owner: str) -> html.Section:
    """Return the room for a picture, which assets/chain/picture.mjs fills."""
    reading = html.P("Computing…", id=f"{owner}-reading", className="reading", role="status")
    return html.Section(
        [reading, html.Div(className="panels")], id=f"{owner}-picture", className="picture lab-card"
    )
