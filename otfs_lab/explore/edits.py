"""Every change that a person can make to the state, as a function from one state to the next."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from otfs_core import InputError, Radar, Scenario, Target, Waveform, preset
from otfs_core.base.fields import CHOICES, FIELDS, MAX_SEED, MAX_TARGETS, check_choice
from otfs_core.detection.methods import METHODS
from otfs_lab.boxes import read_box
from otfs_lab.explore.comparisons import SCENES
from otfs_lab.explore.state import SIDES, ExploreState, own_kind, whole
from otfs_lab.explore.viewport import Position, fit_region, grow_to_hold, with_limits
from otfs_lab.formats import brief

Action = Mapping[str, Any]

_SPANS = ("search.range_m", "search.velocity_mps", "surroundings.clutter_range_m")
_ENDS = [f"{span}.{end}" for span in _SPANS for end in ("low", "high")]
_NUMBERS = [name for name in FIELDS if "." in name and name not in _SPANS]
_PLACE = ("target.range_m", "target.velocity_mps")
_SWITCHES = ("noise", "detection.cancel_static", "surroundings.previous_frame")
SETTABLE = (*_NUMBERS, *_ENDS, *_SWITCHES, *CHOICES, "waveform.modulation", "waveform.kind")
# An empty box takes these away.
_OPTIONAL = ("target.rcs_m2", "surroundings.leak_db", "surroundings.clutter_db")
# For a scene that has no radar yet.
DEFAULT_RADAR = Radar(power_dbm=30, gain_dbi=25, noise_figure_db=7)
_NEW_TARGET_SNR_DB = 15


def set_value(state: ExploreState, name: str, value: Any) -> ExploreState:
    """Set one of `SETTABLE`, in SI units. A `target.` field is the selected target's."""
    scenario = state.scenario
    group, _, key = check_choice("field", name, SETTABLE).partition(".")
    if group == "waveform":
        old = scenario.waveform
        waveform = old.as_kind(value) if key == "kind" else old.with_value(key, value)
        return _with_waveform(state, waveform)
    if group == "target":
        return _set_target(state, key, value)
    if group in ("search", "radar", "surroundings", "array", "motion"):
        part = getattr(scenario, group) or DEFAULT_RADAR
        key, _, end = key.partition(".")
        if end:
            low, high = getattr(part, key)
            value = (value, high) if end == "low" else (low, value)
            if group == "search" and value[0] >= value[1]:
                field = FIELDS[f"search.{key}"]
                raise InputError(
                    f"{field.label} must go from a lower to a higher value, "
                    f"not from {brief(value[0])} to {brief(value[1])} {field.unit}.",
                    name,
                )
        state = state.with_scenario(**{group: replace(part, **{key: value})})
        return _choose_region(state) if group == "search" else state
    return state.with_scenario(**{key or group: value})


def _choose_region(state: ExploreState) -> ExploreState:
    return replace(state, chosen_region=state.scenario.search, unwidened_region=None)


def _set_target(state: ExploreState, key: str, value: Any) -> ExploreState:
    """An SNR and a cross-section each take the place of the other."""
    scenario = state.scenario
    if key == "rcs_m2" and value is None and scenario.targets:
        key, value = "snr_db", round(scenario.target_snr_db[state.selected], 2)
    if key == "rcs_m2":
        state = state.with_scenario(radar=scenario.radar or DEFAULT_RADAR)
    cleared = {"snr_db": None, "rcs_m2": None} if key in ("snr_db", "rcs_m2") else {}
    return _change_target(state, **{**cleared, key: value})


def _change_target(state: ExploreState, **changes: Any) -> ExploreState:
    targets = list(state.scenario.targets)
    if not targets:
        raise InputError("There is no target to change. Add one first.")
    old = targets[state.selected]
    new = targets[state.selected] = replace(old, **changes)
    state = state.with_scenario(targets=targets)
    moved = (old.range_m, old.velocity_mps) != (new.range_m, new.velocity_mps)
    return _keep_in_view(state, new) if moved else state


