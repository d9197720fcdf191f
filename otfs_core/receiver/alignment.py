"""Finds where a frame starts in a longer recording, from its strongest path."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Reals, Samples, power_of
from otfs_core.echoes.echo import Echo
from otfs_core.receiver.strongest import shape_of

# A part of 16 samples gives a gain to within a quarter, at an SNR of 0 dB.
_SHORTEST_PART = 16
_SHORTEST_BLOCK = 2**15  # For speed: shorter blocks spend their time outside the FFT.
# A frame that repeats is taken at its first showing, unless a later one is this much higher. A
# start that is just clear of the noise varies in height by about a fifth.
_SAME_HEIGHT = 1.2
# The chance that noise alone passes for the frame, over the whole search.
_FALSE_START_CHANCE = 1e-3


@dataclass(frozen=True)
class Start:
    """A start's `sample`, its correlation's `height`, and that power over the local floor."""

    sample: int
    height: float
    contrast: float


def find_start(
    tx: Samples,
    read: Callable[[int, int], Samples],
    starts: range,
    dopplers: range,
    report: Callable[[float], None] = lambda fraction: None,
) -> int | None:
    """Return the start at which the recording best matches the frame, or None if none stands out.

    `read(start, count)` gives the received samples, one block at a time. Each start is tried at
    each whole Doppler cell of `dopplers`, since a shift of one cell hides the frame entirely.
    """
    size = tx.size
    block = fft.next_fast_len(min(max(3 * size, _SHORTEST_BLOCK), len(starts) + size - 1))
    # At most a cell apart. The shifts are rolls of the block's spectrum.
    step = max(1, block // size)
    shifts = range(dopplers.start * block // size, dopplers.stop * block // size + 1, step)
    matched = _matched(tx, block)

    best = Start(starts.start, 0.0, 0.0)
    for first in range(starts.start, starts.stop, block - size + 1):
        count = min(block - size + 1, starts.stop - first)
        found = _best_in_block(read(first, count + size - 1), matched, shifts, size)
        if found.height > _SAME_HEIGHT * best.height:
            best = Start(first + found.sample, found.height, found.contrast)
        report((first + count - starts.start) / len(starts))
    return best.sample if best.contrast > _needed(tx, len(starts) * len(shifts)) else None


def _matched(tx: Samples, block: int) -> Samples:
    unit = (tx / np.abs(tx).max()).astype(np.complex64)
    unit /= np.linalg.norm(unit)
    matched: Samples = fft.fft(unit, block)
    return np.conjugate(matched, out=matched)


def _needed(tx: Samples, trials: int) -> float:
    """Return the contrast that noise does not reach in this many trials."""
    level = math.log(trials / _FALSE_START_CHANCE)
    # The contrast cannot pass L, so its tail is (1 − x/L)^(L − 1) and not exp(−x).
    needed = -tx.size * math.expm1(-level / max(tx.size - 1, 1))
    return needed * _colour(power_of(_matched(tx, tx.size)))


def _best_in_block(
    rx: Samples, matched: Samples, shifts: range, size: int, cyclic: bool = False
) -> Start:
    """Return the best start in a block. Heights are amplitudes, so that no scale overflows."""
    scale = float(np.abs(rx).max())
    if scale == 0:
        return Start(0, 0.0, 0.0)
    rx = np.divide(rx, scale, out=np.empty(rx.size, np.complex64))
    spectrum = fft.fft(rx, matched.size)
    heights = np.zeros(size if cyclic else rx.size - size + 1, np.float32)
    for shift in shifts:
        product = np.roll(spectrum, -shift)
        product *= matched
        line = np.abs(fft.ifft(product, overwrite_x=True)[: heights.size])
        np.maximum(heights, line, out=heights)
    at = int(np.argmax(heights >= heights.max() / _SAME_HEIGHT))
    at += int(heights[at : at + size // 2 + 1].argmax())
    floor = float(np.mean(power_of(rx if cyclic else rx[at : at + size])))
    return Start(at, float(heights[at]) * scale, float(heights[at]) ** 2 / floor if floor else 0)


def _colour(spectrum: Reals) -> float:
    """Return by how much noise that fills only the frame's own band outdoes white noise."""
    bands = np.array_split(spectrum, max(1, min(16, spectrum.size // 64)))
    levels = np.array([band.mean() for band in bands])
    return float(np.mean(levels**2) / levels.mean() ** 2)


def find_cyclic_start(tx: Samples, rx: Samples, dopplers: range) -> int | None:
    """Search one frame's worth of a transmission that loops, in which no whole frame lies."""
    size = tx.size
    found = _best_in_block(rx, _matched(tx, size), dopplers, size, cyclic=True)
    return found.sample if found.contrast > _needed(tx, size * len(dopplers)) else None


def find_start_at_any_doppler(
    tx: Samples, read: Callable[[int, int], Samples], starts: range
) -> int | None:
    """Return the start of a frame that is about as strong as the noise or more, however shifted.

    In the product of each sample with the one before it, a Doppler shift is a constant phase.
    """

    def products(samples: Samples) -> Samples:
        # Divided by the peak once, so that no scale overflows.
        product: Samples = samples[1:] / (np.abs(samples).max() or 1) * samples[:-1].conj()
        return product

    reference = products(tx)
    reference -= reference.sum() / max(reference.size, 1)
    if not reference.any():
        return None
    return find_start(reference, lambda at, count: products(read(at, count + 1)), starts, range(1))


def unwrapped_delay(capture: Capture, path: Echo) -> float | None:
    """Return the delay of a path in a frame that is not cyclic, or None if the frame is cyclic.

    A cyclic delay d pairs the first d received samples with the end of the reference, and the rest
    with its start. If only the first part matches, the true delay is d − L.
    """
    size, echo = capture.rx.size, shape_of(path, capture)
    split = round(path.delay) % size
    if min(split, size - split) < _SHORTEST_PART:
        return None
    early, late = (
        abs(np.vdot(echo[part], capture.rx[part]))
        / (np.vdot(echo[part], echo[part]).real or np.inf)
        for part in (slice(split), slice(split, None))
    )
    if min(early, late) > max(early, late) / 2:
        return None
    return path.delay % size - size * (early > late)
