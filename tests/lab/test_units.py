"""What people type into a box."""

import pytest

from otfs_core.base.fields import FIELDS, MAX_SAMPLES
from otfs_lab.units import read_quantity
from tests.lab.visitor import Visitor


@pytest.mark.parametrize(
    ("typed", "unit", "value"),
    [
        ("-20 dB", "dB", -20),
        ("− 20db", "dB", -20),
        ("60 GHz", "GHz", 60),
        ("1.5 mhz", "kHz", 1500),
        ("20M", "Hz", 2e7),
        ("1 mHz", "Hz", 1e-3),
        ("1 mHz", "MHz", 1e-9),
        ("1 MHZ", "kHz", 1e3),
        ("2 Mm", "m", 2e6),
        ("2 mm", "m", 2e-3),
        ("3 ms", "m/s", 3),
        ("20 MS/s", "Hz", 2e7),
        ("7 µs", "µs", 7),
        ("7 us", "µs", 7),
        ("2 ms", "µs", 2000),
        ("0,09 km", "m", 90),
        ("1 200 m", "m", 1200),
        ("72 km/h", "m/s", 20),
        ("10^-4", "per cell", 1e-4),
        ("2×10⁻³", "per cell", 2e-3),
        ("20 %", "", 0.2),
        ("1 W", "dBm", 30),
        ("100 mW", "dBm", 20),
        ("1 MW", "dBm", 90),
        ("10 dBsm", "m²", 10),
        ("25 dB", "dBi", 25),
        ("9007199254740991", "", 2**53 - 1),
    ],
)
def test_a_quantity_is_read_in_the_unit_of_its_box(typed, unit, value):
    assert read_quantity(typed, unit) == value


@pytest.mark.parametrize(
    ("typed", "unit"),
    [
        *((typed, "m") for typed in ("", "km", "5 s", "1,024 km", "1 2", "1..2", "nan", "2²")),
        *(("1e308 km", "m"), ("5 m", "m/s"), ("3 dBm", "dB"), ("0 W", "dBm"), ("5 k", "")),
        *(("120 m", "kHz"), ("120m", "Hz")),
    ],
)
def test_an_unclear_quantity_is_not_guessed(typed, unit):
    assert read_quantity(typed, unit) is None


def test_every_box_takes_its_own_unit():
    assert {read_quantity(f"3 {field.unit}", field.unit) for field in FIELDS.values()} == {3}


@pytest.mark.parametrize("typed", ["1,024", "0", "2.5", "9000000", "8000000", "5000"])
def test_advice_on_a_frames_size_names_only_values_that_the_server_takes(typed):
    error = Visitor(max_samples=2**16).set("waveform.subcarriers", typed)["error"]
    assert "Write 1024." in error or "at most 65536" in error
    assert "1.024" not in error
    assert str(MAX_SAMPLES) not in error
