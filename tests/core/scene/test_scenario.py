"""Limits, the scenario's rules, and the public names."""

import json
from dataclasses import asdict

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.scene.presets import PRESETS


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("isi", [3, 30.5, 192, 1152, 976.6, 64 * 976.6, 89.6e-6]),
        ("ici", [3, 15.3, 3072, 3072, 61, 1024 * 61, 184.3e-6]),
    ],
)
def test_table_one_of_the_paper(name, table):
    assert list(asdict(oc.preset(name).waveform.limits).values()) == pytest.approx(table, rel=5e-3)


def test_the_cp_and_the_frame_each_cap_the_range_limits():
    short_cp, long_cp = (oc.Waveform(64, 4, 781_250, 60e9, cp).limits for cp in (0.64e-6, 7.68e-6))
    assert short_cp.max_range_m == short_cp.max_range_isi_m == pytest.approx(95.93, abs=0.01)
    assert long_cp.max_range_isi_m == pytest.approx(4 * long_cp.max_range_m)


def test_the_public_names():
    assert sorted(oc.__all__) == [
        *(
            "Capture",
            "Detection",
            "InputError",
            "Radar",
            "Region",
            "Scenario",
            "Surroundings",
            "Target",
            "Waveform",
        ),
        *(
            "analyse",
            "detect",
            "glrt_map",
            "modulate",
            "preset",
            "run_link_study",
            "run_study",
            "run_tracking",
            "simulate",
        ),
    ]
    assert all(getattr(oc, name).__doc__ for name in oc.__all__)


@pytest.mark.parametrize("name", PRESETS)
def test_presets_survive_json(name):
    text = json.dumps(oc.preset(name).to_dict(), allow_nan=False)
    assert oc.Scenario.from_dict(json.loads(text)) == oc.preset(name)


def changed(path, value):
    data = branch = oc.preset("isi").to_dict()
    *parents, last = [int(key) if key.isdigit() else key for key in path.split(".")]
    for key in parents:
        branch = branch[key]
    branch[last] = value
    return data


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("format", 4, ["format is 4"]),
        ("waveform.subcarriers", 0, ["waveform.subcarriers", "0", "whole number"]),
        ("waveform.subcarriers", 6.5, ["6.5", "whole number"]),
        ("waveform.symbols", True, ["waveform.symbols", "True"]),
        ("waveform.symbols", 2**20, ["1048576", "8388608"]),
        ("waveform.spacing_hz", float("nan"), ["spacing_hz", "NaN"]),
        ("waveform.carrier_hz", "60e9", ["carrier_hz", "'60e9'"]),
        ("waveform.cp_s", 10**400, ["cp_s"]),
        ("waveform.modulation", ["qpsk"], ["modulation", "16qam"]),
        ("waveform.subcariers", 64, ["'subcariers'", "Did you mean 'subcarriers'"]),
        ("waveform", {}, ["waveform", "subcarriers", "required"]),
        ("targets.1.range_m", -1, ["Target 2", "range_m", "-1"]),
        ("targets.0.snr_db", float("inf"), ["snr_db", "inf"]),
        ("targets", {}, ["targets", "list"]),
        ("targets", [{}] * 257, ["257", "256"]),
        ("search.range_m", [100, 5], ["search.range_m", "low below high"]),
        ("search.velocity_mps", [0], ["search.velocity_mps", "pair"]),
        ("search", {"range_m": [0, 1e9], "velocity_mps": [-1e9, 1e9]}, ["search", "2^25"]),
        ("detection.pfa", 0, ["detection.pfa", "0"]),
        ("noise", "no", ["noise", "true or false"]),
        ("seed", -1, ["seed", "-1"]),
        ("seed", 2**53, ["seed", "to 9007199254740991"]),
    ],
)
def test_a_bad_value_is_named_with_its_rule(path, value, words):
    with pytest.raises(oc.InputError) as caught:
        oc.Scenario.from_dict(changed(path, value))
    assert all(word in str(caught.value) for word in words), caught.value


@pytest.mark.parametrize("shape", [(64, 64), (1, 1), (4096, 2048), (2**17, 64)])
def test_without_search_the_region_holds_the_standard_window_and_every_target(shape):
    data = changed("waveform.subcarriers", shape[0])
    data["waveform"]["symbols"] = shape[1]
    del data["search"]
    if shape[0] > 64:
        data["targets"] = [{"range_m": 50, "velocity_mps": -20, "snr_db": 0}]
    scenario = oc.Scenario.from_dict(data)
    limits = scenario.waveform.limits
    assert scenario.search.holds(0.99 * limits.max_range_m, -0.99 * limits.max_velocity_mps)
    assert all(scenario.search.holds(t.range_m, t.velocity_mps) for t in scenario.targets)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"rx": np.ones(7)}, "8 samples and rx has 7"),
        ({"tx": np.zeros(8)}, "all zeros"),
        ({"rx": [1, 1, np.nan, 1, 1, 1, 1, 1]}, r"rx\[2\]"),
        ({"tx": np.ones((2, 4))}, "one row"),
        ({"tx": "samples"}, "one row"),
        ({"sample_rate_hz": 0}, "sample_rate_hz is 0"),
        ({"noise_power": -1}, "noise_power is -1"),
        ({"subcarriers": 3}, "divisor"),
    ],
)
def test_a_bad_capture_is_refused(change, words):
    good = {"tx": np.ones(8), "rx": np.ones(8), "sample_rate_hz": 1e6, "carrier_hz": 1e9}
    with pytest.raises(oc.InputError, match=words):
        oc.Capture(**{**good, **change})


def test_a_map_past_the_limit_is_refused():
    with pytest.raises(oc.InputError, match=r"2\^25"):
        oc.glrt_map(oc.simulate(oc.preset("isi")), (0, 1e9), (-1e9, 1e9))
