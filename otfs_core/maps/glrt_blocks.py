"""The cross-ambiguity function, one block of samples at a time. It suits a long frame.

Cut y into blocks. Across one block, each Doppler ramp of a whole band is a sum of the same few
tones, and a tone only shifts the block's spectrum. So each block needs one short FFT, and weighted
sums over the blocks and the tones give every Doppler point. In a long frame the first sum comes
before the inverse FFT, which then has far fewer rows. Nothing is lost at the edge of the band, as
it is when the Doppler shift within a block is ignored.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
from scipy import fft

from otfs_core.base.grid import Samples
from otfs_core.base.steering import ramp
from otfs_core.maps.fractional_delay import fill_fractional_delays
from otfs_core.maps.glrt_plan import FFT_ROWS, Layout, even_runs
from otfs_core.maps.glrt_task import MapTask
from otfs_core.maps.glrt_weights import Weights, band_weights
from otfs_core.maps.scratch import Scratch, borrowed

# The points of an array that is worked on at once, so that a few such arrays stay in the cache.
_CHUNK_POINTS = 2**15
_FEWEST_CHUNKS_PER_THREAD = 4
# A matrix product with fewer columns is slow.
_FEWEST_DELAYS = 256
# Some of the segments, in some of the parts.
_Chunk = tuple[slice, slice]


def map_by_blocks(task: MapTask, layout: Layout, scratch: Scratch) -> Samples:
    """Return the map as [delay, Doppler]."""
    samples, lags, oversample = task.tx.size, len(task.lags), task.oversample
    stretches, blocks = _stretches(task, layout, scratch), _blocks(task, layout, scratch)
    weights = band_weights(samples, lags, layout, oversample)
    bands = math.ceil(len(task.dopplers) / layout.band)
    values = np.empty((bands, layout.band, lags, oversample), np.complex64)
    for out, first in zip(values, task.dopplers[:: layout.band], strict=True):
        centre_cells = (first + (layout.band - 1) / 2) / oversample
        mixers = _mixers(centre_cells / samples, samples, layout, weights)
        _fill_band(out, blocks, stretches, mixers, layout, weights, scratch.rest())
    return task.cropped(values.reshape(-1, lags, oversample))


def _stretches(task: MapTask, layout: Layout, scratch: Scratch) -> Samples:
    """Return the cyclic stretch of `tx` that each block meets, at each fraction of a delay.

    The stretches overlap, so this is a view, as [segment, part, fraction, block, sample].
    """
    samples, fractions = task.tx.size, task.oversample
    part, segment = samples // layout.parts, layout.blocks * layout.block
    length = samples - part + layout.segments * segment - layout.block + layout.fft_size
    joined = scratch.empty(fractions, length)
    task.write_tx(joined[0, :samples], task.lags[-1])
    fill_fractional_delays(joined[:, :samples], task.centred, scratch.rest())
    for row, start in product(joined, range(samples, length, samples)):
        row[start : start + samples] = row[: min(samples, length - start)]
    shape = layout.segments, layout.parts, fractions, layout.blocks, layout.fft_size
    steps = segment, part, length, layout.block, 1
    return np.ndarray(shape, joined.dtype, joined, strides=[s * joined.itemsize for s in steps])


def _blocks(task: MapTask, layout: Layout, scratch: Scratch) -> Samples:
    """Return `rx` as [segment, part, block, sample]. Zeros fill the end of each part."""
    blocks = scratch.empty(layout.parts, layout.segments, layout.blocks, layout.block)
    parts, part = blocks.reshape(layout.parts, -1), task.rx.size // layout.parts
    task.write_rx(parts[:, :part])
    parts[:, part:] = 0
    return blocks.swapaxes(0, 1)


def _mixers(
    centre_cycles: float, samples: int, layout: Layout, weights: Weights
) -> tuple[Samples, Samples]:
    """Return what windows the blocks and mixes them down by the band's centre.

    The centre turns by `centre_cycles` per sample. One factor is for each sample of a block, and
    the other for each block, as [segment, part, block, 1].
    """
    within = weights.window * ramp(-centre_cycles, layout.block)
    starts = np.arange(layout.segments * layout.blocks).reshape(-1, 1, layout.blocks) * layout.block
    starts = starts + np.arange(0, samples, samples // layout.parts)[:, None]
    between = np.exp(-2j * np.pi * math.remainder(centre_cycles, 1) * starts[..., None])
    return within.astype(np.complex64), between.astype(np.complex64)


def _fill_band(
    out: Samples,
    blocks: Samples,
    stretches: Samples,
    mixers: tuple[Samples, Samples],
    layout: Layout,
    weights: Weights,
    scratch: Scratch,
) -> None:
    """Write one band of Doppler points to `out`, as [Doppler, lag, fraction]."""
    lags, fractions = out.shape[1:]

    rows = scratch.empty(layout.segments, layout.terms, layout.parts, lags, fractions)

    def correlate(chunk: _Chunk, memory: Scratch) -> None:
        shifted = _shifted_spectra(blocks[chunk], mixers[0], mixers[1][chunk], lags, layout, memory)
        matched = _matched_spectra(stretches[chunk], layout, memory)
        own_rows = rows.swapaxes(1, 2)[chunk]
        for at in np.ndindex(own_rows.shape[:2]):
            terms = _terms(shifted[at], matched[at], layout, weights, memory.rest())
            for fraction, by_lag in enumerate(fft.ifft(terms, norm="forward", overwrite_x=True)):
                own_rows[at][..., fraction] = by_lag[:, :lags]

    _in_chunks(correlate, layout)
    by_term = rows.reshape(-1, layout.parts, lags * fractions)
    _sum_terms(out.reshape(len(out), -1), by_term, weights, scratch)


def _shifted_spectra(
    blocks: Samples, within: Samples, between: Samples, lags: int, layout: Layout, scratch: Scratch
) -> Samples:
    """Return each block's spectrum at each tone, as a view: [segment, part, tone, block and bin].

    Each block has `layout.row` bins, of which only the first `fft_size` mean anything.
    """
    size, tones, end = layout.fft_size, layout.tones, lags - 1 + layout.block
    # The last tone reads past the end of the last row.
    flat = scratch.empty(math.prod(blocks.shape[:3]) * layout.row + tones)
    flat.view(np.uint8).fill(0)
    spectra = flat[:-tones].reshape(*blocks.shape[:3], layout.row)
    mixed = np.multiply(blocks, within, out=scratch.rest().empty(*blocks.shape))
    np.multiply(mixed, between, out=spectra[..., lags - 1 : end])
    spectra[..., :size] = fft.fft(spectra[..., :size], overwrite_x=True)
    spectra[..., size : size + tones - 1] = spectra[..., np.arange(tones - 1) % size]
    shape = *blocks.shape[:2], tones, layout.blocks * layout.row
    strides = *spectra.strides[:2], flat.itemsize, flat.itemsize
    return np.ndarray(shape, flat.dtype, flat, strides=strides)


def _matched_spectra(stretches: Samples, layout: Layout, scratch: Scratch) -> Samples:
    """Return the conjugate of each stretch's spectrum: [segment, part, fraction, block and bin]."""
    size, spectra = layout.fft_size, scratch.empty(*stretches.shape[:-1], layout.row)
    spectra[..., size:] = 0
    # The inverse FFT of the conjugate is the conjugate of the FFT.
    np.conjugate(stretches, out=spectra[..., :size])
    spectra[..., :size] = fft.ifft(spectra[..., :size], overwrite_x=True)
    return spectra.reshape(*stretches.shape[:3], -1)


