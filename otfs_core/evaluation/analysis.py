"""Runs a scenario end to end: simulate, detect, then score against the truth."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from otfs_core.arrays.detection import run_scene
from otfs_core.base.capture import Capture
from otfs_core.base.fields import check_choice
from otfs_core.channel.simulator import simulate_array
from otfs_core.detection.methods import DEFAULT_METHODS, METHODS, Report, silent
from otfs_core.detection.result import Detection, DetectionResult
from otfs_core.evaluation.cost import estimate_cost
from otfs_core.evaluation.false_alarms import explain_false_alarms
from otfs_core.evaluation.matching import match_scene
from otfs_core.evaluation.reasons import Reason, explain_misses, target_names
from otfs_core.scene.scenario import Scenario

_LEAST_TRIALS_S = 2.0


@dataclass(frozen=True, eq=False)
class Score:
    """One method's findings against the truth. Indices count from 0.

    `matches` holds each detection's target index or None. `found` and `misses` are keyed by
    target index, and `false_alarms` by detection index. A detection of the leak or the
    clutter has no target, and is not a false alarm either.
    """

    findings: DetectionResult
    matches: tuple[int | None, ...]
    found: Mapping[int, Detection]
    misses: Mapping[int, Reason]
    false_alarms: Mapping[int, Reason]


@dataclass(frozen=True, eq=False)
class Analysis:
    """A scenario, its first antenna's `capture`, each method's score, and all the `captures`."""

    scenario: Scenario
    capture: Capture
    scores: Mapping[str, Score]
    warnings: tuple[str, ...]
    captures: tuple[Capture, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return what `otfs-lab run --json` prints."""
        return {
            "scenario": self.scenario.to_dict(),
            "target_snr_db": list(self.scenario.target_snr_db),
            "limits": asdict(self.scenario.waveform.limits),
            "warnings": list(self.warnings),
            "detections": {
                name: detection_rows(score.findings.detections, score.matches)
                for name, score in self.scores.items()
            },
        }


def analyse(scenario: Scenario, methods: Iterable[str] = DEFAULT_METHODS) -> Analysis:
    """Simulate a scenario and score each method on the same capture, as in the paper's section V.

    Args:
        scenario: The waveform, the true targets and the settings.
        methods: The names of the methods to run.

    Returns:
        The `capture`, the `warnings`, and the `scores` by method.

    >>> from otfs_core import preset
    >>> {name: len(score.found) for name, score in analyse(preset("isi")).scores.items()}
    {'glrt': 4, 'fft': 1}
    """
    return analyse_with_progress(scenario, [methods] if isinstance(methods, str) else methods)


def analyse_with_progress(
    scenario: Scenario,
    methods: Iterable[str],
    report: Report = silent,
    trials_s: float | None = None,
) -> Analysis:
    """Return `analyse`'s result, and report each step as it starts.

    `trials_s` is the estimated time that each method may spend on trying the reasons for misses.
    """
    names = [check_choice("method", name, METHODS) for name in methods]
    if trials_s is None:
        trials_s = max(_LEAST_TRIALS_S, 3 * estimate_cost(scenario, names).total_s)
    report(0.05, "Simulating the echoes")
    captures = simulate_array(scenario)
    results = run_scene(scenario, captures, names, report)
    scores = {name: score(scenario, name, result, trials_s) for name, result in results.items()}
    warnings = all_warnings(scenario, scores.values())
    return Analysis(scenario, captures[0], scores, warnings, tuple(captures))


def score(scenario: Scenario, name: str, findings: DetectionResult, trials_s: float = 0) -> Score:
    """Compare a method's result with the true targets, which the method never saw."""
    matches, alarms = match_scene(findings.detections, scenario)
    found = {
        index: detection
        for index, detection in zip(matches, findings.detections, strict=True)
        if index is not None
    }
    missed = [index for index in range(len(scenario.targets)) if index not in found]
    misses = explain_misses(missed, scenario, name, trials_s)
    false_alarms = explain_false_alarms(alarms, findings, scenario, METHODS[name])
    return Score(findings, matches, found, misses, false_alarms)


def detection_rows(
    detections: Iterable[Detection], matches: Iterable[int | None]
) -> list[dict[str, Any]]:
    """Return detections as the commands print them. Targets count from 1 there."""
    return [
        {
            "range_m": each.range_m,
            "velocity_mps": each.velocity_mps,
            "snr_db": each.snr_db,
            "target": None if index is None else index + 1,
            **({} if each.angle_deg is None else {"angle_deg": each.angle_deg}),
        }
        for each, index in zip(detections, matches, strict=False)
    ]


def all_warnings(scenario: Scenario, scores: Iterable[Score]) -> tuple[str, ...]:
    """Return the scenario's warnings and then the methods', each once."""
    from_methods = (warning for each in scores for warning in each.findings.warnings)
    return tuple(dict.fromkeys([*model_warnings(scenario), *from_methods]))


def model_warnings(scenario: Scenario) -> list[str]:
    """Return a warning for each of the model's assumptions that the targets break."""
    waveform = scenario.waveform
    grid = waveform.grid
    late: dict[str, list[int]] = {}
    migrating = []
    for number, target in enumerate(scenario.targets, start=1):
        if why := waveform.model.lateness(target.range_m):
            late.setdefault(why, []).append(number)
        moved_m = abs(target.velocity_mps) * grid.samples / grid.sample_rate_hz
        if moved_m > grid.range_cell_m / 2:
            migrating.append(number)
    after_another = scenario.surroundings.previous_frame
    start = "It starts with the previous frame" if after_another else "The frame starts without it"
    warnings = []
    for why, numbers in late.items():
        share = waveform.model.late_share(max(scenario.targets[n - 1].range_m for n in numbers))
        lost = math.ceil(100 * (1 - max(0, 1 - share) ** 2))
        warnings.append(
            f"{target_names(numbers)}: {why}. {start}, so its peak fades by up to {lost} %."
        )
    if migrating:
        warnings.append(
            f"{target_names(migrating)}: range migration. It moves more than half a range cell "
            "within the frame, which this narrowband model leaves out."
        )
    return warnings
