"""A Monte Carlo study: one number of a scenario is swept, and trials are repeated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from otfs_core.base.fields import FIELDS, Field, check_choice, check_keys
from otfs_core.base.grid import Region, Span
from otfs_core.detection.methods import DEFAULT_METHODS, METHODS, method_named
from otfs_core.errors import InputError, refuse
from otfs_core.evaluation.studies.draws import FADINGS, faded, jittered
from otfs_core.evaluation.studies.sweeps import (
    MAX_POINTS,
    PLACES,
    SWEEPS,
    changes_target,
    check_sweep,
    default_values,
    field_of,
    with_value,
)
from otfs_core.scene.scenario import Scenario
from otfs_core.waveforms.table import KINDS

DEFAULT_TRIALS = 100
DEFAULT_LINK_SNR_DB = 15.0
BATCH_SECONDS = 0.25
TRIALS = Field("Trials", "", 1, 10**6, "", whole=True)
_SWEEP_MARGIN_CELLS = 2


@dataclass(frozen=True)
class Study:
    """`trials` runs of `scenario` for each of `values`, given to the field that `sweep` names.

    `target` is the one that is measured, from 1. The scenario's seed alone decides the result.
    Without `explained`, nothing is tried after the trials to find what limits each method.
    With `link_snr_db`, each trial also sends a frame over the data link, at that SNR.
    """

    scenario: Scenario
    target: int
    sweep: str
    values: tuple[float, ...]
    trials: int = DEFAULT_TRIALS
    methods: tuple[str, ...] = DEFAULT_METHODS
    jitter: bool = False
    fading: str = "none"
    explained: bool = True
    link_snr_db: float | None = None

    def __post_init__(self) -> None:
        sweep = check_sweep(self.sweep)
        name = SWEEPS.get(sweep, sweep)
        if not isinstance(self.values, list | tuple) or not 1 <= len(self.values) <= MAX_POINTS:
            raise refuse(name, self.values, f"a list of 1 to {MAX_POINTS} numbers")
        if not isinstance(self.methods, list | tuple) or not self.methods:
            raise refuse("methods", self.methods, f"one or more of {', '.join(METHODS)}")
        for method in self.methods:
            method_named(method)
        if not isinstance(self.jitter, bool):
            raise refuse("jitter", self.jitter, "true or false")
        check_choice("fading", self.fading, FADINGS)
        field = field_of(sweep)
        checked = {
            "sweep": sweep,
            "target": _check_target(self.scenario, self.target),
            "values": tuple(field.check(name, value) for value in self.values),
            "trials": TRIALS.check("trials", self.trials),
            "methods": tuple(dict.fromkeys(self.methods)),
        }
        if self.link_snr_db is not None:
            checked["link_snr_db"] = FIELDS["target.snr_db"].check("link SNR", self.link_snr_db)
        for key, value in checked.items():
            object.__setattr__(self, key, value)
        try:
            self.widened  # noqa: B018 (refuses a widened map that is too large)
        except InputError as error:
            raise InputError(f"The {name} sweep goes too far: {error}", name) from None
        # A value that its field allows may still not suit the rest of the scenario.
        for point in self.telling_points:
            self.scenario_at(point)

    @classmethod
    def from_dict(cls, data: Any) -> "Study":
        """Build a study from `to_dict`'s keys. Any but `scenario` may be left out or None."""
        optional = (
            "target",
            "sweep",
            "values",
            "trials",
            "methods",
            "jitter",
            "fading",
            "link_snr_db",
        )
        check_keys("study", data, ("scenario",), optional)
        scenario = Scenario.from_dict(data["scenario"])
        given = {key: data[key] for key in optional if data.get(key) is not None}
        sweep = check_sweep(given.setdefault("sweep", "snr_db"))
        target = _check_target(
            scenario, given.setdefault("target", default_target(scenario, sweep))
        )
        if "values" not in given:
            given["values"] = default_values(scenario, sweep, target)
        return cls(scenario, **given)

    def to_dict(self) -> dict[str, Any]:
        """Return the study as JSON values."""
        return {
            "scenario": self.scenario.to_dict(),
            "target": self.target,
            "sweep": self.sweep,
            "values": list(self.values),
            "trials": self.trials,
            "methods": list(self.methods),
            **self.options,
        }

    @property
    def options(self) -> dict[str, Any]:
        """`jitter`, `fading` and `link_snr_db`, each only if it is in use."""
        options: dict[str, Any] = {"jitter": True} if self.jitter else {}
        if self.link_snr_db is not None:
            options["link_snr_db"] = self.link_snr_db
        return options if self.fading == "none" else {**options, "fading": self.fading}

    @property
    def telling_points(self) -> Sequence[int]:
        """The points whose scenes can differ in size or be refused: for a target, its extremes."""
        if not changes_target(self.sweep):
            return range(len(self.values))
        return sorted({self.values.index(end(self.values)) for end in (min, max)})

    @cached_property
    def widened(self) -> Scenario:
        """The scenario, its search region widened where the sweep would leave it."""
        if self.sweep not in PLACES:
            return self.scenario
        grid, spans = self.scenario.waveform.grid, dict(vars(self.scenario.search))
        cell = grid.range_cell_m if self.sweep == "range_m" else grid.velocity_cell_mps
        spans[self.sweep] = _holding(spans[self.sweep], self.values, _SWEEP_MARGIN_CELLS * cell)
        return replace(self.scenario, search=Region(**spans))

    def scenario_at(self, point: int) -> Scenario:
        """Return the scenario as it is at one point of the sweep."""
        if point not in self._scenarios:
            value = self.values[point]
            try:
                self._scenarios[point] = with_value(self.widened, self.target, self.sweep, value)
            except InputError as error:
                name = SWEEPS.get(self.sweep, self.sweep)
                raise InputError(f"The {name} sweep fails at {value:g}: {error}", name) from None
        return self._scenarios[point]

    @cached_property
    def _scenarios(self) -> dict[int, Scenario]:
        return {}

    def drawn(self, scenario: Scenario, trial: int) -> Scenario:
        """Return a point's scenario as one trial sees it, after any jitter and fading."""
        if self.jitter:
            scenario = jittered(scenario, trial)
        return scenario if self.fading == "none" else faded(scenario, trial)


def check_kinds(kinds: object) -> tuple[str, ...]:
    """Return a list of kinds of waveform, each only once."""
    if not isinstance(kinds, list | tuple) or not kinds:
        raise refuse("waveforms", kinds, f"one or more of {', '.join(KINDS)}")
    return tuple(dict.fromkeys(check_choice("waveform", kind, KINDS) for kind in kinds))


def default_target(scenario: Scenario, sweep: str) -> int:
    """Return the strongest target for a sweep of its place, and otherwise the weakest.

    The 2-D FFT loses a weak target anywhere, so only a strong one shows where its limit lies.
    """
    snr_db = scenario.target_snr_db or (0,)
    return snr_db.index(max(snr_db) if sweep in PLACES else min(snr_db)) + 1


def _check_target(scenario: Scenario, target: object) -> int:
    if not scenario.targets:
        raise InputError(
            "target cannot be chosen, as the scenario's targets are empty. A study needs one.",
            "target",
        )
    number: int = Field("Target", "", 1, len(scenario.targets), "", whole=True).check(
        "target", target
    )
    return number


def _holding(span: Span, values: Sequence[float], margin: float) -> Span:
    low, high = min(values), max(values)
    return (
        span[0] if low >= span[0] else low - margin,
        span[1] if high <= span[1] else high + margin,
    )
