"""Each kind of waveform against the literal sum of its tones, and against its own limits."""

from dataclasses import replace

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.channel.simulator import realise
from otfs_core.waveforms.precoder import Precoder
from otfs_core.waveforms.table import KINDS
from tests.core import literal


def tones_of(waveform, frame):
    """X as [subcarrier, symbol], from what the kind is defined to send."""
    n, m = waveform.subcarriers, waveform.symbols
    if waveform.kind == "chirp":
        k = np.arange(n)
        return np.tile((literal.dft(n) @ np.exp(1j * np.pi * k * (k + n % 2) / n))[:, None], m)
    return literal.time_frequency(frame.data) if "otfs" in waveform.kind else frame.data


def signal_at(waveform, x, time):
    """The continuous-time signal. `time` is in samples, and 0 is the first received one."""
    n, m = x.shape
    cp = waveform.cp_s * n * waveform.spacing_hz
    prefix, lead = (round(cp), 0) if waveform.kind.startswith("cp-") else (0, cp)
    if time < -lead:
        return 0
    symbol, within = divmod(time % (m * (n + prefix)), n + prefix)
    return x[:, int(symbol)] @ np.exp(2j * np.pi * np.arange(n) * (within - prefix) / n) / n**0.5


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "m", "cp"), [(8, 4, 2.2), (7, 3, 0), (5, 2, 11.7), (1, 5, 1.2)])
def test_the_echo_is_the_literal_sum(kind, n, m, cp):
    waveform = oc.Waveform(n, m, 1e6 / n, 1e9, cp * 1e-6, "16qam", kind)
    frame, size = realise(waveform, 3).frame, waveform.samples
    x, times = tones_of(waveform, frame), np.arange(size)
    assert size == m * (n + round(cp) * kind.startswith("cp-"))
    np.testing.assert_allclose(frame.tx, [signal_at(waveform, x, t) for t in times], atol=1e-10)
    for delay in (0.3, 2, 6.6, 19.25, 300):
        expected = [signal_at(waveform, x, t - delay) for t in times]
        expected *= np.exp(2j * np.pi * 1.7 * times / size)
        np.testing.assert_allclose(frame.echo(delay, 1.7), expected, atol=1e-10)


@pytest.mark.parametrize(
    ("kind", "pilot"), [*((kind, 0) for kind in KINDS), ("otfs", 0.2), ("otfs", 1)]
)
def test_each_has_unit_power_and_the_twin_that_it_states(kind, pilot):
    waveform = replace(oc.Waveform(64, 512, 1e5, 1e9, 1e-4).as_kind(kind), pilot_share=pilot)
    tx = realise(waveform, 0).frame.tx
    assert np.mean(abs(tx) ** 2) == pytest.approx(1, abs=0.01)
    twin = abs(np.vdot(tx, np.roll(tx, 64))) / tx.size
    assert twin == pytest.approx(waveform.model.twin_share(), abs=0.015)


@pytest.mark.parametrize("kind", KINDS)
def test_each_precoder_keeps_the_energy_and_its_shortcuts_are_its_transforms(kind):
    precoder = oc.Waveform(6, 5, 1e5, 1e9, 0, kind=kind).model.precoder
    data = literal.random_samples(30, 1).reshape(6, 5)
    samples = precoder.modulate(data)
    assert np.linalg.norm(samples) == pytest.approx(np.linalg.norm(data))
    assert np.allclose(precoder.demodulate(samples), data)
    assert np.allclose(precoder.spread(data), Precoder.spread(precoder, data))
    assert np.allclose(precoder.despread(data), Precoder.despread(precoder, data))


def test_the_limits_with_a_prefix_on_each_symbol():
    limits, light = oc.preset("isi").waveform.as_kind("cp-ofdm").limits, literal.C_MPS
    symbol_s = 1.28e-6 + 0.32e-6
    assert limits.max_range_m == pytest.approx(light * 0.32e-6 / 2)
    assert limits.max_range_isi_m == pytest.approx(light * 64 * symbol_s / 2)
    assert limits.max_velocity_mps == pytest.approx(light / 60e9 / (4 * symbol_s))
    assert limits.max_velocity_ici_mps == pytest.approx(light / 60e9 * 50e6 / 4)


def test_a_waveform_that_repeats_has_no_extended_limits():
    isi = oc.preset("isi").waveform
    for limits in (isi.as_kind("chirp").limits, replace(isi, pilot_share=1).limits):
        assert limits.max_range_isi_m == limits.max_range_m == isi.limits.max_range_m
        assert limits.max_velocity_ici_mps == limits.max_velocity_mps


def test_a_swap_caps_the_prefix_and_a_file_keeps_its_own():
    isi = oc.preset("isi")
    data = isi.to_dict()
    data["waveform"]["kind"] = "cp-ofdm"
    own = oc.Scenario.from_dict(data).waveform
    assert own.cp_s == own.as_kind("cp-ofdm").cp_s == isi.waveform.as_kind("ofdm").cp_s == 7.68e-6
    assert isi.waveform.as_kind("cp-otfs").cp_s == pytest.approx(0.32e-6)
    assert replace(isi.waveform, pilot_share=0.5).as_kind("ofdm").pilot_share == 0
    with pytest.raises(oc.InputError, match=r"pilot_share is 0\.5, but it must be 0 for ofdm"):
        replace(isi.waveform, kind="ofdm", pilot_share=0.5)


@pytest.mark.parametrize("method", ["fft", "fft-matched"])
@pytest.mark.parametrize(("delay", "share"), [(15, 1), (40, (1 - 24 / 64) ** 2)])
def test_the_fft_loses_nothing_inside_the_prefix_and_fades_beyond_it(method, delay, share):
    scene = literal.scene_in_cells([(delay, 0, 20)], 64, 256)
    scene = replace(scene, waveform=scene.waveform.as_kind("cp-ofdm"))
    found = oc.detect(oc.simulate(scene), scene.search, method).detections[0]
    assert scene.waveform.model.fft_shares(scene.targets[0].range_m, 0)[0] == pytest.approx(share)
    assert found.snr_db == pytest.approx(20 + 10 * np.log10(share), abs=0.2)


@pytest.mark.parametrize("name", ["isi", "ici"])
def test_the_wider_limits_come_from_the_receiver(name):
    def share(kind, method, expected):
        scene = replace(oc.preset(name), waveform=oc.preset(name).waveform.as_kind(kind))
        return np.mean(
            [literal.found(replace(scene, seed=k), method) == expected for k in range(10)]
        )

    for kind in ("cp-otfs", "ofdm", "cp-ofdm"):
        assert share(kind, "glrt", {0, 1, 2, 3}) >= 0.9
    assert share("cp-ofdm", "fft", {0, 1}) >= 0.9
