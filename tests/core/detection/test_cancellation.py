"""glrt-sic on seeded random scenes, on recordings, and against theory."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy import signal, stats

import otfs_core as oc
from otfs_core.base.settings import DetectionSettings
from otfs_core.base.steering import discrete_echo
from otfs_core.channel.simulator import realise
from otfs_core.echoes.model import EchoModel
from otfs_core.echoes.projection import Projected
from otfs_core.echoes.relax import echo_limit
from otfs_core.evaluation import analysis
from otfs_core.receiver.noise import estimate_noise

WAVEFORMS = {
    "isi": oc.preset("isi").waveform,
    "odd": oc.Waveform(45, 23, 1e6, 60e9, 3.21e-6, "16qam"),
    "long-symbols": oc.Waveform(512, 4, 1e5, 60e9, 3e-6),
}
DELAY_CELLS, DOPPLER_CELLS = 120, 8


def scene(waveform, echoes, **more):
    """Return a scenario of echoes given as (delay cells, Doppler cells, SNR in dB)."""
    far, fast = waveform.grid.range_cell_m, waveform.grid.velocity_cell_mps
    delays = max(DELAY_CELLS, more.pop("delay_cells", 0))
    region = oc.Region((0, delays * far), (-DOPPLER_CELLS * fast, DOPPLER_CELLS * fast))
    targets = [oc.Target(delay * far, doppler * fast, snr) for delay, doppler, snr in echoes]
    # A false alarm by chance in one map of 10,000 lets these tests ask for none.
    return oc.Scenario(waveform, targets, region, **{"pfa": 1e-6, **more})


def score(scenario, capture=None):
    found = oc.detect(capture or oc.simulate(scenario), scenario.search, "glrt-sic", scenario.pfa)
    return analysis.score(scenario, "glrt-sic", found, trials_s=2)


def place(rng):
    return rng.uniform(3, DELAY_CELLS - 3), rng.uniform(2 - DOPPLER_CELLS, DOPPLER_CELLS - 2)


def faint_db(waveform):
    """An SNR that the noise alone would let a detector find every time."""
    return 10 * np.log10(150 / waveform.samples)


def beside_whole_samples(rng, waveform):
    offsets = rng.permutation([0, 1e-7, -1e-7, 1e-3, -1e-3, 0.03, -0.03])
    echoes = [(20 * k + 9 + offsets[k], place(rng)[1], rng.uniform(20, 50)) for k in range(4)]
    return scene(waveform, [*echoes, (0, 1.5, 30), (110.4, 0.3, faint_db(waveform))]), 6


def one_cell_apart(rng, waveform):
    (delay, doppler), angle = place(rng), rng.choice([0, np.pi / 2, rng.uniform(0, 7)])
    other = (delay + np.cos(angle), doppler + np.sin(angle), rng.uniform(0, 40))
    return scene(waveform, [(delay, doppler, rng.uniform(0, 40)), other]), 2


def same_place(rng, waveform):
    where = place(rng)
    return scene(waveform, [(*where, 30), (*where, 20)]), 1


def later_than_the_cp(rng, waveform):
    late = waveform.cp_s * waveform.grid.sample_rate_hz + rng.choice([3, rng.uniform(0, 200)])
    echoes = [(late, place(rng)[1], 50), (*place(rng), faint_db(waveform))]
    return scene(waveform, echoes, delay_cells=late + 5), 2


def sixty_db_spread(rng, waveform):
    return scene(waveform, [(*place(rng), faint_db(waveform) + db) for db in (60, 40, 20, 0)]), 4


def strong_outside(rng, waveform):
    delay, doppler = place(rng)
    outside = [
        (DELAY_CELLS + rng.uniform(1, 40), doppler, 40),
        (delay, DOPPLER_CELLS + rng.uniform(1, 20), 40),
        (rng.uniform(200, 600), rng.uniform(-300, 300), 45),
    ]
    return scene(waveform, [(*place(rng), faint_db(waveform)), *outside]), 1


def no_target(rng, waveform):
    return scene(waveform, [], noise=bool(rng.integers(2))), 0


def no_noise(rng, waveform):
    return scene(waveform, [(*place(rng), rng.uniform(-40, 30)) for _ in range(4)], noise=False), 4


KINDS = [
    beside_whole_samples,
    one_cell_apart,
    same_place,
    later_than_the_cp,
    sixty_db_spread,
    strong_outside,
    no_target,
    no_noise,
]


@pytest.mark.parametrize("name", WAVEFORMS)
@pytest.mark.parametrize("kind", KINDS)
def test_finds_what_can_be_found_and_nothing_else(kind, name):
    for seed in range(100, 105):
        scenario, findable = kind(np.random.default_rng(seed), WAVEFORMS[name])
        result = score(replace(scenario, seed=seed))
        assert (len(result.found), len(result.false_alarms)) == (findable, 0), seed
        assert not any("stopped" in warning for warning in result.findings.warnings)


def test_the_model_is_the_exact_echo_with_its_true_slopes():
    waveform = WAVEFORMS["odd"]
    drawn = realise(waveform, 1)
    model = EchoModel(drawn.receive(scene(waveform, [])))
    scale = np.sqrt(np.mean(np.abs(drawn.frame.tx) ** 2))
    (rows,) = model.factors([model.start(200.7, -3.2)])[1]

    def echo(delay=200.7, doppler=-3.2):
        return drawn.frame.echo(delay, doppler) / scale

    np.testing.assert_allclose(rows[0], echo(), atol=1e-10)
    np.testing.assert_allclose(rows[1], (echo(200.7 + 1e-7) - echo()) / 1e-7, atol=1e-4)
    np.testing.assert_allclose(rows[2], (echo(doppler=-3.2 + 1e-7) - echo()) / 1e-7, atol=1e-4)


def test_without_noise_the_estimates_are_the_truth():
    isi = oc.preset("isi")
    targets = [replace(target, phase_deg=40.0 * k) for k, target in enumerate(isi.targets)]
    for index, found in score(replace(isi, targets=targets, noise=False)).found.items():
        truth = {key: getattr(targets[index], key) for key in vars(found)}
        assert vars(found) == pytest.approx(truth | {"angle_deg": None}, abs=1e-4)


def test_noise_passes_at_the_stated_rate():
    maps, chance = 300, 0.2
    empty = scene(WAVEFORMS["odd"], [], pfa=chance / 100)
    alarmed = sum(bool(score(replace(empty, seed=seed)).false_alarms) for seed in range(maps))
    assert stats.binomtest(alarmed, maps, 1 - np.exp(-chance)).pvalue > 0.001


def test_each_peel_takes_out_one_peak_until_the_noise_is_left():
    findings = score(oc.preset("isi")).findings
    surfaces = [findings.peel(step) for step in range(findings.peel_steps + 1)]
    assert surfaces[0] is findings.complex_map
    # The floor is the noise and the power of the echoes still there: 25, 20, 10 and 10 dB.
    floors = [np.median(surface.power) / np.log(2) for surface in surfaces]
    assert floors == pytest.approx([437, 121, 21, 11, 1], rel=0.15)
    assert surfaces[-1].power.max() < findings.threshold.min()
    assert findings.threshold == pytest.approx(16.3, rel=0.05)


def test_the_restored_map_has_each_echo_as_a_peak_over_the_noise():
    isi = oc.preset("isi")
    restored = score(isi).findings.restore()
    delays, dopplers = (np.array(points) / 2 for points in restored.points)
    elsewhere = np.ones(restored.power.shape, bool)
    for target, (delay, doppler) in zip(
        isi.targets, restored.grid.in_cells(isi.targets), strict=True
    ):
        near = np.hypot(delays[:, None] - delay, dopplers - doppler) < 2.5
        assert 10 * np.log10(restored.power[near].max() / 4096) == pytest.approx(
            target.snr_db, abs=1
        )
        elsewhere &= ~near
    assert restored.power[elsewhere].max() < 16


def test_it_stops_at_its_count_and_says_so():
    waveform = oc.Waveform(16, 8, 1e6, 60e9, 8e-6)
    echoes = [(4.3 + 5 * k, 5 * (k % 3 - 1), 80 - 3 * k) for k in range(22)]
    result = score(scene(waveform, echoes, pfa=1e-3))
    assert len(result.findings.detections) == echo_limit(128, DetectionSettings()) == 16
    assert "stopped after 16 echoes" in result.findings.warnings[0]
    assert "stopped" in result.misses[21].text


def test_a_miss_is_not_blamed_on_a_cancelled_echo():
    isi = oc.preset("isi")
    faint = replace(isi, targets=[isi.targets[0], replace(isi.targets[1], snr_db=-29)], seed=1)
    assert score(faint).misses[1].kind == "below-threshold"


def test_an_echo_outside_the_region_is_named():
    result = score(scene(WAVEFORMS["isi"], [(300, 100, 30)]))
    assert result.findings.detections == ()
    assert "near 899.38 m and 3050 m/s" in result.findings.warnings[0]


@pytest.mark.parametrize(("tx_scale", "rx_scale"), [(1e-20, 1e-20), (1e10, 1e-9), (1, 1e12)])
def test_the_scale_of_a_capture_does_not_matter(tx_scale, rx_scale):
    scenario = oc.preset("isi")
    capture = oc.simulate(scenario)
    scaled = replace(capture, tx=capture.tx * tx_scale, rx=capture.rx * rx_scale)
    places = [
        [found.range_m for found in score(scenario, each).findings.detections]
        for each in (capture, scaled)
    ]
    assert places[1] == pytest.approx(places[0], abs=1e-3)
    noise_power = estimate_noise(Projected(scaled), scenario.search).power
    assert noise_power / rx_scale**2 == pytest.approx(1, rel=0.05)


def test_an_exported_simulation_cancels_as_deeply():
    waveform = WAVEFORMS["isi"]
    scenario = scene(waveform, [(17.4, 1, 40), (450.5, -2, 40), (80, 3, -15)], delay_cells=500)
    result = score(scenario, replace(oc.simulate(scenario).in_band("centred"), cp_s=None))
    assert (len(result.found), len(result.false_alarms)) == (3, 0)


@pytest.mark.parametrize(("oversampling", "subcarriers"), [(1, None), (1, 64), (4, None)])
def test_a_recording_of_one_burst_through_a_filter(oversampling, subcarriers):
    rng = np.random.default_rng(5)
    tx, rx = (
        signal.resample(rng.normal(size=4096).view(complex), 2048 * oversampling) for _ in "ab"
    )
    echoes = [(40.3, 2.2, 100j), (90.7, -3.1, 0.5)]
    for delay, doppler, gain in echoes:
        rx[int(delay) + 1 :] += gain * discrete_echo(tx, delay, doppler, True)[int(delay) + 1 :]
    capture = oc.Capture(tx, rx, 50e6, 60e9, subcarriers=subcarriers)
    fast = 20 * capture.grid.velocity_cell_mps
    region = oc.Region((0, 900), (-fast, fast))
    strong, weak = oc.detect(capture, region, "glrt-sic").detections
    assert strong.range_m / capture.grid.range_cell_m == pytest.approx(40.3, abs=0.01)
    assert strong.phase_deg == pytest.approx(90, abs=0.5)
    assert weak.range_m / capture.grid.range_cell_m == pytest.approx(90.7, abs=0.3)
    assert estimate_noise(Projected(capture.in_band("paper")), region).power == pytest.approx(
        2, rel=0.08
    )


def test_tiny_frames_and_extreme_echoes_end_with_finite_numbers():
    rng = np.random.default_rng(0)
    for seed in range(60):
        waveform = oc.Waveform(*rng.choice([1, 2, 3, 7, 16], 2), 1e6, 60e9, rng.choice([0, 3.3e-6]))
        echoes = [(*place(rng), rng.choice([-200, 0, 60, 200])) for _ in range(rng.integers(4))]
        findings = score(scene(waveform, echoes, noise=bool(seed % 3), seed=seed)).findings
        assert len(findings.detections) <= echo_limit(waveform.samples, DetectionSettings())
        assert np.isfinite([astuple(found)[:4] for found in findings.detections]).all()
        assert np.isfinite(findings.peel(findings.peel_steps).values).all()
