"""What the page shows of a state at once, with no map computed: fields, limits and guides."""

from typing import Any

from otfs_core import Scenario, Waveform
from otfs_core.base.fields import CHOICES, FIELDS
from otfs_core.detection.methods import METHODS
from otfs_core.scene.presets import PRESETS
from otfs_lab.explore.play import play_path
from otfs_lab.explore.state import ExploreState
from otfs_lab.formats import brief, decimals_for, quantity


def preset_name(scenario: Scenario) -> str | None:
    """Return the name of the preset that a scenario equals, if any."""
    return next((name for name, entry in PRESETS.items() if entry.scenario == scenario), None)


def describe(state: ExploreState) -> dict[str, Any]:
    """Return the panel's contents."""
    scenario = state.scenario
    waveform = scenario.waveform
    cells = (waveform.grid.range_cell_m, waveform.grid.velocity_cell_mps)
    name = preset_name(scenario)
    return {
        "values": _values(state),
        "limits": _limit_cells(waveform),
        "guides": _guides(waveform),
        "cells": cells,
        "decimals": [decimals_for(cell) for cell in cells],
        "preset": name,
        "story": PRESETS[name].story if name else "Your own scene.",
        "summaries": [METHODS[method].summary for method in state.methods],
        "play": play_path(scenario),
    }


def _values(state: ExploreState) -> dict[str, Any]:
    scenario = state.scenario
    target = scenario.targets[state.selected] if scenario.targets else None
    owners = {"waveform": scenario.waveform, "target": target, "detection": scenario}
    values: dict[str, Any] = {
        "waveform.modulation": scenario.waveform.modulation,
        "noise": scenario.noise,
        **{name: getattr(scenario, name.removeprefix("detection.")) for name in CHOICES},
    }
    for name, field in FIELDS.items():
        group, _, key = name.partition(".")
        if group == "search":
            for end, value in zip(("low", "high"), getattr(scenario.search, key), strict=True):
                values[f"{name}.{end}"] = brief(value, 9)
        elif group in owners:
            value = getattr(owners[group], key, None)
            values[name] = "" if value is None else brief(value / field.scale, 9)
    return values


def _limit_cells(waveform: Waveform) -> dict[str, str]:
    limits = waveform.limits
    range_gain = limits.max_range_isi_m / limits.max_range_m if limits.max_range_m else 1
    return {
        "range-standard": quantity(limits.max_range_m, "m"),
        "range-extended": quantity(limits.max_range_isi_m, "m"),
        "range-ratio": f"×{brief(range_gain, 3)}",
        "velocity-standard": "±" + quantity(limits.max_velocity_mps, "m/s"),
        "velocity-extended": "±" + quantity(limits.max_velocity_ici_mps, "m/s"),
        "velocity-ratio": f"×{brief(limits.max_velocity_ici_mps / limits.max_velocity_mps, 7)}",
        "cell": f"{quantity(limits.range_resolution_m, 'm')} by "
        f"{quantity(limits.velocity_resolution_mps, 'm/s')}",
    }


def _guides(waveform: Waveform) -> list[dict[str, Any]]:
    """Return the limits as lines: `axis` 0 is range, and a velocity limit lies at ± `at`."""
    limits = waveform.limits
    by_cp = limits.max_range_isi_m == waveform.cp_range_m
    lines = [
        (0, limits.max_range_m, False, "standard limit"),
        (0, limits.max_range_isi_m, True, "extended limit (CP)" if by_cp else "extended limit"),
        (1, limits.max_velocity_mps, False, "standard limit"),
        (1, limits.max_velocity_ici_mps, True, "extended limit"),
    ]
    for standard in (2, 0):
        axis, at, _, _ = lines[standard]
        if lines[standard + 1][1] <= at * (1 + 1e-9):
            lines[standard : standard + 2] = [(axis, at, False, "both limits")]
    return [
        {
            "axis": axis,
            "at": at,
            "extended": extended,
            "name": name,
            "value": "±" + quantity(at, "m/s") if axis else quantity(at, "m"),
        }
        for axis, at, extended, name in lines
    ]
