"""The detections table, as text."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from otfs_core import Scenario
from otfs_core.detection.methods import Method
from otfs_core.evaluation.analysis import Score
from otfs_lab.formats import brief, fixed, predicted_alarms, quantity


def table_rows(scenario: Scenario, scores: Sequence[Score]) -> list[dict[str, Any]]:
    """Return each target's truth and, for each method, its estimate or why it was missed."""
    grid = scenario.waveform.grid
    range_cell, velocity_cell = grid.range_cell_m, grid.velocity_cell_mps
    rows = []
    for index, target in enumerate(scenario.targets):
        cells = []
        for score in scores:
            found = score.found.get(index)
            if found is None:
                cells.append({"missed": _without_limits(score.misses[index].text, scenario)})
                continue
            range_error = fixed(found.range_m - target.range_m, range_cell, signed=True)
            speed_error = fixed(found.velocity_mps - target.velocity_mps, velocity_cell, True)
            cells.append(
                {
                    "range": fixed(found.range_m, range_cell),
                    "velocity": fixed(found.velocity_mps, velocity_cell),
                    "angle": _angle(found.angle_deg, scenario),
                    "error": f"error {range_error} m, {speed_error} m/s",
                }
            )
        place = (
            f"{fixed(target.range_m, range_cell)} m, {fixed(target.velocity_mps, velocity_cell)}"
        )
        rows.append(
            {
                "truth": f"{place} m/s{_angle(target.angle_deg, scenario)}",
                "snr_db": brief(round(scenario.target_snr_db[index], 1)),
                "cells": cells,
            }
        )
    return rows


def _angle(angle_deg: float | None, scenario: Scenario) -> str:
    """Return the words that follow a velocity. One antenna measures no angle."""
    array = scenario.array
    return f", {fixed(angle_deg or 0, array.beamwidth_deg)}°" if array.antennas > 1 else ""


def _without_limits(reason: str, scenario: Scenario) -> str:
    """Return a reason without the figures that the table of limits already gives."""
    limits = scenario.waveform.limits
    for figure in (
        quantity(limits.max_range_m, "m"),
        "±" + quantity(limits.max_velocity_mps, "m/s"),
    ):
        reason = reason.replace(f"limit of {figure}", "limit")
    return reason


def false_alarm_count(score: Score, method: Method) -> str:
    """Return how many false alarms came, and how many the false alarm rate predicts."""
    came = str(len(score.false_alarms) or "None")
    if (expected := score.findings.expected_false_alarms) is not None:
        came += f"; {predicted_alarms(expected, method.rate_note)}"
    return f"{came}."


def false_alarm_origins(score: Score) -> str:
    """Return the most common origins of the false alarms."""
    counts = Counter(reason.text.removesuffix(".") for reason in score.false_alarms.values())
    parts = [text + (f" (×{count})" if count > 1 else "") for text, count in counts.most_common(4)]
    if others := len(score.false_alarms) - sum(count for _, count in counts.most_common(4)):
        parts.append(f"{others} more")
    return " ".join(f"{part}." for part in parts)
