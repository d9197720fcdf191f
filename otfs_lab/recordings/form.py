"""The Recordings view's settings, from what was typed."""

from collections.abc import Mapping
from typing import Any

from otfs_core import InputError
from otfs_core.base.fields import check_choice
from otfs_core.base.grid import Span
from otfs_core.detection.methods import METHODS
from otfs_core.errors import quote
from otfs_lab.recordings.framing import Options
from otfs_lab.recordings.processing import default_methods
from otfs_lab.units import read_quantity

# What messages call each of the framing's settings.
LABELS = {
    "sample_rate_hz": "Sample rate",
    "carrier_hz": "Carrier",
    "skip": "Skip",
    "rx_skip": "Skip in received",
    "length": "Length",
    "subcarriers": "Subcarriers",
    "pfa": "False alarm rate",
    "range_m": "Search range",
    "velocity_mps": "Search velocity",
    "find_start": "“Find the frame’s start”",
    "band": "Band",
    "static": "“Still echoes”",
    "lock_carrier": "“Lock the carrier”",
    "sic": "the method GLRT + SIC",
}
_NUMBERS = ("sample_rate_hz", "carrier_hz", "skip", "rx_skip", "length", "subcarriers", "pfa")
ENDS = {"range_m": ("range_low", "range_high"), "velocity_mps": ("velocity_low", "velocity_high")}
# What the other controls start with. A box starts empty.
_SWITCHES = ("find_start", "lock_carrier")
_MENUS = ("band", "static", "peaks", "cfar", "taper")
DEFAULTS = {key: getattr(Options, key) for key in (*_SWITCHES, *_MENUS)}
DEFAULTS["method"] = default_methods(None)[0]
CONTROLS = (*_NUMBERS, *ENDS["range_m"], *ENDS["velocity_mps"], "channels", *DEFAULTS)
_UNITS = {"sample_rate_hz": "Hz", "carrier_hz": "Hz", "range_m": "m", "velocity_mps": "m/s"}


def read_form(form: Mapping[str, Any]) -> tuple[Options, tuple[str, ...]]:
    """Return the options and the methods. An empty box leaves a setting to the files."""
    given: dict[str, Any] = {key: _number(form, key, key) for key in _NUMBERS}
    given |= {axis: _span(form, axis) for axis in ENDS}
    given |= {key: form.get(key) is True for key in _SWITCHES}
    given |= {key: form.get(key) or None for key in _MENUS}
    options = Options(**{key: value for key, value in given.items() if value is not None})
    default, *baseline = default_methods(options.subcarriers)
    chosen = check_choice("method", form.get("method") or default, METHODS)
    return options, tuple(dict.fromkeys([*baseline, chosen]))


def _number(form: Mapping[str, Any], control: str, key: str) -> float | None:
    typed = str(form.get(control) or "").strip()
    if not typed:
        return None
    number = read_quantity(typed, _UNITS.get(key, ""))
    if number is None:
        such_as = ", such as 20 MHz or 2e7" if key.endswith("_hz") else ""
        raise InputError(f"{LABELS[key]} is {quote(typed)}, but it must be a number{such_as}.", key)
    return number


def _span(form: Mapping[str, Any], axis: str) -> Span | None:
    low, high = (_number(form, control, axis) for control in ENDS[axis])
    if low is None and high is None:
        return None
    if high is None:
        raise InputError(f"{LABELS[axis]} needs its upper end too.", axis)
    if low is None:
        low = 0 if axis == "range_m" else -high
    return low, high
