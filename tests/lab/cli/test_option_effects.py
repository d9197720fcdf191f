"""Each option of each command has an effect.

A case gives an option's value and a check. The check must fail without the option and hold with
it. A new option needs a case here, or for the server in tests/lab/server/test_serve_options.py.
"""

import csv
import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

from otfs_lab.cli import COMMANDS
from otfs_lab.studies import terminal
from tests.lab.cli.options import options_of
from tests.lab.making import echo, interleaved, lab, noise, sigmf_meta
from tests.roads import one_car

RANGE_CELL_M = 299_792_458 / 2e6
BASE = {
    "run": ["isi", "--json"],
    "process": ["--tx=tx.sigmf-meta", "--rx=rx.sigmf-meta", "--json"],
    "study": ["isi", "--trials=2", "--workers=1", "--json"],
    "link": ["isi", "--trials=2", "--snr=10", "--workers=1", "--json"],
    "track": ["drive.json", "--json"],
}


def frame(key, value):
    return lambda ran: ran.json["frame"][key] == pytest.approx(value, abs=0.05)


def glrt(ran):
    return ran.json["detections"]["glrt"]


def delay(samples):
    """Check the delay of the strongest echo."""
    return lambda ran: abs(glrt(ran)[0]["range_m"] / RANGE_CELL_M - samples) < 0.05


def wrote(_ran):
    return Path("out.csv").exists()


def is_json(ran):
    return ran.out.startswith("{")


def swept(key, values):
    return lambda ran: (ran.json["sweep"], ran.json.get(key)) == (key, values)


def differs_from_the_plain_study(ran):
    return ran.json["methods"] != lab("study", *BASE["study"], "--snr=10").json["methods"]


def changes_the_errors(*words):
    return lambda ran: ran.json["errors"] != lab("link", *BASE["link"], *words).json["errors"]


def used_two_workers(_ran):
    return [call.args[0] for call in terminal.ProcessPoolExecutor.call_args_list] == [2]


def detects_with(name, value):
    return value, lambda ran: ran.json["scenario"]["detection"].get(name) == value


def finds(count):
    return lambda ran: len(glrt(ran)) == count


