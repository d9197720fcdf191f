"""Measures and removes clock drift: the two radios do not take their samples at quite one rate.

Drift is counted in samples: how much later every path comes at the frame's end than at its start.
Captures are in the paper's band, so the radio's own frequency of zero lies in the middle.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Reals, Samples, mean_power, power_of, single_precision
from otfs_core.base.steering import doppler_steering
from otfs_core.echoes.echo import Echo
from otfs_core.echoes.model import explained
from otfs_core.echoes.projection import Projected
from otfs_core.receiver.strongest import CLEAR_CONTRAST, shape_of

_BLOCKS = 8  # Enough points to tell a straight line from a wander.
# The largest drift that is sought, as a share of the frame: 200 parts per million, which is
# two cheap crystals at opposite ends of their tolerance.
_MOST_DRIFT = 2e-4
# A second echo close by adds terms of the next order that are as large as those of the first. A
# true drift of under a cell adds less than a tenth.
_OVER_NEXT_ORDER = 10
# The first term that is left out is (π/2)^13/13!, which is under the rounding of single precision.
_TAYLOR_TERMS = 13


def without_drift(capture: Capture, drift_samples: float) -> Capture:
    """Return the capture resampled, so that each path keeps the delay that it has at the start.

    Each new sample is a Taylor series around the nearest old one.
    """
    size, power = capture.rx.size, mean_power(capture.rx)
    late = np.arange(size) * (drift_samples / size)
    shifts = np.round(late).astype(np.int32)
    fractions = (late - shifts).astype(np.float32)
    nearest = np.add(shifts, np.arange(size), dtype=np.int32)
    del late
    spectrum = fft.fft(single_precision(capture.rx, power), overwrite_x=True)
    turns = _radians_per_sample(size)
    rx, powers = capture.rx.take(nearest, mode="wrap"), np.full(size, math.sqrt(power))
    for order in range(1, _TAYLOR_TERMS):
        spectrum *= turns
        spectrum *= 1j / order
        powers *= fractions
        term = fft.ifft(spectrum).take(nearest, mode="wrap")
        rx += term * powers
    # A shift by whole samples must not take the tone that converted the band along with it.
    rx *= np.exp(-2j * np.pi * (size // 2) / size * shifts)
    return replace(capture, rx=rx)


def coarse_drift(capture: Capture, path: Echo, width_cells: float) -> float:
    """Return a drift of more than a resolution cell, from the path's delay in each block, or 0."""
    size = capture.rx.size
    reach, block = int(_MOST_DRIFT * size + 2 * width_cells), size // _BLOCKS
    if block < 16 * reach:
        return 0.0
    echo, delays = shape_of(path, capture), []
    lags = np.arange(-2 * reach, 2 * reach + 1)
    for start in range(0, _BLOCKS * block, block):
        here = slice(start, start + block)
        product = fft.fft(capture.rx[here]) * fft.fft(echo[here]).conj()
        line = power_of(fft.ifft(product, 2 * block)[lags])
        delays.append(lags[line.argmax()] / 2)
    times = np.arange(_BLOCKS) / _BLOCKS
    drift, first = np.polyfit(times, delays, 1)
    straight = abs(first + drift * times - delays).max() < 0.25 * width_cells + 0.05 * abs(drift)
    return float(drift) if straight and abs(drift) > width_cells else 0.0


def fine_drift(capture: Capture, path: Echo) -> float:
    """Return a drift of less than a cell or so, or 0 if the path shows none.

    To first order, drift adds the echo's slope in delay times the time. A second echo close by
    does that too, but it also adds terms of the next order.
    """
    size = capture.rx.size
    echo = shape_of(path._replace(doppler=0), capture)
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
    gained = step**2 * abs(gain) ** 2 * np.vdot(first, first).real
    rivals = explained((times**2 - 1 / 12) * slope, rx) + explained(times * bend, rx)
    floor = mean_power(_orthogonal(rx, first))
    return -float(step) if gained > CLEAR_CONTRAST * floor + _OVER_NEXT_ORDER * rivals else 0.0


def drift_under_cancelling(raw: Capture, cancelled: Projected, least_share: float) -> float:
    """Return the drift that explains at least this share of what cancelling has left, or 0."""
    power, left = mean_power(raw.rx), cancelled.capture.rx
    first = _slope(single_precision(raw.rx - left, power))
    first *= np.linspace(-0.5, 0.5, first.size)
    first = cancelled.projection(first)
    first *= math.sqrt(power)
    step = np.vdot(first, left).real / (np.vdot(first, first).real or 1)
    enough = step**2 * mean_power(first) > least_share * mean_power(left)
    return -float(step) if enough else 0.0


def _slope(samples: Samples) -> Samples:
    """Return the derivative per sample."""
    spectrum = fft.fft(samples)
    spectrum *= _radians_per_sample(samples.size)
    spectrum *= 1j
    slope: Samples = fft.ifft(spectrum, overwrite_x=True)
    return slope


def _orthogonal(samples: Samples, other: Samples) -> Samples:
    """Take the part that is like `other` out of the samples, in place."""
    samples -= np.vdot(other, samples) / (np.vdot(other, other).real or 1) * other
    return samples


def _radians_per_sample(size: int) -> Reals:
    """Return the radio's own frequency at each bin."""
    return (np.arange(size, dtype=np.float32) - size // 2) * np.float32(2 * np.pi / size)
