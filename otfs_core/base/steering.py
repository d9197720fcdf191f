"""The paper's steering vectors and its discrete model of an echo.

Delay d = τB is in samples and Doppler f = νL/B in cells. Positive Doppler is approaching.
"""

import math

import numpy as np
from scipy import fft

from otfs_core.base.grid import Samples


def ramp(cycles_a_step: float, count: int) -> Samples:
    """Return exp(+j2π · cycles_a_step · k) for k = 0 … count − 1.

    It is built as a Kronecker product, which takes 2√count exponentials and not `count`.

    >>> ramp(0.25, 3).round(9) + 0
    array([ 1.+0.j,  0.+1.j, -1.+0.j])
    """
    width = math.isqrt(count - 1) + 1
    steps = 2j * np.pi * math.remainder(cycles_a_step, 1) * np.arange(width)
    product: Samples = np.multiply.outer(np.exp(steps * width), np.exp(steps))
    return product.ravel()[:count]


def b_n(delay_cells: float, subcarriers: int) -> Samples:
    """Return b_N, a delay's phase from subcarrier to subcarrier. It repeats every T."""
    return ramp(-delay_cells / subcarriers, subcarriers)


def b_m(delay_cells: float, subcarriers: int, symbols: int) -> Samples:
    """Return b_M, a delay's phase between subcarriers: the ISI. It repeats every MT."""
    return ramp(-delay_cells / (subcarriers * symbols), symbols)


def c_m(doppler_cells: float, symbols: int) -> Samples:
    """Return c_M, a Doppler shift's phase from symbol to symbol. It repeats every Δf."""
    return ramp(doppler_cells / symbols, symbols)


def c_n(doppler_cells: float, subcarriers: int, symbols: int) -> Samples:
    """Return c_N, a Doppler shift's phase within a symbol: the ICI. It repeats every NΔf."""
    return ramp(doppler_cells / (subcarriers * symbols), subcarriers)


def delay_steering(delay_cells: float, samples: int, centred: bool = False) -> Samples:
    """Return b(τ) = b_N ⊗ b_M in FFT order, for a band of 0…B, or −B/2…B/2 if `centred`."""
    phases = ramp(-delay_cells / samples, samples)
    if centred:
        phases[samples - samples // 2 :] *= np.exp(2j * np.pi * delay_cells)
    return phases


def doppler_steering(doppler_cells: float, samples: int) -> Samples:
    """Return c(ν) = c_M ⊗ c_N."""
    return ramp(doppler_cells / samples, samples)


def discrete_echo(
    tx: Samples, delay_cells: float, doppler_cells: float, centred: bool = False
) -> Samples:
    """Return C(ν) F^H B(τ) F s, which equals the exact echo at whole-sample delays only."""
    delayed: Samples = fft.ifft(fft.fft(tx) * delay_steering(delay_cells, tx.size, centred))
    return delayed * doppler_steering(doppler_cells, tx.size)
