"""The paper's steering vectors and its discrete model of an echo.

Delay d = τB is in samples and Doppler f = νL/B in cells. Positive Doppler is approaching.
"""

import math

import numpy as np
from scipy import fft

from otfs_core.base.grid import Samples


def ramp(cycles_per_step: float, count: int, dtype: type = complex) -> Samples:
    """Return exp(+j2π · cycles_per_step · k) for k = 0 … count − 1.

    It is built as a Kronecker product, which takes 2√count exponentials and not `count`.

    >>> ramp(0.25, 3).round(9) + 0
    array([ 1.+0.j,  0.+1.j, -1.+0.j])
    """
    width = math.isqrt(count - 1) + 1
    steps = 2j * np.pi * math.remainder(cycles_per_step, 1) * np.arange(width)
    product: Samples = np.multiply.outer(
        np.exp(steps * width), np.exp(steps), out=np.empty((width, width), dtype)
    )
    return product.ravel()[:count]


def delay_steering(
    delay_cells: float, samples: int, centred: bool = False, dtype: type = complex
) -> Samples:
    """Return b(τ), the phase that a delay adds to each bin of the frame's FFT: equation (10).

    b[k] = exp(−j2πkd/L). The paper writes it as b_N ⊗ b_M. The factor b_N steps from subcarrier to
    subcarrier and repeats every symbol. The factor b_M, the ISI, repeats only once per frame.

    Args:
        delay_cells: d = τB, the delay in samples.
        samples: L, the length of the frame and of the result.
        centred: Whether the band is −B/2…B/2. The paper's band is 0…B.
        dtype: The precision of the result.

    >>> b_n, b_m = ramp(-1.5 / 4, 4), ramp(-1.5 / 12, 3)  # N = 4, M = 3
    >>> np.allclose(delay_steering(1.5, 12), np.kron(b_n, b_m))
    True
    """
    phases = ramp(-delay_cells / samples, samples, dtype)
    if centred:
        phases[samples - samples // 2 :] *= np.exp(2j * np.pi * delay_cells)
    return phases


def doppler_steering(doppler_cells: float, samples: int) -> Samples:
    """Return c(ν), the phase that a Doppler shift adds to each sample: equation (11).

    c[ℓ] = exp(+j2πfℓ/L). The paper writes it as c_M ⊗ c_N. The factor c_M steps from symbol to
    symbol and repeats every Δf. The factor c_N, the ICI, repeats only every NΔf.

    Args:
        doppler_cells: f = νL/B. Positive is approaching.
        samples: L, the length of the frame and of the result.

    >>> c_m, c_n = ramp(0.7 / 3, 3), ramp(0.7 / 12, 4)  # N = 4, M = 3
    >>> np.allclose(doppler_steering(0.7, 12), np.kron(c_m, c_n))
    True
    """
    return ramp(doppler_cells / samples, samples)


def radio_dc(samples: int) -> Samples:
    """Return what a radio's DC offset of 1 becomes in the paper's band: a tone in its middle."""
    return doppler_steering(samples // 2, samples)


def discrete_echo(
    tx: Samples, delay_cells: float, doppler_cells: float, centred: bool = False
) -> Samples:
    """Return C(ν) F^H B(τ) F s, the paper's model of one echo: equations (9) and (14).

    It equals the continuous-time echo only when the delay is a whole number of samples.

    Args:
        tx: s, the L samples that were sent.
        delay_cells, doppler_cells, centred: As for the two steering vectors.

    >>> discrete_echo(np.array([1, 2, 3, 4]), delay_cells=1, doppler_cells=0).real.round(9)
    array([4., 1., 2., 3.])
    """
    echo: Samples = fft.fft(tx)
    echo *= delay_steering(delay_cells, tx.size, centred)
    echo = fft.ifft(echo, overwrite_x=True)
    echo *= doppler_steering(doppler_cells, tx.size)
    return echo
