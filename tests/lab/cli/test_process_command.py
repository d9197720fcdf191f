import json
from pathlib import Path

import numpy as np
import pytest

import otfs_core as oc
from tests.lab.making import echo, interleaved, lab, noise, sigmf_meta

SAMPLES = Path(__file__).parents[4] / "shared" / "data"
RADIO = ("--sample-rate", 1e6, "--carrier", 5e9)
TX = noise(1024, seed=1)
RANGE_CELL_M = 299_792_458 / 2e6
VELOCITY_CELL_MPS = 299_792_458 / 5e9 * 1e6 / 2 / TX.size


@pytest.fixture
def process(tmp_path):
    def run(tx, rx, *flags, radio=RADIO):
        np.save(tmp_path / "tx.npy", tx)
        np.save(tmp_path / "rx.npy", rx)
        files = ("--tx", tmp_path / "tx.npy", "--rx", tmp_path / "rx.npy")
        return lab("process", *files, *radio, "--json", *flags)

    return run


def cells(found):
    return found["range_m"] / RANGE_CELL_M, found["velocity_mps"] / VELOCITY_CELL_MPS


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="the third-party sample files are not here")
@pytest.mark.parametrize("tx", ["otfs_frame_tx.mat", "otfs_frame_gnuradio.sc"])
def test_another_groups_packet_gives_its_strongest_path(tx):
    files = ("--tx", SAMPLES / tx, "--rx", SAMPLES / "otfs_frame_rx.mat")
    ran = lab("process", *files, "--skip=176", "--sample-rate=250e3", "--carrier=5.9e9", "--json")
    best = ran.json["detections"]["glrt"][0]
    assert best["range_m"] == pytest.approx(0, abs=0.05 * 600)
    assert best["velocity_mps"] == pytest.approx(15.24, abs=0.05 * 7.94)
    assert "packet_data" in ran.err
    pytest.importorskip("h5py")
    lab("process", *files[:3], SAMPLES / "matlab_v73.mat").refused("52 × 2 real")


@pytest.mark.parametrize("delay", [0, 0.3, 17.1, 17.25, 17.5, 17.75, 17.9, 1000.5])
def test_any_fraction_of_a_sample_is_placed_to_a_twentieth_of_a_cell(process, delay):
    result = process(TX, 10 * echo(TX, delay, 3.4) + noise(TX.size)).json
    assert list(result["detections"]) == ["glrt"]
    best = result["detections"]["glrt"][0]
    assert cells(best) == pytest.approx((delay, 3.4), abs=0.05)
    assert best["target"] is None
    # What moves at zero range looks like a carrier offset.
    assert len(result["warnings"]) == (delay < 1.5 or delay > 1000)


@pytest.mark.parametrize("snr_db", [-5, 20, 60])
def test_snr_is_over_the_noise_and_not_over_the_maps_floor(process, snr_db):
    gain = 10 ** (snr_db / 20) / TX.std()
    rx = gain * (echo(TX, 40.3, -2.2) + 0.5 * echo(TX, 300, 200)) + noise(TX.size)
    found = process(TX, rx).json["detections"]["glrt"][0]
    assert found["snr_db"] == pytest.approx(snr_db, abs=0.7)


def test_a_long_frames_noise_comes_from_a_stretch_whose_cut_ends_do_not_count(process):
    tx = noise(2**18, seed=1)
    echoes = 10**1.5 * echo(tx, 900.4, 3.3) + 10 * echo(tx, 20.5, -9)
    found = process(tx, echoes + noise(tx.size)).json["detections"]["glrt"][0]
    assert found["snr_db"] == pytest.approx(30, abs=0.2)
    assert "down to 48 dB" in process(tx, echoes).json["warnings"][0]


@pytest.mark.parametrize(("tx_scale", "rx_scale"), [(1e-9, 3e4), (1e250, 1e-250)])
def test_scale_changes_nothing(process, tx_scale, rx_scale):
    rx = echo(TX, 40.3, -2.2) + noise(TX.size)
    plain = process(TX, rx).json["detections"]["glrt"]
    scaled = process(TX * tx_scale, rx * rx_scale).json["detections"]["glrt"]
    assert scaled == [pytest.approx(found, abs=0.01) for found in plain]


def test_a_recording_with_no_noise_says_so_and_has_a_steady_snr(process):
    for scale in (1, 0.37):
        result = process(TX, (scale * echo(TX, 40.3, -2.2)).astype(np.complex64)).json
        assert result["detections"]["glrt"][0]["snr_db"] == pytest.approx(70, abs=0.01)
        assert "lower bound" in result["warnings"][0]


