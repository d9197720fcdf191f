"""The frame, the exact echo, the steering vectors and the simulator."""

from dataclasses import replace

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.base import steering
from otfs_core.channel import interference
from otfs_core.channel.simulator import draw
from otfs_core.waveforms.multicarrier import exact_echo
from otfs_core.waveforms.otfs import demodulate, draw_symbols, isfft
from tests.core import literal

SHAPES = [(8, 4), (7, 5), (1, 6), (6, 1)]


def symbols_of(shape):
    return draw_symbols(shape, "16qam", np.random.default_rng(1))


@pytest.mark.parametrize("shape", SHAPES)
def test_modulate_is_the_isfft_then_one_inverse_fft_a_symbol(shape):
    symbols = symbols_of(shape)
    x = literal.time_frequency(symbols)
    np.testing.assert_allclose(isfft(symbols), x, atol=1e-12)
    expected = (literal.dft(shape[0]).conj().T @ x).ravel("F")
    np.testing.assert_allclose(oc.modulate(symbols), expected, atol=1e-12)


@pytest.mark.parametrize(("name", "points"), [("qpsk", 4), ("16qam", 16), ("64qam", 64)])
def test_constellations_have_unit_power(name, points):
    constellation = np.unique(draw_symbols((100, 100), name, np.random.default_rng(0)))
    assert constellation.size == points
    assert np.mean(np.abs(constellation) ** 2) == pytest.approx(1)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("delay", [0, 0.3, 2, 2.001, 2.999, 11.5, 40.25, 500])
@pytest.mark.parametrize("cp", [0, 5.5, 100])
def test_exact_echo_is_the_sum_of_tones(shape, delay, cp):
    symbols = symbols_of(shape)
    fast = exact_echo(demodulate(oc.modulate(symbols), shape[0]), delay, -1.7, cp)
    np.testing.assert_allclose(fast, literal.echo(symbols, delay, -1.7, cp), atol=1e-10)


def test_a_delay_that_rounding_puts_past_a_whole_sample_is_that_sample():
    spectra = demodulate(oc.modulate(symbols_of((8, 4))), 8)
    np.testing.assert_allclose(exact_echo(spectra, 3 + 1e-13, 0, 3), exact_echo(spectra, 3, 0, 9))


@pytest.mark.parametrize(("subcarriers", "apart_db"), [(64, -12), (1024, -22)])
def test_discrete_model_is_exact_only_at_whole_samples(subcarriers, apart_db):
    frame = draw(oc.Waveform(subcarriers, 64, 1e5, 60e9, 1e-3), seed=0)

    def difference_db(delay):
        exact = exact_echo(frame.spectra, delay, 2.4, 1000)
        model = steering.discrete_echo(frame.tx, delay, 2.4)
        return 10 * np.log10(np.mean(np.abs(exact - model) ** 2))

    assert difference_db(17) < -200
    assert difference_db(17.5) == pytest.approx(apart_db, abs=2)


def test_steering_vectors_are_the_papers_kronecker_products():
    n, m, d, f = 6, 5, 7.3, -2.6
    b = np.exp(-2j * np.pi * np.arange(n * m) * d / (n * m))
    c = np.exp(2j * np.pi * np.arange(n * m) * f / (n * m))
    np.testing.assert_allclose(np.kron(steering.b_n(d, n), steering.b_m(d, n, m)), b)
    np.testing.assert_allclose(np.kron(steering.c_m(f, m), steering.c_n(f, n, m)), c)
    np.testing.assert_allclose(steering.delay_steering(d, n * m), b)
    np.testing.assert_allclose(steering.doppler_steering(f, n * m), c)


@pytest.mark.parametrize("offset", [0, 0.4, 5, 6, 12, 13.7])
def test_factor_matches_are_inner_products_of_the_steering_vectors(offset):
    n, m, at = 6, 5, 2.2
    waveform = oc.Waveform(n, m, 1e5, 60e9, 0)

    def match(vector, *sizes):
        first, second = vector(at, *sizes), vector(at + offset, *sizes)
        return pytest.approx(abs(np.vdot(first, second)) / first.size, abs=1e-9)

    delay = interference.delay_match(np.array([offset], float), waveform)
    doppler = interference.doppler_match(np.array([offset], float), waveform)
    assert delay.standard[0] == match(steering.b_n, n)
    assert delay.embraced[0] == match(steering.b_m, n, m)
    assert delay.product[0] == match(steering.delay_steering, n * m)
    assert doppler.standard[0] == match(steering.c_m, m)
    assert doppler.embraced[0] == match(steering.c_n, n, m)
    assert doppler.product[0] == match(steering.doppler_steering, n * m)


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
