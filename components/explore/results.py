"""The cards for the results. Scripts in assets/explore fill them, during a drag too."""

from dash import html

from ..widgets import attrs, button, edit, icon_button, kind_labels, method_labels, select

# The ids name each side's first method, and stay when another is picked.
_MAP_IDS = {"left": "map-fft", "right": "map-glrt"}


def _plot(name: str, label: str) -> html.Div:
    return html.Div(id=name, className="plot", **attrs(data_label=label))


def scene_card(first_lesson: str | None) -> html.Section:
    """Return the strip on which the scene is drawn, with what to try first or Demo's place."""
    advice = "Drag a ring on either map, and see which receiver still finds its target."
    start = edit("lesson", name=first_lesson)
    buttons = [button("Start lesson 1", "primary", id="start-lesson", **start)] * bool(first_lesson)
    intro = html.Div([html.P(advice), *buttons], id="intro")
    demo = [
        html.H2("Demo", id="demo-title"),
        icon_button("chevron-left", "Previous scene", **attrs(data_demo_step="-1")),
        html.Span(id="demo-place", role="status"),
        icon_button("chevron-right", "Next scene", **attrs(data_demo_step="1")),
    ]
    return html.Section(
        [html.Div(demo, id="demo-scene"), html.Div(id="strip", role="img"), intro],
        id="scene-card",
        className="lab-card",
        **attrs(aria_label="The scene"),
    )


def map_card(side: str) -> html.Section:
    """Return one map, with its count, its two menus and its cancellation stepper."""
    methods = select(
        method_labels(), **attrs(data_side=side, aria_label=f"Method of the {side} map")
    )
    # The headline names the chosen method, so the closed menu does not repeat it.
    method = html.Div(
        [methods, html.Span("Method", **attrs(aria_hidden="true"))], className="method-menu"
    )
    waveform = select(
        {name: f"on {label}" for name, label in kind_labels().items()},
        title="Give this map a waveform of its own",
        **attrs(data_side_waveform=side, aria_label=f"Waveform of the {side} map"),
    )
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
            html.Div([html.Div([headline, alarms]), method, waveform], className="map-head"),
            _plot(_MAP_IDS[side], label=f"Range-velocity map, {side}"),
        ],
        className="lab-card map-card",
        **attrs(data_map=side),
    )


def map_bar() -> html.Div:
    """Return the key to the maps' marks, and the tools that act on both maps."""
    tools = [
        icon_button("arrows-angle-contract", "Zoom out to the whole region", id="zoom-out"),
        icon_button("zoom-in", "Zoom in on the selected target", id="zoom-in"),
        icon_button("play-fill", "Play: move a target across the limit", "Play", id="play"),
        icon_button("easel", "Demo mode: fill the screen", "Demo", id="demo"),
    ]
    advice = "Drag a ring, or use the arrow keys. Double-click to add a target."
    keys = "Page Down or →: next scene. P: play. C: cancel still echoes. Esc: leave."
    # One of these shows at a time: the first that has something to say.
    notes = [
        html.P(id="play-caption", role="status"),
        html.P(id="story"),
        html.P(advice, id="drag-help"),
    ]
    return html.Div(
        [
            html.Div(notes, id="map-notes"),
            html.Div(id="map-key", className="key"),
            html.Span(keys, id="demo-help"),
            html.Div(tools, className="tools"),
        ],
        className="map-bar",
    )


def details_card() -> html.Section:
    """Return the table of truth and estimates, and the profile, which can take its place."""
    axes = [
        html.Button(label, className="tool", **attrs(data_axis=str(axis), aria_pressed=pressed))
        for axis, (label, pressed) in enumerate((("Range", "true"), ("Velocity", "false")))
    ]
    head = [
        html.H2("Detections", id="details-title"),
        html.Div(axes, id="profile-axes", role="group", **attrs(aria_label="Profile along")),
        button("Show profile", id="details-switch"),
    ]
    key = [
        html.Span(id="profile-methods"),
        html.Span([html.I(className="swatch swatch-dashed"), "threshold"]),
        html.Span([html.I(className="swatch swatch-vertical"), html.Span(id="profile-truth")]),
    ]
    return html.Section(
        [
            html.Div(head, id="details-head"),
            html.Div(id="detections", tabIndex=0, role="group", **attrs(aria_label="Detections")),
            _plot("profile", label="Both methods along a line through the selected target"),
            html.Div(key, className="key", id="profile-key"),
        ],
        id="details-card",
        className="lab-card",
        **attrs(data_shows="table"),
    )
