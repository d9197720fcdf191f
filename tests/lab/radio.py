"""Captures as radios make them. Delays are in samples, Doppler in cells, levels over the noise."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

import otfs_core as oc
from tests.lab.making import echo, lab

RATE_HZ, CARRIER_HZ = 5e6, 3e9
RANGE_CELL_M = 299_792_458 / 2 / RATE_HZ


def gaussian(rng, size):
    return rng.normal(scale=0.5**0.5, size=2 * size).view(complex)


def at_unit_power(samples):
    return samples / np.sqrt(np.mean(abs(samples) ** 2))


def band_limited(samples, share):
    return at_unit_power(
        np.fft.ifft(np.fft.fft(samples) * (abs(np.fft.fftfreq(samples.size)) <= share / 2))
    )


def reference(kind, rng, size):
    """Return "otfs", "fm" or "loop" samples, or noise that fills a share of the band."""
    if kind == "otfs":
        return oc.modulate(1j ** rng.integers(4, size=(64, size // 64)))
    if kind == "loop":
        return at_unit_power(np.tile(gaussian(rng, 256), size // 256))
    if kind == "fm":
        audio = signal.resample(rng.normal(size=size // 32), size)
        return np.exp(2j * np.pi * 0.025 * np.cumsum(audio - audio.mean()))
    return band_limited(gaussian(rng, size), kind)


def paths(rng, tx, echoes, frame=None):
    """Return the sum of the echoes. `frame` is the length that a Doppler cell belongs to."""
    total = np.zeros(tx.size, complex)
    for delay, doppler, level_db in echoes:
        gain = 10 ** (level_db / 20) * np.exp(2j * np.pi * rng.random())
        total += gain * echo(tx, delay, doppler * tx.size / (frame or tx.size))
    return total


def drifting(samples, drift_per_sample):
    """Return the samples as a slower or faster clock takes them, by sinc interpolation."""
    times = np.arange(samples.size) * (1 - drift_per_sample)
    fine, nearest = signal.resample(samples, 4 * samples.size), np.round(4 * times).astype(int)
    total = np.zeros(samples.size, complex)
    for tap in range(-10, 11):
        apart = 4 * times - nearest - tap
        total += fine.take(nearest + tap, mode="wrap") * np.sinc(apart) * np.exp(-(apart**2) / 8)
    return total


@dataclass
class Heard:
    """What `process` made of a capture. Each of `echoes` is (delay, Doppler, level)."""

    echoes: list
    warnings: list
    json: dict

    def says(self, *words):
        return any(all(word in warning for word in words) for warning in self.warnings)

    def near(self, delay, doppler, reach=0.5):
        return [e for e in self.echoes if abs(e[0] - delay) <= reach and abs(e[1] - doppler) <= 0.5]


def run(folder, tx, rx, *flags):
    np.save(folder / "tx.npy", tx)
    np.save(folder / "rx.npy", rx)
    return on_files(folder / "tx.npy", folder / "rx.npy", *flags)


def on_files(tx_path, rx_path, *flags):
    radio = ("--sample-rate", RATE_HZ, "--carrier", CARRIER_HZ)
    return lab("process", "--tx", tx_path, "--rx", rx_path, *radio, "--pfa=1e-8", "--json", *flags)


def heard(ran):
    result = ran.json
    cell_mps = result["frame"]["velocity_resolution_mps"]
    *_, rows = result["detections"].values()
    echoes = [
        (r["range_m"] / RANGE_CELL_M, r["velocity_mps"] / cell_mps, r["snr_db"]) for r in rows
    ]
    return Heard(echoes, result["warnings"], result)
