"""The cross-ambiguity function s^H F^H B^H(τ) F C^H(ν) y on a grid, computed fast.

`_lag_by_lag` is the simplest fast form: one FFT gives every Doppler point of one delay. Most maps
are quicker in another way. Cut y into blocks. Across one block, each Doppler ramp of a whole band
is a sum of the same few tones, and a tone only shifts the block's spectrum. So each block needs one
short FFT, and two weighted sums over the blocks and the tones give every Doppler point. Nothing is
lost at the edge of the band, as it is when the Doppler shift within a block is ignored.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from otfs_core.base.grid import Samples
from otfs_core.base.steering import delay_steering, ramp
from otfs_core.maps.glrt_plan import Layout, Weights, band_weights, choose_layout, lagwise_cost_ns

# The products that are held at once. More would not stay in the processor's cache.
_CHUNK_POINTS = 2**18
_FEWEST_CHUNKS_PER_THREAD = 4


def cross_ambiguity(
    tx: Samples, rx: Samples, delays: range, dopplers: range, oversample: int, centred: bool
) -> Samples:
    """Return the inner product of `rx` with each delayed and shifted `tx`, as [delay, Doppler].

    `delays` and `dopplers` count points, `oversample` per cell. The inputs are complex64. A long
    frame uses as many threads as `scipy.fft.set_workers` allows.
    """
    samples = tx.size
    first_lag, skipped = divmod(delays.start, oversample)
    lags = math.ceil((skipped + len(delays)) / oversample)
    references = _fractional_delays(tx, oversample, centred)
    layout = choose_layout(samples, lags, len(dopplers), oversample)
    bands = math.ceil(len(dopplers) / layout.band)
    values = np.empty((bands * layout.band, lags, oversample), np.complex64)
    if lagwise_cost_ns(samples, lags, oversample) < layout.cost_ns:
        _lag_by_lag(references, rx, first_lag, dopplers, values[: len(dopplers)])
    else:
        stretches = _stretches(references, -first_lag - lags + 1, layout.fft_size)
        del references  # A long frame needs the memory.
        weights = band_weights(samples, lags, layout, oversample)
        for start in range(0, len(dopplers), layout.band):
            centre_cells = (dopplers[start] + (layout.band - 1) / 2) / oversample
            band = _Band(stretches, rx, lags, layout, weights, centre_cells / samples)
            band.fill(values[start : start + layout.band])
    return values.reshape(len(values), -1)[: len(dopplers), skipped : skipped + len(delays)].T


def ambiguity_seconds(samples: int, delays: int, dopplers: int, oversample: int) -> float:
    """Return about how long a map takes on one core, for deciding what can run live."""
    lags = math.ceil(delays / oversample)
    blockwise = choose_layout(samples, lags, dopplers, oversample).cost_ns
    return 1e-9 * min(blockwise, lagwise_cost_ns(samples, lags, oversample))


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


def _stretches(references: Samples, start: int, size: int) -> Samples:
    """Return the cyclic stretch that a block meets, as [fraction, block's first sample, sample]."""
    samples = references.shape[1]
    start %= samples
    whole, rest = divmod(size + start, samples)
    joined = np.hstack([references[:, start:], *[references] * whole, references[:, :rest]])
    return sliding_window_view(joined, size, axis=1)


@dataclass(frozen=True, eq=False)
class _Band:
    """One band of Doppler points, whose centre turns by `centre_cycles` per sample."""

    stretches: Samples
    rx: Samples
    lags: int
    layout: Layout
    weights: Weights
    centre_cycles: float

    def fill(self, out: Samples) -> None:
        """Write the band to `out`, as [Doppler, lag, fraction]."""
        layout, blocks = self.layout, self.weights.of_blocks.shape[2]
        points = blocks * layout.parts * layout.tones * layout.fft_size
        step = math.ceil(blocks / math.ceil(points / _CHUNK_POINTS))
        chunks = [range(at, min(at + step, blocks)) for at in range(0, blocks, step)]
        threads = min(fft.get_workers(), len(chunks) // _FEWEST_CHUNKS_PER_THREAD)
        if threads > 1:
            shares = [chunks[first::threads] for first in range(threads)]
            with ThreadPoolExecutor(threads) as pool:
                sums = reduce(np.add, pool.map(self._sums, shares))
        else:
            sums = self._sums(chunks)
        grouped = out.reshape(-1, layout.groups, self.lags, len(sums))
        for fraction, total in enumerate(sums):
            grouped[..., fraction] = total.swapaxes(0, 1)

    def _sums(self, chunks: list[range]) -> Samples:
        """Return these blocks' share of the band, as [fraction, group, point in the group, lag]."""
        layout, weights = self.layout, self.weights
        parts, groups, size, lags = layout.parts, layout.groups, layout.fft_size, self.lags
        sums = np.empty((len(self.stretches), groups, layout.band // groups, lags), np.complex64)
        # Allocated once and reused: fresh memory costs a page fault for every 4 kB.
        products = np.empty((len(chunks[0]), layout.tones, parts, size), np.complex64)
        over_parts = np.empty((len(chunks[0]) * layout.tones, groups, lags), np.complex64)
        for chunk in chunks:
            starts = np.add.outer(
                np.array(chunk) * layout.block, np.arange(parts) * (self.rx.size // parts)
            )
            shifted = self._shifted_spectra(chunk, starts)
            of_blocks = weights.of_blocks[:, :, chunk.start : chunk.stop]
            of_blocks = of_blocks.reshape(*sums.shape[1:3], -1)
            for stretches, total in zip(self.stretches, sums, strict=True):
                reference = fft.fft(stretches[starts], norm="forward", overwrite_x=True)
                np.conjugate(reference, out=reference)
                terms = np.multiply(shifted, reference[:, None], out=products[: len(chunk)])
                terms = fft.ifft(terms, norm="forward", overwrite_x=True)
                terms = terms.reshape(-1, parts, size)[..., :lags]
                if parts > 1:
                    terms = np.matmul(weights.of_parts, terms, out=over_parts[: len(terms)])
                if chunk is chunks[0]:
                    np.matmul(of_blocks, terms.swapaxes(0, 1), out=total)
                else:
                    np.add(total, of_blocks @ terms.swapaxes(0, 1), out=total)
        return sums

    def _shifted_spectra(self, chunk: range, starts: np.ndarray) -> Samples:
        """Return the received blocks' spectra at each shift, as [block, tone, part, bin]."""
        block, size, tones = self.layout.block, self.layout.fft_size, self.layout.tones
        pieces = self.rx.reshape(self.layout.parts, -1)[:, chunk.start * block : chunk.stop * block]
        if missing := len(chunk) * block - pieces.shape[1]:
            pieces = np.pad(pieces, ((0, 0), (0, missing)))
        padded = np.zeros((*starts.shape, size), np.complex64)
        inner = padded[..., self.lags - 1 : self.lags - 1 + block]
        np.multiply(pieces.reshape(-1, len(chunk), block).swapaxes(0, 1), self._window, out=inner)
        inner *= np.exp(-2j * np.pi * self.centre_cycles * starts).astype(np.complex64)[..., None]
        spectra = fft.fft(padded, overwrite_x=True)
        whole, rest = divmod(tones - 1, size)
        wrapped = np.concatenate([*[spectra] * (1 + whole), spectra[..., :rest]], axis=2)
        return sliding_window_view(wrapped, size, axis=2).swapaxes(1, 2)

    @cached_property
    def _window(self) -> Samples:
        """The weights' window, mixed so that it moves the band's centre to zero."""
        window = self.weights.window * ramp(-self.centre_cycles, self.layout.block)
        return window.astype(np.complex64)


def _lag_by_lag(
    references: Samples, rx: Samples, first_lag: int, dopplers: range, out: Samples
) -> None:
    """Fill `out`, [Doppler, lag, fraction], by one long FFT for each delay."""
    size = references.size
    bins = np.arange(dopplers.start, dopplers.stop) % size
    for lag, rows in enumerate(out.transpose(1, 2, 0), start=first_lag):
        products = np.roll(references, lag % rx.size, axis=1).conj() * rx
        rows[:] = fft.fft(products, size, overwrite_x=True)[:, bins]
