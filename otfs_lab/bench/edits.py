"""Every change that a person can make to the bench, as a function from one state to the next."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from otfs_core import InputError, Scenario, Target, preset
from otfs_core.errors import quote
from otfs_core.fields import FIELDS, MAX_SEED, MAX_TARGETS, check_choice
from otfs_core.methods import METHODS
from otfs_core.presets import PRESETS
from otfs_lab.bench.fitting import Place, fit_region, grow_to_hold, with_limits
from otfs_lab.bench.state import SIDES, Bench, whole
from otfs_lab.formats import brief, read_number

Action = Mapping[str, Any]

_SEARCH_ENDS = [
    f"search.{axis}.{end}" for axis in ("range_m", "velocity_mps") for end in ("low", "high")
]
_NUMBERS = [name for name in FIELDS if name.startswith(("waveform.", "target.", "detection."))]
SETTABLE = (*_NUMBERS, *_SEARCH_ENDS, "waveform.modulation", "noise")
_NEW_TARGET_SNR_DB = 15


def open_scenario(bench: Bench, scenario: Scenario) -> Bench:
    """Return a fresh bench for the scenario, with the same two methods."""
    return Bench(scenario, scenario.search, bench.origin, bench.methods)


def set_value(bench: Bench, name: str, value: Any) -> Bench:
    """Set one of `SETTABLE`, in SI units. A `target.` field is the selected target's."""
    scenario = bench.scenario
    group, _, key = check_choice("field", name, SETTABLE).partition(".")
    if group == "waveform":
        waveform = replace(scenario.waveform, **{key: value})
        if waveform.grid == scenario.waveform.grid:
            return bench.with_scenario(waveform=waveform)
        search = fit_region(bench.home, waveform, _to_keep(bench))
        return bench.with_scenario(waveform=waveform, search=search)
    if group == "target":
        return _change_target(bench, **{key: value})
    if group == "search":
        axis, end = key.split(".")
        low, high = getattr(scenario.search, axis)
        span: Any = (value, high) if end == "low" else (low, value)
        search = replace(scenario.search, **{axis: span})
        return replace(bench.with_scenario(search=search), home=search)
    return bench.with_scenario(**{key or group: value})


def _change_target(bench: Bench, **changes: Any) -> Bench:
    targets = list(bench.scenario.targets)
    if not targets:
        raise InputError("There is no target to change. Add one first.")
    old = targets[bench.selected]
    new = targets[bench.selected] = replace(old, **changes)
    bench = bench.with_scenario(targets=targets)
    moved = (old.range_m, old.velocity_mps) != (new.range_m, new.velocity_mps)
    return _keep_in_view(bench, new) if moved else bench


def _keep_in_view(bench: Bench, target: Target) -> Bench:
    place = (target.range_m, target.velocity_mps)
    bench = replace(bench, home=grow_to_hold(bench.home, *place))
    if bench.scenario.search.holds(*place):
        return bench
    return bench.with_scenario(
        search=fit_region(bench.home, bench.scenario.waveform, _to_keep(bench))
    )


def _to_keep(bench: Bench) -> list[Place]:
    """Return the places that the view must hold, the selected target's first."""
    if bench.puzzle:
        # Hidden targets may be anywhere, and fitting the view to them would give them away.
        return list(zip(bench.home.range_m, bench.home.velocity_mps, strict=True))
    places = [(target.range_m, target.velocity_mps) for target in bench.scenario.targets]
    return places[bench.selected :] + places[: bench.selected]


def _set(bench: Bench, action: Action) -> Bench:
    """Set a field from its control, whose numbers are typed in the unit shown."""
    name = check_choice("field", action.get("field"), SETTABLE)
    value = action.get("value")
    if "target" in action:
        bench = _select(bench, action)
    field = FIELDS.get(name.removesuffix(".low").removesuffix(".high"))
    if field:
        number = read_number(value)
        # Rounding keeps 7.68 µs from becoming 7.679999999999999e-06 s.
        value = math.nan if number is None else float(f"{number * field.scale:.15g}")
        try:
            field.check(name, value)
        except InputError:
            rule = f"{field.rule(field.scale)} {field.unit}".strip()
            if name in _SEARCH_ENDS:
                rule = "a number"
            typed = quote(action.get("value"))
            raise InputError(f"{field.label} must be {rule}, not {typed}.", name) from None
    return set_value(bench, name, value)


def _select(bench: Bench, action: Action) -> Bench:
    count = len(bench.scenario.targets)
    return replace(bench, selected=whole("target", action.get("target"), 0, max(0, count - 1)))


def _move(bench: Bench, action: Action) -> Bench:
    place = {key: action.get(key) for key in ("range_m", "velocity_mps")}
    return _change_target(_select(bench, action), **place)


def _add(bench: Bench, action: Action) -> Bench:
    targets = bench.scenario.targets
    range_m, velocity_mps = _free_place(bench.scenario)
    target = Target(
        action.get("range_m", range_m), action.get("velocity_mps", velocity_mps), _snr_like(targets)
    )
    bench = replace(bench.with_scenario(targets=(*targets, target)), selected=len(targets))
    return _keep_in_view(bench, target)


def _snr_like(targets: tuple[Target, ...]) -> float:
    """Return an SNR that neither masks the scene's targets nor hides under them."""
    levels = sorted(target.snr_db for target in targets) or [_NEW_TARGET_SNR_DB]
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


def _remove(bench: Bench, action: Action) -> Bench:
    gone = _select(bench, action).selected if "target" in action else bench.selected
    targets = bench.scenario.targets
    return bench.with_scenario(targets=targets[:gone] + targets[gone + 1 :])


def _method(bench: Bench, action: Action) -> Bench:
    side = check_choice("side", action.get("side"), SIDES)
    name = check_choice("method", action.get("value"), METHODS)
    left, right = bench.methods
    return replace(bench, methods=(name, right) if side == "left" else (left, name), peel=None)


def _preset(bench: Bench, action: Action) -> Bench:
    name = check_choice("preset", action.get("value"), PRESETS)
    return replace(open_scenario(bench, preset(name)), origin=name)


def _reset(bench: Bench, action: Action) -> Bench:
    scenario = preset(bench.origin)
    return Bench(scenario, scenario.search, bench.origin)


def _show_limits(bench: Bench, action: Action) -> Bench:
    scenario = bench.scenario
    search = with_limits(scenario.search, scenario.waveform)
    return replace(bench.with_scenario(search=search), home=search)


def _peel(bench: Bench, action: Action) -> Bench:
    return replace(bench, peel=whole("peel", action.get("value"), 0, MAX_TARGETS))


def _reseed(bench: Bench, action: Action) -> Bench:
    return bench.with_scenario(seed=(bench.scenario.seed + 1) % (MAX_SEED + 1))


def _load(bench: Bench, action: Action) -> Bench:
    return open_scenario(bench, Scenario.from_dict(action.get("scenario", {})))


EDITS: Mapping[str, Callable[[Bench, Action], Bench]] = {
    "add": _add,
    "load": _load,
    "method": _method,
    "move": _move,
    "peel": _peel,
    "preset": _preset,
    "remove": _remove,
    "reseed": _reseed,
    "reset": _reset,
    "select": _select,
    "set": _set,
    "show": lambda bench, action: bench,
    "show-limits": _show_limits,
}
