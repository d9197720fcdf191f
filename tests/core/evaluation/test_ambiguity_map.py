"""The ambiguity function's twins and floor, and the peak power, against what theory says."""

import math

import numpy as np
import pytest

from otfs_core import Waveform
from otfs_core.evaluation.ambiguity_map import ambiguity_map
from otfs_core.waveforms.peak_power import papr_db


def waveform(kind, **more):
    return Waveform(128, 64, 1e5, 28e9, 2.5e-6, kind=kind, **more)


@pytest.mark.parametrize("kind", ["otfs", "ofdm"])
@pytest.mark.parametrize("seed", range(3))
def test_random_data_has_no_twin(kind, seed):
    found = ambiguity_map(waveform(kind), seed)
    assert found.twins == []
    assert found.surface.power.max() == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize(
    ("sent", "share"),
    [(waveform("cp-ofdm"), 0.2), (waveform("otfs", pilot_share=0.5), 0.5), (waveform("chirp"), 1)],
)
def test_what_repeats_leaves_a_twin_one_symbol_away(sent, share):
    place = pytest.approx((sent.symbol_range_m, 0))
    [twin] = [t for t in ambiguity_map(sent, 0).twins if (t.range_m, t.velocity_mps) == place]
    assert twin.level_db == pytest.approx(20 * math.log10(share), abs=1)


def test_the_floor_is_one_over_l_for_otfs_and_lower_near_the_target_for_ofdm():
    otfs, ofdm = (ambiguity_map(waveform(kind), 0).near_floor.mean() for kind in ("otfs", "ofdm"))
    assert otfs == pytest.approx(1 / 8192, rel=0.15)
    assert ofdm < otfs / 3


def test_the_peak_power_is_that_of_the_signal_between_the_samples():
    frame = Waveform(16, 3, 1e3, 1e9, 0, kind="ofdm").model.transmit(np.random.default_rng(0))
    tones = np.exp(2j * np.pi * np.outer(np.arange(1024) / 1024, np.arange(16)))
    power = abs(tones @ frame.data) ** 2
    assert papr_db(frame) == pytest.approx(10 * np.log10(power.max() / power.mean()), abs=0.2)
