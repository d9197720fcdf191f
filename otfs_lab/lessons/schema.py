"""The lesson format: from a parsed TOML file to checked, frozen steps."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from otfs_core import InputError, Scenario, preset
from otfs_core.base.fields import Field, check_choice, check_keys, check_switch
from otfs_core.errors import refuse
from otfs_lab.chain.serving import LESSON_PICTURES
from otfs_lab.explore.edits import EDITS, SETTABLE, set_value
from otfs_lab.explore.state import SIDES, ExploreState, read_colours, whole

FORMAT = 1
CONTROLS = (*SETTABLE, "reseed")
_LOOKS = (*SIDES, "range-profile", "velocity-profile", *LESSON_PICTURES)
_VALUE, _TOLERANCE = Field("", "", -1e30, 1e30, ""), Field("", "", 0, 1e30, "")
_MAX_ITEMS = 50
_MAX_TEXT_CHARS = 2000
_TARGET_KEY = re.compile(r"target\.(\d{1,3})\.(\w+)")


@dataclass(frozen=True)
class Claim:
    """Words, and the checks that must all hold for them to be true. `reply` is for a choice."""

    text: str
    checks: tuple[str, ...]
    reply: str = ""


@dataclass(frozen=True)
class Number:
    """A number to work out. `value` names the fact, and each slip is a wrong value with a reply."""

    label: str
    unit: str
    value: str
    within: float
    slips: tuple[tuple[float, str], ...]


@dataclass(frozen=True)
class Step:
    """An action, with `goals`, or a prediction, with `choices` or a `number`.

    `end` is the state after the worked solution, or after the change that is to be predicted.
    `look` names what the step refers to. A `strict` action allows only the changes of its controls.
    """

    text: str
    hint: str
    explanation: str
    controls: tuple[str, ...]
    goals: tuple[Claim, ...]
    choices: tuple[Claim, ...]
    number: Number | None
    start: ExploreState
    end: ExploreState
    look: tuple[str, ...]
    strict: bool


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
    check_keys("The lesson", data, ("format", "title", "summary", "steps"), ("scene", "strict"))
    strict = check_switch("strict", data.get("strict", False))
    steps = []
    for number, step in enumerate(_items("steps", data["steps"]), start=1):
        try:
            shared = {"detection.peaks": peaks, **_flat("scene", data.get("scene", {}))}
            steps.append(_read_step(step, shared, strict))
        except InputError as error:
            raise InputError(f"Step {number}: {error}") from None
    return Lesson(_text("title", data["title"]), _text("summary", data["summary"]), tuple(steps))


def _read_step(data: Any, shared_scene: Mapping[str, Any], strict: bool) -> Step:
    asks = next(
        (key for key in ("choices", "number") if isinstance(data, dict) and key in data), "goals"
    )
    changes = "solution" if asks == "goals" else "then"
    texts = ("text", "hint", "explanation")
    check_keys("The step", data, (*texts, asks, changes), ("scene", "controls", "look"))
    start = _read_scene({**shared_scene, **_flat("scene", data.get("scene", {}))})
    claims = () if asks == "number" else _items(asks, data[asks])
    controls = _items("controls", data["controls"]) if data.get("controls") else []
    return Step(
        **{key: _text(key, data[key]) for key in texts},
        controls=tuple(check_choice("controls", name, CONTROLS) for name in controls),
        goals=tuple(_read_claim(asks, claim) for claim in claims if asks == "goals"),
        choices=tuple(_read_claim(asks, claim) for claim in claims if asks == "choices"),
        number=_read_number(data[asks]) if asks == "number" else None,
        start=start,
        end=_change(start, _flat(changes, data[changes])),
        look=_read_look(data.get("look", list(SIDES))),
        strict=strict,
    )


def _read_claim(name: str, data: Any) -> Claim:
    check_keys(f"An entry of {name}", data, ("text", "check"), ("reply",) * (name == "choices"))
    checks = [data["check"]] if isinstance(data["check"], str) else _items("check", data["check"])
    return Claim(
        _text("text", data["text"]),
        tuple(_text("check", check) for check in checks),
        _text("reply", data["reply"]) if "reply" in data else "",
    )


def _read_number(data: Any) -> Number:
    check_keys("number", data, ("label", "value", "within"), ("unit", "slips"))
    slips = []
    for slip in _items("slips", data["slips"]) if "slips" in data else []:
        check_keys("An entry of slips", slip, ("value", "reply"))
        slips.append((_VALUE.check("value", slip["value"]), _text("reply", slip["reply"])))
    return Number(
        _text("label", data["label"]),
        _text("unit", data["unit"]) if "unit" in data else "",
        _text("value", data["value"]),
        _TOLERANCE.check("within", data["within"]),
        tuple(slips),
    )


def _read_look(value: Any) -> tuple[str, ...]:
    look = tuple(check_choice("look", name, _LOOKS) for name in _items("look", value))
    if len(look) > 2 or sum(name in LESSON_PICTURES for name in look) > 1:
        raise refuse("look", value, "one or two names, of which at most one is a picture")
    return look


def _read_scene(settings: dict[str, Any]) -> ExploreState:
    origin = settings.pop("preset", "isi")
    scene = preset(origin).to_dict()
    for key in list(settings):
        group, _, name = key.partition(".")
        if group in ("waveform", "search", "detection", "radar", "surroundings", "array", "motion"):
            scene.setdefault(group, {})[name] = settings.pop(key)
        elif key in ("targets", "noise", "seed"):
            scene[key] = settings.pop(key)
    scenario = Scenario.from_dict(scene)
    return _change(ExploreState.opening(scenario, origin), settings)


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
        elif key == "colours_db":
            state = replace(state, colours_db=read_colours(value))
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
