"""The leak, the clutter, the previous frame and the radar equation."""

import json
from dataclasses import replace

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.base.grid import mean_power
from otfs_core.channel.simulator import realise
from otfs_core.evaluation.noise_range import noise_range_m
from otfs_core.evaluation.theory import lone_pd
from tests.core import literal

ISI, STREET = oc.preset("isi"), oc.preset("street")


def added(scenario, **surroundings):
    with_them = replace(scenario, surroundings=oc.Surroundings(**surroundings))
    return oc.simulate(with_them).rx - oc.simulate(scenario).rx


def test_the_leak_is_the_sent_signal_and_changes_nothing_else():
    ratio = added(ISI, leak_db=60) * oc.simulate(ISI).tx.conj()
    np.testing.assert_allclose(
        ratio, ratio[0] / abs(ratio[0]) * 1000 * abs(oc.simulate(ISI).tx) ** 2, atol=1e-6
    )


def test_the_clutter_has_its_power_at_its_ranges_and_no_velocity():
    clutter = added(ISI, clutter_db=40, clutter_range_m=(300, 600))
    assert mean_power(clutter) == pytest.approx(1e4)
    rv = oc.glrt_map(replace(oc.simulate(ISI), rx=clutter), (0, 1000), (-100, 100), oversample=1)
    inside = (rv.range_m > 295) & (rv.range_m < 605)
    assert rv.power[inside][:, rv.velocity_mps == 0].sum() == pytest.approx(4096e4, rel=0.15)


@pytest.mark.parametrize("delay", [1.5, 7.3, 20.6, 41.2, 90])
def test_a_late_echo_starts_with_the_previous_frame(delay):
    scene = literal.scene_in_cells([(delay, 1.2, 0)], 8, 4, cp_s=3.4 / 50e6, noise=False)
    scene = replace(scene, targets=[replace(scene.targets[0], phase_deg=0)])
    drawn, times = realise(scene.waveform, 0), np.arange(32)
    # Delays count from that frame's own start, 32 + 3.4 samples earlier.
    earlier = literal.echo(drawn._previous.data, delay - 35.4, 1.2, 3.4) * (times < delay - 3.4)
    np.testing.assert_allclose(added(scene, previous_frame=True), earlier, atol=1e-9)
    assert earlier.any() == (3.4 < delay < 70)


def test_the_radar_equation_has_its_published_value():
    waveform = oc.Waveform(50, 4, 1e5, 1e9, 0)
    targets = [oc.Target(range_m, 0, rcs_m2=1) for range_m in (50e3, 100e3, 0)]
    scene = oc.Scenario(waveform, targets, ISI.search, radar=oc.Radar(90, 20, 0))
    assert scene.target_snr_db[:2] == pytest.approx([5.5868, 5.5868 - 12.0412], abs=1e-4)
    assert scene.target_snr_db[2] == pytest.approx(90 + 173.975 - 66.990, abs=1e-2)


def test_a_cross_section_gives_the_echo_of_its_snr():
    stated = [
        each.with_snr(db) for each, db in zip(STREET.targets, STREET.target_snr_db, strict=True)
    ]
    np.testing.assert_array_equal(
        oc.simulate(STREET).rx, oc.simulate(replace(STREET, targets=stated)).rx
    )


def test_at_the_noise_limit_an_ideal_detector_finds_nine_in_ten():
    far = replace(STREET.targets[0], range_m=noise_range_m(STREET, STREET.targets[0]))
    (snr_db,) = replace(STREET, targets=[far]).target_snr_db
    assert lone_pd(snr_db, STREET.waveform.samples, STREET.pfa) == pytest.approx(0.9)
    assert noise_range_m(ISI, ISI.targets[0]) is None


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"radar": None}, "needs a radar"),
        ({"radar": {"power_dbm": 3}}, "lacks the key 'gain_dbi'"),
        ({"targets": [{"range_m": 1, "velocity_mps": 0, "snr_db": 1, "rcs_m2": 1}]}, "not both"),
        ({"targets": [{"range_m": 1, "velocity_mps": 0, "rcs_m2": 0}]}, "rcs_m2 is 0"),
        ({"surroundings": {"leak": 3}}, "Did you mean 'leak_db'"),
        ({"surroundings": {"clutter_range_m": [9, 1]}}, "low below high"),
        ({"surroundings": {"previous_frame": 1}}, "true or false"),
        ({"detection": {"cancel_static": "yes"}}, "true or false"),
        ({"detection": {"taper": "hamming"}}, "one of none, hann"),
    ],
)
def test_a_bad_new_key_is_named(change, words):
    with pytest.raises(oc.InputError, match=words):
        oc.Scenario.from_dict(STREET.to_dict() | change)


@pytest.mark.parametrize(
    "change",
    [
        {"peaks": "plain"},
        {"cancel_static": True},
        {"radar": oc.Radar(1, 2, 3)},
        {"surroundings": oc.Surroundings(previous_frame=True, clutter_range_m=[1, 2])},
        {"waveform": replace(ISI.waveform, pilot_share=0.2)},
    ],
)
def test_only_a_new_key_makes_a_file_of_format_2(change):
    stored = json.loads(json.dumps(replace(ISI, **change).to_dict()))
    assert (ISI.to_dict()["format"], stored["format"]) == (1, 2)
    assert oc.Scenario.from_dict(stored) == replace(ISI, **change)
