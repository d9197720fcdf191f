"""The link against literal sums, a dense solve and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from otfs_core import InputError, Target, Waveform, preset, run_link_study
from otfs_core.link import equalisers
from otfs_core.link.bits import theory_ber, to_symbols, to_words
from otfs_core.link.channels import Paths, draw_paths
from otfs_core.link.transmitter import frame_bits
from otfs_core.link.trial import draw_trial, receive_trial
from otfs_core.waveforms.constellations import MODULATIONS
from otfs_core.waveforms.layout import Layout
from otfs_core.waveforms.multicarrier import wigner
from tests.toy_waveform import Toy, toys  # noqa: F401

KINDS = ["otfs", "cp-otfs", "ofdm", "cp-ofdm"]
FAST_MPS = 500 / 3.6


def scene(kind="otfs", subcarriers=64, symbols=16, spacing_hz=15e3, **more):
    waveform = Waveform(subcarriers, symbols, spacing_hz, 4e9, 4.7e-6, kind=kind, **more)
    return replace(preset("isi"), waveform=waveform)


def matrix(function, shape):
    units = np.eye(np.prod(shape), dtype=complex)
    return np.array([function(unit.reshape(shape)).ravel() for unit in units]).T


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_neighbours_differ_in_one_bit_and_slicing_undoes_mapping(modulation):
    words = np.indices((MODULATIONS[modulation],) * 2).reshape(2, -1)
    points = to_symbols(words, modulation)
    assert np.mean(abs(points) ** 2) == pytest.approx(1)
    assert (to_words(points, modulation) == words).all()
    gaps = abs(points[:, None] - points)
    differing = np.bitwise_count(words[:, :, None] ^ words[:, None]).sum(axis=0)
    assert set(differing[np.isclose(gaps, gaps[gaps > 0].min())]) == {1}


@pytest.mark.parametrize("snr_db", [-10, 3, 17])
def test_the_theory_is_the_textbooks(snr_db):
    s = 10 ** (snr_db / 10)
    assert theory_ber(snr_db, "qpsk") == pytest.approx(norm.sf(s**0.5))
    assert theory_ber(snr_db, "qpsk", True) == pytest.approx((1 - (s / (2 + s)) ** 0.5) / 2)
    terms = norm.sf(np.array([1, 3, 5]) * (s / 5) ** 0.5)
    assert theory_ber(snr_db, "16qam") == pytest.approx(terms @ [3, 2, -1] / 4)


@pytest.mark.parametrize("kind", KINDS)
def test_the_operator_is_the_sum_of_exact_echoes_and_has_its_adjoint_and_diagonal(kind):
    waveform = Waveform(8, 4, 1e3, 1e9, 2 / 8e3, kind=kind)
    model, rng = waveform.model, np.random.default_rng(1)
    # Inside the prefix, past it, past a symbol, and after the whole frame.
    delays, dopplers = np.array([0, 1.4, 3, 11.7, 50]), np.array([0.3, -1.2, 5.5, 0, 2])
    gains = rng.normal(size=10).view(complex)
    channel = Paths(gains, delays / 8e3, dopplers * 8e3 / waveform.samples).operator(model)
    frame = model.transmit(rng)
    rx = sum(g * frame.echo(d, f) for g, d, f in zip(gains, delays, dopplers, strict=True))
    assert np.allclose(
        channel.apply(model.precoder.spread(frame.data)), wigner(rx, 8, frame.symbol_prefix)
    )
    dense = matrix(channel.apply, (8, 4))
    assert np.allclose(matrix(channel.adjoint, (8, 4)), dense.conj().T)
    assert np.allclose(channel.gains.ravel(), dense.diagonal())


def dense_lmmse(frame, snr_db):
    """Return the estimates of the cells with data, their gains, and the words that were sent."""
    precoder, noise = frame.model.precoder, 10 ** (-snr_db / 10)
    layout = precoder.layout
    whole = matrix(lambda data: frame.channel.apply(precoder.spread(data)), precoder.shape)
    h = layout.data_amplitude * whole[:, layout.holds_data.ravel()]
    y = h @ to_symbols(frame.words, frame.model.numerology.modulation)
    y += noise**0.5 * frame.noise.ravel()
    weights = np.linalg.solve(h.conj().T @ h + noise * np.eye(h.shape[1]), h.conj().T)
    return weights @ y, (weights @ h).diagonal().real, frame.words


@pytest.mark.parametrize("snr_db", [0, 15, 35])
@pytest.mark.parametrize(("kind", "pilot"), [*((kind, 0) for kind in KINDS), ("otfs", 0.3)])
def test_conjugate_gradients_match_a_dense_solve(kind, pilot, snr_db):
    frame = draw_trial(scene(kind, 16, 4, 60e3, pilot_share=pilot), "eva", 1500, trial=2)
    check_dense(frame, snr_db)


@pytest.mark.usefixtures("toys")
def test_any_layout_of_pilots_is_sent_and_taken_out_again(monkeypatch):
    cells = np.arange(0, 64, 5)
    monkeypatch.setattr(Toy, "layout", Layout((16, 4), cells, 2 * 1j**cells, 0.5))
    frame = draw_trial(scene("cp-toy", 16, 4, 60e3), "eva", 1500, trial=2)
    assert frame.words.shape == (2, 51)
    check_dense(frame, 25)


def test_the_pilot_arrives_with_the_data():
    frame = draw_trial(scene(pilot_share=0.3), "awgn", 0, trial=0)
    cells = frame.model.precoder.despread(frame.spectra(200))
    assert (abs(cells[0, 0]) ** 2, np.sum(abs(cells) ** 2)) == pytest.approx((0.3 * 1024, 1024))


def check_dense(frame, snr_db):
    exact, _, words = dense_lmmse(frame, snr_db)
    own_error = np.linalg.norm(exact - to_symbols(words, "qpsk"))
    assert np.linalg.norm(receive_trial(frame, snr_db, "lmmse").symbols - exact) < 0.05 * own_error


@pytest.mark.usefixtures("toys")
@pytest.mark.parametrize("kind", ["otfs", "ofdm", "cp-toy"])
def test_the_estimated_bias_does_as_well_as_the_exact_one(kind):
    ours = exact = biased = 0
    for trial in range(30):
        frame = draw_trial(scene(kind, 16, 8, 60e3, modulation="16qam"), "eva", 600, trial)
        estimates, gains, words = dense_lmmse(frame, 6)
        exact += np.bitwise_count(to_words(estimates / gains, "16qam") ^ words).sum()
        biased += np.bitwise_count(to_words(estimates, "16qam") ^ words).sum()
        ours += frame.wrong_bits(receive_trial(frame, 6, "lmmse")).sum()
    assert abs(ours - exact) < (biased - exact) / 3


@pytest.mark.parametrize("equaliser", equalisers.EQUALISERS)
@pytest.mark.parametrize("modulation", MODULATIONS)
def test_noise_alone_gives_the_closed_form(modulation, equaliser):
    plan = {"snr_db": [0, 6], "channel": "awgn", "equaliser": equaliser, "trials": 30}
    result = run_link_study(scene(modulation=modulation), waveforms=KINDS, **plan)
    for rates in result["ber"].values():
        assert rates == pytest.approx(result["theory"], rel=0.07)


@pytest.mark.parametrize("modulation", ["qpsk", "16qam"])
def test_flat_fading_gives_the_closed_form(modulation):
    small = scene("cp-otfs", 8, 4, modulation=modulation)
    result = run_link_study(small, snr_db=[8], channel="rayleigh", trials=1000)
    assert result["ber"]["cp-otfs"] == pytest.approx(result["theory"], rel=0.1)


def test_a_pilot_takes_its_power_and_its_cell_from_the_data():
    piloted = scene(pilot_share=0.5, modulation="16qam")
    assert frame_bits(piloted.waveform) == 4 * 1023
    result = run_link_study(piloted, snr_db=[10], channel="awgn", trials=20)
    assert result["bits"] == {"otfs": 20 * 4 * 1023}
    assert result["ber"]["otfs"] == pytest.approx([theory_ber(6.99, "16qam")], rel=0.03)


def test_eva_has_unit_power_and_one_way_doppler_and_the_scene_has_two_way():
    rng = np.random.default_rng(0)
    drawn = [draw_paths("eva", scene(), 30, rng) for _ in range(1500)]
    assert np.mean([sum(abs(each.gains) ** 2) for each in drawn]) == pytest.approx(1, abs=0.04)
    assert max(each.dopplers_hz.max() for each in drawn) == pytest.approx(400.3, abs=0.1)
    two = replace(scene(), targets=(Target(150, 30, 20, 90), Target(300, -15, 10)))
    paths = draw_paths("scene", two, 0, rng)
    assert paths.gains[0] == pytest.approx(1j * (10 / 11) ** 0.5)
    assert paths.delays_s == pytest.approx([1e-6, 2e-6], rel=1e-3)
    assert paths.dopplers_hz == pytest.approx([800, -400], rel=1e-3)


def test_at_500_km_per_hour_otfs_has_under_a_fifth_of_ofdms_errors():
    plan = {"snr_db": [20], "channel": "eva", "speed_mps": FAST_MPS}
    result = run_link_study(scene(), waveforms=["otfs", "ofdm"], **plan)
    assert 0 < result["ber"]["otfs"][0] < result["ber"]["ofdm"][0] / 5


def test_one_tap_has_an_error_floor_at_speed_and_none_at_rest():
    plan = {"snr_db": [40, 60], "channel": "eva", "equaliser": "one-tap", "trials": 60}
    fast, still = (
        run_link_study(scene("cp-ofdm"), speed_mps=speed, **plan)["ber"]["cp-ofdm"]
        for speed in (FAST_MPS, 0)
    )
    assert fast[1] > max(0.9 * fast[0], 2e-3)
    assert still[1] < 1e-4


def test_a_solver_that_runs_out_of_steps_says_so(monkeypatch):
    monkeypatch.setattr(equalisers, "MOST_STEPS", 6)
    result = run_link_study(scene(), snr_db=[-10, 30], channel="eva", speed_mps=200, trials=1)
    assert [warning[:13] for warning in result["warnings"]] == ["From 30 dB up"]


@pytest.mark.parametrize("equaliser", equalisers.EQUALISERS)
def test_extreme_links_give_finite_rates(equaliser):
    lost = replace(
        scene(subcarriers=8, symbols=2, modulation="16qam"), targets=(Target(1e8, 0, 0),)
    )
    for each in (lost, scene(subcarriers=1, symbols=1, modulation="64qam")):
        result = run_link_study(each, snr_db=[-200, 200], equaliser=equaliser, trials=6)
        for rate, (low, high) in zip(
            result["ber"]["otfs"], result["intervals"]["otfs"], strict=True
        ):
            assert 0 <= low <= rate <= high <= 1


@pytest.mark.parametrize(
    ("scenario", "plan", "words"),
    [
        (scene("chirp"), {}, "chirp carries no data"),
        (scene(pilot_share=1), {}, "no power for data"),
        (replace(scene(), targets=()), {}, "no targets"),
        (scene(), {"speed_mps": 30}, "only eva"),
        (scene(), {"waveforms": ["qam"]}, "waveform is 'qam'"),
        (scene(), {"snr_db": []}, "snr is"),
        (scene(subcarriers=2048, symbols=1024), {"channel": "eva"}, "smaller frame"),
    ],
)
def test_a_link_that_cannot_run_is_refused(scenario, plan, words):
    with pytest.raises(InputError, match=words):
        run_link_study(scenario, **plan)
