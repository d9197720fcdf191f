"""One turn between a browser and the server: a state and an action in, all that changes out."""

import secrets
from dataclasses import replace
from typing import Any, Protocol

from otfs_core import InputError
from otfs_core.base.fields import check_choice, check_keys
from otfs_lab.boxes import page_words
from otfs_lab.explore.address import from_query, to_query
from otfs_lab.explore.edits import EDITS, Action
from otfs_lab.explore.panel import describe
from otfs_lab.explore.puzzles import (
    game_card,
    restart_puzzle,
    start_puzzle,
    true_scenario,
    with_locked_guesses,
)
from otfs_lab.explore.serving import can_preview, job_payload, live_maps, read_zoom
from otfs_lab.explore.state import ExploreState, LessonStep, Puzzle
from otfs_lab.settings import Settings

_ACTIVITIES = ("lesson", "game", "reveal", "leave")


class Lessons(Protocol):
    """What Explore needs of a library of lessons."""

    def go_to(self, place: LessonStep) -> ExploreState:
        """Return the state at a step."""

    def resume(self, place: LessonStep, linked: ExploreState | None) -> ExploreState:
        """Return the state that a link to a step opens. `linked` has the link's scene, if any."""

    def card(self, state: ExploreState) -> dict[str, Any] | None:
        """Return what the page says of the step in hand."""


def respond(request: Any, settings: Settings, lessons: Lessons) -> dict[str, Any]:
    """Return the reply to a request. A refused action has an `error`, and changes nothing."""
    reply: dict[str, Any] = {"id": request.get("id") if isinstance(request, dict) else None}
    try:
        check_keys("request", request, ("id", "action"), ("state", "zoom", "attempt"))
        action = request["action"]
        if not isinstance(action, dict):
            raise InputError("action must be an object.")
        if action.get("op") == "open":
            state, reply["notice"] = _open(str(action.get("query")), lessons, settings)
            zoom = None
        else:
            before = ExploreState.from_dict(request.get("state"), settings.max_samples)
            state = _act(before, action, lessons)
            state.check_size(settings.max_samples)
            reply["notice"] = _left_out(before, state, action)
            same_view = state.scenario.search == before.scenario.search
            zoom = read_zoom(request.get("zoom")) if same_view else None
        frame = live_maps(state, zoom)
        return reply | {
            "state": state.to_dict(),
            "query": to_query(state),
            "panel": describe(state),
            "lesson": lessons.card(state),
            "game": game_card(state),
            "frame": frame,
            "job": None if frame else job_payload(state),
            "previews": can_preview(state),
        }
    except InputError as error:
        words = page_words(error, settings.max_samples)
        return reply | {"error": str(error) if _is_from_file(request) else words}


def _is_from_file(request: Any) -> bool:
    """Say whether a request opens a scenario file, whose author knows its fields by their keys."""
    match request:
        case {"action": {"op": "load"}}:
            return True
    return False


def _left_out(before: ExploreState, after: ExploreState, action: Action) -> str | None:
    """Say so if fitting the view, and not the user's own choice, put a target outside it."""
    if action["op"] not in ("set", "move", "add") or str(action.get("field")).startswith("search"):
        return None
    outside = [
        sum(not scene.search.holds(t.range_m, t.velocity_mps) for t in scene.targets)
        for scene in map(true_scenario, (before, after))
    ]
    if outside[1] <= outside[0]:
        return None
    return (
        "No map can hold every target at this resolution, so the search region is narrower. "
        "The others are still in the scene."
    )


def _open(query: str, lessons: Lessons, settings: Settings) -> tuple[ExploreState, str | None]:
    try:
        state, has_scene = from_query(query)
        state.check_size(settings.max_samples)
        if state.lesson:
            state = lessons.resume(state.lesson, state if has_scene else None)
    except InputError as error:
        notice = f"This link is broken, so the default scene is shown. {page_words(error)}"
        return from_query("")[0], notice
    return state, None


def _act(state: ExploreState, action: Action, lessons: Lessons) -> ExploreState:
    op = check_choice("action", action.get("op"), (*EDITS, *_ACTIVITIES))
    if op == "lesson":
        place = LessonStep(action.get("name", ""), action.get("step", 0), action.get("answer"))
        return lessons.go_to(place)
    if op == "game":
        return start_puzzle(Puzzle(action.get("level", 1), secrets.randbelow(100_000)))
    if op == "reveal":
        return replace(state, puzzle=state.puzzle and replace(state.puzzle, revealed=True))
    if op == "leave":
        # An unfinished game keeps its secret, and has no scene to carry over.
        if state.puzzle and not state.puzzle.revealed:
            return from_query("")[0]
        state = state.with_scenario(targets=true_scenario(state).targets)
        return replace(state, puzzle=None, lesson=None, colours_db=None)
    if op == "reset" and state.lesson:
        return lessons.go_to(replace(state.lesson, answer=None))
    if op == "reset" and state.puzzle:
        return restart_puzzle(state, state.puzzle)
    return with_locked_guesses(state, EDITS[op](state, action))