def _terms(
    shifted: Samples, matched: Samples, layout: Layout, weights: Weights, scratch: Scratch
) -> Samples:
    """Return the cross-spectra of one segment, as [fraction, term, bin]."""
    terms = scratch.empty(len(matched), layout.terms, layout.row)
    if weights.of_tones is None:
        return np.multiply(shifted, matched[:, None], out=terms)[..., : layout.fft_size]
    paired = _cosines_and_sines(shifted, scratch.empty(*shifted.shape))
    for fraction, reference in enumerate(matched, start=1):
        products = paired if fraction == len(matched) else scratch.rest().empty(*paired.shape)
        np.multiply(paired, reference, out=products)
        pairs = products.reshape(-1, layout.row).view(np.float32)
        np.matmul(weights.of_tones, pairs, out=terms[fraction - 1].view(np.float32))
    return terms[..., : layout.fft_size]


def _cosines_and_sines(shifted: Samples, out: Samples) -> Samples:
    """Return the sums of opposite tones, and then their differences times j.

    The weights of these are real, which halves the work of the largest matrix product.
    """
    sums, opposite = math.ceil(len(shifted) / 2), shifted[::-1]
    np.add(shifted[:sums], opposite[:sums], out=out[:sums])
    np.subtract(shifted[sums:], opposite[sums:], out=out[sums:])
    out[sums:] *= 1j
    return out


def _sum_terms(out: Samples, rows: Samples, weights: Weights, scratch: Scratch) -> None:
    """Fill [Doppler, delay] from [segment and term, part, delay]."""
    terms, parts, delays = rows.shape
    groups = len(weights.of_parts)
    by_group = out.reshape(-1, groups, delays).swapaxes(0, 1)
    if parts == 1:
        np.matmul(weights.of_terms, rows[:, 0], out=by_group)
        return
    for run in even_runs(delays, max(_FEWEST_DELAYS, _CHUNK_POINTS // (groups * terms))):
        some = rows[..., run]
        over_parts = scratch.rest().empty(terms, groups, some.shape[-1])
        np.matmul(weights.of_parts, some, out=over_parts)
        np.matmul(weights.of_terms, over_parts.swapaxes(0, 1), out=by_group[..., run])


def _in_chunks(work: Callable[[_Chunk, Scratch], None], layout: Layout) -> None:
    """Do the work on pieces that stay in the processor's cache, in threads if there are many."""
    most = max(
        math.ceil(FFT_ROWS / layout.blocks), _CHUNK_POINTS // (layout.blocks * layout.fft_size)
    )
    segments = even_runs(layout.segments, max(1, most // layout.parts))
    chunks = list(product(segments, even_runs(layout.parts, most)))

    def in_thread(some: Sequence[_Chunk]) -> None:
        with borrowed() as own:
            for chunk in some:
                work(chunk, own.rest())

    threads = min(fft.get_workers(), len(chunks) // _FEWEST_CHUNKS_PER_THREAD)
    if threads > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(in_thread, (chunks[first::threads] for first in range(threads))))
    else:
        in_thread(chunks)
