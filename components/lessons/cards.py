"""The cards of a lesson's step and of the game. Scripts fill them with plain text only."""

from dash import html

from ..widgets import attrs, button, edit, icon


def _back() -> html.Button:
    return html.Button([icon("arrow-left"), " All lessons"], className="tool leave-activity")


def _hint(owner: str) -> html.Details:
    return html.Details([html.Summary("Hint"), html.P(id=f"{owner}-hint")], className="hint")


def lesson_card() -> html.Section:
    """Return the card of the step in hand."""
    steps = html.Div(id="lesson-steps", role="group", **attrs(aria_label="Steps"))
    return html.Section(
        [
            html.Div([_back(), steps], className="lab-card-head"),
            html.H2("Lesson", id="lesson-title", tabIndex=-1),
            html.P(id="lesson-text"),
            html.Div(id="lesson-choices", role="group", **attrs(aria_label="Your prediction")),
            html.Form(id="lesson-number"),
        ],
        id="lesson-card",
        className="lab-card activity",
    )


def outcome_card() -> html.Section:
    """Return a step's goals and verdict. They follow its controls, and so never move them."""
    buttons = [
        button("Restart step", **edit("reset")),
        button("Next", "primary", id="lesson-next"),
    ]
    return html.Section(
        [
            html.Ul(id="lesson-goals"),
            html.Div(id="lesson-verdict", role="status"),
            _hint("lesson"),
            html.Div(buttons, className="button-row"),
        ],
        id="lesson-outcome",
        className="lab-card activity",
    )


def game_card() -> html.Section:
    """Return the card of the game."""
    buttons = [
        button("New puzzle", id="game-again"),
        button("Reveal and score", "primary", id="game-reveal", **edit("reveal")),
        button("Next level", "primary", id="game-next"),
    ]
    rules = (
        "Double-click a map, or press Add, to place a guess. Each guess beyond the number of "
        "targets costs points. You may change the waveform and the methods."
    )
    return html.Section(
        [
            html.Div([_back(), html.Span(id="game-seed")], className="lab-card-head"),
            html.H2("Game", id="game-title", tabIndex=-1),
            html.P(id="game-text"),
            html.P(rules, id="game-rules"),
            html.Div(id="game-verdict", role="status"),
            _hint("game"),
            html.Div(buttons, className="button-row"),
        ],
        id="game-card",
        className="lab-card activity",
    )
