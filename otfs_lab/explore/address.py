"""The address bar's query: a state written as a link, and read back."""

from dataclasses import replace
from urllib.parse import parse_qs, urlencode

from otfs_core import preset
from otfs_core.base.fields import check_choice
from otfs_core.detection.methods import METHODS
from otfs_core.errors import refuse
from otfs_lab.explore.comparisons import preset_name
from otfs_lab.explore.puzzles import start_puzzle
from otfs_lab.explore.state import DEFAULT_SIDES, SIDES, ExploreState, LessonStep, Puzzle, own_kind
from otfs_lab.links import decode_scene, encode_scene

DEFAULT_PRESET = "isi"


def to_query(state: ExploreState) -> str:
    """Return the query that restores a state. A game's holds its seed, and the guesses."""
    if state.puzzle:
        return urlencode(_game_query(state, state.puzzle))
    query: dict[str, object] = {}
    if state.lesson:
        query |= {"lesson": state.lesson.name, "step": state.lesson.step + 1}
    name = preset_name(state.scenario)
    query |= {"preset": name} if name else {"scene": encode_scene(state.scenario)}
    if not name and state.origin != DEFAULT_PRESET:
        query["from"] = state.origin
    return urlencode(query | _sides_query(state, DEFAULT_SIDES))


def _game_query(state: ExploreState, puzzle: Puzzle) -> dict[str, object]:
    start = start_puzzle(puzzle)
    query: dict[str, object] = {"game": puzzle.level, "seed": puzzle.seed}
    if state.scenario != start.scenario:
        query["scene"] = encode_scene(state.scenario)
    if puzzle.revealed:
        query["revealed"] = 1
    return query | _sides_query(state, start.methods)


def _sides_query(state: ExploreState, defaults: tuple[str, str]) -> dict[str, object]:
    query: dict[str, object] = {}
    for side, method, default in zip(SIDES, state.methods, defaults, strict=True):
        if method != default:
            query[side] = method
    return query | {
        f"{side}_waveform": kind for side, kind in zip(SIDES, state.waveforms, strict=True) if kind
    }


def from_query(text: str) -> tuple[ExploreState, bool]:
    """Return the state that a query names, and whether the query held a scene."""
    parsed = parse_qs(text.removeprefix("?"), keep_blank_values=True)
    query = {key: values[-1] for key, values in parsed.items()}

    def number(key: str) -> int:
        word = query.get(key, "1")
        if not (word.isdecimal() and len(word) <= 10):
            raise refuse(key, word, "a whole number")
        return int(word)

    if "game" in query:
        state = start_puzzle(Puzzle(number("game"), number("seed"), query.get("revealed") == "1"))
    else:
        origin = query.get("preset", query.get("from", DEFAULT_PRESET))
        state = ExploreState(preset(origin), preset(origin).search, origin)
    scenario = decode_scene(query["scene"]) if "scene" in query else state.scenario
    # A scene that was packed from a file may have a view. The link's own keys come first.
    shown = ExploreState.opening(scenario, state.origin)
    usual = state.methods if state.puzzle else shown.methods
    left, right = (
        check_choice(side, query.get(side, default), METHODS)
        for side, default in zip(SIDES, usual, strict=True)
    )
    first, second = (
        own_kind(key, query.get(key, default))
        for key, default in zip(("left_waveform", "right_waveform"), shown.waveforms, strict=True)
    )
    state = replace(shown, methods=(left, right), puzzle=state.puzzle, waveforms=(first, second))
    if "lesson" in query and not state.puzzle:
        state = replace(state, lesson=LessonStep(query["lesson"], number("step") - 1))
    return state, "scene" in query or "preset" in query
