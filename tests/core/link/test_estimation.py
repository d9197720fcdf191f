"""The receiver that has only pilots."""

from dataclasses import replace

import numpy as np
import pytest

from otfs_core import InputError, Region, Target, preset, run_link_study
from otfs_core.link import estimator
from otfs_core.link.channels import expected_window
from otfs_core.link.receiver import receive_in_rounds
from otfs_core.link.trial import draw_trial, receive_trial, trial_rounds
from tests.core.link.test_link import FAST_MPS, matrix, scene
from tests.toy_waveform import toys  # noqa: F401


def estimated(scenario, **plan):
    return run_link_study(scenario, knowledge="estimated", **{"snr_db": [20], "trials": 2, **plan})


def test_the_receiver_needs_nothing_of_the_truth():
    trial = draw_trial(scene(), "eva", FAST_MPS, 0, knowledge="estimated")
    blind = replace(trial, words=None, channel=None, paths=None)
    assert (receive_trial(blind, 20, "lmmse").words == trial.words).mean() > 0.99
    moved = replace(scene(), targets=(Target(5, 5, 5),))
    assert expected_window("scene", moved, 0) == expected_window("scene", scene(), 0)
    *_, last = receive_in_rounds(trial.spectra(20), trial.model, trial.window, 0.1**2, "lmmse")
    assert np.allclose(last.symbols, receive_trial(trial, 20, "lmmse").symbols)


@pytest.mark.parametrize("kind", ["otfs", "cp-otfs", "ofdm", "cp-ofdm"])
def test_rounds_bring_the_estimate_near_the_known_channel(kind):
    errors, channel, known = np.zeros(5), np.zeros((5, 2)), 0
    for number in range(10):
        trial = draw_trial(scene(kind), "eva", FAST_MPS, number, knowledge="estimated")
        rounds = [*trial_rounds(trial, 20, "lmmse")]
        errors += [trial.wrong_bits(each).sum() for each in rounds]
        channel += [trial.channel_error(each) for each in rounds]
        known += trial.wrong_bits(receive_trial(replace(trial, window=None), 20, "lmmse")).sum()
    error_db = 10 * np.log10(channel[:, 0] / channel[:, 1])
    assert error_db[-1] < min(-27, error_db[0] - 8)
    assert errors[-1] <= 3 * max(known, 1)
    assert errors[-1] < errors[0]


def test_the_channels_error_is_that_of_the_dense_matrices():
    trial = draw_trial(scene("otfs", 32, 8), "eva", FAST_MPS, 1, knowledge="estimated")
    received = receive_trial(trial, 10, "lmmse")
    true, found = (matrix(h.apply, (32, 8)) for h in (trial.channel, received.estimate.channel))
    dense = [np.sum(abs(each) ** 2) / 256 for each in (found - true, true)]
    probed = [replace(trial, probe_seed=seed).channel_error(received) for seed in range(100)]
    assert np.mean(probed, axis=0) == pytest.approx(dense, rel=0.05)


def test_pilots_cost_cells_or_power_and_the_radars_frame_keeps_its_own():
    result = estimated(scene(), waveforms=["cp-otfs", "otfs", "ofdm"], channel="awgn", trials=1)
    assert result["bits"] == {"cp-otfs": 2 * 1023, "otfs": 2 * 991, "ofdm": 2 * 896}
    assert not result["warnings"]
    for share, used in ((0, 0.2), (0.05, 0.05)):
        model = scene(pilot_share=share).waveform.model
        for each, expected in ((model.with_pilots, used), (model, share)):
            assert np.sum(abs(each.precoder.layout.pilots()) ** 2) == pytest.approx(1024 * expected)


@pytest.mark.usefixtures("toys")
def test_a_path_outside_the_window_gets_a_warning_and_one_inside_is_found():
    paths = replace(scene(), targets=(Target(100, 7, 0), Target(1000, -31, -3)))
    wide, narrow = (
        estimated(
            replace(paths, search=Region((0, far_m), (-40, 40))), waveforms=["otfs", "ofdm", "toy"]
        )
        for far_m in (1200, 400)
    )
    found = wide["channel_error_db"]
    assert max(found["otfs"], found["ofdm"]) < [-25]
    # A precoder that states nothing of itself gets pilots in random cells.
    assert found["toy"] < [-15] < [-8] < min(narrow["channel_error_db"].values())
    assert not wide["warnings"]
    assert [warning[:31] for warning in narrow["warnings"]] == ["The path of Target 2 is outside"]


def test_where_the_pilots_fit_two_delays_the_earlier_is_taken_with_a_warning(monkeypatch):
    short_symbols = scene("otfs", 7, 64, 500e3)
    result = estimated(short_symbols, channel="eva", trials=4)
    assert "pilots of OTFS cannot tell" in result["warnings"][0]
    monkeypatch.setattr(estimator, "_LAST_DELAY", 1)
    even = estimated(short_symbols, channel="eva", trials=4)
    assert result["channel_error_db"]["otfs"][0] < even["channel_error_db"]["otfs"][0] - 3


@pytest.mark.parametrize("equaliser", ["lmmse", "one-tap"])
def test_extreme_links_give_finite_results(equaliser):
    lost = replace(
        scene(subcarriers=8, symbols=2, modulation="16qam"), targets=(Target(1e8, 0, 0),)
    )
    for channel in ("scene", "awgn"):
        plan = {"snr_db": [-200, 200], "channel": channel, "equaliser": equaliser, "code": "1/2"}
        result = estimated(lost, waveforms=["otfs", "cp-ofdm"], **plan)
        assert all(0 <= rate <= 1 for rates in result["ber"].values() for rate in rates)


def test_a_window_that_is_too_big_is_refused():
    with pytest.raises(InputError, match="too big to estimate"):
        estimated(preset("motorway"), channel="eva")


def test_a_window_with_more_cells_than_the_frame_has_samples_gets_a_warning():
    wide = replace(scene(subcarriers=8, symbols=4), search=Region((0, 15e3), (-500, 500)))
    assert any("more cells" in warning for warning in estimated(wide)["warnings"])
