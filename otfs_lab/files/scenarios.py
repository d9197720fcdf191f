"""Scenario files, and putting imported targets into a scenario."""

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from otfs_core import InputError, Region, Scenario, Target
from otfs_core.base.fields import check_choice
from otfs_core.detection.methods import METHODS
from otfs_core.errors import quote, refuse
from otfs_core.scene.presets import PRESETS
from otfs_core.scene.scenario import default_region
from otfs_lab.files.source import Source, exists, on_disk, printable, read_small
from otfs_lab.files.text import parse_json

AXES = ("range_m", "velocity_mps")


@dataclass(frozen=True)
class Opened:
    """A scenario, and the axes of its search region that its file states."""

    scenario: Scenario
    stated_axes: Collection[str] | None = None


def open_scenario(name: str) -> Opened:
    """Return a preset by its name, or else the scenario in that file."""
    if name in PRESETS:
        return Opened(PRESETS[name].scenario)
    if not name or not exists(Path(name)):
        raise InputError(
            f"scenario is {quote(name) if len(name) < 50 else printable(name)}, but it must be a "
            f"file that exists or a preset: {', '.join(PRESETS)}.",
            "scenario",
        )
    return read_scenario(on_disk(Path(name)))


def load_scenario(name: str) -> Scenario:
    """Return the scenario that a command's SCENARIO argument names."""
    return open_scenario(name).scenario


def read_scenario(source: Source) -> Opened:
    """Read a scenario file. Every error starts with the file's name."""
    data = parse_json(source, read_small(source, "a scenario file"))
    try:
        if isinstance(data, dict) and isinstance(data.get("format"), str):
            raise refuse("format", data["format"], "a number without quotes, such as 1")
        scenario = Scenario.from_dict(data)
        view_methods(scenario)
    except InputError as error:
        raise InputError(f"{printable(source.name)}: {error}", error.field) from None
    return Opened(scenario, tuple(data.get("search", ())))


def view_methods(scenario: Scenario) -> tuple[str, str]:
    """Return the methods of a scenario's two maps, checked."""
    view = scenario.view
    return (
        check_choice("view.left", view.left, METHODS),
        check_choice("view.right", view.right, METHODS),
    )


def scenario_text(scenario: Scenario) -> str:
    """Return the scenario's file, with a line for each target."""
    lines = []
    for key, value in scenario.to_dict().items():
        text = json.dumps(value)
        if key == "targets" and value:
            text = "[\n" + ",\n".join(f"    {json.dumps(row)}" for row in value) + "\n  ]"
        lines.append(f'  "{key}": {text}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def with_targets(opened: Opened, targets: Sequence[Target]) -> tuple[Scenario, list[str]]:
    """Return the scenario with these targets instead of its own, and what to tell the user.

    A region that a file states is the user's choice, and stays. One that it leaves out is the
    default for the new targets. Any other, such as a preset's, grows to hold them.
    """
    scenario, stated = opened.scenario, opened.stated_axes
    old, fitted = scenario.search, default_region(scenario.waveform, targets)
    spans = {}
    for axis in AXES:
        (low, high), (wide_low, wide_high) = getattr(old, axis), getattr(fitted, axis)
        places = [getattr(target, axis) for target in targets]
        if stated is not None:
            spans[axis] = (low, high) if axis in stated else (wide_low, wide_high)
        else:
            spans[axis] = (
                wide_low if min(places, default=low) < low else low,
                wide_high if max(places, default=high) > high else high,
            )
    region = Region(**spans)
    try:
        scenario = replace(scenario, targets=tuple(targets), search=region)
    except InputError as error:
        raise InputError(
            f"The imported targets reach {region.describe()}; check their units. {error}",
            error.field,
        ) from None

    notes = []
    if stated is None and region != old:
        notes.append(f"The search region grew to hold the targets: {region.describe()}.")
    outside = sum(not region.holds(target.range_m, target.velocity_mps) for target in targets)
    if outside:
        notes.append(
            f"{outside} of the {len(targets)} imported targets cannot be found: the scenario's "
            f"search region is only {region.describe()}. Widen search, or leave it out."
        )
    return scenario, notes
