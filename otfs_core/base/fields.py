"""The table of scenario fields. Validation, the page's controls and their help all read it."""

import difflib
import numbers
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from otfs_core.errors import InputError, quote, refuse

SPEED_OF_LIGHT_MPS = 299_792_458.0
MAX_SAMPLES = 2**23
MAX_MAP_POINTS = 2**25
MAX_TARGETS = 256
# Past this, JavaScript and spreadsheets round a seed into another.
MAX_SEED = 2**53 - 1


@dataclass(frozen=True)
class Field:
    """A number that users set. Bounds are in SI units; `unit` and `scale` are for display."""

    label: str
    unit: str
    low: float
    high: float
    help: str
    scale: float = 1.0
    whole: bool = False

    def rule(self, scale: float = 1.0) -> str:
        """Return the rule in words, with the bounds divided by `scale`."""
        if self.whole:
            return f"a whole number from {self.low:.0f} to {self.high:.0f}"
        return f"a number from {self.low / scale:.9g} to {self.high / scale:.9g}"

    def check(self, name: str, value: Any) -> Any:
        """Return the value as a plain int or float, or raise an error that calls it `name`."""
        is_number = isinstance(value, float | int | numbers.Real) and not isinstance(value, bool)
        if not (is_number and self.low <= value <= self.high) or (self.whole and value % 1):
            raise refuse(name, value, self.rule())
        return int(value) if self.whole else float(value)


_C = SPEED_OF_LIGHT_MPS
FIELDS: dict[str, Field] = {
    "waveform.subcarriers": Field(
        "Subcarriers N", "", 1, MAX_SAMPLES, "More subcarriers give finer range.", whole=True
    ),
    "waveform.symbols": Field(
        "Symbols M", "", 1, MAX_SAMPLES, "More symbols give finer velocity.", whole=True
    ),
    "waveform.spacing_hz": Field(
        "Spacing Δf", "kHz", 1, 1e10, "Trades the FFT's range for velocity.", scale=1e3
    ),
    "waveform.cp_s": Field(
        "Cyclic prefix", "µs", 0, 1, "Late echoes must fit in this guard time.", scale=1e-6
    ),
    "waveform.carrier_hz": Field(
        "Carrier", "GHz", 1e3, 1e15, "A higher one gives more Doppler per m/s.", scale=1e9
    ),
    "waveform.pilot_share": Field(
        "Pilot share",
        "",
        0,
        1,
        "The share of OTFS's power in one cell. It makes the symbols alike.",
    ),
    "target.range_m": Field("Range", "m", 0, 1e9, "Distance from the radar."),
    "target.velocity_mps": Field("Velocity", "m/s", -_C, _C, "Positive is approaching."),
    "target.snr_db": Field("SNR", "dB", -200, 200, "Ratio of echo to noise, per sample."),
    "target.phase_deg": Field("Phase", "°", -1e6, 1e6, "Phase of the echo."),
    "target.rcs_m2": Field(
        "Cross-section", "m²", 1e-12, 1e12, "With this, the SNR follows from the range."
    ),
    "target.angle_deg": Field("Angle", "°", -90, 90, "From straight ahead. Positive is left."),
    "target.cross_velocity_mps": Field(
        "Cross velocity", "m/s", -_C, _C, "Across the line of sight. Positive is to the left."
    ),
    "array.antennas": Field("Antennas", "", 1, 64, "Two or more measure the angle.", whole=True),
    "array.spacing_wavelengths": Field(
        "Antenna spacing", "", 0.05, 16, "In wavelengths. Above 0.5, angles fold."
    ),
    "motion.frames": Field("Frames", "", 1, 10_000, "The length of a drive.", whole=True),
    "motion.interval_s": Field("Interval", "s", 1e-4, 100, "The time between two frames."),
    "radar.power_dbm": Field("Power", "dBm", -100, 150, "The power that is sent."),
    "radar.gain_dbi": Field("Antenna gain", "dBi", -50, 100, "It counts on the way out and back."),
    "radar.noise_figure_db": Field("Noise figure", "dB", 0, 100, "The receiver's own noise."),
    "surroundings.leak_db": Field(
        "Leak", "dB", -100, 120, "The transmitter's direct signal, over the noise."
    ),
    "surroundings.clutter_db": Field(
        "Clutter", "dB", -100, 120, "All echoes of still things, over the noise."
    ),
    "surroundings.clutter_range_m": Field("Clutter range", "m", 0, 1e9, "Where those things are."),
    "search.range_m": Field("Search range", "m", -1e16, 1e16, "Where both radars look."),
    "search.velocity_mps": Field("Search velocity", "m/s", -1e23, 1e23, "Positive is approaching."),
    "detection.pfa": Field(
        "False alarm rate", "per cell", 1e-30, 0.5, "How often noise alone passes the threshold."
    ),
    "seed": Field("Seed", "", 0, MAX_SEED, "Picks the data, noise and phases.", whole=True),
}


@dataclass(frozen=True)
class Choice:
    """A setting with a few named values. `options` gives each its label, the default first."""

    label: str
    options: Mapping[str, str]
    help: str


CHOICES: Mapping[str, Choice] = {
    "detection.peaks": Choice(
        "Peaks",
        {"clean": "Clean", "plain": "Plain"},
        "Clean subtracts the sidelobes of strong peaks. Plain reports every peak.",
    ),
    "detection.cfar": Choice(
        "CFAR",
        {"ca": "Cell averaging", "os": "Ordered statistic"},
        "The floor is the mean of the nearby cells, or a value that ignores their highest quarter.",
    ),
    "detection.taper": Choice(
        "Taper",
        {"none": "None", "hann": "Hann"},
        "A taper lowers the sidelobes, but makes each peak wider and weaker.",
    ),
}


def check_choices(instance: object, group: str, *names: str) -> None:
    """Check attributes against the table of choices."""
    for name in names:
        path = f"{group}.{name}"
        check_choice(path, getattr(instance, name), CHOICES[path].options)


def check_fields(instance: object, group: str, *names: str) -> None:
    """Check attributes of a frozen dataclass against the table, and store them as plain numbers."""
    for name in names:
        path = f"{group}.{name}"
        object.__setattr__(instance, name, FIELDS[path].check(path, getattr(instance, name)))


def check_switch(name: str, value: object) -> bool:
    """Return the value if it is true or false."""
    if not isinstance(value, bool):
        raise refuse(name, value, "true or false")
    return value


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return the value if it is one of the choices."""
    if not isinstance(value, str) or value not in choices:
        raise refuse(name, value, f"one of {', '.join(choices)}")
    return value


def check_keys(
    name: str, data: object, required: Collection[str], optional: Collection[str] = ()
) -> Mapping[str, Any]:
    """Return `data` if it is a mapping with every required key and no unknown one."""
    known = [*required, *optional]
    if not isinstance(data, Mapping):
        raise refuse(name, data, f"an object with the keys {', '.join(known)}")
    for key in data:
        if key not in known:
            near = difflib.get_close_matches(str(key)[:60], known, n=1)
            advice = f"Did you mean '{near[0]}'?" if near else f"Its keys are {', '.join(known)}."
            raise InputError(f"{name} has an unknown key {quote(key)}. {advice}", name)
    for key in required:
        if key not in data:
            raise InputError(f"{name} lacks the key '{key}', which is required.", f"{name}.{key}")
    return data
