"""The lesson format: from a parsed TOML file to checked, frozen steps."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from otfs_core import InputError, Scenario, preset
from otfs_core.base.fields import check_choice, check_keys
from otfs_core.errors import refuse
from otfs_lab.explore.edits import EDITS, SETTABLE, set_value
from otfs_lab.explore.state import SIDES, ExploreState, whole

FORMAT = 1
CONTROLS = (*SETTABLE, "reseed")
_MAX_ITEMS = 50
_MAX_TEXT_CHARS = 2000
_TARGET_KEY = re.compile(r"target\.(\d{1,3})\.(\w+)")


@dataclass(frozen=True)
class Claim:
    """Words, and the checks that must all hold for them to be true."""

    text: str
    checks: tuple[str, ...]


@dataclass(frozen=True)
class Step:
    """An action, with `goals`, or a prediction, with `choices`.

    `end` is the state after the worked solution, or after the change that is to be predicted.
    """

    text: str
    hint: str
    explanation: str
    controls: tuple[str, ...]
    goals: tuple[Claim, ...]
    choices: tuple[Claim, ...]
    start: ExploreState
    end: ExploreState


@dataclass(frozen=True)
class Lesson:
    """A titled run of steps."""

    title: str
    summary: str
    steps: tuple[Step, ...]


def read_lesson(data: Mapping[str, Any], peaks: str = "clean") -> Lesson:
    """Return the lesson in a parsed file, or raise an error that names the step at fault.

    `peaks` is for the scenes that do not state `detection.peaks`.
    """
    if data.get("format", FORMAT) != FORMAT:
        raise refuse("format", data["format"], f"{FORMAT}; a later one needs a newer release")
    check_keys("The lesson", data, ("format", "title", "summary", "steps"), ("scene",))
    steps = []
    for number, step in enumerate(_items("steps", data["steps"]), start=1):
        try:
            shared = {"detection.peaks": peaks, **_flat("scene", data.get("scene", {}))}
            steps.append(_read_step(step, shared))
        except InputError as error:
            raise InputError(f"Step {number}: {error}") from None
    return Lesson(_text("title", data["title"]), _text("summary", data["summary"]), tuple(steps))


def _read_step(data: Any, shared_scene: Mapping[str, Any]) -> Step:
    asks = (
        ("choices", "then")
        if isinstance(data, dict) and "choices" in data
        else ("goals", "solution")
    )
    check_keys("The step", data, ("text", "hint", "explanation", *asks), ("scene", "controls"))
    start = _read_scene({**shared_scene, **_flat("scene", data.get("scene", {}))})
    claims = tuple(_read_claim(asks[0], claim) for claim in _items(asks[0], data[asks[0]]))
    controls = _items("controls", data["controls"]) if data.get("controls") else []
    return Step(
        **{key: _text(key, data[key]) for key in ("text", "hint", "explanation")},
        controls=tuple(check_choice("controls", name, CONTROLS) for name in controls),
        goals=claims if "goals" in asks else (),
        choices=claims if "choices" in asks else (),
        start=start,
        end=_change(start, _flat(asks[1], data[asks[1]])),
    )


def _read_claim(name: str, data: Any) -> Claim:
    check_keys(f"An entry of {name}", data, ("text", "check"))
    checks = [data["check"]] if isinstance(data["check"], str) else _items("check", data["check"])
    return Claim(_text("text", data["text"]), tuple(_text("check", check) for check in checks))


def _read_scene(settings: dict[str, Any]) -> ExploreState:
    origin = settings.pop("preset", "isi")
    scene = preset(origin).to_dict()
    for key in list(settings):
        group, _, name = key.partition(".")
        if group in ("waveform", "search", "detection", "radar", "surroundings"):
            scene.setdefault(group, {})[name] = settings.pop(key)
        elif key in ("targets", "noise", "seed"):
            scene[key] = settings.pop(key)
    scenario = Scenario.from_dict(scene)
    return _change(ExploreState(scenario, scenario.search, origin), settings)


def _change(state: ExploreState, changes: Mapping[str, Any]) -> ExploreState:
    """Apply changes through the page's own edits, so a solution is one that a student can reach."""
    for key, value in changes.items():
        if found := _TARGET_KEY.fullmatch(key):
            index = whole(key, int(found[1]), 1, len(state.scenario.targets)) - 1
            state = set_value(replace(state, selected=index), f"target.{found[2]}", value)
        elif key in SIDES:
            state = EDITS["method"](state, {"side": key, "value": value})
        elif key == "select":
            state = replace(state, selected=whole(key, value, 1, len(state.scenario.targets)) - 1)
        elif key == "peel":
            state = EDITS["cancel_step"](state, {"value": value})
        else:
            state = set_value(state, key, value)
    return state


def _flat(name: str, table: Any) -> dict[str, Any]:
    """Return nested tables under dotted keys, since TOML reads `waveform.symbols` as nested."""

    def walk(prefix: str, branch: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
        for key, value in branch.items():
            if isinstance(value, dict) and prefix.count(".") < 3:
                yield from walk(f"{prefix}{key}.", value)
            else:
                yield prefix + key, value

    if not isinstance(table, dict):
        raise refuse(name, table, "a table")
    return dict(walk("", table))


def _items(name: str, value: Any) -> list[Any]:
    if not isinstance(value, list) or not 1 <= len(value) <= _MAX_ITEMS:
        raise refuse(name, value, f"a list of 1 to {_MAX_ITEMS} entries")
    return value


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip() or len(value) > _MAX_TEXT_CHARS:
        raise refuse(name, value, f"text of 1 to {_MAX_TEXT_CHARS} characters")
    return " ".join(value.split())
