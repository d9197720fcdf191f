"""The paper's detector, the generalised likelihood ratio test (GLRT).

`glrt_statistic` is the equation as the paper writes it. The other two functions cover a whole
region with the fast form of `glrt_fast.py`. A test in `tests/core/maps/test_maps.py` holds the two
forms together, to 1e-4 of the peak.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.fields import Field
from otfs_core.base.grid import OVERSAMPLE, Reals, Region, Samples, Span, power_of
from otfs_core.base.settings import DetectionSettings
from otfs_core.base.steering import delay_steering, doppler_steering
from otfs_core.maps.complex_map import ComplexMap, with_margin
from otfs_core.maps.glrt_fast import cross_ambiguity
from otfs_core.maps.point_spread import AxisSpread

_POINTS_PER_CELL = Field("Oversampling", "", 1, 64, "", whole=True)


def glrt_statistic(capture: Capture, delay_cells: float, doppler_cells: float) -> float:
    """Return |s^H F^H B^H(τ) F C^H(ν) y|² / (σ²‖s‖²): the paper's equation (19).

    It builds the echo that a target at this delay and Doppler shift would give, and measures how
    well the received samples match it. The inner product over ‖s‖² is the gain of equation (18).
    F is the FFT of the frame. B(τ) and C(ν) are diagonal matrices that hold b(τ) and c(ν).

    Args:
        capture: s, y and σ².
        delay_cells: τ, in samples.
        doppler_cells: ν, in cycles per frame. Positive is approaching.

    >>> s = np.exp(2j * np.pi * np.random.default_rng(0).random(1000))
    >>> capture = Capture(tx=s, rx=np.roll(s, 7), sample_rate_hz=1e6, carrier_hz=1e9)
    >>> round(glrt_statistic(capture, 7, 0)), glrt_statistic(capture, 30, 0) < 10
    (1000, True)
    """
    s, y = capture.tx, capture.rx
    b = delay_steering(delay_cells, s.size, capture.centred)
    c = doppler_steering(doppler_cells, s.size)
    echo = c * fft.ifft(b * fft.fft(s))  # C(ν) F^H B(τ) F s
    match = np.vdot(echo, y)  # echo^H y
    return float(abs(match) ** 2 / (capture.noise_power * np.linalg.norm(s) ** 2))


@dataclass(frozen=True, eq=False)
class RangeVelocityMap:
    """The statistic as [range, velocity], not in decibels, and its two rising axes."""

    power: Reals
    range_m: Reals
    velocity_mps: Reals


def glrt_map(
    capture: Capture, range_m: Span, velocity_mps: Span, oversample: int = 2
) -> RangeVelocityMap:
    """Return the statistic of the paper's equation (19) over a region.

    Noise alone averages 1, and a target peaks at L times its SNR.

    Args:
        capture: The L samples that were sent and received, and the noise power.
        range_m: The lowest and the highest range, in metres.
        velocity_mps: The lowest and the highest velocity, in m/s. Positive is approaching.
        oversample: The points per cell on each axis. The grid passes through 0 on both.

    Returns:
        `power` as [range, velocity], with the axes `range_m` and `velocity_mps`.

    >>> from otfs_core import preset, simulate
    >>> rv = glrt_map(simulate(preset("isi")), range_m=(0, 100), velocity_mps=(-50, 50))
    >>> round(rv.range_m[rv.power.max(axis=1).argmax()])
    51
    """
    oversample = _POINTS_PER_CELL.check("oversample", oversample)
    grid = capture.grid
    delays, dopplers = Region(range_m, velocity_mps).points(grid, oversample)
    values = _inner_products(capture, delays, dopplers, oversample)
    return RangeVelocityMap(
        power_of(values),
        np.arange(delays.start, delays.stop) * (grid.range_cell_m / oversample),
        np.arange(dopplers.start, dopplers.stop) * (grid.velocity_cell_mps / oversample),
    )


def glrt_complex_map(capture: Capture, region: Region, settings: DetectionSettings) -> ComplexMap:
    """Return complex values whose power is the statistic, over at most one period of the region."""
    grid, margin = capture.grid, settings.margin_cells
    samples = grid.samples
    searched = region.one_period(grid)
    searched.points(grid, OVERSAMPLE)  # Refuses a map past the limit before it is allocated.
    cells = searched.cells(grid)
    values = _inner_products(capture, *with_margin(*cells, margin), OVERSAMPLE)
    # Along each axis, a peak's phase turns at the rate of the middle of the band or of the frame.
    middle = (samples - 1) / (2 * samples)
    band_centre = middle - (samples // 2 / samples if capture.centred else 0)
    spreads = AxisSpread(samples, band_centre), AxisSpread(samples, -middle)
    shape = None
    if capture.subcarriers:
        shape = capture.subcarriers, samples // (capture.subcarriers + capture.symbol_prefix)
    return ComplexMap(values, *cells, margin, spreads, grid, region, shape)


def _inner_products(capture: Capture, delays: range, dopplers: range, oversample: int) -> Samples:
    """Return the inner products of y/σ with the echoes of s/‖s‖. Their power is the statistic."""
    scales = 1 / math.sqrt(capture.tx_energy), 1 / math.sqrt(capture.noise_power)
    tx, rx = capture.tx, capture.rx
    return cross_ambiguity(tx, rx, delays, dopplers, oversample, capture.centred, scales)
