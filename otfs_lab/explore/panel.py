"""What the page shows of a state at once, with no map computed: fields, limits and guides."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from otfs_core import Scenario, Waveform
from otfs_core.base.fields import CHOICES, FIELDS
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.noise_range import noise_range_m
from otfs_lab.explore.comparisons import SCENES, scene_name
from otfs_lab.explore.edits import DEFAULT_RADAR, SETTABLE
from otfs_lab.explore.play import crossed_axis, play_plan
from otfs_lab.explore.state import DEFAULT_SIDES, ExploreState
from otfs_lab.formats import brief, decimals_for, quantity
from otfs_lab.glossary import spelled_out
from otfs_lab.parameters import parameter_texts

# Each stands above its map's title, and so gives the meaning of the name before the name.
_INTRODUCTIONS = {
    "fft": "Two-dimensional fast Fourier transform (2-D FFT): one symbol at a time.",
    "fft-matched": "The 2-D FFT in a more sensitive form: one symbol at a time.",
    "glrt": "Generalised likelihood ratio test (GLRT): the whole frame at once.",
    "glrt-sic": "Successive interference cancellation (SIC): subtracts each echo in turn.",
}


def describe(state: ExploreState) -> dict[str, Any]:
    """Return the panel's contents."""
    scenario = state.scenario
    waveform = scenario.waveform
    cells = (waveform.grid.range_cell_m, waveform.grid.velocity_cell_mps)
    noise_m = _noise_range_m(scenario, state.selected)
    noise_text = f"{quantity(noise_m, 'm')} for Target {state.selected + 1}" if noise_m else ""
    # The row stays, so that the sliders under it do not move when an SNR replaces a cross-section.
    noise_text = noise_text or ("needs a cross-section" if scenario.radar else "")
    name = scene_name(scenario, state.waveforms)
    return {
        "values": _values(state),
        "limits": _limit_cells(waveform) | {"noise": noise_text},
        "guides": [
            _guides(each, state.selected)
            for each in (replace(scenario, waveform=state.waveform_of(side)) for side in (0, 1))
        ],
        "strip_guides": _guides(scenario, state.selected),
        "parameters": _parameters(state),
        "cells": cells,
        "decimals": [decimals_for(cell) for cell in cells],
        "preset": name,
        "can_reset": name != state.origin or state.methods != DEFAULT_SIDES,
        "story": spelled_out(SCENES[name].story) if name else "",
        "summaries": _summaries(state),
        "play": play_plan(state),
        "nearer_limit": crossed_axis(scenario),
    }


def _summaries(state: ExploreState) -> list[str]:
    left, right = (_INTRODUCTIONS.get(each, METHODS[each].summary) for each in state.methods)
    if state.scenario.array.antennas > 1:
        return [left, "Both maps show the highest beam, in dB over that beam's own floor."]
    return [left, right]


def control_value(state: ExploreState, name: str) -> Any:
    """Return one of `SETTABLE` in SI units, as `set_value` takes it."""
    scenario = state.scenario
    owners = {
        "": scenario,
        "detection": scenario,
        "waveform": SimpleNamespace(**scenario.waveform.values()),
        "search": scenario.search,
        "surroundings": scenario.surroundings,
        "array": scenario.array,
        "motion": scenario.motion,
        "radar": scenario.radar or DEFAULT_RADAR,
        "target": scenario.targets[state.selected] if scenario.targets else None,
    }
    group, _, key = name.removesuffix(".low").removesuffix(".high").rpartition(".")
    value = getattr(owners[group], key, None)
    return value[name.endswith(".high")] if isinstance(value, tuple) else value


def _values(state: ExploreState) -> dict[str, Any]:
    """Return what each control shows, by the name that sets it."""
    scenario = state.scenario
    values: dict[str, Any] = {}
    for name in SETTABLE:
        field_name = name.removesuffix(".low").removesuffix(".high")
        value = control_value(state, name)
        if field_name in FIELDS:
            value = "" if value is None else brief(value / FIELDS[field_name].scale, 9)
        values[name] = value
    if values["target.rcs_m2"]:
        values["target.snr_db"] = brief(scenario.target_snr_db[state.selected])
    return values


def _noise_range_m(scenario: Scenario, selected: int) -> float | None:
    return noise_range_m(scenario, scenario.targets[selected]) if scenario.targets else None


def _parameters(state: ExploreState) -> list[str]:
    """Return what a saved picture must state, for someone to make its maps again."""
    scenario = state.scenario
    waveform, around, array = scenario.waveform, scenario.surroundings, scenario.array
    sides = [state.waveform_of(side) for side in (0, 1)]
    parts = [
        " and ".join(dict.fromkeys(each.model.label for each in sides)),
        f"N = {waveform.subcarriers}",
        f"M = {waveform.symbols}",
        f"Δf = {brief(waveform.spacing_hz / 1e3, 9)} kHz",
        f"carrier {brief(waveform.carrier_hz / 1e9, 9)} GHz",
        f"CP {' and '.join(dict.fromkeys(brief(each.cp_s / 1e-6) for each in sides))} µs",
        waveform.modulation.upper().replace("QAM", "-QAM"),
        f"Pfa {brief(scenario.pfa)}",
    ]
    for key, choice in CHOICES.items():
        value = getattr(scenario, key.removeprefix("detection."))
        if value != next(iter(choice.options)):
            parts.append(f"{choice.label}: {choice.options[value]}")
    levels = {"leak": around.leak_db, "clutter": around.clutter_db}
    parts += [f"{name} {brief(level)} dB" for name, level in levels.items() if level is not None]
    parts += parameter_texts(waveform)
    unusual = {
        "still echoes cancelled": scenario.cancel_static,
        "previous frame": around.previous_frame,
        "no noise": not scenario.noise,
        f"{array.antennas} antennas, {array.spacing_wavelengths:g} λ apart": array.antennas > 1,
    }
    return [*parts, *(words for words, holds in unusual.items() if holds), f"seed {scenario.seed}"]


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
        (0, limits.max_range_m, "standard", "standard limit" + " (prefix)" * short_cp),
        (
            0,
            limits.max_range_isi_m,
            "extended",
            "extended limit (prefix)" if by_cp else "extended limit",
        ),
        (1, limits.max_velocity_mps, "standard", "standard limit"),
        (1, limits.max_velocity_ici_mps, "extended", "extended limit"),
    ]
    for standard in (2, 0):
        axis, at, _, _ = lines[standard]
        if lines[standard + 1][1] <= at * (1 + 1e-9):
            # Past a short prefix both receivers go on, and only lose the start of an echo.
            name = "end of the prefix" if short_cp and axis == 0 else "both limits"
            lines[standard : standard + 2] = [(axis, at, "standard", name)]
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
