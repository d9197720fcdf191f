"""One capture for each rule that no broader test needs. Each fails if its rule is taken out."""

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.base.settings import DetectionSettings
from otfs_core.clutter.eca import cancel_still
from otfs_core.receiver.alignment import find_start
from otfs_core.receiver.corrections import correct
from otfs_core.receiver.reception import receive
from tests.lab import radio

SIZE = 8192


def capture_of(tx, rx):
    capture = oc.Capture(tx, rx, radio.RATE_HZ, radio.CARRIER_HZ)
    fast = 20 * capture.grid.velocity_cell_mps
    return capture, oc.Region((0, 200 * radio.RANGE_CELL_M), (-fast, fast))


@pytest.mark.parametrize(
    ("kind", "paths", "noise", "dc"),
    [
        ("loop", [(13.3, 0, 50)], 1, 0),  # Neither its repeats nor an earlier one.
        (1 / 16, [(13.3, 0, 50)], 1, 0),  # Not its sidelobes.
        ("otfs", [(13, 0, 0)], 0, 0),  # Not the rounding that it leaves.
        (0.8, [(13.3, 0, 10)], 1, 30),  # Not the DC offsets, which match at every delay.
    ],
)
def test_one_still_path_costs_only_the_delays_around_it(kind, paths, noise, dc):
    rng = np.random.default_rng(0)
    tx = radio.reference(kind, rng, SIZE) + dc / 100
    rx = radio.paths(rng, tx, paths) + noise * radio.gaussian(rng, SIZE) + dc
    capture, region = capture_of(tx, rx)
    delays = cancel_still(capture.in_band("paper"), region).projection.delays
    assert 13 in delays
    assert delays.size < 50


def test_a_drift_of_many_samples_is_found():
    rng, size = np.random.default_rng(1), 2**17
    tx = radio.reference(0.8, rng, size)
    rx = radio.drifting(radio.paths(rng, tx, [(3.3, 0, 10)]), 22 / size) + radio.gaussian(rng, size)
    got = receive(*capture_of(tx, rx), [], DetectionSettings())
    assert got.corrections.drift_samples == pytest.approx(22, abs=0.05)


def test_the_cut_ends_of_a_stretch_give_no_still_paths():
    rng, size = np.random.default_rng(2), 2**17
    tx = radio.reference(1.0, rng, size)
    rx = radio.paths(rng, tx, [(2.5, 0, 75)]) + radio.gaussian(rng, size)
    got = receive(*capture_of(tx, rx), ["glrt"], DetectionSettings(1e-8))
    assert len(got.findings["glrt"].detections) == 1


@pytest.mark.parametrize("doppler", [0.1, 0.3, -0.45])
def test_a_slow_echo_that_is_partly_cancelled_is_listed_once(doppler):
    rng = np.random.default_rng(3)
    tx = radio.reference("otfs", rng, SIZE)
    rx = radio.paths(rng, tx, [(30.4, doppler, 30)]) + radio.gaussian(rng, SIZE)
    capture, region = capture_of(tx, rx)
    got = receive(capture, region, ["glrt", "glrt-sic"], DetectionSettings(1e-8))
    for result in got.findings.values():
        assert capture.grid.in_cells(result.detections) == pytest.approx(
            np.array([(30.4, doppler)]), abs=0.02
        )


def test_the_carrier_is_measured_again_once_a_drift_is_removed():
    rng, size = np.random.default_rng(4), 2**16
    tx = radio.reference(0.8, rng, size)
    rx = radio.drifting(radio.paths(rng, tx, [(3.3, 7.4, 10)]), 11 / size)
    capture, region = capture_of(tx, rx + radio.gaussian(rng, size))
    got = receive(capture, region, [], DetectionSettings(), lock_carrier=True)
    assert got.corrections.carrier_cells == pytest.approx(7.4, abs=0.02)


def test_echoes_of_a_single_chirp_are_not_taken_for_drift():
    rng, size = np.random.default_rng(34), 4096
    tx = np.exp(1j * np.pi * rng.choice([1, 0.6]) * (np.arange(size) - size / 2) ** 2 / size)
    echoes = [(rng.uniform(3, 25), rng.uniform(-5, 5), rng.uniform(5, 45)) for _ in range(3)]
    capture, region = capture_of(tx, radio.paths(rng, tx, echoes) + radio.gaussian(rng, size))
    assert correct(capture.in_band("paper"), region, False, True)[2].drift_samples == 0


def test_the_start_is_the_first_copy_and_noise_in_the_frames_own_band_is_no_start():
    rng = np.random.default_rng(5)
    tx = radio.reference(1 / 8, rng, 2048)
    for rx, start in [
        (np.r_[tx[:500] * 0, tx, 1.1 * tx], 500),
        (radio.reference(1 / 8, rng, SIZE), None),
    ]:
        starts = range(rx.size - tx.size + 1)
        assert (
            find_start(tx, lambda at, count, rx=rx: rx[at : at + count], starts, range(1)) == start
        )
