"""The cross-ambiguity function s^H F^H B^H(τ) F C^H(ν) y on a grid, computed fast.

`_lag_by_lag` is the simplest fast form: one FFT gives every Doppler point of one delay. Most maps
are quicker in another way. Cut y into blocks. Across one block, each Doppler ramp of a whole band
is a sum of the same few tones, and a tone only shifts the block's spectrum. So each block needs one
short FFT, and weighted sums over the blocks and the tones give every Doppler point. In a long frame
the first sum comes before the inverse FFT, which then has far fewer rows. Nothing is lost at the
edge of the band, as it is when the Doppler shift within a block is ignored.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view
from scipy import fft

from otfs_core.base.grid import Samples
from otfs_core.base.steering import ramp
from otfs_core.maps.fractional_delay import fractional_delays
from otfs_core.maps.glrt_plan import (
    CHUNK_POINTS,
    Layout,
    Weights,
    band_weights,
    choose_layout,
    lagwise_cost_ns,
)

_FEWEST_CHUNKS_PER_THREAD = 4
# Some of the segments, in some of the parts.
_Chunk = tuple[slice, slice]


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
    references = fractional_delays(tx, oversample, centred)
    layout = choose_layout(samples, lags, len(dopplers), oversample)
    bands = math.ceil(len(dopplers) / layout.band)
    values = np.empty((bands * layout.band, lags, oversample), np.complex64)
    if lagwise_cost_ns(samples, lags, oversample) < layout.cost_ns:
        _lag_by_lag(references, rx, first_lag, dopplers, values[: len(dopplers)])
    else:
        stretches = _stretches(references, -first_lag - lags + 1, layout)
        del references  # A long frame needs the memory.
        weights = band_weights(samples, lags, layout, oversample)
        for start in range(0, len(dopplers), layout.band):
            centre_cells = (dopplers[start] + (layout.band - 1) / 2) / oversample
            shifted = _shifted_spectra(rx, lags, layout, weights.window, centre_cells / samples)
            _fill_band(values[start : start + layout.band], shifted, stretches, layout, weights)
            del shifted
    return values.reshape(len(values), -1)[: len(dopplers), skipped : skipped + len(delays)].T


def ambiguity_seconds(samples: int, delays: int, dopplers: int, oversample: int) -> float:
    """Return about how long a map takes on one core, for deciding what can run live."""
    lags = math.ceil(delays / oversample)
    blockwise = choose_layout(samples, lags, dopplers, oversample).cost_ns
    return 1e-9 * min(blockwise, lagwise_cost_ns(samples, lags, oversample))


def _stretches(references: Samples, start: int, layout: Layout) -> Samples:
    """Return the conjugate of the cyclic stretch of `references` that each block meets.

    The stretches overlap, so this is a view, as [fraction, segment, part, block, sample].
    """
    fractions, samples = references.shape
    part, segment = samples // layout.parts, layout.blocks * layout.block
    length = samples - part + layout.segments * segment - layout.block + layout.fft_size
    joined = np.empty((fractions, length), np.complex64)
    done = 0
    while done < length:
        piece = references[:, (start + done) % samples :][:, : length - done]
        np.conjugate(piece, out=joined[:, done : done + piece.shape[1]])
        done += piece.shape[1]
    shape = fractions, layout.segments, layout.parts, layout.blocks, layout.fft_size
    steps = length, segment, part, layout.block, 1
    return as_strided(joined, shape, [step * joined.itemsize for step in steps], writeable=False)


def _shifted_spectra(
    rx: Samples, lags: int, layout: Layout, window: Samples, centre_cycles: float
) -> Samples:
    """Return each received block's spectrum at each tone, as [segment, part, block, tone, bin].

    The blocks are first mixed down by the band's centre, which turns by `centre_cycles` per sample.
    """
    block, size, tones = layout.block, layout.fft_size, layout.tones
    parts = rx.reshape(layout.parts, -1)
    wrapped = np.zeros((layout.parts, layout.segments * layout.blocks, size + tones - 1), rx.dtype)
    inner = wrapped[..., lags - 1 : lags - 1 + block]
    whole, rest = divmod(parts.shape[1], block)
    window = (window * ramp(-centre_cycles, block)).astype(np.complex64)
    np.multiply(parts[:, : whole * block].reshape(len(parts), -1, block), window, inner[:, :whole])
    inner[:, whole : whole + 1, :rest] = parts[:, None, whole * block :] * window[:rest]
    of_parts = ramp(-centre_cycles * parts.shape[1], len(parts))
    phases = np.outer(of_parts, ramp(-centre_cycles * block, inner.shape[1]))
    inner *= phases.astype(np.complex64)[..., None]
    spectra = wrapped[..., :size]
    spectra[:] = fft.fft(spectra, overwrite_x=True)
    wrapped[..., size:] = spectra[..., np.arange(tones - 1) % size]
    by_segment = wrapped.reshape(layout.parts, layout.segments, layout.blocks, -1).swapaxes(0, 1)
    return sliding_window_view(by_segment, size, axis=3)


def _fill_band(
    out: Samples, shifted: Samples, stretches: Samples, layout: Layout, weights: Weights
) -> None:
    """Write one band of Doppler points to `out`, as [Doppler, lag, fraction]."""
    segments, parts, groups, lags = layout.segments, layout.parts, layout.groups, out.shape[1]
    # Allocated once for all fractions: fresh memory costs a page fault for every 4 kB.
    terms = np.empty((segments, parts, layout.terms, layout.fft_size), np.complex64)
    over_parts = np.empty((segments, layout.terms, groups, lags), np.complex64)
    for fraction, stretch in enumerate(stretches):
        _in_chunks(partial(_fill_terms, terms, shifted, stretch, weights.of_tones), layout)
        rows = fft.ifft(terms, norm="forward", overwrite_x=True)[..., :lags].swapaxes(1, 2)
        if parts > 1:
            rows = np.matmul(weights.of_parts, rows, out=over_parts)
        rows = rows.reshape(-1, groups, lags)
        for group, of_terms in enumerate(weights.of_terms):
            out[group::groups, :, fraction] = of_terms @ rows[:, group]


def _fill_terms(
    terms: Samples, shifted: Samples, stretch: Samples, of_tones: Samples | None, chunk: _Chunk
) -> None:
    """Write a chunk's cross-spectra to `terms`, as [segment, part, term, bin]."""
    # The inverse FFT of the conjugate is the conjugate of the FFT.
    reference = fft.ifft(stretch[chunk])[..., None, :]
    if of_tones is None:
        np.multiply(shifted[chunk], reference, out=terms[chunk][:, :, None])
    else:
        products = np.multiply(shifted[chunk], reference, order="C")
        products = products.reshape(*products.shape[:2], -1, products.shape[-1])
        np.matmul(of_tones, products, out=terms[chunk])


