"""The frame and its exact echo."""

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.waveforms.constellations import random_data
from otfs_core.waveforms.multicarrier import exact_echo, heisenberg, wigner
from otfs_core.waveforms.otfs import isfft
from tests.core import literal

SHAPES = [(8, 4), (7, 5), (1, 6), (6, 1)]


def symbols_of(shape):
    return random_data(shape, "16qam", np.random.default_rng(1))


@pytest.mark.parametrize("shape", SHAPES)
def test_modulate_is_the_isfft_then_one_inverse_fft_a_symbol(shape):
    symbols = symbols_of(shape)
    x = literal.time_frequency(symbols)
    np.testing.assert_allclose(isfft(symbols), x, atol=1e-12)
    expected = (literal.dft(shape[0]).conj().T @ x).ravel("F")
    np.testing.assert_allclose(oc.modulate(symbols), expected, atol=1e-12)
    np.testing.assert_allclose(heisenberg(x), expected, atol=1e-12)
    np.testing.assert_allclose(wigner(expected, shape[0]), x, atol=1e-12)


@pytest.mark.parametrize(("name", "points"), [("qpsk", 4), ("16qam", 16), ("64qam", 64)])
def test_constellations_have_unit_power(name, points):
    constellation = np.unique(random_data((100, 100), name, np.random.default_rng(0)))
    assert constellation.size == points
    assert np.mean(np.abs(constellation) ** 2) == pytest.approx(1)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("delay", [0, 0.3, 2, 2.001, 2.999, 11.5, 40.25, 500])
@pytest.mark.parametrize("cp", [0, 5.5, 100])
def test_exact_echo_is_the_sum_of_tones(shape, delay, cp):
    symbols = symbols_of(shape)
    fast = exact_echo(wigner(oc.modulate(symbols), shape[0]), delay, -1.7, cp)
    np.testing.assert_allclose(fast, literal.echo(symbols, delay, -1.7, cp), atol=1e-10)


def test_a_delay_that_rounding_puts_past_a_whole_sample_is_that_sample():
    spectra = wigner(oc.modulate(symbols_of((8, 4))), 8)
    np.testing.assert_allclose(exact_echo(spectra, 3 + 1e-13, 0, 3), exact_echo(spectra, 3, 0, 9))
