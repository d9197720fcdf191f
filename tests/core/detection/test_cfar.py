"""Both kinds of CFAR against their definitions, and their false alarm rates against theory."""

import math

import numpy as np
import pytest
from scipy import fft, stats

import otfs_core as oc
from otfs_core.base.grid import Grid
from otfs_core.base.settings import DetectionSettings
from otfs_core.detection.cfar import Cfar
from otfs_core.detection.cfar_detector import cfar_detect
from otfs_core.detection.false_alarm_rate import threshold_factor
from otfs_core.echoes.projection import NO_PROJECTION
from otfs_core.maps.complex_map import ComplexMap, with_margin
from otfs_core.maps.fft2d import matched_fft_map
from otfs_core.maps.point_spread import AxisSpread
from tests.core import literal


@pytest.mark.parametrize("kind", ["ca", "os"])
@pytest.mark.parametrize("shape", [(64, 64), (9, 64), (64, 3), (2, 8), (5, 1)])
def test_the_threshold_is_a_multiple_of_the_training_cells_mean_or_quartile(shape, kind):
    scenario = literal.scene_in_cells([(3.3, 0.4, 20)], *shape, cells=((0, 11), (-3, 3)))
    settings = DetectionSettings(1e-3, "plain", kind)
    found = matched_fft_map(oc.simulate(scenario), scenario.search, settings)
    cfar, (top, left) = Cfar(found, settings), found.margin_cells
    guard, reach = cfar.window.guard, cfar.window.reach
    assert all(2 * half + 1 <= length for half, length in zip(reach, shape, strict=True))
    power = found.power[::2, ::2].astype(float)
    for (row, column), bound in np.ndenumerate(cfar.lower_bound):
        cells = sorted(
            power[row + top + i, column + left + j]
            for i in range(-reach[0], reach[0] + 1)
            for j in range(-reach[1], reach[1] + 1)
            if abs(i) > guard[0] or abs(j) > guard[1]
        )
        by_mean = (1e-3 ** (-1 / len(cells)) - 1) * sum(cells)
        by_rank = cfar.factor * cells[math.ceil(0.75 * len(cells)) - 1]
        assert bound <= cfar[row, column] == pytest.approx(by_mean if kind == "ca" else by_rank)


@pytest.mark.parametrize(("count", "factor"), [(16, 20.954), (24, 16.293), (32, 14.399)])
def test_the_os_factor_has_its_published_values(count, factor):
    settings, spreads = DetectionSettings(1e-6, "plain", "os"), (AxisSpread(99, 0),) * 2
    assert threshold_factor(settings, count, spreads) == pytest.approx(factor, abs=1e-3)


def noise_map(side, settings, seed):
    """One period of the map of white noise, made with a plain 2-D FFT."""
    white = np.random.default_rng(seed).standard_normal((side, 2 * side), np.float32)
    values = fft.fft2(white.view(np.complex64), (2 * side, 2 * side))
    cells, grid = range(side), Grid(side**2, 1e6, 1e9)
    rows, columns = (
        np.array(p) % (2 * side) for p in with_margin(cells, cells, settings.margin_cells)
    )
    region = oc.Region(
        (0, (side - 1) * grid.range_cell_m), (0, (side - 1) * grid.velocity_cell_mps)
    )
    spreads = (AxisSpread(side, -(side - 1) / (2 * side)),) * 2
    return ComplexMap(
        values[rows][:, columns], cells, cells, settings.margin_cells, spreads, grid, region
    )


@pytest.mark.parametrize(
    ("settings", "side", "maps"),
    [
        *(
            (DetectionSettings(pfa, "clean", cfar, taper), 256, maps)
            for pfa, maps in ((1e-2, 1), (1e-3, 8))
            for cfar in ("ca", "os")
            for taper in ("none", "hann")
        ),
        (DetectionSettings(1e-3, "plain", "os"), 256, 8),
        (DetectionSettings(1e-4), 1024, 4),
        (DetectionSettings(1e-6), 1024, 30),
    ],
)
def test_noise_passes_at_the_rate_asked(settings, side, maps):
    unused = oc.Capture([1], [1], 1e6, 1e9)
    results = (
        cfar_detect(unused, noise_map(side, settings, seed), settings, NO_PROJECTION)
        for seed in range(maps)
    )
    counts = [(len(each.detections), each.expected_false_alarms) for each in results]
    came, expected = np.sum(counts, axis=0)
    assert expected == pytest.approx(maps * side**2 * settings.pfa)
    # The formula holds to a tenth, and the rest is chance.
    assert (
        stats.poisson.ppf(0.001, 0.9 * expected) <= came <= stats.poisson.isf(0.001, 1.1 * expected)
    )


def test_the_fft_has_about_half_the_false_alarms_that_were_asked():
    scenes = (
        literal.scene_in_cells([], cells=((0, 63), (-32, 31)), pfa=3e-3, seed=k) for k in range(60)
    )
    came = sum(len(literal.matches(scene, "fft")) for scene in scenes)
    assert 0.4 < came / (60 * 4096 * 3e-3) < 0.7


def test_os_cfar_finds_a_neighbour_that_the_mean_masks():
    places = [(20, 0, 20), (28, 0, 6)]
    found = [
        literal.found(literal.scene_in_cells(places, peaks="plain", cfar=k)) for k in ("ca", "os")
    ]
    assert found == [{0}, {0, 1}]
