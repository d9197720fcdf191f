"""The simulator, and the measures of ISI and ICI."""

from dataclasses import replace

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.channel import interference
from tests.core import literal


@pytest.mark.parametrize("offset", [0, 0.4, 5, 6, 12, 13.7])
def test_factor_matches_are_inner_products_of_the_steering_vectors(offset):
    n, m, at = 6, 5, 2.2
    waveform = oc.Waveform(n, m, 1e5, 60e9, 0)

    first, second = (literal.steering_factors(n, m, x, x) for x in (at, at + offset))
    b_n, b_m, c_m, c_n = (abs(np.vdot(a, b)) / a.size for a, b in zip(first, second, strict=True))
    for match, expected in (
        (interference.delay_match, (b_n, b_m, b_n * b_m)),
        (interference.doppler_match, (c_m, c_n, c_m * c_n)),
    ):
        found = match(np.array([offset], float), waveform)
        assert (*found.standard, *found.embraced, *found.product) == pytest.approx(
            expected, abs=1e-9
        )


def test_an_approaching_target_leaks_upwards_as_sinc_squared():
    waveform = oc.preset("ici").waveform
    leakage = interference.ici_leakage(0.7 * waveform.spacing_velocity_mps, waveform)
    np.testing.assert_allclose(leakage[[-1, 0, 1]], np.sinc([1.7, 0.7, 0.3]) ** 2, atol=1e-5)


def test_gain_and_noise_follow_the_scenario():
    scenario = replace(oc.preset("isi"), targets=[oc.Target(0, 0, 20, phase_deg=90)], noise=False)
    clean, noisy = oc.simulate(scenario), oc.simulate(replace(scenario, noise=True))
    np.testing.assert_allclose(clean.rx, 10j * clean.tx, atol=1e-9)
    assert np.mean(np.abs(noisy.rx - clean.rx) ** 2) == pytest.approx(1, abs=0.06)


def test_adding_a_target_changes_nothing_else():
    scenario = oc.preset("isi")
    extra = oc.Target(300, -50, 3, phase_deg=10)
    before = oc.simulate(scenario)
    after = oc.simulate(replace(scenario, targets=[*scenario.targets, extra]))
    alone = oc.simulate(replace(scenario, targets=[extra], noise=False))
    np.testing.assert_array_equal(before.tx, after.tx)
    np.testing.assert_allclose(after.rx - before.rx, alone.rx, atol=1e-9)
    assert not np.allclose(oc.simulate(replace(scenario, seed=1)).tx, before.tx)
