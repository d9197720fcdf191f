"""Measures and removes clock drift: the two radios do not take their samples at quite one rate.

Drift is counted in samples: how much later every path comes at the frame's end than at its start.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Samples, mean_power, power_of, single_precision
from otfs_core.base.steering import doppler_steering
from otfs_core.receiver.strongest import Path

_BLOCKS = 8
# The largest drift that is sought, as a share of the frame: 200 parts per million.
_MOST_DRIFT = 2e-4
# The drift must explain this many times the floor, and this many times the terms of next order.
_OVER_FLOOR, _OVER_NEXT_ORDER = 30, 10
_TAYLOR_TERMS = 13


def without_drift(capture: Capture, drift_samples: float) -> Capture:
    """Return the capture resampled, so that each path keeps the delay that it has at the start.

    Each new sample is a Taylor series around the nearest old one.
    """
    size = capture.rx.size
    times = np.arange(size) * (1 + drift_samples / size)
    nearest = np.round(times).astype(np.int32)
    fractions, power = (times - nearest).astype(np.float32), mean_power(capture.rx)
    del times
    spectrum = fft.fft(single_precision(capture.rx, power), overwrite_x=True)
    turns = (2 * np.pi * fft.fftfreq(size)).astype(np.float32)
    rx, powers = capture.rx.take(nearest, mode="wrap"), np.full(size, math.sqrt(power))
    for order in range(1, _TAYLOR_TERMS):
        spectrum *= turns
        spectrum *= 1j / order
        powers *= fractions
        term = fft.ifft(spectrum).take(nearest, mode="wrap")
        rx += term * powers
    return replace(capture, rx=rx)


def coarse_drift(capture: Capture, path: Path, width_cells: float) -> float:
    """Return a drift of more than a resolution cell, from the path's delay in each block, or 0."""
    size = capture.rx.size
    reach, block = int(_MOST_DRIFT * size + 2 * width_cells), size // _BLOCKS
    if block < 16 * reach:
        return 0.0
    echo, delays = path.echo(capture), []
    lags = np.arange(-2 * reach, 2 * reach + 1)
    for start in range(0, _BLOCKS * block, block):
        here = slice(start, start + block)
        product = fft.fft(capture.rx[here]) * fft.fft(echo[here]).conj()
        line = power_of(fft.ifft(fft.fftshift(product), 2 * block)[lags])
        delays.append(lags[line.argmax()] / 2)
    times = np.arange(_BLOCKS) / _BLOCKS
    drift, first = np.polyfit(times, delays, 1)
    straight = abs(first + drift * times - delays).max() < 0.25 * width_cells + 0.05 * abs(drift)
    return float(drift) if straight and abs(drift) > width_cells else 0.0


def fine_drift(capture: Capture, path: Path) -> float:
    """Return a drift of less than a cell or so, or 0 if the path shows none.

    To first order, drift adds the echo's slope in delay times the time. A second echo close by
    does that too, but it also adds terms of the next order.
    """
    size = capture.rx.size
    echo = replace(path, doppler=0).echo(capture)
    rx = single_precision(capture.rx, mean_power(capture.rx))
    rx *= doppler_steering(-path.doppler, size)
    times = np.linspace(-0.5, 0.5, size, dtype=np.float32)
    gain = np.vdot(echo, rx) / np.vdot(echo, echo)
    rx -= gain * echo
    slope = _orthogonal(_slope(echo), echo)
    rx = _orthogonal(rx, slope)
    bend = _orthogonal(_orthogonal(_slope(slope), echo), slope)
    first = times * slope
    step = (np.vdot(first, rx) / (np.vdot(first, first) * gain or 1)).real
    explained = step**2 * abs(gain) ** 2 * np.vdot(first, first).real
    rivals = _explained((times**2 - 1 / 12) * slope, rx) + _explained(times * bend, rx)
    floor = mean_power(_orthogonal(rx, first))
    return -float(step) if explained > _OVER_FLOOR * floor + _OVER_NEXT_ORDER * rivals else 0.0


def drift_under_cancelling(raw: Capture, cancelled: Capture, least_share: float) -> float:
    """Return the drift that explains at least this share of what cancelling has left, or 0."""
    assert cancelled.projection
    power = mean_power(raw.rx)
    first = _slope(single_precision(raw.rx - cancelled.rx, power))
    first *= np.linspace(-0.5, 0.5, first.size)
    first = cancelled.projection(first, raw.centred)
    first *= math.sqrt(power)
    step = np.vdot(first, cancelled.rx).real / (np.vdot(first, first).real or 1)
    enough = step**2 * mean_power(first) > least_share * mean_power(cancelled.rx)
    return -float(step) if enough else 0.0


def _slope(samples: Samples) -> Samples:
    """Return the derivative per sample."""
    spectrum = fft.fft(samples)
    spectrum *= fft.fftfreq(samples.size)
    spectrum *= 2j * np.pi
    slope: Samples = fft.ifft(spectrum, overwrite_x=True)
    return slope


def _orthogonal(samples: Samples, other: Samples) -> Samples:
    """Take the part that is like `other` out of the samples, in place."""
    samples -= np.vdot(other, samples) / (np.vdot(other, other).real or 1) * other
    return samples


def _explained(shape: Samples, samples: Samples) -> float:
    return float(abs(np.vdot(shape, samples)) ** 2 / (np.vdot(shape, shape).real or 1))
