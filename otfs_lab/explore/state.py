"""The state of one browser. It travels with each request: the server keeps none of it."""

from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from otfs_core import Region, Scenario, Waveform
from otfs_core.base.fields import MAX_TARGETS, Field, check_choice, check_keys
from otfs_core.detection.methods import METHODS
from otfs_core.errors import refuse
from otfs_core.scene.view import View
from otfs_core.waveforms.table import KINDS
from otfs_lab.files.scenarios import view_methods

SIDES = ("left", "right")
DEFAULT_SIDES = (View.left, View.right)
LEVEL_COUNT = 3


def whole(name: str, value: object, low: int, high: int) -> int:
    """Return a whole number from the browser, checked."""
    number: int = Field(name, "", low, high, "", whole=True).check(name, value)
    return number


@dataclass(frozen=True)
class Puzzle:
    """A game of hidden targets. While it lasts, the scenario's targets are the guesses."""

    level: int
    seed: int
    revealed: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", whole("game", self.level, 1, LEVEL_COUNT))
        object.__setattr__(self, "seed", whole("seed", self.seed, 0, 10**9))
        object.__setattr__(self, "revealed", self.revealed is True)


@dataclass(frozen=True)
class LessonStep:
    """A step of a lesson, from 0, and any answer: the index of a choice, or a number as typed."""

    name: str
    step: int = 0
    answer: int | str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise refuse("lesson", self.name, "a lesson's name")
        object.__setattr__(self, "step", whole("step", self.step, 0, 999))
        if isinstance(self.answer, str):
            object.__setattr__(self, "answer", self.answer[:60])
        elif self.answer is not None:
            object.__setattr__(self, "answer", whole("answer", self.answer, 0, 99))


@dataclass(frozen=True)
class ExploreState:
    """A scenario and how it is being looked at.

    `chosen_region` is the search region that the user last chose. The view returns to it when the
    waveform allows. `origin` is the preset that Reset goes back to. `cancel_step` is the number of
    cancelled echoes in the map on show. `waveforms` gives a map a kind of its own. A lesson may
    hold the ends of the colour scale still with `colours_db`.

    Two fields let a corrected edit leave no trace. `unwidened_region` is the chosen region from
    before a target widened it. `unswapped_waveform` is the waveform from before a change of kind
    cut its prefix or took its pilot.
    """

    scenario: Scenario
    chosen_region: Region
    origin: str = "isi"
    methods: tuple[str, str] = DEFAULT_SIDES
    selected: int = 0
    cancel_step: int | None = None
    puzzle: Puzzle | None = None
    lesson: LessonStep | None = None
    waveforms: tuple[str | None, str | None] = (None, None)
    colours_db: tuple[int, int] | None = None
    unwidened_region: Region | None = None
    unswapped_waveform: Waveform | None = None

    @classmethod
    def opening(cls, scenario: Scenario, origin: str) -> "ExploreState":
        """Return the state that shows a scenario file. The state holds the file's view itself."""
        return cls(
            replace(scenario, view=View()),
            scenario.search,
            origin,
            view_methods(scenario),
            waveforms=(scenario.view.left_waveform, scenario.view.right_waveform),
        )

    @property
    def saved(self) -> Scenario:
        """The scenario file that opens as this state, with its view."""
        return replace(self.scenario, view=View(*self.methods, *self.waveforms))

    def waveform_of(self, side: int) -> Waveform:
        """Return the waveform that one map uses."""
        waveform = self.scenario.waveform
        return waveform.as_kind(self.waveforms[side] or waveform.kind)

    def check_size(self, max_samples: int) -> None:
        """Refuse a state in which the scene or a map has a frame of more than `max_samples`."""
        self.scenario.check_size(max_samples)
        for side, kind in enumerate(self.waveforms):
            if kind:
                replace(self.scenario, waveform=self.waveform_of(side)).check_size(max_samples)

    def with_scenario(self, **changes: Any) -> "ExploreState":
        """Return the state with these fields of its scenario changed."""
        scenario = replace(self.scenario, **changes)
        selected = max(0, min(self.selected, len(scenario.targets) - 1))
        return replace(self, scenario=scenario, selected=selected)

    def to_dict(self) -> dict[str, Any]:
        """Return the state as the browser holds it."""
        return {
            "scenario": self.scenario.to_dict(),
            "chosen_region": asdict(self.chosen_region),
            "origin": self.origin,
            "methods": list(self.methods),
            "waveforms": list(self.waveforms),
            "selected": self.selected,
            "cancel_step": self.cancel_step,
            "puzzle": self.puzzle and asdict(self.puzzle),
            "lesson": self.lesson and asdict(self.lesson),
            "colours_db": self.colours_db and list(self.colours_db),
            "unwidened_region": self.unwidened_region and asdict(self.unwidened_region),
            "unswapped_waveform": self.unswapped_waveform and self.unswapped_waveform.to_dict(),
        }

    @classmethod
    def from_dict(cls, data: Any, max_samples: int) -> "ExploreState":
        """Check a state that a browser sent, against this server's limit on a frame."""
        required = ("scenario", "chosen_region", "origin", "methods", "selected", "cancel_step")
        check_keys("state", data, required, [f.name for f in fields(cls) if f.name not in required])
        methods, kinds = data["methods"], data.get("waveforms", [None, None])
        for name, pair in (("methods", methods), ("waveforms", kinds)):
            if not isinstance(pair, list) or len(pair) != len(SIDES):
                raise refuse(name, pair, f"a list of two {name}")
        scenario = Scenario.from_dict(data["scenario"])
        left, right = (check_choice("method", name, METHODS) for name in methods)
        cancel_step, unswapped = data["cancel_step"], data.get("unswapped_waveform")

        def part(kind: Any, key: str) -> Any:
            names = [field.name for field in fields(kind)]
            return kind(**check_keys(key, data.get(key), names))

        def optional(kind: Any, key: str) -> Any:
            return part(kind, key) if data.get(key) else None

        state = cls(
            scenario,
            part(Region, "chosen_region"),
            str(data["origin"])[:40],
            (left, right),
            whole("selected", data["selected"], 0, max(0, len(scenario.targets) - 1)),
            None if cancel_step is None else whole("cancel_step", cancel_step, 0, MAX_TARGETS),
            optional(Puzzle, "puzzle"),
            optional(LessonStep, "lesson"),
            (own_kind("waveforms", kinds[0]), own_kind("waveforms", kinds[1])),
            read_colours(data.get("colours_db")),
            optional(Region, "unwidened_region"),
            Waveform.from_dict(unswapped) if unswapped else None,
        )
        state.check_size(max_samples)
        return state


def read_colours(value: object) -> tuple[int, int] | None:
    """Return the two ends of a colour scale, checked, or None if it follows the scene."""
    if value is None:
        return None
    if not isinstance(value, list) or len(value) != 2:
        raise refuse("colours_db", value, "a list of two levels")
    low = whole("colours_db", value[0], -300, 300)
    return low, whole("colours_db", value[1], low + 5, low + 300)


def own_kind(name: str, value: object) -> str | None:
    """Return a map's own kind of waveform, checked, or None if it uses the scene's."""
    return None if value in (None, "") else check_choice(name, value, KINDS)
