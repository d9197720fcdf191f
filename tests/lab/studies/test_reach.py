"""How far and how fast a lone target is found, against the formulas for the limits."""

import pytest

import otfs_core as oc
from otfs_lab.studies.reach import reach

WAVEFORM = oc.Waveform(32, 16, 1e6, 60e9, 16e-6)
SCENE = oc.Scenario(WAVEFORM, [oc.Target(20, 100, 0)], oc.Region((0, 100), (-500, 500)))


@pytest.mark.parametrize(
    ("axis", "method", "limit", "least"),
    [
        ("range_m", "glrt", "max_range_isi_m", 0.98),
        ("velocity_mps", "glrt", "max_velocity_ici_mps", 0.98),
        # The FFT's peak fades before the limit.
        ("range_m", "fft", "max_range_m", 0.4),
        ("velocity_mps", "fft", "max_velocity_mps", 0.85),
    ],
)
def test_a_method_reaches_its_limit_and_no_further(axis, method, limit, least):
    assert least <= reach(SCENE, axis, method) / getattr(WAVEFORM.limits, limit) <= 1.01
