"""What must hold for every waveform and setting, on seeded random scenes."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy import stats

import otfs_core as oc
from otfs_core.base.grid import mean_power
from otfs_core.detection.methods import METHODS, run_methods
from otfs_core.evaluation.matching import match
from otfs_core.waveforms.table import KINDS


def random_scene(seed, lone):
    """Return one target of 20 dB inside the GLRT's limits, or up to nine among other troubles."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    subcarriers, kind = pick(8, 8, 16, 33, 64, 69, 128), pick(*KINDS, "chirp")
    symbols = max(pick(1, 2, 3, 4, 7, 16), 256 // subcarriers + 1 if lone else 1)
    cp_s = pick(0.07, 0.25, 0.25 if lone else 0) / 1e5
    pilot = pick(0, 0, 0.05, 0.5, 0.9, 1) if "otfs" in kind else 0
    waveform = oc.Waveform(
        subcarriers, symbols, 1e5, 60e9, cp_s, pick("qpsk", "64qam"), kind, pilot
    )
    limits, grid = waveform.limits, waveform.grid
    far = min(limits.max_range_isi_m, grid.range_cell_m * min(grid.samples / 4, 150))
    far = far if lone else max(far, subcarriers * grid.range_cell_m / 2)
    fast = min(limits.max_velocity_ici_mps, 40 * grid.velocity_cell_mps)
    targets = [
        oc.Target(rng.uniform(0, far), rng.uniform(-fast, fast), 20 if lone else rng.uniform(0, 55))
        for _ in range(1 if lone else rng.integers(10))
    ]
    wider = pick(1, 1.2, 3)
    region = oc.Region((0, wider * far), (-wider * fast, wider * fast))
    scenario = oc.Scenario(waveform, targets, region, pick(1e-3, 1e-6), seed=seed)
    scenario = replace(scenario, cfar=pick("ca", "os"), taper=pick("none", "none", "hann"))
    if lone:
        return scenario
    return replace(
        scenario,
        peaks=pick("clean", "clean", "plain"),
        noise=pick(True, True, False),
        cancel_static=pick(True, False),
        surroundings=oc.Surroundings(leak_db=pick(None, 10, 50)),
    )


def run(scenario, methods):
    capture = oc.simulate(scenario)
    return capture, run_methods(capture, scenario.search, methods, scenario.detection)


@pytest.mark.filterwarnings("error")
def test_every_list_is_finite_and_no_echo_tops_what_was_received():
    for seed in range(30):
        scenario = random_scene(seed, lone=False)
        capture, results = run(scenario, METHODS)
        # A late echo has more than the mean power while it lasts. Two may also partly cancel.
        most_db = max([10 * np.log10(mean_power(capture.rx) + 1e-30), *scenario.target_snr_db]) + 3
        for name, result in results.items():
            rows = np.array([astuple(each)[:4] for each in result.detections])
            assert np.isfinite(rows).all(), (seed, name)
            assert all(each.snr_db < most_db for each in result.detections), (seed, name)


def test_a_clear_lone_target_inside_the_limits_is_found_with_no_crowd():
    for seed in range(120):
        scenario = random_scene(seed, lone=True)
        capture, results = run(scenario, ["glrt", "glrt-sic"])
        for name, result in results.items():
            matches = match(result.detections, scenario.targets, capture.grid)
            assert 0 in matches, (seed, name)
            assert len(matches) <= 4 + 3 * result.expected_false_alarms, (seed, name)


@pytest.mark.parametrize(("subcarriers", "symbols"), [(8, 64), (256, 4)])
def test_a_chirp_keeps_a_target_anywhere_inside_its_limits(subcarriers, symbols):
    waveform = oc.Waveform(subcarriers, symbols, 781_250, 60e9, 7.68e-6, kind="chirp")
    limits = waveform.limits
    fastest = 3 * limits.max_velocity_mps
    region = oc.Region((0, 3 * limits.max_range_m), (-fastest, fastest))
    for near, slow in [(0.1, -0.98), (0.3, 0.985), (0.65, -0.14), (0.9, 0.6)]:
        target = oc.Target(near * limits.max_range_m, slow * limits.max_velocity_mps, 20)
        scores = oc.analyse(oc.Scenario(waveform, [target], region), ["glrt", "glrt-sic"]).scores
        assert [len(score.found) for score in scores.values()] == [1, 1]


def test_a_single_symbol_shows_no_velocity_so_cancelling_leaves_the_fft_nothing():
    waveform = oc.Waveform(256, 1, 781_250, 2.4e9, 3.2e-7, kind="cp-otfs")
    around, region = oc.Surroundings(leak_db=10), oc.Region((0, 110), (-97e3, 97e3))
    for seed in range(8):
        target = oc.Target(33, -0.4 * waveform.spacing_velocity_mps, 33)
        scenario = oc.Scenario(
            waveform, [target], region, seed=seed, cancel_static=True, surroundings=around
        )
        assert run(scenario, ["fft"])[1]["fft"].detections == ()


@pytest.mark.parametrize("band", ["paper", "centred"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_same_samples_give_the_same_list_whoever_made_them(kind, band):
    isi = oc.preset("isi")
    made = oc.simulate(replace(isi, waveform=isi.waveform.as_kind(kind)))
    framing = (made.subcarriers, made.cp_s, made.symbol_prefix)
    own = oc.Capture(made.tx, made.rx, made.sample_rate_hz, made.carrier_hz, 1, "paper", *framing)
    for method in METHODS:
        first, second = (
            np.array([(d.range_m, d.velocity_mps, d.snr_db) for d in result.detections])
            for result in (
                oc.detect(c, isi.search, method, 1e-3) for c in (made, own.in_band(band))
            )
        )
        assert second == pytest.approx(first, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "pilot", "fastest_mps", "engine"),
    [
        ("otfs", 0, 250, "map"),
        ("cp-ofdm", 0, 250, "map"),
        ("otfs", 0.05, 250, "map"),
        ("cp-ofdm", 0, 1200, "samples"),
        ("chirp", 0, 250, "samples"),
    ],
)
def test_false_alarms_come_at_the_rate_asked_beside_strong_targets(
    kind, pilot, fastest_mps, engine
):
    isi, rng = oc.preset("isi"), np.random.default_rng(0)
    waveform = replace(isi.waveform.as_kind(kind), pilot_share=pilot)
    region = oc.Region((0, 1300 * 250 / fastest_mps), (-fastest_mps, fastest_mps))
    came = expected = 0
    for seed in range(25):
        targets = [oc.Target(rng.uniform(5, 45), rng.uniform(-200, 200), db) for db in (30, 25)]
        scenario = oc.Scenario(waveform, targets, region, 1e-3, seed=seed)
        capture, results = run(scenario, ["glrt"])
        assert results["glrt"].engine == engine
        came += match(results["glrt"].detections, targets, capture.grid).count(None)
        expected += results["glrt"].expected_false_alarms
    # The data's floor is only nearly Gaussian, which is worth a fifth. The rest is chance.
    low, high = stats.poisson.ppf([0.001, 0.999], [0.8 * expected, 1.2 * expected])
    assert low <= came <= high
