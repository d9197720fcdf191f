"""Removes what the radios add to a capture: a DC offset, and an offset between their carriers."""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Samples, mean_power, power_of
from otfs_core.base.steering import doppler_steering
from otfs_core.echoes.model import explained
from otfs_core.echoes.projection import Projected
from otfs_core.receiver.strongest import CLEAR_CONTRAST

# A waveform may have spectral lines of its own, and a DC offset must clearly top them all.
# The highest of many random lines is passed by so much with a chance of about e^−3/n.
_DC_SURPRISE = 3
_SHORTEST_FOR_DC = 64
_LINES_AT_ONCE = 2**17  # A limit on work.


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


def without_dc(capture: Capture) -> tuple[Capture, tuple[float, float]]:
    """Return the capture without DC offsets, and their shares of the sent and received power."""
    shares = []
    for name in ("tx", "rx"):
        samples = getattr(capture, name)
        offset = dc_offset(samples)
        shares.append(abs(offset) ** 2 / mean_power(samples) if offset else 0.0)
        capture = replace(capture, **{name: samples - offset}) if offset else capture
    return capture, (shares[0], shares[1])


def common_doppler(raw: Capture, cancelled: Projected) -> float:
    """Return the small Doppler shift, in cells, that all the cancelled echoes share.

    To first order it leaves j2πft/L times those echoes, so f is a least-squares gain.
    """
    size, left = raw.rx.size, cancelled.capture.rx
    slope: Samples = raw.rx - left
    slope *= np.arange(size) * (2j * math.pi / size)
    slope = cancelled.projection(slope)
    return float(np.vdot(slope, left).real / (np.vdot(slope, slope).real or 1))


def shifted_dc(cancelled: Projected, doppler_cells: float) -> complex:
    """Return the gain of a shifted DC offset in what cancelling left, or 0 if none shows."""
    left = cancelled.capture.rx
    tone = cancelled.projection(doppler_steering(left.size // 2 + doppler_cells, left.size))
    stands_out = explained(tone, left) > CLEAR_CONTRAST * mean_power(left)
    return complex(np.vdot(tone, left) / np.vdot(tone, tone)) if stands_out else 0j
