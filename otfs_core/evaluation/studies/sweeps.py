"""What a study can sweep, and the values that it takes. The table of fields decides both."""

import math
from collections.abc import Mapping
from typing import Any

from otfs_core.base.fields import FIELDS, Field, check_choice
from otfs_core.errors import InputError, refuse
from otfs_core.link.bits import bits_per_symbol
from otfs_core.scene.scenario import Scenario
from otfs_core.waveforms.constellations import MODULATIONS

# These three of the target's fields have short names. The values are their names in messages.
SWEEPS: Mapping[str, str] = {"snr_db": "snr", "range_m": "range", "velocity_mps": "velocity"}
PLACES = ("range_m", "velocity_mps")
PFA = "detection.pfa"
MAX_POINTS = 500
# A modulation is swept as its number of bits per symbol.
MODULATION = "waveform.modulation"
MODULATION_OF_BITS = {bits_per_symbol(name): name for name in MODULATIONS}
_BITS = Field(
    "Modulation", "bits per symbol", 0, 6, "2 is QPSK, 4 is 16-QAM and 6 is 64-QAM.", whole=True
)
# The first has a short name. The others change nothing within one frame.
_NOT_SWEPT = ("target.snr_db", "target.cross_velocity_mps", "motion.")
_OF_AN_ARRAY = ("target.angle_deg", "array.spacing_wavelengths")
# A target states its strength by one of these keys.
_STRENGTHS = ("snr_db", "rcs_m2")


def sweep_names() -> list[str]:
    """Return the short names, then the key of each other field that holds a single number."""
    # Outside a target, a range or a velocity is a pair of numbers.
    keys = (key for key in FIELDS if "." in key and not key.endswith(PLACES))
    return [*SWEEPS, *(key for key in keys if not key.startswith(_NOT_SWEPT)), MODULATION]


def check_sweep(sweep: object) -> str:
    """Return a sweep's name. A key that has a short name gives that."""
    for name in SWEEPS:
        if sweep == f"target.{name}":
            return name
    return check_choice("sweep", sweep, sweep_names())


def field_of(sweep: str) -> Field:
    """Return the field that a sweep changes."""
    return _BITS if sweep == MODULATION else FIELDS[".".join(_path(sweep))]


def changes_target(sweep: str) -> bool:
    """Say whether a sweep changes the chosen target, and nothing else."""
    return _path(sweep)[0] == "target"


def by_factor(sweep: str) -> bool:
    """Say whether a field is always above zero, so that equal factors are its natural steps."""
    return field_of(sweep).low > 0


def plots_errors(sweep: str) -> bool:
    """Say whether the errors are of interest. A sweep of a place or of Pfa is about detection."""
    return sweep not in (*PLACES, PFA)


def value_text(sweep: str, value: float) -> str:
    """Return a point of a sweep as it reads inside a sentence.

    >>> value_text("snr_db", -5), value_text("waveform.symbols", 8), value_text(PFA, 1e-6)
    ('−5 dB', 'M = 8', 'Pfa = 1e-06')
    """
    field = field_of(sweep)
    number = f"{value / field.scale:.6g}"
    if sweep == MODULATION:
        return MODULATION_OF_BITS[int(value)].upper().replace("QAM", "-QAM")
    if sweep == PFA:
        return f"Pfa = {number}"
    if field.unit:
        return f"{number.replace('-', '−', value < 0)} {field.unit}"
    symbol = field.label.rpartition(" ")[2]
    return f"{symbol if symbol.isupper() else field.label.lower()} = {number}"


def with_value(scenario: Scenario, target: int, sweep: str, value: float) -> Scenario:
    """Return the scenario with one key of its file changed. `target` counts from 1."""
    if _path(sweep)[0] == "radar" and all(each.rcs_m2 is None for each in scenario.targets):
        raise InputError("No target states rcs_m2, so the radar's hardware changes nothing.")
    if sweep in _OF_AN_ARRAY and scenario.array.antennas == 1:
        raise InputError("One antenna measures no angle, so this changes nothing. Add antennas.")
    data, key = scenario.to_dict(), _path(sweep)[1]
    section = _section(data, target, sweep)
    if changes_target(sweep) and key in _STRENGTHS:
        for strength in _STRENGTHS:
            section.pop(strength, None)
    if sweep == MODULATION and value not in MODULATION_OF_BITS:
        raise refuse(sweep, value, "2, 4 or 6 bits per symbol")
    section[key] = MODULATION_OF_BITS[int(value)] if sweep == MODULATION else value
    return Scenario.from_dict(data)


