"""The exact echo: the continuous-time signal, delayed and Doppler-shifted, then sampled."""

import math

import numpy as np
from scipy import fft

from otfs_core.base.grid import ROUNDING_CELLS, Samples
from otfs_core.base.steering import doppler_steering, ramp


def exact_echo(
    spectra: Samples, delay_cells: float, doppler_cells: float, cp_samples: float
) -> Samples:
    """Return s_CP(t − τ) exp(+j2πνt) at t = ℓ/B, for ℓ = 0 … L − 1.

    `spectra` is the frame as [symbol, subcarrier]. Each symbol is a sum of tones, so it can be
    advanced exactly by the part of a sample that rounds the delay up; the rest is a roll.
    Nothing is sent before the CP, so an echo later than that starts with zeros.
    """
    subcarriers = spectra.shape[1]
    whole = math.ceil(delay_cells - ROUNDING_CELLS)
    advanced = spectra * ramp((whole - delay_cells) / subcarriers, subcarriers)
    echo: Samples = np.roll(fft.ifft(advanced, axis=1, norm="ortho").ravel(), whole % spectra.size)
    echo[: silent_samples(delay_cells, cp_samples)] = 0
    echo *= doppler_steering(doppler_cells, echo.size)
    return echo


def silent_samples(delay_cells: float, cp_samples: float) -> int:
    """Return how many samples pass before an echo later than the CP arrives."""
    return math.ceil(max(0.0, delay_cells - cp_samples - ROUNDING_CELLS))