def _in_chunks(work: Callable[[_Chunk], None], layout: Layout) -> None:
    """Do the work on pieces that stay in the processor's cache, in threads if there are many."""
    held = layout.blocks * layout.tones if layout.blocks > 1 else 1
    most = max(1, CHUNK_POINTS // (held * layout.fft_size))
    segments = _even_runs(layout.segments, max(1, most // layout.parts))
    chunks = list(product(segments, _even_runs(layout.parts, most)))
    threads = min(fft.get_workers(), len(chunks) // _FEWEST_CHUNKS_PER_THREAD)
    if threads > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(work, chunks))
    else:
        for chunk in chunks:
            work(chunk)


def _even_runs(count: int, most: int) -> list[slice]:
    """Cut `count` things into as few runs as `most` allows, of nearly equal length."""
    step = math.ceil(count / math.ceil(count / most))
    return [slice(start, start + step) for start in range(0, count, step)]


def _lag_by_lag(
    references: Samples, rx: Samples, first_lag: int, dopplers: range, out: Samples
) -> None:
    """Fill `out`, [Doppler, lag, fraction], by one long FFT for each delay."""
    size = references.size
    bins = np.arange(dopplers.start, dopplers.stop) % size
    for lag, rows in enumerate(out.transpose(1, 2, 0), start=first_lag):
        products = np.roll(references, lag % rx.size, axis=1).conj() * rx
        rows[:] = fft.fft(products, size, overwrite_x=True)[:, bins]
