"""What the Waveforms view says, and the limits on its work."""

import json
import re
from dataclasses import replace
from types import SimpleNamespace

import pytest

import otfs_core as oc
from otfs_lab.settings import Settings
from otfs_lab.waveforms import serving
from otfs_lab.waveforms.errors import BITS, Errors, judge

SETTINGS = Settings()
LTE = replace(oc.preset("isi"), waveform=oc.Waveform(64, 8, 15e3, 4e9, 4.7e-6))


def judged(scenario=LTE, **settings):
    request = serving.check_count(
        {"scenario": scenario.to_dict(), "code": "none", **settings}, SETTINGS
    )
    return serving.count(request, SimpleNamespace(settings=SETTINGS, report=lambda *_: None))


def values(result, name):
    rows = [row for table in result["tables"].values() for row in table]
    return next(row["values"] for row in rows if row["name"] == name)


def test_otfs_wins_at_a_high_snr_and_the_counts_are_those_of_the_command():
    result = judged()
    assert result["sentence"].startswith("Without a code, OTFS has fewer wrong bits.")
    plan = {"snr_db": [20], "channel": "eva", "speed_mps": 140}
    errors = oc.run_link_study(LTE, waveforms=["otfs", "cp-ofdm"], **plan)["errors"]
    assert [[int("".join(s["errors"].split()))] for s in result["sides"]] == [*errors.values()]
    # 1024 bits in 8 symbols and one prefix, or in 8 symbols of 64 + 5 samples.
    assert values(result, "Data rate") == ["1.9 Mbit/s", "1.78 Mbit/s"]
    assert values(result, "Prefix overhead") == ["0.9 %", "7.2 %"]


def test_ofdm_wins_with_dense_symbols_at_a_low_snr_and_with_one_tap():
    assert "CP-OFDM has fewer wrong bits" in judged(modulation="64qam", snr=10)["sentence"]
    simple = judged(first_equaliser="one-tap", second_equaliser="one-tap")
    assert "CP-OFDM with one tap has fewer wrong bits" in simple["sentence"]
    assert "CP-OFDM with one tap needs less computing" in simple["merits"]


@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.parametrize("seed", range(3))
def test_equal_links_have_no_winner(channel, seed):
    result = judged(replace(LTE, seed=seed), second="ofdm", channel=channel, snr=5)
    assert "the two are about equal" in result["sentence"]
    assert "bits per second" not in result["merits"]


@pytest.mark.parametrize(
    ("first", "second", "ends", "winner", "words"),
    [
        # One frame holds most errors, so a paired test finds nothing. The intervals lie apart.
        ([0] * 10, [0.001] * 9 + [0.1], (0.0005, 0.002), 0, "A has fewer wrong bits"),
        ([0.2, 0.4] * 10, [0.1, 0.3] * 10, (0.4, 0.1), 1, "B has fewer wrong bits (the intervals"),
        ([0.2, 0.3] * 50, [0.3, 0.2] * 50, (0.4, 0.1), None, "the two are about equal"),
        ([0, 0.3] * 3, [0.2, 0] * 3, (0.4, 0), None, "6 frames are too few to say"),
        ([0] * 6, [0] * 6, (0.1, 0), None, "neither has a wrong bit in 6 frames"),
    ],
)
def test_the_sentence_follows_the_intervals(first, second, ends, winner, words):
    sides = [Errors(first, (0, 0, ends[0])), Errors(second, (0, ends[1], 1))]
    found, clause = judge(sides, "AB", BITS)
    assert (found, clause[: len(words)]) == (winner, words)


def test_a_code_takes_away_the_lead_and_the_lost_frames_are_those_of_the_command():
    result = judged(code="1/2", snr=14)
    with_code, without = result["sentence"].split(". ")
    assert result["winners"] == {"rate": 0, "lost-rate": None}
    assert (with_code[:13], without) == ("With the code", "Without it, OTFS has fewer wrong bits.")
    low = judged(code="3/4", snr=5, first_equaliser="one-tap", second_equaliser="one-tap")
    plan = {"snr_db": [5], "channel": "eva", "speed_mps": 140, "equaliser": "one-tap"}
    lost = oc.run_link_study(LTE, waveforms=["otfs", "cp-ofdm"], code="3/4", **plan)["fer"]
    assert [[int(side["lost"]) / 100] for side in low["sides"]] == [*lost.values()]


def test_the_pilots_echo_gets_sharper_with_each_round(monkeypatch):
    monkeypatch.setattr(serving, "_COUNT_S", 0)
    result = json.loads(json.dumps(judged(knowledge="estimated", frame="phone")))
    shades = [panel["layers"][0]["size"] for panel in result["estimating"]["panels"]]
    floors = [sorted(each)[len(each) // 2] for each in shades]
    assert floors[0] > floors[1] > floors[4] < floors[0] - 0.15
    assert min(map(max, shades)) > 0.9


def test_one_frame_settles_nothing():
    result = serving.live({"scenario": oc.preset("ici").to_dict()}, SETTINGS)
    assert result["sentence"] == "With the code and without it, there are too few frames to say."
    assert (result["final"], result["sides"][0]["interval"]) == (False, "too few frames")


def test_a_waveform_without_data_has_no_link():
    result = judged(first="chirp", channel="awgn")
    assert (result["sides"][0], values(result, "Highest false peak")[0]) == (None, "0 dB")
    assert result["sentence"] == "Chirp carries no data."
    with pytest.raises(oc.InputError, match="Neither waveform"):
        serving.check_curves(
            {"scenario": LTE.to_dict(), "first": "chirp", "second": "chirp"}, SETTINGS
        )


@pytest.mark.parametrize("size", [(1, 1), (2, 1), (1, 5), (3, 2)])
@pytest.mark.parametrize("kinds", [("otfs", "cp-ofdm"), ("chirp", "cp-otfs")])
def test_the_smallest_frames_are_compared_too(size, kinds):
    scenario = replace(LTE, waveform=oc.Waveform(*size, 15e3, 4e9, 0))
    request = {
        "scenario": scenario.to_dict(),
        "first": kinds[0],
        "second": kinds[1],
        "code": "none",
    }
    text = json.dumps(serving.live(request, SETTINGS), allow_nan=False)
    assert not re.search(r"\b(nan|inf) ", text)
    assert re.search("Without a code, |carries no data", text)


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
    "bad",
    [
        {"code": "5/6"},
        {"knowledge": 1},
        {"frame": "tv"},
        {"snr": "high"},
        {"speed": -1},
        {"first": []},
        {"modulation": 4},
        {"colour": 1},
    ],
)
def test_a_bad_setting_is_refused_by_name(bad):
    with pytest.raises(oc.InputError, match=next(iter(bad))):
        serving.live({"scenario": LTE.to_dict(), **bad}, SETTINGS)