def _keep_in_view(state: ExploreState, target: Target) -> ExploreState:
    place = (target.range_m, target.velocity_mps)
    wider = grow_to_hold(state.chosen_region, *place)
    if wider != state.chosen_region:
        unwidened = state.unwidened_region or state.chosen_region
        state = replace(state, chosen_region=wider, unwidened_region=unwidened)
    if state.scenario.search.holds(*place):
        return state
    return state.with_scenario(
        search=fit_region(state.chosen_region, state.scenario.waveform, _to_keep(state))
    )


def _narrowed(state: ExploreState) -> ExploreState:
    """Return the state with its region widened only as far as the targets now need."""
    if state.unwidened_region is None:
        return state
    region = state.unwidened_region
    for target in state.scenario.targets:
        if state.chosen_region.holds(target.range_m, target.velocity_mps):
            region = grow_to_hold(region, target.range_m, target.velocity_mps)
    unwidened = None if region == state.unwidened_region else state.unwidened_region
    state = replace(state, chosen_region=region, unwidened_region=unwidened)
    return state.with_scenario(search=fit_region(region, state.scenario.waveform, _to_keep(state)))


def _to_keep(state: ExploreState) -> list[Position]:
    """Return the places that the view must hold, the selected target's first."""
    if state.puzzle:
        # Hidden targets may be anywhere, and fitting the view to them would give them away.
        return list(zip(state.chosen_region.range_m, state.chosen_region.velocity_mps, strict=True))
    places = [(target.range_m, target.velocity_mps) for target in state.scenario.targets]
    return places[state.selected :] + places[: state.selected]


def _set(state: ExploreState, action: Action) -> ExploreState:
    """Set a field from its control, whose numbers are typed in the unit shown."""
    name = check_choice("field", action.get("field"), SETTABLE)
    value = action.get("value")
    if "target" in action:
        state = _select(state, action)
    field = FIELDS.get(name.removesuffix(".low").removesuffix(".high"))
    if name in _OPTIONAL and not str(value).strip():
        value = None
    elif field:
        value = read_box(field, value, name)
    if name.startswith("waveform."):
        return _set_waveform(state, name, value)
    state = set_value(state, name, value)
    # A slider sends a number. Its scale is the region, which must not shrink under the pointer.
    return _narrowed(state) if name in _PLACE and isinstance(action.get("value"), str) else state


def _set_waveform(state: ExploreState, name: str, value: Any) -> ExploreState:
    """Set a field of the waveform. What one kind took away comes back with the next."""
    key, shown = name.removeprefix("waveform."), state.scenario.waveform
    unswapped = state.unswapped_waveform
    if key == "kind":
        unswapped = unswapped or shown
        state = _with_waveform(state, unswapped.as_kind(value))
        is_whole = state.scenario.waveform == unswapped
        return replace(state, unswapped_waveform=None if is_whole else unswapped)
    state = replace(set_value(state, name, value), unswapped_waveform=None)
    # Setting the very value that was cut is a new choice, and ends the old one.
    if unswapped and unswapped.values()[key] == shown.values()[key]:
        with suppress(InputError):
            return replace(state, unswapped_waveform=unswapped.with_value(key, value))
    return state


def _with_waveform(state: ExploreState, waveform: Waveform) -> ExploreState:
    if waveform.grid == state.scenario.waveform.grid:
        return state.with_scenario(waveform=waveform)
    search = fit_region(state.chosen_region, waveform, _to_keep(state))
    return state.with_scenario(waveform=waveform, search=search)


def _select(state: ExploreState, action: Action) -> ExploreState:
    count = len(state.scenario.targets)
    return replace(state, selected=whole("target", action.get("target"), 0, max(0, count - 1)))


def _move(state: ExploreState, action: Action) -> ExploreState:
    place = {key: action.get(key) for key in ("range_m", "velocity_mps")}
    place |= {key: action[key] for key in ("angle_deg", "cross_velocity_mps") if key in action}
    return _change_target(_select(state, action), **place)


