"""The controls that describe a study, and how they become one."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from otfs_core import InputError, Scenario, preset
from otfs_core.base.fields import FIELDS, check_choice
from otfs_core.detection.methods import DEFAULT_METHODS, METHODS
from otfs_core.evaluation.studies.study import DEFAULT_TRIALS
from otfs_core.evaluation.studies.sweeps import SWEEPS, spaced
from otfs_core.scene.presets import PRESETS

from ..widgets import attrs, field, method_labels

# Each is the control `study-NAME`, and a key of the form that `read_form` takes.
CONTROLS = ("source", "sweep", "target", "from", "to", "step", "trials", "seed", "methods")
FROM_EXPLORE = "explore"
SWEEP_HELP = {
    "snr_db": "Shows how weak the target can be.",
    "range_m": "Moves the target past the standard range limit.",
    "velocity_mps": "Moves the target past the standard velocity limit.",
}


def _number(name: str, label: str, **props: Any) -> html.Div:
    control = dbc.Input(id=f"study-{name}", type="number", step="any", size="sm", **props)
    return field(label, control)


def _group(legend: str, *children: Any) -> html.Fieldset:
    return html.Fieldset([html.Legend(legend), *children])


def controls() -> list[Any]:
    """Return the form. A callback fills in what depends on the scene."""
    scenes = {FROM_EXPLORE: "The scene in Explore"} | {k: v.title for k, v in PRESETS.items()}
    sweeps = {name: FIELDS[f"target.{name}"].label for name in SWEEPS}
    span = [_number(name, name.title()) for name in ("from", "to", "step")]
    runs = [_number("trials", "Trials", value=DEFAULT_TRIALS), _number("seed", "Seed")]
    return [
        field("Scene", dbc.Select(scenes, FROM_EXPLORE, id="study-source", size="sm")),
        _group(
            "Sweep",
            dbc.RadioItems(sweeps, "snr_db", id="study-sweep", inline=True),
            html.Div(id="study-sweep-help", className="help"),
        ),
        field("Target", dbc.Select(id="study-target", size="sm")),
        html.Div(span, className="study-row", role="group", **attrs(aria_label="Sweep's values")),
        _group("Methods", dbc.Checklist(method_labels(), [*DEFAULT_METHODS], id="study-methods")),
        html.Div(runs, className="study-row"),
    ]


def chosen_scenario(source: object, scene: Any) -> Scenario:
    """Return the scene from Explore, or the preset."""
    name = check_choice("scene", source, [FROM_EXPLORE, *PRESETS])
    return Scenario.from_dict(scene) if name == FROM_EXPLORE else preset(name)


def read_form(form: Mapping[str, Any], scene: Any) -> dict[str, Any]:
    """Return what `Study.from_dict` reads. An empty seed is the scene's own."""
    scenario = chosen_scenario(form["source"], scene).to_dict()
    if not scenario["targets"]:
        raise InputError("The scene has no target to study. Add one in Explore, or pick a preset.")
    for name in ("from", "to", "step", "trials"):
        if form[name] in (None, ""):
            raise InputError(f"{name.title()} needs a number.", name)
    if not (form["methods"] and isinstance(form["methods"], list)):
        raise InputError("Tick at least one method.", "methods")
    if form["seed"] not in (None, ""):
        scenario["seed"] = form["seed"]
    sweep = check_choice("sweep", form["sweep"], SWEEPS)
    # A drop-down's value is text.
    numbers = {str(number): number for number in range(1, len(scenario["targets"]) + 1)}
    return {
        "scenario": scenario,
        "target": numbers.get(str(form["target"]), form["target"]),
        "sweep": sweep,
        "values": list(spaced(sweep, form["from"], form["to"], form["step"])),
        "trials": form["trials"],
        # In the table's order, so that the order of ticking does not miss the cache.
        "methods": [name for name in METHODS if name in form["methods"]],
    }
