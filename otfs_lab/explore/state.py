"""The state of one browser. It travels with each request: the server keeps none of it."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from otfs_core import Region, Scenario, Waveform
from otfs_core.base.fields import MAX_TARGETS, Field, check_choice, check_keys
from otfs_core.detection.methods import METHODS
from otfs_core.errors import refuse
from otfs_core.waveforms.table import KINDS

SIDES = ("left", "right")
DEFAULT_SIDES = ("fft", "glrt")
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

    def waveform_of(self, side: int) -> Waveform:
        """Return the waveform that one map uses."""
        waveform = self.scenario.waveform
        return waveform.as_kind(self.waveforms[side] or waveform.kind)

    def check_size(self, max_samples: int) -> None:
        """Refuse a state in which the scene or a map has a frame of more than `max_samples`."""
        for waveform in (self.scenario.waveform, self.waveform_of(0), self.waveform_of(1)):
            waveform.check_size(max_samples)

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
        }

    @classmethod
    def from_dict(cls, data: Any, max_samples: int) -> "ExploreState":
        """Check a state that a browser sent, against this server's limit on a frame."""
        required = ("scenario", "chosen_region", "origin", "methods", "selected", "cancel_step")
        check_keys("state", data, required, ("puzzle", "lesson", "waveforms", "colours_db"))
        methods, kinds = data["methods"], data.get("waveforms", [None, None])
        for name, pair in (("methods", methods), ("waveforms", kinds)):
            if not isinstance(pair, list) or len(pair) != len(SIDES):
                raise refuse(name, pair, f"a list of two {name}")
        scenario = Scenario.from_dict(data["scenario"])
        left, right = (check_choice("method", name, METHODS) for name in methods)
        puzzle, lesson, cancel_step = data.get("puzzle"), data.get("lesson"), data["cancel_step"]
        state = cls(
            scenario,
            Region(
                **check_keys("chosen_region", data["chosen_region"], ("range_m", "velocity_mps"))
            ),
            str(data["origin"])[:40],
            (left, right),
            whole("selected", data["selected"], 0, max(0, len(scenario.targets) - 1)),
            None if cancel_step is None else whole("cancel_step", cancel_step, 0, MAX_TARGETS),
            Puzzle(**check_keys("game", puzzle, ("level", "seed", "revealed"))) if puzzle else None,
            LessonStep(**check_keys("lesson", lesson, ("name", "step", "answer")))
            if lesson
            else None,
            (own_kind("waveforms", kinds[0]), own_kind("waveforms", kinds[1])),
            read_colours(data.get("colours_db")),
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