def _add(state: ExploreState, action: Action) -> ExploreState:
    targets = state.scenario.targets
    range_m, velocity_mps = _free_place(state.scenario)
    target = Target(
        action.get("range_m", range_m),
        action.get("velocity_mps", velocity_mps),
        _snr_like(state.scenario),
    )
    state = replace(state.with_scenario(targets=(*targets, target)), selected=len(targets))
    return _keep_in_view(state, target)


def _snr_like(scenario: Scenario) -> float:
    """Return an SNR that neither masks the scene's targets nor hides under them."""
    levels = sorted(scenario.target_snr_db) or [_NEW_TARGET_SNR_DB]
    return round((levels[len(levels) // 2] + levels[(len(levels) - 1) // 2]) / 2)


def _free_place(scenario: Scenario) -> tuple[float, float]:
    """Return the spot of a coarse lattice over the view that is farthest from every target."""
    (near, far), (slow, fast) = scenario.search.range_m, scenario.search.velocity_mps
    taken = [
        ((t.range_m - near) / (far - near), (t.velocity_mps - slow) / (fast - slow))
        for t in scenario.targets
    ]
    spots = [(x / 10, y / 10) for x in (5, 3, 7, 4, 6, 2, 8) for y in (7, 3, 5, 6, 4)]
    x, y = max(spots, key=lambda spot: min([0.25, *(math.dist(spot, t) for t in taken)]))
    return max(0.0, float(brief(near + x * (far - near)))), float(brief(slow + y * (fast - slow)))


def _remove(state: ExploreState, action: Action) -> ExploreState:
    gone = _select(state, action).selected if "target" in action else state.selected
    targets = state.scenario.targets
    return _narrowed(state.with_scenario(targets=targets[:gone] + targets[gone + 1 :]))


def _method(state: ExploreState, action: Action) -> ExploreState:
    """Choose a map's method, and its own kind of waveform if the action names one."""
    methods, kinds = list(state.methods), list(state.waveforms)
    side = SIDES.index(check_choice("side", action.get("side"), SIDES))
    methods[side] = check_choice("method", action.get("value"), METHODS)
    kinds[side] = own_kind("waveform", action.get("waveform"))
    return replace(
        state, methods=(methods[0], methods[1]), waveforms=(kinds[0], kinds[1]), cancel_step=None
    )


def _preset(state: ExploreState, action: Action) -> ExploreState:
    entry = SCENES[check_choice("preset", action.get("value"), SCENES)]
    opened = ExploreState.opening(preset(entry.preset), entry.preset)
    return replace(opened, methods=state.methods, waveforms=entry.waveforms)


def _reset(state: ExploreState, action: Action) -> ExploreState:
    return ExploreState.opening(preset(state.origin), state.origin)


def _show_limits(state: ExploreState, action: Action) -> ExploreState:
    scenario = state.scenario
    search = with_limits(scenario.search, scenario.waveform)
    return _choose_region(state.with_scenario(search=search))


def _cancel_step(state: ExploreState, action: Action) -> ExploreState:
    """Show the map with this many echoes cancelled, or with None the restored map."""
    step = action.get("value")
    return replace(
        state, cancel_step=None if step is None else whole("cancel_step", step, 0, MAX_TARGETS)
    )


def _reseed(state: ExploreState, action: Action) -> ExploreState:
    return state.with_scenario(seed=(state.scenario.seed + 1) % (MAX_SEED + 1))


def _load(state: ExploreState, action: Action) -> ExploreState:
    return ExploreState.opening(Scenario.from_dict(action.get("scenario", {})), state.origin)


EDITS: Mapping[str, Callable[[ExploreState, Action], ExploreState]] = {
    "add": _add,
    "load": _load,
    "method": _method,
    "move": _move,
    "cancel_step": _cancel_step,
    "preset": _preset,
    "remove": _remove,
    "reseed": _reseed,
    "reset": _reset,
    "select": _select,
    "set": _set,
    "show": lambda state, action: state,
    "show-limits": _show_limits,
}
