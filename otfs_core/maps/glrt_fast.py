"""The cross-ambiguity function s^H F^H B^H(τ) F C^H(ν) y on a grid, computed fast.

Cut y into blocks. Within one block the Doppler ramps of a whole band have low rank, so a few
short correlations per block, and one matrix product, stand in for an L-point FFT pair per row.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from otfs_core.base.grid import Samples
from otfs_core.base.steering import delay_steering, ramp
from otfs_core.maps.glrt_plan import Basis, choose_layout, doppler_basis, lagwise_cost

# Samples held at once between the FFTs and the matrix product.
_CHUNK_SAMPLES = 2**18


def cross_ambiguity(
    tx: Samples, rx: Samples, delays: range, dopplers: range, oversample: int, centred: bool
) -> Samples:
    """Return the inner product of `rx` with each delayed and shifted `tx`, as [delay, Doppler].

    `delays` and `dopplers` count points, `oversample` per cell. The inputs are complex64.
    """
    samples = tx.size
    first_lag, skipped = divmod(delays.start, oversample)
    lags = math.ceil((skipped + len(delays)) / oversample)
    references = _fractional_delays(tx, oversample, centred)
    layout = choose_layout(samples, lags, len(dopplers), oversample)
    bands = math.ceil(len(dopplers) / layout.band)
    values = np.empty((bands * layout.band, lags, oversample), np.complex64)
    if lagwise_cost(samples, lags, oversample) < layout.cost:
        _lag_by_lag(references, rx, first_lag, dopplers, values[: len(dopplers)])
    else:
        basis = doppler_basis(samples, lags, layout, oversample)
        size, block = layout.fft_size, layout.block
        stretches = _pieces(references, -first_lag - lags + 1, block, size)
        del references  # A long frame needs the memory.
        spectra = fft.fft(stretches, norm="forward")
        del stretches
        np.conjugate(spectra, out=spectra)
        padded = np.zeros((spectra.shape[1] - 1) * block + size, np.complex64)
        pieces = sliding_window_view(padded, size)[::block]
        for start in range(0, len(dopplers), layout.band):
            centre_cells = (dopplers[start] + (layout.band - 1) / 2) / oversample
            padded[lags - 1 : lags - 1 + samples] = ramp(
                -centre_cells / samples, samples, np.complex64
            )
            padded[lags - 1 : lags - 1 + samples] *= rx
            _one_band(pieces, spectra, basis, values[start : start + layout.band])
    return values.reshape(len(values), -1)[: len(dopplers), skipped : skipped + len(delays)].T


def ambiguity_cost(samples: int, delays: int, dopplers: int, oversample: int) -> float:
    """Return the work of a map in FFT point-stages, for deciding what can run live."""
    lags = math.ceil(delays / oversample)
    blockwise = choose_layout(samples, lags, dopplers, oversample).cost
    return min(blockwise, lagwise_cost(samples, lags, oversample))


def _fractional_delays(tx: Samples, oversample: int, centred: bool) -> Samples:
    """Return `tx` delayed by each fraction of a sample, as [fraction, sample]."""
    references = np.empty((oversample, tx.size), np.complex64)
    references[0] = tx
    if oversample > 1:
        spectrum = fft.fft(tx)
        for step in range(1, oversample):
            row = references[step]
            row[:] = delay_steering(step / oversample, tx.size, centred, np.complex64)
            row *= spectrum
            row[:] = fft.ifft(row, overwrite_x=True)
    return references


def _pieces(references: Samples, start: int, block: int, size: int) -> Samples:
    """Return the cyclic stretch that each block meets, as [fraction, block, sample]."""
    samples = references.shape[1]
    length = (math.ceil(samples / block) - 1) * block + size
    start %= samples
    whole, rest = divmod(max(0, length - (samples - start)), samples)
    stretch = np.hstack([references[:, start:], *[references] * whole, references[:, :rest]])
    return sliding_window_view(stretch[:, :length], size, axis=1)[:, ::block]


def _one_band(pieces: Samples, spectra: Samples, basis: Basis, out: Samples) -> None:
    """Fill `out`, [Doppler, lag, fraction], from the blocks of a band mixed down to zero."""
    width, lags, oversample = out.shape
    rank, size = basis.factors.shape
    step = min(len(pieces), max(1, _CHUNK_SAMPLES // (rank * size)))
    # One allocation, reused: fresh memory costs a page fault for every 4 kB.
    buffers = np.empty((2, step, rank, size), np.complex64)
    sums = np.empty((oversample, width, 2 * lags), np.float32)
    for first in range(0, len(pieces), step):
        chunk = slice(first, first + step)
        projected, scratch = buffers[:, : len(pieces[chunk])]
        np.multiply(pieces[chunk, None, :], basis.factors, out=projected)
        projected = fft.fft(projected, overwrite_x=True)
        weights = basis.weights[chunk].reshape(-1, width).T
        for spectrum, total in zip(spectra, sums, strict=True):
            np.multiply(projected, spectrum[chunk, None, :], out=scratch)
            correlations = fft.ifft(scratch, norm="forward", overwrite_x=True).reshape(-1, size)
            as_reals = correlations.view(np.float32)[:, : 2 * lags]
            if first == 0:
                np.matmul(weights, as_reals, out=total)
            else:
                np.add(total, weights @ as_reals, out=total)
    half = width // 2
    for fraction, total in enumerate(sums.view(np.complex64)):
        cosines, sines = total[:half], total[half:]
        sines *= 1j
        np.subtract(cosines, sines, out=out[half:, :, fraction])
        np.add(cosines, sines, out=out[half - 1 :: -1, :, fraction])


def _lag_by_lag(
    references: Samples, rx: Samples, first_lag: int, dopplers: range, out: Samples
) -> None:
    """Fill `out`, [Doppler, lag, fraction], by one long FFT for each delay."""
    size = references.size
    bins = np.arange(dopplers.start, dopplers.stop) % size
    for lag, rows in enumerate(out.transpose(1, 2, 0), start=first_lag):
        products = np.roll(references, lag % rx.size, axis=1).conj() * rx
        rows[:] = fft.fft(products, size, overwrite_x=True)[:, bins]
