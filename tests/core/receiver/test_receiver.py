"""The receiver finds the true echoes under what real captures hold, and nothing else."""

from pathlib import Path

import numpy as np
import pytest

import otfs_core as oc
from otfs_core.receiver.clock import without_drift
from otfs_core.waveforms.table import KINDS
from tests.lab import radio
from tests.lab.making import echo, lab

SAMPLES = Path(__file__).parents[4] / "shared" / "data"
SIZE = 8192
MOVERS = [(55.7, -6.6, -8), (131.2, 11.4, -12)]


@pytest.fixture
def hear(tmp_path):
    return lambda tx, rx, *flags: radio.heard(radio.run(tmp_path, tx, rx, *flags))


def capture(kind, echoes, seed=0, size=SIZE):
    rng = np.random.default_rng(seed)
    tx = radio.reference(kind, rng, size)
    return tx, radio.paths(rng, tx, echoes) + radio.gaussian(rng, size)


def assert_lists(got, echoes, cells=0.3, level_db=1.5):
    assert len(got.echoes) == len(echoes)
    found, true = np.array(sorted(got.echoes)), np.array(sorted(echoes))
    assert found[:, :2] == pytest.approx(true[:, :2], abs=cells)
    assert found[:, 2] == pytest.approx(true[:, 2], abs=level_db)


@pytest.mark.parametrize("method", ["glrt", "glrt-sic", "fft-matched"])
def test_a_mover_far_under_the_leak_is_found_and_still_paths_are_marked(hear, method):
    echoes = [(0.6, 0, 65), (17.2, 0, 5), (6.7, -6.6, -10)]
    got = hear(*capture("otfs", echoes), "--method", method, "--subcarriers=64")
    assert_lists(got, echoes)
    assert [row["still"] for row in got.json["detections"][method]] == [True, True, False]
    assert got.json["cancelled_db"] == pytest.approx(64.6, abs=0.5)
    assert got.warnings == []


def test_still_echoes_can_be_kept_or_cancelled_at_will(hear):
    tx, rx = capture("otfs", [(0.6, 0, 50), *MOVERS])
    kept = hear(tx, rx, "--static=keep")
    assert_lists(kept, [(0.6, 0, 50)])
    assert kept.says("50 dB above the noise", "--static")
    faint = capture("otfs", [(0.6, 0, -8), *MOVERS])
    assert hear(*faint).json["cancelled_db"] is None
    forced = hear(*faint, "--static=cancel")
    assert 0 < forced.json["cancelled_db"] < 1
    assert_lists(forced, [(0.6, 0, -8), *MOVERS])


@pytest.mark.parametrize("doppler", [0.08, 0.3, -0.48, 0.6, 1.4])
@pytest.mark.parametrize("leak", [[], [(0.6, 0, 50)]])
def test_a_slow_echo_keeps_its_velocity(hear, doppler, leak):
    echoes = [*leak, (30.4, doppler, 20), *MOVERS[:1]]
    assert_lists(hear(*capture("otfs", echoes), "--method=glrt-sic"), echoes, 0.1)
    assert hear(*capture("otfs", echoes)).near(30.4, doppler)[0] == pytest.approx(
        (30.4, doppler, 20), abs=0.3
    )


@pytest.mark.parametrize("kind", [0.8, 1.0])
@pytest.mark.parametrize("strong", [(2.5, 0, 60), (80.5, 3.3, 35)])
def test_two_channels_may_be_cut_from_a_running_signal(hear, kind, strong):
    rng = np.random.default_rng(1)
    air, cut = radio.reference(kind, rng, 3 * SIZE), slice(SIZE, 2 * SIZE)
    rx = radio.paths(rng, air, [strong, *MOVERS], SIZE)[cut] + radio.gaussian(rng, SIZE)
    assert_lists(hear(air[cut], rx, "--method=glrt-sic"), [strong, *MOVERS])


