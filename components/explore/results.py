"""The cards for the results. Scripts in assets/explore fill them, during a drag too."""

from dash import html

from otfs_core.waveforms.table import KINDS

from ..widgets import attrs, button, card, edit, icon_button, method_labels, select

# The ids name each side's first method, and stay when another is picked.
_MAP_IDS = {"left": "map-fft", "right": "map-glrt"}
_MARKS = {"found": "found", "missed": "missed", "ghost": "ghost", "alarm": "false alarm"}


def _plot(name: str, label: str) -> html.Div:
    return html.Div(id=name, className="plot", **attrs(data_label=label))


def scene_card(first_lesson: str | None) -> html.Section:
    """Return the strip on which the scene is drawn, with what to try first."""
    advice = "Drag a ring on either map to move its target, and see which receiver still finds it."
    start = edit("lesson", name=first_lesson)
    buttons = [button("Start lesson 1", "primary", id="start-lesson", **start)] * bool(first_lesson)
    return html.Section(
        [html.Div(id="strip", role="img"), html.Div([html.P(advice), *buttons], id="intro")],
        id="scene-card",
        className="lab-card",
        **attrs(aria_label="The scene"),
    )


def map_card(side: str) -> html.Section:
    """Return one map, with its count, its method picker and its cancellation stepper."""
    label = f"Method and waveform of the {side} map"
    picker = select(method_labels(), **attrs(data_side=side, aria_label=label))
    picker.children += [
        html.Optgroup(
            [
                html.Option(f"{words}, {kind.label}", value=f"{method} {name}")
                for method, words in method_labels().items()
            ],
            label=f"This map on {kind.label}",
        )
        for name, kind in KINDS.items()
    ]
    stepper = html.Div(
        [
            icon_button(
                "chevron-left", "Previous step of the cancellation", **attrs(data_cancel_step="-1")
            ),
            html.Span(className="cancel-step-text", role="status"),
            icon_button(
                "chevron-right", "Next step of the cancellation", **attrs(data_cancel_step="1")
            ),
        ],
        className="stepper",
        hidden=True,
    )
    count = html.Span([html.I(className="sign sign-alarm"), html.Span(className="count")])
    alarms = html.Span(
        [count, " ", html.Span(className="noun")], className="alarms", **attrs(data_count="0")
    )
    headline = html.H2("Computing…", className="headline")
    return html.Section(
        [
            html.Div([html.P(className="summary"), stepper], className="map-note"),
            html.Div([headline, alarms, picker], className="lab-card-head"),
            _plot(_MAP_IDS[side], label=f"Range-velocity map, {side}"),
        ],
        className="lab-card map-card",
        **attrs(data_map=side),
    )


def map_bar() -> html.Div:
    """Return the key to the maps' marks, and the tools that act on both maps."""
    key = [
        html.Span([html.I(className=f"sign sign-{kind}"), text]) for kind, text in _MARKS.items()
    ]
    tools = [
        icon_button("arrows-angle-contract", "Zoom out to the whole region", id="zoom-out"),
        icon_button("zoom-in", "Zoom in on the selected target", id="zoom-in"),
        icon_button("play-fill", "Play: move a target across the limit", "Play", id="play"),
        icon_button("image", "Save both maps as a picture", id="save-picture"),
        icon_button("easel", "Demo mode: fill the screen", "Demo", id="demo"),
    ]
    advice = "Drag a ring, or use the arrow keys. Double-click to add a target."
    keys = "Page Down or →: next scene. P: play. C: cancel clutter. Esc: leave."
    # One of these shows at a time: the first that has something to say.
    notes = [
        html.P(id="play-caption", role="status"),
        html.P(id="story"),
        html.P(advice, id="drag-help"),
    ]
    return html.Div(
        [
            html.Div(key, className="key"),
            html.Div(notes, id="map-notes"),
            html.Span(keys, id="demo-help"),
            html.Div(tools, className="tools"),
        ],
        className="map-bar",
    )


def profile_card() -> html.Section:
    """Return the cut through the selected target."""
    axes = [
        html.Button(label, className="tool", **attrs(data_axis=str(axis), aria_pressed=pressed))
        for axis, (label, pressed) in enumerate((("Range", "true"), ("Velocity", "false")))
    ]
    key = [
        html.Span([html.I(className="swatch swatch-dashed"), "threshold"]),
        html.Span([html.I(className="swatch swatch-vertical"), html.Span(id="profile-truth")]),
    ]
    return card(
        html.Span("Profile", id="profile-title"),
        html.Div([html.Span(id="profile-methods"), *key], className="key", id="profile-key"),
        _plot("profile", label="Both methods along a line through the selected target"),
        tools=html.Div(axes, className="tools", role="group", **attrs(aria_label="Profile along")),
        id="profile-card",
    )


def detections_card() -> html.Section:
    """Return the table of truth, estimates and reasons."""
    table = html.Div(id="detections", tabIndex=0, role="group", **attrs(aria_label="Detections"))
    return card("Detections", table, id="detections-card")
