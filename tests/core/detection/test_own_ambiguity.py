"""A reference that is not white data gives each echo once, and none of its own sidelobes."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import otfs_core as oc
from otfs_core.echoes.ambiguity import ambiguity_of
from otfs_core.waveforms.table import KINDS

ECHOES = [(17.3, 0.7, 25), (40.6, -5.2, 10), (29.0, 12.4, 20), (55.5, -20.5, 10)]


@pytest.mark.parametrize("method", ["glrt", "glrt-sic"])
@pytest.mark.parametrize(
    "kind",
    [
        {"kind": "chirp"},
        {"pilot_share": 0.2},
        {"pilot_share": 0.9},
        {"pilot_share": 1.0},
        {"kind": "cp-ofdm", "cp_s": 3.2e-7},
    ],
    ids=str,
)
def test_twins_are_never_listed(kind, method):
    scenario = oc.preset("isi")
    waveform = replace(scenario.waveform, **kind)
    metres, mps = waveform.grid.range_cell_m, waveform.grid.velocity_cell_mps
    targets = tuple(oc.Target(d * metres, f * mps, db) for d, f, db in ECHOES)
    capture = oc.simulate(replace(scenario, waveform=waveform, targets=targets))
    region = oc.Region((0, 200 * metres), (-70 * mps, 70 * mps))
    places = capture.grid.in_cells(oc.detect(capture, region, method, 1e-7).detections)
    assert np.array(sorted(places.tolist())) == pytest.approx(
        np.array(sorted(ECHOES))[:, :2], abs=0.2
    )


@pytest.mark.parametrize("share", [1, 0.5, 1 / 16])
def test_the_resolution_is_the_signals_own(share):
    data = np.random.default_rng(0).normal(size=2**14).view(complex)
    tx = np.fft.ifft(data * (abs(np.fft.fftfreq(data.size)) <= share / 2))
    found = ambiguity_of(
        oc.Capture(tx, tx, 1e6, 1e9).in_band("paper"), oc.Region((0, 9e3), (-90, 90))
    )
    assert found.widths[0] == pytest.approx(1 / share, rel=0.1)
    assert (found.white, found.period) == (share == 1, None)


@pytest.mark.parametrize("name", ["isi", "ici"])
@pytest.mark.parametrize("method", ["glrt", "glrt-sic"])
def test_a_chirps_far_and_fast_targets_fold_for_the_glrt_too(name, method):
    scenario = oc.preset(f"{name}-shifted")
    waveform = scenario.waveform.as_kind("chirp")
    score = oc.analyse(replace(scenario, waveform=waveform, pfa=1e-7), method).scores[method]
    assert set(score.found) == {0, 1}
    assert {reason.kind for reason in score.misses.values()} == {"beyond-limit"}
    ghosts = {reason.causes for reason in score.false_alarms.values() if reason.kind == "ghost"}
    assert (ghosts, len(score.false_alarms)) == ({(2,), (3,)}, 2)


@pytest.mark.parametrize("method", ["glrt", "fft"])
@pytest.mark.parametrize("kind", ["cp-ofdm", "chirp", 0.05, 1.0])
@pytest.mark.parametrize("name", ["isi", "ici"])
def test_a_strong_target_adds_no_false_alarms_on_any_waveform(name, kind, method):
    scenario, rng = oc.preset(name), np.random.default_rng(0)
    waveform = scenario.waveform
    waveform = waveform.as_kind(kind) if kind in KINDS else replace(waveform, pilot_share=kind)
    alarms = expected = 0
    for seed in range(12):
        target = oc.Target(rng.uniform(10, 45), rng.uniform(-45, 45), 25)
        scene = replace(scenario, waveform=waveform, targets=(target,), seed=seed)
        score = oc.analyse(scene, method).scores[method]
        assert score.found
        alarms += len(score.false_alarms)
        expected += score.findings.expected_false_alarms
    assert alarms <= stats.poisson.isf(0.001, expected)
