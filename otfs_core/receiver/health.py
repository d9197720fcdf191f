"""Signs that a capture is not what its settings say."""

import math
from dataclasses import replace

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.grid import mean_power
from otfs_core.base.steering import delay_steering, doppler_steering
from otfs_core.detection.result import Detection

# The right band convention must beat the stated one by this power ratio to earn a warning.
_BAND_EVIDENCE = 1.15


def is_clear(found: Detection, capture: Capture) -> bool:
    """Say whether a peak is 14 dB over the map's floor, which chance almost never gives."""
    floor = mean_power(capture.rx) / capture.noise_power / capture.rx.size
    return found.snr_db > 10 * math.log10(floor) + 14


def better_band(capture: Capture, found: Detection) -> str | None:
    """Return the other band convention, if a clear echo fits it better."""
    other = replace(capture, band="paper" if capture.centred else "centred")
    fits_better = _peak_near(other, found) > _BAND_EVIDENCE * _peak_near(capture, found)
    return other.band if fits_better else None


def _peak_near(capture: Capture, found: Detection) -> float:
    """Return the highest correlation power within 1.5 samples of a detection, at its velocity."""
    grid = capture.grid
    still = capture.rx * doppler_steering(
        -found.velocity_mps / grid.velocity_cell_mps, grid.samples
    )
    cross = fft.fft(still, overwrite_x=True) * fft.fft(capture.tx).conj()
    delays = found.range_m / grid.range_cell_m + np.arange(-12, 13) / 8
    steerings = (delay_steering(delay, grid.samples, capture.centred) for delay in delays)
    return max(float(abs(np.vdot(steering, cross))) ** 2 for steering in steerings)