def test_the_receivers_own_floor_adds_no_detections_to_a_recording_with_no_noise(process):
    tx = noise(4096, seed=2)
    listed = json.loads(process(tx, np.roll(tx, 25)).out)["detections"]["glrt"]
    assert [round(found["range_m"] / RANGE_CELL_M) for found in listed] == [25]


def test_the_table_says_how_many_false_alarms_to_expect(tmp_path):
    tx, path = noise(4096, seed=2), tmp_path / "capture.npz"
    np.savez(path, tx=tx, rx=0.3 * echo(tx, 25, 4) + noise(4096, seed=3))
    command = ("process", "--tx", path, "--rx", path, *RADIO)
    # The default region has 1024 × 65 cells, and the default rate is 1e-4.
    assert "theory predicts 6.7." in lab(*command).out
    assert "false alarms" not in lab(*command, "--pfa", 1e-8).out


def test_skip_length_and_the_default_region(process):
    lead = noise(50, seed=5)
    tx, rx = (np.r_[lead, frame, lead] for frame in (TX, echo(TX, 5, 1)))
    result = process(tx, rx, "--skip", 50, "--length", 1024).json
    assert cells(result["detections"]["glrt"][0]) == pytest.approx((5, 1), abs=0.05)
    assert result["search"]["range_m"] == pytest.approx([0, 1023 * RANGE_CELL_M])
    assert result["search"]["velocity_mps"][1] == pytest.approx(32 * VELOCITY_CELL_MPS)
    narrow = process(TX, echo(TX, 5, 1), "--search-range=3000:9000", "--search-velocity=-50:-9")
    assert narrow.json["search"] == {"range_m": [3000, 9000], "velocity_mps": [-50, -9]}


@pytest.mark.parametrize("size", [1, 2, 3, 16, 65])
def test_tiny_frames_run(process, size):
    assert process(TX[:size], 1j * TX[:size]).json["frame"]["samples"] == size


@pytest.mark.parametrize(("lead", "doppler"), [(0, 0), (777, 20.5), (70_000, -7.3)])
def test_the_start_is_found_and_ranges_count_from_the_strongest_path(process, lead, doppler):
    # The weaker path sits on a whole cell, so it is the higher one on a coarse grid.
    paths = echo(TX, 3.5, doppler) + 0.8 * echo(TX, 23, 4)
    rx = np.r_[np.zeros(lead), np.tile(paths, 2), np.zeros(500)]
    result = process(TX, rx + 0.1 * noise(rx.size), "--find-start").json
    assert result["frame"]["offset_samples"] == pytest.approx(lead + 3.5, abs=0.05)
    first, second = result["detections"]["glrt"][:2]
    assert cells(first) == pytest.approx((0, doppler), abs=0.05)
    assert cells(second) == pytest.approx((19.5, 4), abs=0.1)
    assert f"starts at sample {result['frame']['rx_start']}" in result["warnings"][0]


def test_one_frames_worth_of_a_looping_transmission_is_enough(process):
    rx = echo(TX, 700.25, 3) + 0.5 * echo(TX, 740.25, -6) + 0.1 * noise(TX.size)
    result = process(TX, rx, "--find-start").json
    assert result["frame"]["offset_samples"] == pytest.approx(700.25, abs=0.05)
    assert cells(result["detections"]["glrt"][1]) == pytest.approx((40, -6), abs=0.1)


def test_a_frame_that_is_not_there_is_not_found(process):
    process(TX, noise(20_000, seed=9), "--find-start").refused("frame was not found")


def test_a_late_frame_suggests_the_search_and_rx_skip_reaches_it(process):
    rx = np.r_[np.zeros(3000), echo(TX, 8, 0)] + 0.1 * noise(4024)
    assert "--find-start" in process(TX, rx).json["warnings"][0]
    found = process(TX, rx, "--rx-skip", 3000).json["detections"]["glrt"][0]
    assert cells(found) == pytest.approx((8, 0), abs=0.05)


def test_samples_in_the_papers_band_earn_a_warning_and_have_a_flag(process):
    capture = oc.Capture(TX, echo(TX, 17.5, 0), 1e6, 5e9).in_band("paper")
    assert "--band paper" in process(capture.tx, capture.rx).json["warnings"][-1]
    found = process(capture.tx, capture.rx, "--band", "paper").json["detections"]["glrt"][0]
    assert cells(found) == pytest.approx((17.5, 0), abs=0.05)


