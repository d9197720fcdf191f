"""The Hann taper against literal windows and its known figures."""

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.maps.glrt import glrt_complex_map
from otfs_core.maps.point_spread import AxisSpread
from otfs_core.maps.tapers import hann_tapered
from tests.core import literal


def hann(size):
    window = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2
    return window / np.sqrt(np.mean(window**2))


@pytest.mark.parametrize("band", ["paper", "centred"])
def test_the_tapered_map_is_that_of_windowed_samples(band):
    scenario = literal.scene_in_cells([(5.3, 1.6, 10)], 16, 9, cells=((0, 9), (-3, 3)))
    capture, size = oc.simulate(scenario).in_band(band), 144
    tapered = hann_tapered(glrt_complex_map(capture, scenario.search, scenario.detection))
    weights = np.fft.ifftshift(hann(size)) if capture.centred else hann(size)
    tx = np.fft.ifft(np.fft.fft(capture.tx) * weights) / np.linalg.norm(capture.tx)
    delays, dopplers = (np.array(points) / 2 for points in tapered.points)
    dense = literal.inner_products(tx, capture.rx * hann(size), delays, dopplers, capture.centred)
    assert np.abs(tapered.values - dense).max() < 1e-4 * np.abs(dense).max()


@pytest.mark.parametrize("period", [3, 8, 256])
@pytest.mark.parametrize("tapered", [False, True])
def test_the_point_spread_is_the_transform_of_its_weights(period, tapered):
    spread, x = (
        AxisSpread(period, (period - 1) / (2 * period), tapered),
        np.linspace(-300, 300, 4001),
    )
    weights = hann(period) if tapered else np.ones(period)
    expected = (
        np.exp(2j * np.pi * np.outer(x, np.arange(period)) / period) @ weights / weights.sum()
    )
    np.testing.assert_allclose(spread.at(x), expected, atol=1e-5)
    assert (abs(expected) <= spread.envelope(x) + 1e-6).all()
    assert spread.noise_bandwidth_cells == pytest.approx(np.mean(weights) ** -2)


def test_the_highest_hann_sidelobe_is_31_5_db_down():
    sidelobes = AxisSpread(1024, 0, tapered=True).at(np.arange(2, 20, 0.01))
    assert 20 * np.log10(abs(sidelobes).max()) == pytest.approx(-31.5, abs=0.1)


@pytest.mark.parametrize("peaks", ["clean", "plain"])
@pytest.mark.parametrize("method", ["glrt", "fft-matched"])
def test_a_taper_changes_no_estimate(method, peaks):
    scenario = literal.scene_in_cells([(5.4, 2.3, 20)], 256, 32)
    best = oc.detect(
        oc.simulate(scenario), scenario.search, method, peaks=peaks, taper="hann"
    ).detections[0]
    assert scenario.waveform.grid.in_cells([best])[0] == pytest.approx((5.4, 2.3), abs=0.05)
    assert best.snr_db == pytest.approx(20, abs=0.7)
