"""A Monte Carlo study: one target's SNR, range or velocity is swept, and trials are repeated."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from otfs_core.base.fields import FIELDS, Field, check_choice, check_keys
from otfs_core.base.grid import Region, Span
from otfs_core.detection.methods import DEFAULT_METHODS, METHODS, method_named
from otfs_core.errors import InputError, refuse
from otfs_core.scene.scenario import Scenario, Target

# Each sweep is named after the field of the target that it changes; this is its name in messages.
SWEEPS: Mapping[str, str] = {"snr_db": "snr", "range_m": "range", "velocity_mps": "velocity"}
DEFAULT_TRIALS = 100
MAX_POINTS = 500
_TRIALS = Field("Trials", "", 1, 10**6, "", whole=True)
_SWEEP_MARGIN_CELLS = 2


@dataclass(frozen=True)
class Study:
    """`trials` runs of `scenario` for each of `values`, given to one field of one target.

    `target` counts from 1. The scenario's seed alone decides the result.
    """

    scenario: Scenario
    target: int
    sweep: str
    values: tuple[float, ...]
    trials: int = DEFAULT_TRIALS
    methods: tuple[str, ...] = DEFAULT_METHODS

    def __post_init__(self) -> None:
        name = SWEEPS[check_choice("sweep", self.sweep, SWEEPS)]
        if not isinstance(self.values, list | tuple) or not 1 <= len(self.values) <= MAX_POINTS:
            raise refuse(name, self.values, f"a list of 1 to {MAX_POINTS} numbers")
        if not isinstance(self.methods, list | tuple) or not self.methods:
            raise refuse("methods", self.methods, f"one or more of {', '.join(METHODS)}")
        for method in self.methods:
            method_named(method)
        field = FIELDS[f"target.{self.sweep}"]
        checked = {
            "target": _check_target(self.scenario, self.target),
            "values": tuple(field.check(name, value) for value in self.values),
            "trials": _TRIALS.check("trials", self.trials),
            "methods": tuple(dict.fromkeys(self.methods)),
        }
        for key, value in checked.items():
            object.__setattr__(self, key, value)
        try:
            self.widened  # noqa: B018 (refuses a widened map that is too large)
        except InputError as error:
            raise InputError(f"The {name} sweep goes too far: {error}", name) from None

    @classmethod
    def from_dict(cls, data: Any) -> "Study":
        """Build a study from `to_dict`'s keys. Any but `scenario` may be left out or None."""
        optional = ("target", "sweep", "values", "trials", "methods")
        check_keys("study", data, ("scenario",), optional)
        scenario = Scenario.from_dict(data["scenario"])
        given = {key: data[key] for key in optional if data.get(key) is not None}
        sweep = check_choice("sweep", given.setdefault("sweep", "snr_db"), SWEEPS)
        given.setdefault("target", default_target(scenario, sweep))
        given.setdefault("values", spaced(sweep, *default_span(scenario, sweep)))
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
        }

    @cached_property
    def widened(self) -> Scenario:
        """The scenario, its search region widened where the sweep would leave it."""
        if self.sweep == "snr_db":
            return self.scenario
        grid, spans = self.scenario.waveform.grid, dict(vars(self.scenario.search))
        cell = grid.range_cell_m if self.sweep == "range_m" else grid.velocity_cell_mps
        spans[self.sweep] = _holding(spans[self.sweep], self.values, _SWEEP_MARGIN_CELLS * cell)
        return replace(self.scenario, search=Region(**spans))

    def swept(self, point: int) -> Target:
        """Return the chosen target as it is at one point of the sweep."""
        return replace(self.scenario.targets[self.target - 1], **{self.sweep: self.values[point]})

    def scenario_at(self, point: int) -> Scenario:
        """Return the scenario as it is at one point of the sweep."""
        return self.with_target(self.swept(point))

    def with_target(self, target: Target) -> Scenario:
        """Return the widened scenario with this target in place of the chosen one."""
        targets = self.scenario.targets
        swapped = (*targets[: self.target - 1], target, *targets[self.target :])
        return replace(self.widened, targets=swapped)


def default_target(scenario: Scenario, sweep: str) -> int:
    """Return the weakest target for an SNR sweep, and otherwise the strongest.

    The 2-D FFT loses a weak target anywhere, so only a strong one shows where its limit lies.
    """
    snr_db = scenario.target_snr_db or (0,)
    return snr_db.index(min(snr_db) if sweep == "snr_db" else max(snr_db)) + 1


def default_span(scenario: Scenario, sweep: str) -> tuple[float, float, float]:
    """Return (from, to, step): round numbers that cross the standard limit."""
    if sweep == "snr_db":
        return -30, 10, 5
    waveform = scenario.waveform
    if sweep == "range_m":
        # Behind a short CP the FFT still sees strong targets, until they are a whole symbol late.
        far = max(2 * waveform.limits.max_range_m, 1.2 * waveform.model.fft_reach_m())
    else:
        far = 2 * waveform.limits.max_velocity_mps
    far = min(far, FIELDS[f"target.{sweep}"].high / 2)
    decade = 10.0 ** math.floor(math.log10(far / 20))
    step = next(decade * size for size in (1, 2, 2.5, 5, 10) if decade * size >= far / 20.001)
    return 0, _tidy(step * math.ceil(far / step)), _tidy(step)


def spaced(sweep: str, first: Any, last: Any, step: Any) -> tuple[float, ...]:
    """Return the values from `first` to `last`, both included, even after a shorter last step.

    >>> spaced("snr_db", -0.3, 0, 0.1)
    (-0.3, -0.2, -0.1, 0.0)
    """
    name, field = SWEEPS[sweep], FIELDS[f"target.{sweep}"]
    first, last = field.check(f"{name} from", first), field.check(f"{name} to", last)
    step = Field("Step", "", -1e12, 1e12, "").check(f"{name} step", step)
    if step == 0 or (last - first) * step < 0:
        sign = "above" if last >= first else "below"
        raise refuse(f"{name} step", step, f"{sign} 0, to lead from {first:g} to {last:g}")
    steps = (last - first) / step - 1e-9
    if steps > MAX_POINTS - 1:
        rule = f"large enough for at most {MAX_POINTS} points from {first:g} to {last:g}"
        raise refuse(f"{name} step", step, rule)
    digits = 9 - math.floor(math.log10(abs(step)))
    return (*(round(first + k * step, digits) + 0.0 for k in range(math.ceil(steps))), last)


def _tidy(value: float) -> float:
    return float(f"{value:.12g}")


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
