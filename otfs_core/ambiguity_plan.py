"""How to cut a cross-ambiguity map into blocks and bands. A plan depends on sizes alone."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from otfs_core.grid import Samples

# Singular values below this share of the largest are dropped. Maps must hold to 1e-4 of the peak.
_RANK_CUT = 2e-5
_WIDEST_BAND_POINTS = 320
# A multiply-add inside a matrix product, against one point of one FFT stage (measured).
_PRODUCT_COST = 0.22
# The passes over each FFT's data that are not FFT stages, in the same unit.
_PASS_COST = 5.0
_CALL_COST = 2e5


@dataclass(frozen=True)
class Layout:
    """Blocks of `block` samples in FFTs of `fft_size`, for bands of `band` Doppler points."""

    block: int
    fft_size: int
    band: int
    cost: float


@dataclass(frozen=True, eq=False)
class Basis:
    """The low-rank factors of a band's Doppler ramps, with the band centred on zero.

    exp(−j2πf(bP + p)/L) ≈ Σ_r windows[r, p] · weights[b, r, f]. The windows are padded in front
    with zeros to the FFT's size.
    """

    windows: Samples
    weights: Samples


def lagwise_cost(samples: int, lags: int, oversample: int) -> float:
    """Return the cost of one long FFT for each delay, which suits a map of few delays."""
    size = samples * oversample
    awkward = 1 if fft.next_fast_len(size) == size else 4
    return lags * oversample * (size * (awkward * math.log2(size + 1) + _PASS_COST) + _CALL_COST)


@lru_cache(maxsize=256)
def choose_layout(samples: int, lags: int, dopplers: int, oversample: int) -> Layout:
    """Return the cheapest layout by a count of FFT and matrix work."""
    fewest = math.ceil(dopplers / _WIDEST_BAND_POINTS)
    sizes = [odd << power for power in range(2, 25) for odd in (1, 3, 5)]
    sizes = [size for size in sizes if lags <= size < samples + lags - 1]
    sizes.append(fft.next_fast_len(samples + lags - 1))
    layouts = []
    for bands in {fewest, 2 * fewest, 3 * fewest, 4 * fewest}:
        band = math.ceil(dopplers / bands)
        for size in sizes:
            blocks = math.ceil(samples / (size - lags + 1))
            block = math.ceil(samples / blocks)
            rows = blocks * min(band, block, _rank(band / oversample * block / samples))
            transforms = (rows + blocks) * (oversample + 1) * size * (math.log2(size) + _PASS_COST)
            product = rows * band * (lags * oversample + 20) * _PRODUCT_COST
            cost = math.ceil(dopplers / band) * (transforms + product + _CALL_COST)
            layouts.append(Layout(block, size, band, cost))
    return min(layouts, key=lambda layout: layout.cost)


def _rank(turns: float) -> int:
    """Estimate the rank of ramps that differ by up to `turns` cycles across a block."""
    return math.ceil(turns + 2.5 + 2 * math.log1p(2 * turns))


@lru_cache(maxsize=8)
def doppler_basis(samples: int, lags: int, layout: Layout, oversample: int) -> Basis:
    """Return the SVD factors of the ramps in one block, from their small Gram matrix."""
    block = layout.block
    cycles = (np.arange(layout.band) - (layout.band - 1) / 2) / (oversample * samples)
    middle = (block - 1) / 2
    # About the block's middle the Gram matrix is real: a Dirichlet kernel.
    apart = cycles[:, None] - cycles
    sine = np.sin(np.pi * apart)
    same = np.abs(sine) < 1e-14
    gram = np.where(
        same,
        block * np.cos(np.pi * apart * (block - 1)),
        np.sin(np.pi * apart * block) / np.where(same, 1, sine),
    )
    energies, vectors = np.linalg.eigh(gram)
    vectors = vectors[:, energies > energies[-1] * _RANK_CUT**2]

    # Splitting p into coarse and fine steps avoids a band × block matrix.
    width = math.isqrt(block - 1) + 1
    coarse = np.exp(-2j * np.pi * np.outer(np.arange(width) * width - middle, cycles))
    fine = np.exp(-2j * np.pi * np.outer(cycles, np.arange(width)))
    windows = np.zeros((vectors.shape[1], layout.fft_size), np.complex64)
    for window, vector in zip(windows, vectors.T, strict=True):
        window[lags - 1 : lags - 1 + block] = ((coarse * vector) @ fine).ravel()[:block]

    middles = np.arange(0, samples, block) + middle
    starts = np.exp(-2j * np.pi * np.outer(middles, cycles)).astype(np.complex64)
    weights = np.multiply(starts[:, None, :], vectors.T.astype(np.float32), order="C")
    return Basis(windows, weights)
