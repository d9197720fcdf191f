"""How to cut a cross-ambiguity map into blocks and bands. A plan depends on sizes alone."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft

from otfs_core.base.grid import Reals, Samples

# Singular values below this share of the largest are dropped. Maps must hold to 1e-4 of the peak.
_RANK_CUT = 2e-5
_WIDEST_BAND_POINTS = 320
# A multiply-add inside a matrix product, against one point of one FFT stage (measured).
_PRODUCT_COST = 0.11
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

    Σ_r factors[r, p] · weights[b, r, :] is cos(2πf(bP + p)/L) for each f above zero, and then the
    sine. Those give the ramps of both +f and −f from real weights, which halves the matrix product.
    The factors are padded in front with zeros to the FFT's size.
    """

    factors: Samples
    weights: Reals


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
        band = 2 * math.ceil(dopplers / bands / 2)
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
    """Return the SVD factors of the ramps in one block, from their small Gram matrices."""
    block = layout.block
    cycles = (np.arange(layout.band // 2) + 0.5) / (oversample * samples)
    middle = (block - 1) / 2
    # About the block's middle, cosines are orthogonal to sines: each has an SVD of its own.
    apart, together = (_cosine_sum(cycles[:, None] + sign * cycles, block) for sign in (-1, 1))
    even, odd = (np.linalg.eigh(gram) for gram in (apart + together, apart - together))
    least = max(even.eigenvalues[-1], odd.eigenvalues[-1]) * _RANK_CUT**2
    cosines, sines = (part.eigenvectors.T[part.eigenvalues > least] for part in (even, odd))
    vectors = np.vstack([cosines, 1j * sines])

    # Splitting p into coarse and fine steps avoids a band × block matrix.
    width = math.isqrt(block - 1) + 1
    coarse = np.exp(2j * np.pi * np.outer(np.arange(width) * width - middle, cycles))
    fine = np.exp(2j * np.pi * np.outer(cycles, np.arange(width)))
    factors = np.zeros((len(vectors), layout.fft_size), np.complex64)
    for factor, vector in zip(factors, vectors.conj(), strict=True):
        factor[lags - 1 : lags - 1 + block] = ((coarse * vector) @ fine).real.ravel()[:block]

    starts = np.exp(2j * np.pi * np.outer(np.arange(0, samples, block) + middle, cycles))
    ramps = starts.astype(np.complex64)[:, None, :] * vectors.astype(np.complex64)
    return Basis(factors, np.concatenate([ramps.real, ramps.imag], axis=2))


def _cosine_sum(cycles: Reals, block: int) -> Reals:
    """Return the sum of cos(2π · cycles · t) over a block's samples, t counted from its middle."""
    sine = np.sin(np.pi * cycles)
    whole = np.abs(sine) < 1e-14
    at_whole_turns = block * np.cos(np.pi * cycles * (block - 1))
    return np.where(
        whole, at_whole_turns, np.sin(np.pi * cycles * block) / np.where(whole, 1, sine)
    )
