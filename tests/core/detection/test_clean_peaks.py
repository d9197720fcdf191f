"""Clean peaks on seeded random waveforms and places."""

from dataclasses import replace

import numpy as np
import pytest

import otfs_core as oc
from tests.core.literal import found, matches, scene_in_cells


def random_shape(rng, least=3):
    """N from 2^least to 1024, in a frame of 1024 to 8192 samples."""
    subcarriers = round(2 ** rng.uniform(least, 10))
    return subcarriers, max(2, round(2 ** rng.uniform(10, 13) / subcarriers))


@pytest.mark.parametrize(("cfar", "taper"), [("ca", "none"), ("os", "hann")])
def test_a_strong_target_off_the_grid_adds_no_false_alarms(cfar, taper):
    rng, came, maps = np.random.default_rng(0), 0, 250
    for seed in range(maps):
        place = (rng.uniform(0, 100), rng.uniform(-12, 12), 25)
        listed = matches(
            scene_in_cells([place], *random_shape(rng), seed=seed, cfar=cfar, taper=taper)
        )
        assert 0 in listed
        came += listed.count(None)
    assert came <= 1.3 * maps * 101 * 25 * 1e-4


def test_plain_peaks_list_that_targets_sidelobes():
    scenes = [scene_in_cells([(30.4, 2.5, 25)], seed=seed, peaks="plain") for seed in range(40)]
    assert sum(matches(scene).count(None) for scene in scenes) > 3 * 40 * 101 * 25 * 1e-4


@pytest.mark.parametrize("shift", [(0, 0), (0.5, 0.5), (0.25, 0.25), (0.75, 0.4)])
def test_target_2_of_ici_is_found_at_2_db_wherever_the_scene_lies(shift):
    ici = oc.preset("ici")
    far, fast = np.multiply(
        shift, (ici.waveform.grid.range_cell_m, ici.waveform.grid.velocity_cell_mps)
    )
    targets = [
        oc.Target(each.range_m + far, each.velocity_mps + fast, 2 if k == 1 else each.snr_db)
        for k, each in enumerate(ici.targets)
    ]
    assert sum(1 in found(replace(ici, targets=targets, seed=seed)) for seed in range(40)) >= 36


def test_a_target_16_db_weaker_and_8_cells_away_is_found():
    rng = np.random.default_rng(1)
    for seed in range(60):
        # With 4096 samples it is 20 dB over the floor.
        subcarriers = 2 ** rng.integers(5, 11)
        delay, doppler = rng.uniform(10, 80), rng.uniform(-3, 3)
        down, across = [(8, 0), (-8, 0), (0, 8), (8, 1)][seed % 4]
        places = [(delay, doppler, 25), (delay + down, doppler + across, 9)]
        assert found(scene_in_cells(places, subcarriers, 4096 // subcarriers, seed=seed)) == {0, 1}


def test_the_matched_fft_finds_such_a_neighbour_too():
    scenes = [scene_in_cells([(2.4, 0.3, 25), (10.4, 0.3, 9)], 256, 32, seed=k) for k in range(10)]
    assert all(found(scene, "fft-matched") == {0, 1} for scene in scenes)


def test_a_lone_target_is_found_in_a_frame_of_16_by_2():
    rng = np.random.default_rng(2)
    for seed in range(100):
        place = (rng.uniform(0, 20), rng.uniform(-8, 8), 40)
        assert found(scene_in_cells([place], 16, 2, cells=((0, 20), (-8, 8)), seed=seed)) == {0}


@pytest.mark.parametrize("step", [(2.3, 0), (0, 2.3), (1.6, 1.6)])
def test_a_row_of_equal_targets_is_listed_one_by_one(step):
    places = [(20.2 + k * step[0], -6.3 + k * step[1], 10) for k in range(6)]
    for seed in range(5):
        assert sorted(matches(scene_in_cells(places, 256, 64, seed=seed, pfa=1e-7))) == [*range(6)]


@pytest.mark.parametrize("beyond", [1.5, 4.5, 9.5])
def test_a_strong_target_outside_the_region_leaves_no_sidelobes_in_it(beyond):
    scenes = [
        scene_in_cells([(30.3, 12 + beyond, 30)], 512, 128, seed=k, pfa=1e-7) for k in range(5)
    ]
    assert [matches(scene) for scene in scenes] == [()] * 5


@pytest.mark.parametrize("method", ["glrt", "fft", "fft-matched"])
@pytest.mark.parametrize("place", [(0, 0), (7, -3), (0, 0.001), (0.002, 1.5)])
def test_without_noise_one_target_gives_one_detection(method, place):
    assert matches(scene_in_cells([(*place, 60)], 256, 16, noise=False, pfa=1e-7), method) == (0,)


@pytest.mark.parametrize("subcarriers", [4, 8, 16])
def test_with_few_subcarriers_the_error_is_within_2_over_n(subcarriers):
    for seed, delay in enumerate(np.linspace(10, 11, 21)):
        scene = scene_in_cells([(delay, 1.3, 25)], subcarriers, 128, seed=seed)
        best = oc.detect(oc.simulate(scene), scene.search).detections[0]
        assert abs(best.range_m / scene.waveform.grid.range_cell_m - delay) < 2 / subcarriers