def default_span(scenario: Scenario, sweep: str, target: int = 1) -> tuple[float, float, float]:
    """Return (from, to, step), where the step is a factor if the sweep is `by_factor`."""
    if sweep in PLACES:
        return _past_the_limit(scenario, sweep)
    fixed = {"snr_db": (-30, 10, 5), PFA: (1e-8, 1e-2, 10), "target.phase_deg": (0, 360, 30)}
    fixed |= {
        "target.angle_deg": (-75, 75, 15),
        "array.antennas": (1, 16, 2),
        MODULATION: (2, 6, 2),
    }
    if sweep in fixed:
        return fixed[sweep]
    field = field_of(sweep)
    now = _section(scenario.to_dict(), target, sweep).get(_path(sweep)[1])
    if by_factor(sweep):
        low = (now or 1) / 8
        return max(field.low, math.ceil(low) if field.whole else low), min(field.high, 16 * low), 2
    if field.unit.startswith("dB"):
        middle = 30 if now is None else round(now)
        return max(field.low, middle - 30), min(field.high, middle + 30), 5
    high = min(field.high, 2 * now if now else field.scale)
    return 0, tidy(high), tidy(high / 10)


def default_values(scenario: Scenario, sweep: str, target: int = 1) -> tuple[float, ...]:
    """Return the values of `default_span`."""
    spread = multiplied if by_factor(sweep) else spaced
    return spread(sweep, *default_span(scenario, sweep, target))


def spaced(sweep: str, first: Any, last: Any, step: Any) -> tuple[float, ...]:
    """Return the values from `first` to `last`, both included, even after a shorter last step.

    >>> spaced("snr_db", -0.3, 0, 0.1)
    (-0.3, -0.2, -0.1, 0.0)
    """
    name, first, last = _checked_ends(sweep, first, last)
    step = Field("Step", "", -1e15, 1e15, "").check(f"{name} step", step)
    if step == 0 or (last - first) * step < 0:
        sign = "above" if last >= first else "below"
        raise refuse(f"{name} step", step, f"{sign} 0, to lead from {first:g} to {last:g}")
    count = _count((last - first) / step, f"{name} step", step, first, last)
    digits = 9 - math.floor(math.log10(abs(step)))
    return (*(round(first + k * step, digits) + 0.0 for k in range(count)), last)


def multiplied(sweep: str, first: Any, last: Any, factor: Any) -> tuple[float, ...]:
    """Return the values from `first` to `last`, each `factor` times the one before, or after.

    >>> multiplied("detection.pfa", 1e-6, 1e-2, 100)
    (1e-06, 0.0001, 0.01)
    """
    name, first, last = _checked_ends(sweep, first, last)
    if min(first, last) <= 0:
        raise refuse(name, min(first, last), "above 0 at both ends, for steps by a factor")
    factor = Field("Factor", "", 1.001, 1e15, "").check(f"{name} factor", factor)
    steps = (math.log(last) - math.log(first)) / math.log(factor)
    count = _count(abs(steps), f"{name} factor", factor, first, last)
    values = [tidy(first * factor ** math.copysign(k, steps)) for k in range(count)]
    if field_of(sweep).whole:
        values = [round(value) for value in values]
    return tuple(dict.fromkeys([*values, last]))


def tidy(value: float) -> float:
    """Return a value without the last digits that rounding leaves."""
    return float(f"{value:.12g}")


def _path(sweep: str) -> tuple[str, str]:
    section, _, key = sweep.rpartition(".")
    return section or "target", key


def _section(data: dict[str, Any], target: int, sweep: str) -> dict[str, Any]:
    """Return the part of a scenario's file that holds the swept key."""
    section: dict[str, Any]
    if changes_target(sweep):
        section = data["targets"][target - 1] if data["targets"] else {}
    else:
        section = data.setdefault(_path(sweep)[0], {})
    return section


def _checked_ends(sweep: str, first: Any, last: Any) -> tuple[str, float, float]:
    name, field = SWEEPS.get(sweep, sweep), field_of(sweep)
    return name, field.check(f"{name} from", first), field.check(f"{name} to", last)


def _count(steps: float, name: str, step: float, first: float, last: float) -> int:
    if steps - 1e-9 > MAX_POINTS - 1:
        rule = f"large enough for at most {MAX_POINTS} points from {first:g} to {last:g}"
        raise refuse(name, step, rule)
    return math.ceil(steps - 1e-9)


def _past_the_limit(scenario: Scenario, sweep: str) -> tuple[float, float, float]:
    """Return round numbers that cross the standard limit."""
    waveform = scenario.waveform
    if sweep == "range_m":
        # Behind a short CP the FFT still sees strong targets, until they are a whole symbol late.
        far = max(2 * waveform.limits.max_range_m, 1.2 * waveform.model.fft_reach_m())
    else:
        far = 2 * waveform.limits.max_velocity_mps
    far = min(far, field_of(sweep).high / 2)
    decade = 10.0 ** math.floor(math.log10(far / 20))
    step = next(decade * size for size in (1, 2, 2.5, 5, 10) if decade * size >= far / 20.001)
    return 0, tidy(step * math.ceil(far / step)), tidy(step)
