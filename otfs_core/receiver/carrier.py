"""Removes what the radios add to a capture: a DC offset, and an offset between their carriers."""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Samples, mean_power, power_of
from otfs_core.base.steering import doppler_steering

# A waveform may have spectral lines of its own, and a DC offset must clearly top them all.
_DC_SURPRISE = 3
_TONE_OVER_FLOOR = 30
_SHORTEST_FOR_DC = 64
_LINES_AT_ONCE = 2**17


def dc_offset(samples: Samples) -> complex:
    """Return the samples' mean if it stands out from their spectrum, and otherwise 0.

    >>> data = np.random.default_rng(0).normal(size=8192).view(complex)
    >>> dc_offset(data), round(dc_offset(data + 0.5).real, 1)
    (0j, 0.5)
    """
    lines = power_of(fft.fft(samples[:_LINES_AT_ONCE]))
    if samples.size < _SHORTEST_FOR_DC or lines[1:].sum() <= 1e-12 * lines[0]:
        return 0j  # A constant with nothing on it is the signal itself.
    others = lines[1:] / lines[1:].max()
    # The strongest of n random lines is topped by a factor f with a chance of about n^−f.
    count = 2 * others.sum() ** 2 / (others**2).sum()
    factor = 1 + _DC_SURPRISE / math.log(1 + count)
    return complex(samples.mean()) if lines[0] > factor * lines[1:].max() else 0j


def shifted(capture: Capture, doppler_cells: float) -> Capture:
    """Return the capture with every echo moved by this Doppler shift."""
    return replace(capture, rx=capture.rx * doppler_steering(doppler_cells, capture.rx.size))


def common_doppler(raw: Capture, cancelled: Capture) -> float:
    """Return the small Doppler shift, in cells, that all the cancelled echoes share.

    To first order it leaves j2πft/L times those echoes, so f is a least-squares gain.
    """
    assert cancelled.projection
    size = raw.rx.size
    slope: Samples = raw.rx - cancelled.rx
    slope *= np.arange(size) * (2j * math.pi / size)
    slope = cancelled.projection(slope, raw.centred)
    return float(np.vdot(slope, cancelled.rx).real / (np.vdot(slope, slope).real or 1))


def tone_gain(cancelled: Capture, doppler_cells: float) -> complex:
    """Return the gain of a tone in what cancelling has left, or 0 if it is lost in the floor."""
    assert cancelled.projection
    tone = cancelled.projection(
        doppler_steering(doppler_cells, cancelled.rx.size), cancelled.centred
    )
    energy, inner = np.vdot(tone, tone).real, np.vdot(tone, cancelled.rx)
    stands_out = abs(inner) ** 2 > _TONE_OVER_FLOOR * energy * mean_power(cancelled.rx)
    return complex(inner / energy) if stands_out else 0j
