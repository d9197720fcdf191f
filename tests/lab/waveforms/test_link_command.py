"""`otfs-lab link`: its output and its exports."""

import csv
import json
from dataclasses import replace

import otfs_core as oc
from tests.lab.making import lab

SMALL = oc.Waveform(16, 8, 15e3, 4e9, 0)
WORDS = ["link", "isi", "--waveform=otfs", "--waveform=cp-ofdm", "--snr=0,8", "--trials=12"]


def test_the_command_prints_what_the_library_returns_on_any_number_of_workers():
    made = oc.run_link_study(
        oc.preset("isi"), waveforms=["otfs", "cp-ofdm"], snr_db=[0, 8], trials=12
    )
    assert lab(*WORDS, "--json", "--workers=2").json == made
    assert made["bits"] == {"otfs": 12 * 8192, "cp-ofdm": 12 * 8192}


def test_the_table_and_the_exports_hold_the_same_rates(tmp_path):
    paths = [tmp_path / f"ber.{extension}" for extension in ("json", "csv", "svg")]
    ran = lab(*WORDS, "--channel=awgn", "--workers=1", *(f"--export={path}" for path in paths))
    result = json.loads(paths[0].read_text())
    rows = list(csv.DictReader(paths[1].read_text().splitlines()))
    rates = [*result["ber"]["otfs"], *result["ber"]["cp-ofdm"]]
    assert [float(row["ber"]) for row in rows] == rates
    assert oc.Scenario.from_dict(json.loads(rows[0]["scenario"])) == oc.preset("isi")
    assert all(f"{rate:.2e}" in ran.out for rate in [*rates, *result["theory"]])
    assert "CP-OFDM, LMMSE" in paths[2].read_text()


def test_a_code_and_an_estimated_channel_reach_the_table_and_the_exports(tmp_path):
    scene, *paths = (tmp_path / name for name in ("s.json", "a.json", "a.csv", "a.svg"))
    scene.write_text(json.dumps(replace(oc.preset("isi"), waveform=SMALL).to_dict()))
    words = [
        "--code=3/4",
        "--knowledge=estimated",
        "--channel=rayleigh",
        "--snr=0,15",
        "--trials=6",
    ]
    ran = lab("link", str(scene), *words, "--workers=1", *(f"--export={path}" for path in paths))
    result = json.loads(paths[0].read_text())
    rows = list(csv.DictReader(paths[1].read_text().splitlines()))
    for key in ("fer", "throughput_bps", "channel_error_db"):
        assert [float(row[key]) for row in rows] == result[key]["otfs"]
    assert f"{result['channel_error_db']['otfs'][1]:.1f} dB" in ran.out
    assert "estimates the channel" in ran.out
    assert "Throughput (kbit/s)" in paths[2].read_text()


def test_bad_input_is_refused_with_its_cause():
    lab("link", "isi", "--waveform=chirp").refused("chirp carries no data")
    lab("link", "isi", "--channel=mars").refused("channel", "eva")
    lab("link", "isi", "--channel=eva", "--speed=fast").refused("speed is 'fast'")
    lab("link", "motorway", "--trials=1000000").refused("too big", "Reduce trials")
