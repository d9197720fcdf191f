"""What the page shows of a state at once, with no map computed: fields, limits and guides."""

from dataclasses import replace
from typing import Any

from otfs_core import Scenario, Waveform
from otfs_core.base.fields import FIELDS
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.noise_range import noise_range_m
from otfs_lab.explore.comparisons import SCENES, scene_name
from otfs_lab.explore.edits import DEFAULT_RADAR, SETTABLE
from otfs_lab.explore.play import play_path
from otfs_lab.explore.state import ExploreState
from otfs_lab.formats import brief, decimals_for, quantity


def describe(state: ExploreState) -> dict[str, Any]:
    """Return the panel's contents."""
    scenario = state.scenario
    waveform = scenario.waveform
    cells = (waveform.grid.range_cell_m, waveform.grid.velocity_cell_mps)
    noise_m = _noise_range_m(scenario, state.selected)
    noise_text = f"{quantity(noise_m, 'm')} for Target {state.selected + 1}" if noise_m else ""
    name = scene_name(scenario, state.waveforms)
    return {
        "values": _values(state),
        "limits": _limit_cells(waveform) | {"noise": noise_text},
        "guides": [
            _guides(each, state.selected)
            for each in (replace(scenario, waveform=state.waveform_of(side)) for side in (0, 1))
        ],
        "limited_by_cp": waveform.limits.max_range_isi_m == waveform.cp_range_m,
        "cells": cells,
        "decimals": [decimals_for(cell) for cell in cells],
        "preset": name,
        "story": SCENES[name].story if name else "Your own scene.",
        "summaries": [_summary(state, side) for side in (0, 1)],
        "play": play_path(scenario),
    }


def _values(state: ExploreState) -> dict[str, Any]:
    """Return what each control shows, by the name that sets it."""
    scenario = state.scenario
    owners = {
        "": scenario,
        "detection": scenario,
        "waveform": scenario.waveform,
        "search": scenario.search,
        "surroundings": scenario.surroundings,
        "radar": scenario.radar or DEFAULT_RADAR,
        "target": scenario.targets[state.selected] if scenario.targets else None,
    }
    values: dict[str, Any] = {}
    for name in SETTABLE:
        field_name = name.removesuffix(".low").removesuffix(".high")
        group, _, key = field_name.rpartition(".")
        value = getattr(owners[group], key, None)
        if isinstance(value, tuple):
            value = value[name.endswith(".high")]
        if field_name in FIELDS:
            value = "" if value is None else brief(value / FIELDS[field_name].scale, 9)
        values[name] = value
    if values["target.rcs_m2"]:
        values["target.snr_db"] = brief(scenario.target_snr_db[state.selected])
    return values


def _noise_range_m(scenario: Scenario, selected: int) -> float | None:
    return noise_range_m(scenario, scenario.targets[selected]) if scenario.targets else None


def _summary(state: ExploreState, side: int) -> str:
    """Say what a map's method does, and on which waveform unless both maps have the paper's."""
    summary = METHODS[state.methods[side]].summary
    if all(state.waveform_of(each).kind == "otfs" for each in (0, 1)):
        return summary
    return f"On {state.waveform_of(side).model.label}. {summary.rpartition(': ')[2].capitalize()}"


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


def _guides(scenario: Scenario, selected: int) -> list[dict[str, Any]]:
    """Return the limits as lines: `axis` 0 is range, and a velocity limit lies at ± `at`."""
    waveform, limits = scenario.waveform, scenario.waveform.limits
    by_cp = limits.max_range_isi_m == waveform.cp_range_m
    short_cp = limits.max_range_m < 0.999 * waveform.symbol_range_m
    lines = [
        (0, limits.max_range_m, "standard", "standard limit" + " (CP)" * short_cp),
        (
            0,
            limits.max_range_isi_m,
            "extended",
            "extended limit (CP)" if by_cp else "extended limit",
        ),
        (1, limits.max_velocity_mps, "standard", "standard limit"),
        (1, limits.max_velocity_ici_mps, "extended", "extended limit"),
    ]
    for standard in (2, 0):
        axis, at, _, _ = lines[standard]
        if lines[standard + 1][1] <= at * (1 + 1e-9):
            lines[standard : standard + 2] = [(axis, at, "standard", "both limits")]
    if noise_m := _noise_range_m(scenario, selected):
        lines.append((0, noise_m, "noise", f"Target {selected + 1}'s noise limit"))
    return [
        {
            "axis": axis,
            "at": at,
            "kind": kind,
            "name": name,
            "value": "±" + quantity(at, "m/s") if axis else quantity(at, "m"),
        }
        for axis, at, kind, name in lines
    ]
