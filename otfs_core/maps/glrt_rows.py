"""The cross-ambiguity function, one Doppler point at a time. It suits a map with many delays.

With S and Y the spectra of the whole frame, the map is Σ_k Y(k + ν) S*[k] exp(j2πkτ/L) / L. So a
Doppler shift only slides Y, and an inverse FFT over k gives every delay. We want only some of the
delays. So the products are first smoothed along k and thinned out, as in a non-uniform FFT. The
inverse FFT is then short, and one division undoes the smoothing.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from otfs_core.base.grid import Reals, Samples
from otfs_core.maps.glrt_plan import CHUNK_POINTS, Thinning, even_runs
from otfs_core.maps.glrt_task import MapTask
from otfs_core.maps.scratch import Scratch


class _Kernel(NamedTuple):
    """`weights` give a tile's outputs from its products, and the first tile starts `lead` early.

    `gains` undo the smoothing at each delay.
    """

    weights: Reals
    lead: int
    tiles: int
    gains: Samples


def map_by_rows(task: MapTask, plan: Thinning, scratch: Scratch) -> Samples:
    """Return the map as [delay, Doppler]."""
    samples, delays, dopplers, oversample = (
        task.tx.size,
        task.delays,
        task.dopplers,
        task.oversample,
    )
    # The reference is delayed to the middle of the map, so that the delays left are small.
    middle_lag = delays[len(delays) // 2] // oversample
    early = middle_lag * oversample - delays.start
    lowest_bin = -(samples // 2) if task.centred else 0
    kernel = _kernel(samples, oversample, plan, range(-early, len(delays) - early), lowest_bin)
    reach = kernel.weights.shape[1]
    bins = (kernel.tiles - 1) * plan.tile + reach

    sent = task.write_tx(scratch.empty(samples), middle_lag)
    matched = scratch.empty(bins)
    matched.fill(0)
    spectrum = fft.fft(sent, norm="forward", overwrite_x=True)
    _cyclic(np.conjugate(spectrum, out=spectrum), lowest_bin, matched[kernel.lead :][:samples])

    padded = scratch.empty(oversample * samples)
    task.write_rx(padded[:samples])
    padded[samples:] = 0
    spectrum = scratch.empty(oversample * bins + len(dopplers))
    first_point = oversample * (lowest_bin - kernel.lead) + dopplers.start
    _cyclic(fft.fft(padded, overwrite_x=True), first_point, spectrum)
    steps = oversample * spectrum.itemsize, spectrum.itemsize
    slid = np.ndarray((bins, len(dopplers)), np.complex64, spectrum, strides=steps)

    out = np.empty((len(delays), len(dopplers)), np.complex64)
    # With a buffer that is longer than a row, NumPy would copy the factors of each product. Its
    # size is this thread's own, and `errstate` puts it back.
    with np.errstate():
        np.setbufsize(16)
        for band in even_runs(len(dopplers), plan.band):
            thinned = _thinned(slid[:, band], matched, kernel, plan, scratch.rest())
            by_delay = fft.ifft(thinned, axis=0, norm="forward", overwrite_x=True)
            np.multiply(by_delay[len(by_delay) - early :], kernel.gains[:early], out[:early, band])
            np.multiply(by_delay[: len(out) - early], kernel.gains[early:], out[early:, band])
    return out


def _cyclic(values: Samples, start: int, out: Samples) -> None:
    """Fill `out` from `values`, from `start` on, and round again as often as it needs."""
    done = 0
    while done < out.size:
        piece = values[(start + done) % values.size :][: out.size - done]
        out[done : done + piece.size] = piece
        done += piece.size


def _thinned(
    slid: Samples, matched: Samples, kernel: _Kernel, plan: Thinning, scratch: Scratch
) -> Samples:
    """Return the smoothed products, as [`plan.fft_size` thinned bins, Doppler]."""
    (outputs, reach), dopplers = kernel.weights.shape, slid.shape[1]
    used, size = kernel.tiles * outputs, plan.fft_size
    thinned = scratch.empty(max(used, size), dopplers)
    by_tile = thinned[:used].view(np.float32).reshape(kernel.tiles, outputs, -1)
    for run in even_runs(kernel.tiles, max(1, 2 * CHUNK_POINTS // (plan.tile * dopplers))):
        count = len(by_tile[run])
        bins = slice(run.start * plan.tile, (run.start + count - 1) * plan.tile + reach)
        products = scratch.rest().empty(*slid[bins].shape)
        np.multiply(slid[bins], matched[bins, None], out=products)
        # The tiles overlap, so they are a view.
        steps = plan.tile * products.strides[0], products.strides[0], 4
        tiles = np.ndarray((count, reach, 2 * dopplers), np.float32, products, strides=steps)
        np.matmul(kernel.weights, tiles, out=by_tile[run])
    thinned[used:].view(np.uint8).fill(0)
    for start in range(size, used, size):
        beyond = thinned[start : start + size]
        thinned[: len(beyond)] += beyond
    return thinned[:size]


@lru_cache(maxsize=8)
def _kernel(
    samples: int, oversample: int, plan: Thinning, delays: range, lowest_bin: int
) -> _Kernel:
    """Return a Kaiser-Bessel kernel for these delay points, which lie around zero."""
    step = oversample * samples / plan.fft_size  # Bins for each thinned bin.
    width = plan.width
    # With this shape, the kernel's response is near zero at the nearest alias.
    shape = math.pi * math.sqrt((width * (1 - plan.delays / plan.fft_size / 2)) ** 2 - 0.8)
    # Thinned bin q is centred on bin q · step − half, so that the first one reaches bin 0.
    half, outputs = width * step / 2, round(plan.tile / step)
    lead = math.floor(2 * half)
    bins = np.arange(lead + math.floor((outputs - 1) * step) + 1) - lead
    offsets = (bins + half - step * np.arange(outputs)[:, None]) / half
    inside = np.sqrt(np.maximum(0, 1 - offsets**2))
    weights = special.i0(shape * inside) / special.i0(shape) * (inside > 0)

    points = np.arange(delays.start, delays.stop)
    root = np.sqrt(shape**2 - (np.pi * width * points / plan.fft_size) ** 2)
    response = width * np.sinh(root) / root / special.i0(shape)
    phases = np.exp(2j * np.pi * (lowest_bin - half) * points / (oversample * samples))
    tiles = math.ceil((samples + lead) / plan.tile)
    gains = (phases / response).astype(np.complex64)[:, None]
    return _Kernel(weights.astype(np.float32), lead, tiles, gains)
