"""One turn between a browser and the server: a state and an action in, all that changes out."""

import secrets
from dataclasses import replace
from typing import Any

from otfs_core import InputError
from otfs_core.fields import check_choice, check_keys
from otfs_lab.bench.address import from_query, to_query
from otfs_lab.bench.edits import EDITS, Action
from otfs_lab.bench.panel import describe
from otfs_lab.bench.puzzles import game_card, start_puzzle, true_scenario
from otfs_lab.bench.serving import can_preview, job_payload, live_frame, read_zoom
from otfs_lab.bench.state import Bench, Place, Puzzle
from otfs_lab.lessons.library import open_library
from otfs_lab.lessons.play import Lessons, go_to, lesson_card, step_at
from otfs_lab.settings import Settings

_ACTIVITIES = ("lesson", "game", "reveal", "leave")


def respond(request: Any, settings: Settings) -> dict[str, Any]:
    """Return the reply to a request. A refused action has an `error`, and changes nothing."""
    lessons = open_library(settings.lessons_dir).lessons
    reply: dict[str, Any] = {"id": request.get("id") if isinstance(request, dict) else None}
    try:
        check_keys("request", request, ("id", "action"), ("state", "zoom", "attempt"))
        action = request["action"]
        if not isinstance(action, dict):
            raise InputError("action must be an object.")
        if action.get("op") == "open":
            bench, reply["notice"] = _open(str(action.get("query")), lessons, settings)
            zoom = None
        else:
            before = Bench.from_dict(request.get("state"), settings.max_samples)
            bench = _act(before, action, lessons)
            bench.scenario.waveform.check_size(settings.max_samples)
            reply["notice"] = _left_out(before, bench, action)
            same_view = bench.scenario.search == before.scenario.search
            zoom = read_zoom(request.get("zoom")) if same_view else None
        frame = live_frame(bench, zoom)
        return reply | {
            "state": bench.to_dict(),
            "query": to_query(bench),
            "panel": describe(bench),
            "lesson": lesson_card(lessons, bench),
            "game": game_card(bench),
            "frame": frame,
            "job": None if frame else job_payload(bench),
            "previews": can_preview(bench),
        }
    except InputError as error:
        return reply | {"error": str(error)}


def _left_out(before: Bench, after: Bench, action: Action) -> str | None:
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


def _open(query: str, lessons: Lessons, settings: Settings) -> tuple[Bench, str | None]:
    try:
        bench, has_scene = from_query(query)
        bench.scenario.waveform.check_size(settings.max_samples)
        if bench.lesson:
            step = step_at(lessons, bench.lesson)
            if step.choices or not has_scene:
                bench = go_to(lessons, bench.lesson)
    except InputError as error:
        return from_query("")[0], f"This link is broken, so the default scene is shown. {error}"
    return bench, None


def _act(bench: Bench, action: Action, lessons: Lessons) -> Bench:
    op = check_choice("action", action.get("op"), (*EDITS, *_ACTIVITIES))
    if op == "lesson":
        place = Place(action.get("name", ""), action.get("step", 0), action.get("answer"))
        return go_to(lessons, place)
    if op == "game":
        return start_puzzle(Puzzle(action.get("level", 1), secrets.randbelow(100_000)))
    if op == "reveal":
        return replace(bench, puzzle=bench.puzzle and replace(bench.puzzle, revealed=True))
    if op == "leave":
        # An unfinished game keeps its secret, and has no scene to carry over.
        if bench.puzzle and not bench.puzzle.revealed:
            return from_query("")[0]
        return replace(
            bench.with_scenario(targets=true_scenario(bench).targets), puzzle=None, lesson=None
        )
    if op == "reset" and bench.lesson:
        return go_to(lessons, replace(bench.lesson, answer=None))
    if op == "reset" and bench.puzzle:
        return start_puzzle(replace(bench.puzzle, revealed=False))
    return EDITS[op](bench, action)
