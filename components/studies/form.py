"""The controls that describe a study, and how they become one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from otfs_core import InputError, Scenario, preset
from otfs_core.base.fields import CHOICES, check_choice
from otfs_core.detection.methods import DEFAULT_METHODS, METHODS
from otfs_core.evaluation.studies.draws import FADINGS
from otfs_core.evaluation.studies.study import DEFAULT_TRIALS
from otfs_core.evaluation.studies.sweeps import (
    PFA,
    by_factor,
    check_sweep,
    field_of,
    multiplied,
    spaced,
    sweep_names,
    tidy,
)
from otfs_core.scene.presets import PRESETS
from otfs_core.waveforms.table import KINDS

from ..widgets import attrs, field, kind_labels, method_labels

# The detection settings, which replace the scene's own if they are changed.
_SETTINGS = {
    key.removeprefix("detection."): choice
    for key, choice in CHOICES.items()
    if key.startswith("detection.")
}
# Each is the control `study-NAME`, and a key of the form that `read_form` takes.
CONTROLS = (
    *("source", "sweep", "target", "from", "to", "step", "trials", "seed", "methods"),
    *("jitter", "fading", *_SETTINGS, "waveforms"),
)
_AS_SCENE = "scene"
FROM_EXPLORE = "explore"
_SWEEP_HELP = {
    "snr_db": "Shows how weak the target can be.",
    "range_m": "Moves the target past the standard range limit.",
    "velocity_mps": "Moves the target past the standard velocity limit.",
    PFA: "Gives Pd against Pfa: the ROC curve.",
}


def sweep_help(sweep: str) -> str:
    """Return what a sweep shows, and the unit of its values."""
    swept = field_of(sweep)
    unit = f" Values in {swept.unit}." if swept.unit and sweep != PFA else ""
    return _SWEEP_HELP.get(sweep, swept.help) + unit


def step_name(sweep: str) -> str:
    """Return what the third number of a sweep is called."""
    return "Factor" if by_factor(sweep) else "Step"


def scales(sweep: str) -> tuple[float, float, float]:
    """Return what turns the form's from, to and step into the units of a scenario."""
    scale = field_of(sweep).scale
    return scale, scale, 1 if by_factor(sweep) else scale


def _number(name: str, label: str, **props: Any) -> html.Div:
    control = dbc.Input(id=f"study-{name}", type="number", step="any", size="sm", **props)
    return field(label, control)


def _group(legend: str, *children: Any) -> html.Fieldset:
    return html.Fieldset([html.Legend(legend), *children])


def _menu(name: str, label: str, options: Mapping[str, str], help_text: str = "") -> html.Div:
    control = dbc.Select(dict(options), next(iter(options)), id=f"study-{name}", size="sm")
    return html.Div(field(label, control), title=help_text or None)


def _more_options() -> html.Details:
    fading_help = "Swerling 1 draws each target's power anew in each trial."
    menus = [
        _menu(name, choice.label, {_AS_SCENE: "As in scene", **choice.options}, choice.help)
        for name, choice in _SETTINGS.items()
    ]
    menus.append(_menu("fading", "Fading", FADINGS, fading_help))
    parts = [html.Summary("Detection and fading"), html.Div(menus, className="study-menus")]
    return html.Details(parts, id="study-more")


def _waveforms() -> html.Details:
    kinds = dbc.Checklist(kind_labels(), [], id="study-waveforms")
    note = html.Div("With none ticked, the scene keeps its own waveform.", className="help")
    ticks = html.Div([kinds, note], role="group", **attrs(aria_label="Waveforms"))
    return html.Details([html.Summary("Compare waveforms"), ticks], id="study-kinds")


def controls() -> list[Any]:
    """Return the form. A callback fills in what depends on the scene."""
    scenes = {FROM_EXPLORE: "The scene in Explore"} | {k: v.title for k, v in PRESETS.items()}
    sweeps = {name: field_of(name).label for name in sweep_names()}
    span = [_number(name, name.title()) for name in ("from", "to", "step")]
    span[-1].children[0].id = "study-step-name"
    jitter = "Jitter: move the scene off the grid"
    runs = [_number("trials", "Trials", value=DEFAULT_TRIALS), _number("seed", "Seed")]
    return [
        field("Scene", dbc.Select(scenes, FROM_EXPLORE, id="study-source", size="sm")),
        html.Div(
            [_menu("sweep", "Sweep", sweeps), html.Div(id="study-sweep-help", className="help")]
        ),
        field("Target", dbc.Select(id="study-target", size="sm")),
        html.Div(span, className="study-row", role="group", **attrs(aria_label="Sweep's values")),
        _group("Methods", dbc.Checklist(method_labels(), [*DEFAULT_METHODS], id="study-methods")),
        html.Div(runs, className="study-row"),
        dbc.Checkbox(id="study-jitter", label=jitter, value=False),
        _waveforms(),
        _more_options(),
    ]


def chosen_scenario(source: object, scene: Any) -> Scenario:
    """Return the scene from Explore, or the preset."""
    name = check_choice("scene", source, [FROM_EXPLORE, *PRESETS])
    return Scenario.from_dict(scene) if name == FROM_EXPLORE else preset(name)


def read_form(form: Mapping[str, Any], scene: Any) -> dict[str, Any]:
    """Return what `studies_from_dict` reads. An empty seed is the scene's own."""
    scenario = chosen_scenario(form["source"], scene).to_dict()
    if not scenario["targets"]:
        raise InputError("The scene has no target to study. Add one in Explore, or pick a preset.")
    sweep = check_sweep(form["sweep"])
    labels = {"from": "From", "to": "To", "step": step_name(sweep), "trials": "Trials"}
    for name, label in labels.items():
        if not isinstance(form[name], int | float):
            raise InputError(f"{label} needs a number.", name)
    if not (form["methods"] and isinstance(form["methods"], list)):
        raise InputError("Tick at least one method.", "methods")
    if form["seed"] not in (None, ""):
        scenario["seed"] = form["seed"]
    scenario["detection"] |= {name: form[name] for name in _SETTINGS if form[name] != _AS_SCENE}
    kinds = form["waveforms"] if isinstance(form["waveforms"], list) else []
    # A drop-down's value is text.
    numbers = {str(number): number for number in range(1, len(scenario["targets"]) + 1)}
    return {
        "scenario": scenario,
        "target": numbers.get(str(form["target"]), form["target"]),
        "sweep": sweep,
        "values": _values(sweep, form["from"], form["to"], form["step"]),
        "trials": form["trials"],
        # In the table's order, so that the order of ticking does not miss the cache.
        "methods": [name for name in METHODS if name in form["methods"]],
        "jitter": form["jitter"],
        "fading": form["fading"],
        "waveforms": [kind for kind in KINDS if kind in kinds] or None,
    }


def _values(sweep: str, *span: float) -> list[float]:
    swept = field_of(sweep)
    if swept.scale != 1:
        # A refusal must speak in the unit that was typed.
        shown = replace(swept, low=swept.low / swept.scale, high=swept.high / swept.scale)
        shown.check("from", span[0])
        shown.check("to", span[1])
        replace(shown, low=-1e15, high=1e15).check(step_name(sweep), span[2])
        span = tuple(tidy(value * scale) for value, scale in zip(span, scales(sweep), strict=True))
    return list((multiplied if by_factor(sweep) else spaced)(sweep, *span))