DETECTION = {
    "--peaks": detects_with("peaks", "plain"),
    "--cfar": detects_with("cfar", "os"),
    "--taper": detects_with("taper", "hann"),
}
WITH_LINK = "--snr=10", "--with-link"
# For each option: its value, its check, and any words that both runs need.
CASES = {
    "run": {
        **DETECTION,
        "--waveform": ("cp-ofdm", lambda ran: round(ran.json["limits"]["max_range_m"]) == 48),
        "--targets": ("one.csv", lambda ran: len(ran.json["scenario"]["targets"]) == 1),
        "--method": ("fft-matched", lambda ran: list(ran.json["detections"]) == ["fft-matched"]),
        "--export": ("out.csv", wrote),
        "--json": (None, is_json),
    },
    "process": {
        "--peaks": ("plain", finds(1), "--rx=pair.npy", "--pfa=1e-8", "--static=keep"),
        "--cfar": ("os", finds(2), "--rx=pair.npy", "--pfa=1e-8", "--peaks=plain", "--static=keep"),
        "--taper": ("hann", finds(0), "--rx=faint.npy", "--pfa=1e-24"),
        "--tx": ("later.npy", delay(15)),
        "--rx": ("later.npy", delay(5)),
        "--sample-rate": ("2e6", frame("sample_rate_hz", 2e6)),
        "--carrier": ("6e9", frame("carrier_hz", 6e9)),
        "--skip": ("24", frame("tx_start", 24)),
        "--length": ("512", frame("samples", 512)),
        "--rx-skip": ("8", delay(12), "--length=512"),
        "--find-start": (None, delay(0)),
        "--subcarriers": ("64", lambda ran: "fft" in ran.json["detections"]),
        "--search-range": ("0:9000", lambda ran: ran.json["search"]["range_m"] == [0, 9000]),
        "--search-velocity": ("-9:50", lambda ran: ran.json["search"]["velocity_mps"] == [-9, 50]),
        "--pfa": ("0.01", lambda ran: len(glrt(ran)) > 50),
        "--sample-type": ("cs16", lambda ran: ran.status == 0 and delay(20)(ran), "--rx=rx.iq"),
        "--band": ("paper", delay(7.5), "--rx=paper-band.npy"),
        "--channels": ("2", lambda ran: ran.status == 0 and delay(20)(ran), "--rx=two.cf32:1"),
        "--static": ("keep", lambda ran: ran.json["cancelled_db"] is None),
        "--lock-carrier": (None, lambda ran: glrt(ran)[0]["still"], "--rx=offset.npy"),
        "--method": ("glrt-sic", lambda ran: list(ran.json["detections"]) == ["glrt-sic"]),
        "--export": ("out.csv", wrote),
        "--json": (None, is_json),
    },
    "study": {
        **DETECTION,
        "--waveform": ("ofdm", differs_from_the_plain_study, "--snr=10"),
        "--target": ("3", lambda ran: ran.json["target"] == 3),
        "--snr": ("-3,4", swept("snr_db", [-3, 4])),
        "--range": ("30:90:30", swept("range_m", [30, 60, 90])),
        "--velocity": ("-40,70", swept("velocity_mps", [-40, 70])),
        "--sweep": ("waveform.symbols=8:32:x2", swept("waveform.symbols", [8, 16, 32])),
        "--jitter": (None, differs_from_the_plain_study, "--snr=10"),
        "--fading": ("swerling1", differs_from_the_plain_study, "--snr=10"),
        "--with-link": (None, lambda ran: "throughput_bps" in ran.json, "--snr=10"),
        "--link-snr": ("-20", lambda ran: ran.json["throughput_bps"] == [0], *WITH_LINK),
        "--trials": ("3", lambda ran: ran.json["trials"] == 3),
        "--seed": ("77", lambda ran: ran.json["scenario"]["seed"] == 77),
        "--workers": ("2", used_two_workers, "--trials=12"),
        "--method": ("fft-matched", lambda ran: list(ran.json["methods"]) == ["fft-matched"]),
        "--export": ("out.csv", wrote),
        "--json": (None, is_json),
    },
    "link": {
        "--waveform": ("ofdm", lambda ran: list(ran.json["ber"]) == ["ofdm"]),
        "--snr": ("-3,4", lambda ran: ran.json["snr_db"] == [-3, 4]),
        "--channel": ("eva", changes_the_errors()),
        "--speed": ("900", changes_the_errors("--channel=eva"), "--channel=eva"),
        "--code": ("1/2", lambda ran: ran.json["bits"] == {"otfs": 2 * (4096 - 6)}),
        "--knowledge": ("estimated", lambda ran: "channel_error_db" in ran.json, "--channel=awgn"),
        "--equaliser": ("one-tap", changes_the_errors()),
        "--modulation": ("16qam", lambda ran: ran.json["bits"] == {"otfs": 2 * 4 * 4096}),
        "--trials": ("3", lambda ran: ran.json["trials"] == 3),
        "--seed": ("77", changes_the_errors()),
        "--workers": ("2", used_two_workers, "--trials=40"),
        "--export": ("out.csv", wrote),
        "--json": (None, is_json),
    },
    "track": {
        "--waveform": ("ofdm", lambda ran: ran.json["scenario"]["waveform"].get("kind") == "ofdm"),
        "--unfold": (None, lambda ran: ran.json["methods"]["fft-matched"]["held"] > [0]),
        "--method": ("fft", lambda ran: list(ran.json["methods"]) == ["fft"]),
        "--export": ("out.csv", wrote),
        "--json": (None, is_json),
    },
}
PAPER = {"--format": "svg", "--trials": "1", "--seed": "77", "--workers": "2"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Work in a folder of inputs, on what seems to be one core, and note each pool of workers."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(terminal, "usable_cores", lambda: 1)
    monkeypatch.setattr(terminal, "ProcessPoolExecutor", Mock(wraps=ProcessPoolExecutor))
    Path("one.csv").write_text("range_m,velocity_mps,snr_db\n60,0,10\n")
    tx = noise(1024, seed=1)
    rx = echo(tx, 20, 0) + 0.1 * noise(tx.size)
    meta = sigmf_meta(captures=[{"sample_start": 0, "frequency": 5e9}], sample_rate=1e6)
    for role, samples in {"tx": tx, "rx": rx}.items():
        Path(f"{role}.sigmf-meta").write_bytes(meta)
        Path(f"{role}.sigmf-data").write_bytes(interleaved(samples, "<f4"))
    Path("rx.iq").write_bytes(interleaved(1000 * rx, "<i2"))
    Path("two.cf32").write_bytes(interleaved(np.c_[tx, rx].ravel(), "<f4"))
    np.save("offset.npy", echo(rx, 0, 3))
    np.save("later.npy", echo(tx, 5, 0))
    np.save("pair.npy", rx + 0.3 * echo(tx, 28, 0))
    Path("drive.json").write_text(json.dumps(one_car(58, frames=4).to_dict()))
    np.save("faint.npy", echo(tx, 20, 0) + 3 * noise(tx.size, seed=5))
    ramp = np.exp(-2j * np.pi * 7.5 * np.arange(tx.size) / tx.size)
    np.save("paper-band.npy", np.fft.ifft(np.fft.fft(tx) * ramp) + noise(tx.size))


@pytest.mark.parametrize("command", sorted(set(COMMANDS) - {"serve", "worker"}))
def test_every_option_has_a_case(command):
    assert set((CASES | {"paper": PAPER})[command]) == options_of(command)


@pytest.mark.parametrize(
    ("command", "flag"), [(command, flag) for command, cases in CASES.items() for flag in cases]
)
def test_an_option_has_its_effect(command, flag):
    value, check, *more = CASES[command][flag]
    words = [command, *(word for word in BASE[command] if word != flag), *more]
    assert not check(lab(*words))
    ran = lab(*words, flag if value is None else f"{flag}={value}")
    assert ran.status == 0, ran.err
    assert check(ran)


def test_the_paper_commands_options_have_their_effects():
    ran = lab("paper", *(f"{flag}={value}" for flag, value in PAPER.items()))
    assert ran.status == 0, ran.err
    written = Path("paper-results")
    assert {path.suffix for path in written.iterdir()} == {".csv", ".md", ".svg"}
    rows = csv.DictReader((written / "curves.csv").read_text().splitlines())
    assert {(row["trials"], row["seed"]) for row in rows} == {("1", "77")}
    assert used_two_workers(ran)
