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
from otfs_core.base.steering import ramp
from otfs_core.maps.glrt_plan import FFT_ROWS, GROUP_BINS, Thinning, even_runs
from otfs_core.maps.glrt_task import MapTask
from otfs_core.maps.scratch import Scratch

# The products that are held at once: 1 MB, which stays in the processor's cache.
_CHUNK_PRODUCTS = 2**17


class _Kernel(NamedTuple):
    """How the products of each tile are smoothed into its groups of thinned bins.

    Attributes:
        weights: As [group, thinned bin, product].
        stride: How many products later each group of a tile starts.
        lead: How many products before the band the first tile starts.
        span: How many products one tile reads. It overlaps the next.
        tiles: How many tiles there are.
        gains: They undo the smoothing at each delay, and divide by L.
    """

    weights: Reals
    stride: int
    lead: int
    span: int
    tiles: int
    gains: Samples


def map_by_rows(task: MapTask, plan: Thinning, scratch: Scratch) -> Samples:
    """Return the map as [delay, Doppler]."""
    samples, oversample = task.tx.size, task.oversample
    delays, dopplers = task.delays, task.dopplers
    # The reference is delayed to the middle of the map, so that the delays left are small.
    middle_lag = delays[len(delays) // 2] // oversample
    early = middle_lag * oversample - delays.start
    lowest_bin = -(samples // 2) if task.centred else 0
    kernel = _kernel(samples, oversample, plan, range(-early, len(delays) - early), lowest_bin)
    bins = (kernel.tiles - 1) * plan.tile + kernel.span

    sent, *received = _spectra(task, middle_lag, scratch)
    matched = scratch.empty(bins)
    matched.fill(0)
    _cyclic(np.conjugate(sent, out=sent), lowest_bin, matched[kernel.lead :][:samples])
    # Y at every Doppler point. Row k of the view starts at bin k.
    spectrum = scratch.empty(oversample * bins + len(dopplers))
    first_point = oversample * (lowest_bin - kernel.lead) + dopplers.start
    for offset in range(oversample):
        first_bin, fraction = divmod(first_point + offset, oversample)
        _cyclic(received[fraction], first_bin, spectrum[offset::oversample])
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
            wanted = by_delay[plan.fft_size // 2 - early :][: len(delays)]
            np.multiply(wanted, kernel.gains, out=out[:, band])
    return out


def _spectra(task: MapTask, lag: int, scratch: Scratch) -> Samples:
    """Return the spectrum of `tx`, later by `lag`, and those of `rx` at each fraction of a bin."""
    samples, count = task.tx.size, 1 + task.oversample
    rows = scratch.empty(FFT_ROWS * math.ceil(count / FFT_ROWS), samples)
    task.write_tx(rows[0], lag)
    task.write_rx(rows[1])
    for fraction, row in enumerate(rows[2:count], start=1):
        mixer = ramp(-fraction / (task.oversample * samples), samples, np.complex64)
        np.multiply(rows[1], mixer, out=row)
    rows[count:] = 0
    spectra: Samples = fft.fft(rows, overwrite_x=True)[:count]
    return spectra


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
    (groups, _, reach), dopplers = kernel.weights.shape, slid.shape[1]
    used, size = kernel.tiles * groups * GROUP_BINS, plan.fft_size
    thinned = scratch.empty(max(used, size), dopplers)
    by_tile = thinned[:used].view(np.float32).reshape(kernel.tiles, groups, GROUP_BINS, -1)
    for run in even_runs(kernel.tiles, max(1, _CHUNK_PRODUCTS // (plan.tile * dopplers))):
        count = len(by_tile[run])
        bins = slice(run.start * plan.tile, (run.start + count - 1) * plan.tile + kernel.span)
        products = scratch.rest().empty(*slid[bins].shape)
        np.multiply(slid[bins], matched[bins, None], out=products)
        # The tiles overlap, so they are a view.
        row = products.strides[0]
        shape, steps = (
            (count, groups, reach, 2 * dopplers),
            (plan.tile * row, kernel.stride * row, row, 4),
        )
        tiles = np.ndarray(shape, np.float32, products, strides=steps)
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
    lead, stride = math.floor(2 * half), math.floor(GROUP_BINS * step)
    span = lead + math.floor((outputs - 1) * step) + 1
    starts = np.arange(outputs // GROUP_BINS)[:, None, None] * stride
    bins = starts + np.arange(span - starts.max()) - lead
    offsets = (bins + half - step * np.arange(outputs).reshape(-1, GROUP_BINS, 1)) / half
    inside = np.sqrt(np.maximum(0, 1 - offsets**2))
    weights = special.i0(shape * inside) / special.i0(shape) * (inside > 0)
    weights[:, 1::2] *= -1  # This moves zero delay to the middle of the inverse FFT.

    points = np.arange(delays.start, delays.stop)
    root = np.sqrt(shape**2 - (np.pi * width * points / plan.fft_size) ** 2)
    response = width * np.sinh(root) / root / special.i0(shape)
    phases = np.exp(2j * np.pi * (lowest_bin - half) * points / (oversample * samples))
    tiles = math.ceil((samples + lead) / plan.tile)
    gains = (phases / (response * samples)).astype(np.complex64)[:, None]
    return _Kernel(weights.astype(np.float32), stride, lead, span, tiles, gains)