@pytest.mark.parametrize(
    ("export", "tx", "rx", "size"),
    [
        ("a.npz", "a.npz", "a.npz", (64, 64)),
        ("a.mat", "a.mat:tx", "a.mat:rx", (63, 33)),
        ("a.zip", "a.zip", "a.zip", (63, 64)),
        ("a.sigmf", "a-tx.sigmf", "a-rx.sigmf", (63, 33)),
        ("a.sigmf-meta", "a-tx.sigmf-meta", "a-rx.sigmf-data", (64, 64)),
    ],
)
def test_an_exported_capture_gives_the_same_targets(tmp_path, export, tx, rx, size):
    scene = oc.preset("isi").to_dict()
    scene["waveform"] |= {"subcarriers": size[0], "symbols": size[1]}
    (tmp_path / "s.json").write_text(json.dumps(scene))
    run = lab("run", tmp_path / "s.json", "--json", "--export", tmp_path / export).json
    files = ("--tx", tmp_path / tx, "--rx", tmp_path / rx)
    result = lab("process", *files, "--subcarriers", size[0], "--json").json
    assert list(result["detections"]) == ["glrt", "fft"]
    limits = run["limits"]
    reach = {
        "range_m": 0.05 * limits["range_resolution_m"],
        "velocity_mps": 0.05 * limits["velocity_resolution_mps"],
        "snr_db": 0.5,
    }
    pairs = [(m, d) for m, found in run["detections"].items() for d in found if d["target"]]
    assert len(pairs) >= 5
    for method, wanted in pairs:
        assert any(
            all(abs(found[key] - wanted[key]) < reach[key] for key in reach)
            for found in result["detections"][method]
        )


def test_bad_samples_and_settings_are_named(process):
    holed = TX.copy()
    holed[700] = np.nan
    process(TX, holed).refused("rx.npy holds NaN at sample 700")
    process(TX, 0 * TX).refused("rx.npy is all zeros")
    process(0 * TX, TX).refused("tx.npy is all zeros")
    process(TX, TX[:900]).refused("rx.npy is shorter than the frame", "900", "1024")
    process(TX, TX, "--length", 2000).refused("tx.npy is shorter than the frame")
    process(TX, TX, radio=RADIO[:2]).refused("Neither file states the carrier", "--carrier")
    process(TX, TX, radio=RADIO[2:]).refused("sample rate", "--sample-rate")
    process(TX, TX, "--sample-rate", "nan").refused("--sample-rate is NaN")
    process(TX, TX, "--carrier=-5").refused("--carrier is -5")
    process(TX, TX, "--skip", 1024).refused("--skip is 1024")
    process(TX, TX, "--skip=-1").refused("--skip is -1")
    process(TX, TX, "--length", 0).refused("--length is 0")
    process(TX, TX, "--length", 2**23 + 1).refused("--length is 8388609")
    process(TX, TX, "--subcarriers", 100).refused("--subcarriers is 100", "divisor")
    process(TX, TX, "--method", "fft").refused("needs --subcarriers")
    process(TX, TX, "--search-range=9:1").refused("--search-range is '9:1'")
    process(TX, TX, "--search-velocity=nan:1").refused("--search-velocity is 'NaN:1'")
    process(TX, TX, "--sample-type", "mp3").refused("sample-type is 'mp3'")
    process(TX, TX, "--export", "a.py").refused("must end in")
    wide = ("--search-range=0:1e9", "--search-velocity=-1e8:1e8")
    process(noise(8192), noise(8192), *wide).refused("2^25", "--search-range")


def test_rates_and_carriers_come_from_the_files_and_must_agree(tmp_path):
    def run(rx_rate, rx_carrier, *flags):
        for name, rate, carrier in (("tx", 1e6, 5e9), ("rx", rx_rate, rx_carrier)):
            meta = sigmf_meta(
                captures=[{"sample_start": 0, "frequency": carrier}], sample_rate=rate
            )
            (tmp_path / f"{name}.sigmf-meta").write_bytes(meta)
            (tmp_path / f"{name}.sigmf-data").write_bytes(interleaved(TX, "<f4"))
        return lab("process", "--tx", tmp_path / "tx", "--rx", tmp_path / "rx", "--json", *flags)

    assert run(1e6, 0).json["frame"]["carrier_hz"] == 5e9
    run(2e6, 5e9).refused("sample rates disagree", "1000000 Hz", "2000000 Hz")
    run(1e6, 6e9).refused("carriers disagree")
    overridden = run(1e6, 6e9, "--carrier", 6e9).json
    assert overridden["frame"]["carrier_hz"] == 6e9
    assert "disagrees" in overridden["warnings"][0]
