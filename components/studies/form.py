"""The controls that describe a study, and how they become one."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from otfs_core import InputError, Scenario, preset
from otfs_core.base.fields import CHOICES, FIELDS, Field, check_choice
from otfs_core.detection.methods import METHODS
from otfs_core.evaluation.studies.draws import FADINGS
from otfs_core.evaluation.studies.study import DEFAULT_TRIALS, TRIALS
from otfs_core.evaluation.studies.sweeps import (
    MAX_POINTS,
    PFA,
    by_factor,
    check_sweep,
    field_of,
    multiplied,
    spaced,
    sweep_names,
)
from otfs_core.scene.presets import PRESETS
from otfs_core.waveforms.table import KINDS
from otfs_lab.boxes import read_box
from otfs_lab.formats import brief
from otfs_lab.studies.suggestion import SUGGESTED_METHODS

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
    *("jitter", "fading", *_SETTINGS, "waveforms", "with_link"),
)
FOLDED = ("fading", "with_link", *_SETTINGS)
_AS_SCENE = "scene"
_FACTOR = Field("Factor", "", 1.001, 1e15, "")
FROM_EXPLORE = "explore"
_LINK_SNRS_DB = {"no": None, **{str(db): db for db in range(5, 30, 5)}}
# Each menu's options, the default first.
MENUS: Mapping[str, Mapping[str, str]] = {
    "source": {FROM_EXPLORE: "The scene in Explore"} | {k: v.title for k, v in PRESETS.items()},
    "sweep": {name: field_of(name).label for name in sweep_names()},
    **{name: {_AS_SCENE: "As in scene", **choice.options} for name, choice in _SETTINGS.items()},
    "fading": FADINGS,
    "with_link": {key: f"At {db} dB" if db else "None" for key, db in _LINK_SNRS_DB.items()},
}
_SWEEP_HELP = {
    "snr_db": "Shows how weak the target can be.",
    "range_m": "Pick a strong target to see the standard range limit.",
    "velocity_mps": "Pick a strong target to see the standard velocity limit.",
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
    control = dbc.Input(id=f"study-{name}", type="text", autocomplete="off", size="sm", **props)
    return field(label, control)


def _group(legend: str, *children: Any) -> html.Fieldset:
    return html.Fieldset([html.Legend(legend), *children])


def _menu(name: str, label: str, help_text: str = "") -> html.Div:
    options = MENUS[name]
    control = dbc.Select(dict(options), next(iter(options)), id=f"study-{name}", size="sm")
    return html.Div(field(label, control), title=help_text or None)


def _more_options() -> html.Details:
    fading_help = "Swerling 1 draws each target's power anew in each trial."
    menus = [_menu(name, choice.label, choice.help) for name, choice in _SETTINGS.items()]
    menus.append(_menu("fading", "Fading", fading_help))
    link_help = "Also measure the throughput of the data link, at this SNR."
    menus.append(_menu("with_link", "Data link", link_help))
    parts = [
        html.Summary("Detection, fading and data link"),
        html.Div(menus, className="study-menus"),
    ]
    return html.Details(parts, id="study-more")


def _waveforms() -> html.Details:
    kinds = dbc.Checklist(kind_labels(), [], id="study-waveforms")
    note = html.Div("With none ticked, the scene keeps its own waveform.", className="help")
    ticks = html.Div([kinds, note], role="group", **attrs(aria_label="Waveforms"))
    return html.Details([html.Summary("Compare waveforms"), ticks], id="study-kinds")


def controls() -> list[Any]:
    """Return the form. A callback fills in what depends on the scene."""
    span = [_number(name, name.title()) for name in ("from", "to", "step")]
    span[-1].children[0].id = "study-step-name"
    jitter = "Jitter: move the scene off the grid"
    runs = [_number("trials", "Trials", value=DEFAULT_TRIALS), _number("seed", "Seed")]
    return [
        _menu("source", "Scene"),
        html.Div([_menu("sweep", "Sweep"), html.Div(id="study-sweep-help", className="help")]),
        field("Target", dbc.Select(id="study-target", size="sm")),
        html.Div(span, className="study-row", role="group", **attrs(aria_label="Sweep's values")),
        _group("Methods", dbc.Checklist(method_labels(), [*SUGGESTED_METHODS], id="study-methods")),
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
    if not (form["methods"] and isinstance(form["methods"], list)):
        raise InputError("Tick at least one method.", "methods")
    if form["seed"] is not None and str(form["seed"]).strip():
        scenario["seed"] = read_box(FIELDS["seed"], form["seed"], "seed")
    scenario["detection"] |= {name: form[name] for name in _SETTINGS if form[name] != _AS_SCENE}
    kinds = form["waveforms"] if isinstance(form["waveforms"], list) else []
    # A drop-down's value is text.
    numbers = {str(number): number for number in range(1, len(scenario["targets"]) + 1)}
    return {
        "scenario": scenario,
        "target": numbers.get(str(form["target"]), form["target"]),
        "sweep": sweep,
        "values": _values(sweep, form),
        "trials": read_box(TRIALS, form["trials"], "trials"),
        # In the table's order, so that the order of ticking does not miss the cache.
        "methods": [name for name in METHODS if name in form["methods"]],
        "jitter": form["jitter"],
        "fading": form["fading"],
        "waveforms": [kind for kind in KINDS if kind in kinds] or None,
        "link_snr_db": _LINK_SNRS_DB[check_choice("data link", form["with_link"], _LINK_SNRS_DB)],
    }


def _values(sweep: str, form: Mapping[str, Any]) -> list[float]:
    swept = field_of(sweep)
    first, last = (read_box(replace(swept, label=k.title()), form[k], k) for k in ("from", "to"))
    if by_factor(sweep):
        step = read_box(_FACTOR, form["step"], "step")
    else:
        step = read_box(replace(swept, label="Step", low=-1e15, high=1e15), form["step"], "step")
    try:
        return list((multiplied if by_factor(sweep) else spaced)(sweep, first, last, step))
    except InputError:
        # The core's refusal is in SI units, and this one must be in those of the boxes.
        ends = f"{brief(first / swept.scale)} to {brief(last / swept.scale)} {swept.unit}".strip()
        rule = f"large enough for at most {MAX_POINTS} points"
        if not by_factor(sweep) and (step == 0 or (last - first) * step < 0):
            rule = f"{'above' if last >= first else 'below'} 0, to lead"
        raise InputError(f"{step_name(sweep)} must be {rule} from {ends}.", "step") from None
