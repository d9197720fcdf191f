"""What the Waveforms view says, and the limits on its work."""

import json
import re
from dataclasses import replace
from types import SimpleNamespace

import pytest

import otfs_core as oc
from otfs_lab.settings import Settings
from otfs_lab.waveforms import serving

SETTINGS = Settings()
LTE = replace(oc.preset("isi"), waveform=oc.Waveform(64, 8, 15e3, 4e9, 4.7e-6))


def judged(scenario=LTE, **settings):
    request = serving.check_count({"scenario": scenario.to_dict(), **settings}, SETTINGS)
    return serving.count(request, SimpleNamespace(settings=SETTINGS, report=lambda *_: None))


def values(result, name):
    rows = [row for table in result["tables"].values() for row in table]
    return next(row["values"] for row in rows if row["name"] == name)


def test_otfs_wins_at_a_high_snr_and_the_counts_are_those_of_the_command():
    result = judged()
    assert result["sentence"].startswith("Here OTFS wins on bit errors")
    plan = {"snr_db": [20], "channel": "eva", "speed_mps": 140}
    errors = oc.run_link_study(LTE, waveforms=["otfs", "cp-ofdm"], **plan)["errors"]
    assert [[int("".join(s["errors"].split()))] for s in result["sides"]] == [*errors.values()]
    # 1024 bits in 8 symbols and one prefix, or in 8 symbols of 64 + 5 samples.
    assert values(result, "Data rate") == ["1.9 Mbit/s", "1.78 Mbit/s"]
    assert values(result, "Prefix overhead") == ["0.9 %", "7.2 %"]


def test_ofdm_wins_with_dense_symbols_at_a_low_snr_and_with_one_tap():
    assert "CP-OFDM wins on bit errors" in judged(modulation="64qam", snr=10)["sentence"]
    simple = judged(first_equaliser="one-tap", second_equaliser="one-tap")
    assert "CP-OFDM with one tap wins on bit errors, equaliser work" in simple["sentence"]


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.parametrize("seed", range(3))
def test_equal_links_have_no_winner(channel, seed):
    result = judged(replace(LTE, seed=seed), second="ofdm", channel=channel, snr=5)
    assert "neither clearly wins on bit errors, data rate" in result["sentence"]


def test_one_frame_settles_nothing():
    result = serving.live({"scenario": oc.preset("ici").to_dict()}, SETTINGS)
    assert result["sentence"].endswith("the bit errors need more frames.")
    assert (result["final"], result["sides"][0]["interval"]) == (False, "too few frames")


def test_a_waveform_without_data_has_no_link():
    result = judged(first="chirp", channel="awgn")
    assert (result["sides"][0], values(result, "Highest twin")[0]) == (None, "0 dB")
    assert "bit errors" not in result["sentence"]
    with pytest.raises(oc.InputError, match="Neither waveform"):
        serving.check_curves(
            {"scenario": LTE.to_dict(), "first": "chirp", "second": "chirp"}, SETTINGS
        )


@pytest.mark.parametrize("size", [(1, 1), (2, 1), (1, 5), (3, 2)])
@pytest.mark.parametrize("kinds", [("otfs", "cp-ofdm"), ("chirp", "cp-otfs")])
def test_the_smallest_frames_are_compared_too(size, kinds):
    scenario = replace(LTE, waveform=oc.Waveform(*size, 15e3, 4e9, 0))
    request = {"scenario": scenario.to_dict(), "first": kinds[0], "second": kinds[1]}
    text = json.dumps(serving.live(request, SETTINGS), allow_nan=False)
    assert not re.search(r"\b(nan|inf) ", text)
    assert '"sentence": "Here ' in text


def test_a_big_frame_becomes_a_job_within_the_servers_limit():
    request = {"scenario": oc.preset("motorway").to_dict()}
    assert serving.live(request, SETTINGS) is None
    tight = Settings(max_study_seconds=2)
    assert (
        serving.check_count(request, tight)["frames"]
        < serving.check_count(request, SETTINGS)["frames"]
    )
    with pytest.raises(oc.InputError, match="this server's limit"):
        serving.check_curves(request, tight)


@pytest.mark.parametrize(
    "bad", [{"snr": "high"}, {"speed": -1}, {"first": []}, {"modulation": 4}, {"colour": 1}]
)
def test_a_bad_setting_is_refused_by_name(bad):
    with pytest.raises(oc.InputError, match=next(iter(bad))):
        serving.live({"scenario": LTE.to_dict(), **bad}, SETTINGS)
