"""The address bar's query: a bench written as a link, and read back."""

from dataclasses import replace
from urllib.parse import parse_qs, urlencode

from otfs_core import preset
from otfs_core.errors import refuse
from otfs_core.fields import check_choice
from otfs_core.methods import METHODS
from otfs_lab.bench.panel import preset_name
from otfs_lab.bench.puzzles import start_puzzle
from otfs_lab.bench.state import DEFAULT_SIDES, SIDES, Bench, Place, Puzzle
from otfs_lab.links import decode_scene, encode_scene

DEFAULT_PRESET = "isi"


def to_query(bench: Bench) -> str:
    """Return the query that restores a bench. A game's holds its seed in place of its targets."""
    if bench.puzzle:
        return urlencode({"game": bench.puzzle.level, "seed": bench.puzzle.seed})
    query: dict[str, object] = {}
    if bench.lesson:
        query |= {"lesson": bench.lesson.name, "step": bench.lesson.step + 1}
    name = preset_name(bench.scenario)
    query |= {"preset": name} if name else {"scene": encode_scene(bench.scenario)}
    if not name and bench.origin != DEFAULT_PRESET:
        query["from"] = bench.origin
    for side, method, default in zip(SIDES, bench.methods, DEFAULT_SIDES, strict=True):
        if method != default:
            query[side] = method
    return urlencode(query)


def from_query(text: str) -> tuple[Bench, bool]:
    """Return the bench that a query names, and whether the query held a scene."""
    parsed = parse_qs(text.removeprefix("?"), keep_blank_values=True)
    query = {key: values[-1] for key, values in parsed.items()}

    def number(key: str) -> int:
        word = query.get(key, "1")
        if not (word.isdecimal() and len(word) <= 10):
            raise refuse(key, word, "a whole number")
        return int(word)

    if "game" in query:
        return start_puzzle(Puzzle(number("game"), number("seed"))), True
    origin = query.get("preset", query.get("from", DEFAULT_PRESET))
    scenario = preset(origin)
    if "scene" in query:
        scenario = decode_scene(query["scene"])
    left, right = (
        check_choice(side, query.get(side, default), METHODS)
        for side, default in zip(SIDES, DEFAULT_SIDES, strict=True)
    )
    bench = Bench(scenario, scenario.search, origin, (left, right))
    if "lesson" in query:
        bench = replace(bench, lesson=Place(query["lesson"], number("step") - 1))
    return bench, "scene" in query or "preset" in query