@pytest.mark.parametrize("method", ["glrt", "glrt-sic"])
@pytest.mark.parametrize("kind", ["fm", 1 / 16])
def test_a_narrow_signal_gives_each_echo_once(hear, kind, method):
    echoes = [(200, 5, 10), (420, -9.5, 3)]
    got = hear(*capture(kind, echoes, size=2**15), "--method", method)
    width = got.json["frame"]["signal_resolution_m"] / radio.RANGE_CELL_M
    assert width > 8
    assert_lists(got, echoes, width / 10)
    assert got.warnings == []


@pytest.mark.parametrize("method", ["glrt", "glrt-sic"])
@pytest.mark.parametrize("period", [64, 512])
def test_a_looped_frame_gives_each_echo_once_with_a_warning(hear, period, method):
    rng = np.random.default_rng(2)
    tx = np.tile(radio.at_unit_power(radio.gaussian(rng, period)), SIZE // period)
    rx = radio.paths(rng, tx, [(period + 21.4, 3.3, 20), (50, -5, 0)]) + radio.gaussian(rng, SIZE)
    got = hear(tx, rx, "--method", method)
    assert_lists(got, [(21.4, 3.3, 20), (50, -5, 0)])
    assert got.says(f"repeats every {period} samples", "ambiguous")


@pytest.mark.parametrize("doppler", [0, 7.3])
def test_one_chirp_gives_one_echo_on_its_ridge(hear, doppler):
    rng = np.random.default_rng(3)
    tx = np.exp(1j * np.pi * (np.arange(2048) - 1024) ** 2 / 2048)
    got = hear(tx, radio.paths(rng, tx, [(150, doppler, 10)]) + radio.gaussian(rng, 2048))
    ((delay, found_doppler, _),) = got.echoes
    assert delay - found_doppler == pytest.approx(150 - doppler, abs=0.2)
    assert got.says("ambiguous")


def test_empty_subcarriers_are_left_out_of_the_fft(hear):
    rng = np.random.default_rng(4)
    used = abs(np.fft.fftfreq(128)) < 0.35
    tx = radio.at_unit_power(np.fft.ifft(1j ** rng.integers(4, size=(64, 128)) * used).ravel())
    rx = radio.paths(rng, tx, [(6, -4, 10)]) + radio.gaussian(rng, SIZE)
    got = hear(np.round(2000 * tx), rx, "--method=fft", "--subcarriers=128")
    assert_lists(got, [(6, -4, 10)])


@pytest.mark.parametrize("method", ["glrt", "glrt-sic"])
@pytest.mark.parametrize(("doppler", "degrees"), [(0, 0.3), (0, 3), (4.4, 3), (4.4, 15)])
def test_phase_noise_does_not_make_a_crowd(hear, method, doppler, degrees):
    rng = np.random.default_rng(5)
    tx, rx = capture("otfs", [(12.3, doppler, 28)])
    wander = np.cumsum(rng.normal(size=SIZE))
    got = hear(
        tx, rx * np.exp(1j * np.radians(degrees) * wander / wander.std()), "--method", method
    )
    assert got.echoes[0][:2] == pytest.approx((12.3, doppler), abs=0.2)
    assert len(got.echoes) <= 2
    assert got.echoes[0][2] < 28.5


@pytest.mark.parametrize("drift", [0.05, -0.4, 1.5, -5])
@pytest.mark.parametrize("method", ["glrt", "glrt-sic"])
def test_clock_drift_is_corrected(hear, drift, method):
    rng, size = np.random.default_rng(6), 2**15
    tx, echoes = radio.reference(0.8, rng, size), [(3.3, 0, 40), *MOVERS]
    rx = radio.drifting(radio.paths(rng, tx, echoes), drift / size) + radio.gaussian(rng, size)
    got = hear(tx, rx, "--method", method)
    assert_lists(got, echoes)
    assert got.says(f"drifts by {abs(drift):g} samples")


def test_resampling_is_the_literal_sum_of_tones():
    rx = radio.gaussian(np.random.default_rng(7), 256)
    times = np.arange(256) * (1 + 2.7 / 256)
    literal = np.exp(2j * np.pi * np.outer(times, np.fft.fftfreq(256))) @ np.fft.fft(rx) / 256
    resampled = without_drift(oc.Capture(rx, rx, 1, 1e9).in_band("paper"), 2.7)
    assert resampled.in_band("centred").rx == pytest.approx(literal, abs=1e-6)


def test_a_second_echo_close_by_is_not_taken_for_drift(hear):
    echoes = [(20, 3, 30), (20.8, 3.7, 18)]
    got = hear(*capture(0.8, echoes), "--method=glrt-sic")
    assert_lists(got, echoes, 0.05)
    assert got.warnings == []


def test_a_long_frame_has_its_leak_cancelled_and_listed(hear):
    size, rng = 2**17, np.random.default_rng(8)
    air, echoes = radio.reference(0.7, rng, 2 * size), [(2.4, 0, 55), (31.5, 0, 30), (90, 9.4, -20)]
    rx = radio.paths(rng, air, echoes, size)[5000 : size + 5000] + radio.gaussian(rng, size)
    assert_lists(hear(air[5000 : size + 5000], rx), echoes)


def test_without_noise_a_cancelled_path_leaves_no_echoes(hear):
    tx = radio.reference("otfs", np.random.default_rng(9), SIZE)
    got = hear(tx, echo(tx, 25.3, 0).astype(np.complex64))
    assert_lists(got, [(25.3, 0, 100)])
    assert got.says("lower bound")
    assert got.says("Pfa was lowered from 1e-08 to 1e-10")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("export", ["a.npz", "a.zip"])
def test_an_export_of_each_waveform_gives_what_the_run_gave(tmp_path, kind, export):
    methods = [f"--method={name}" for name in ("glrt", "glrt-sic", "fft", "fft-matched")]
    path = tmp_path / export
    run = lab("run", "isi", "--waveform", kind, *methods, "--json", "--export", path).json
    search = run["scenario"]["search"]
    spans = [f"--search-{key.split('_')[0]}={low}:{high}" for key, (low, high) in search.items()]
    again = lab("process", "--tx", path, "--rx", path, *methods, *spans, "--json").json
    cell = np.array(
        [run["limits"][key] for key in ("range_resolution_m", "velocity_resolution_mps")]
    )
    for method, rows in run["detections"].items():
        places = np.array([(r["range_m"], r["velocity_mps"]) for r in again["detections"][method]])
        assert any(row["target"] for row in rows)
        for row in (row for row in rows if row["target"]):
            assert (abs(places - (row["range_m"], row["velocity_mps"])) < 0.1 * cell).all(1).any()


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="the third-party sample files are not here")
def test_a_wifi_training_symbol_gives_one_path(tmp_path):
    # The long training symbol of IEEE 802.11a, on subcarriers −26 to 26.
    signs = "++--++-+-++++++--++-+-++++0+--++-+-+-----++--+-+-++++"
    spectrum = np.zeros(64)
    spectrum[np.arange(-26, 27)] = ["-0+".index(sign) - 1 for sign in signs]
    np.save(tmp_path / "tx.npy", np.fft.ifft(spectrum))
    files = ("--tx", tmp_path / "tx.npy", "--rx", SAMPLES / "wifi_radiated.cs16")
    radios = ("--sample-rate=20e6", "--carrier=2.437e9")
    result = lab("process", *files, *radios, "--find-start", "--json").json
    assert result["frame"]["rx_start"] == 235
    cell_mps = result["frame"]["velocity_resolution_mps"]
    assert [round(row["velocity_mps"] / cell_mps) for row in result["detections"]["glrt"]] == [0]
