"""The code against its standard, an exhaustive search and its known curve."""

from itertools import product

import numpy as np
import pytest

from otfs_core import InputError, run_link_study
from otfs_core.link.bits import from_bits, to_bits, to_symbols
from otfs_core.link.code import Code
from otfs_core.link.soft import SoftSymbols
from otfs_core.waveforms.constellations import MODULATIONS
from tests.core.link.test_link import FAST_MPS, KINDS, scene
from tests.toy_waveform import toys  # noqa: F401


def test_one_bit_gives_the_generators_and_rate_three_quarters_drops_two_bits_of_six():
    half, punctured = Code("1/2", 14), Code("3/4", 12)
    pairs = half.encode(np.array([1]))[half._places].reshape(-1, 2)
    assert [int("".join(map(str, column)), 2) for column in pairs.T] == [0o133, 0o171]
    whole = np.append(pairs, [0] * 4)[np.tile([True, True, True, False, False, True], 3)]
    assert punctured.encode(np.array([1, 0, 0]))[punctured._places].tolist() == whole.tolist()


@pytest.mark.parametrize(("rate", "size", "distance"), [("1/2", 31, 10), ("3/4", 20, 5)])
def test_viterbi_finds_what_an_exhaustive_search_finds(rate, size, distance):
    code = Code(rate, size)
    messages = np.array([*product((0, 1), repeat=code.message_bits)])
    words = np.array([code.encode(each) for each in messages])
    assert (code.message_bits, words[1:].sum(axis=1).min()) == (9, distance)
    soft = np.random.default_rng(0).normal(size=(200, size))
    assert (code.decode(soft) == messages[np.argmax(soft @ (1 - 2 * words).T, axis=1)]).all()


@pytest.mark.parametrize("modulation", MODULATIONS)
def test_soft_bits_have_the_signs_of_the_bits_and_shrink_with_the_variance(modulation):
    words = np.indices((MODULATIONS[modulation],) * 2).reshape(2, -1)
    bits, symbols = to_bits(words, modulation), to_symbols(words, modulation)
    assert (from_bits(bits, modulation) == words).all()
    sure, unsure = (SoftSymbols(symbols, np.full(symbols.size, v), modulation) for v in (1e-3, 1))
    assert ((sure.bits() < 0) == bits).all()
    assert sure.bits() == pytest.approx(1e3 * unsure.bits())
    assert sure.moments()[0] == pytest.approx(symbols)


def test_in_noise_the_code_follows_its_known_curve():
    result = run_link_study(scene(), snr_db=[2, 3], channel="awgn", code="1/2", trials=200)
    # An independent simulation of this code gave these rates.
    for known, (low, high) in zip((4.5e-3, 4.3e-4), result["intervals"]["otfs"], strict=True):
        assert low < known < high < 3 * known
    assert result["theory"] is None


@pytest.mark.usefixtures("toys")
@pytest.mark.parametrize("equaliser", ["lmmse", "one-tap"])
@pytest.mark.parametrize(("modulation", "snr_db"), [("qpsk", 8), ("16qam", 15), ("64qam", 21)])
def test_the_code_mends_the_errors_of_every_kind(modulation, snr_db, equaliser):
    small = scene(subcarriers=16, modulation=modulation)
    plan = {"snr_db": [snr_db], "channel": "awgn", "equaliser": equaliser, "trials": 3}
    raw, coded = (
        run_link_study(small, waveforms=[*KINDS, "toy"], code=code, **plan)["errors"].values()
        for code in ("none", "3/4")
    )
    assert min(raw) > [0] == max(coded)


def test_throughput_counts_the_message_bits_of_whole_frames():
    coded = scene("cp-ofdm")
    result = run_link_study(coded, snr_db=[-5, 2, 10], channel="awgn", code="1/2", trials=10)
    lost, rate_bps = np.array(result["fer"]["cp-ofdm"]), 1018 / (16 * 69 / 960e3)
    assert (lost[0], 0 < lost[1] < 1, lost[2]) == (1, True, 0)
    assert result["throughput_bps"]["cp-ofdm"] == pytest.approx((1 - lost) * rate_bps)
    assert result["throughput_intervals"]["cp-ofdm"][2] == pytest.approx(
        [0.722 * rate_bps, rate_bps], rel=1e-3
    )


@pytest.mark.parametrize("equaliser", ["lmmse", "one-tap"])
def test_at_rate_one_half_ofdm_loses_about_as_few_frames_as_otfs(equaliser):
    """This fails if the soft bits do not know which subcarriers faded."""
    plan = {"snr_db": [6], "channel": "eva", "speed_mps": FAST_MPS, "code": "1/2", "trials": 80}
    (otfs,) = run_link_study(scene("cp-otfs"), **plan)["fer"]["cp-otfs"]
    (ofdm,) = run_link_study(scene("cp-ofdm"), equaliser=equaliser, **plan)["fer"]["cp-ofdm"]
    assert 0.1 < ofdm < 1.2 * otfs < 0.5


def test_a_code_that_cannot_run_is_refused():
    with pytest.raises(InputError, match="code is '2/3'"):
        run_link_study(scene(), code="2/3")
    with pytest.raises(InputError, match="no room for data"):
        run_link_study(scene(subcarriers=3, symbols=2), code="1/2")
