"""Finds where a frame starts in a longer recording, from its strongest path."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.grid import Samples
from otfs_core.receiver.strongest import Path

_SHORTEST_PART = 16
_SHORTEST_BLOCK = 2**15
# A frame that repeats is taken at its first showing, unless a later one is this much higher.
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
    unit = tx / np.abs(tx).max()
    matched = fft.fft((unit / np.linalg.norm(unit)).astype(np.complex64), block).conj()

    best = Start(starts.start, 0.0, 0.0)
    for first in range(starts.start, starts.stop, block - size + 1):
        count = min(block - size + 1, starts.stop - first)
        found = _best_in_block(read(first, count + size - 1), matched, shifts, size)
        if found.height > _SAME_HEIGHT * best.height:
            best = Start(first + found.sample, found.height, found.contrast)
        report((first + count - starts.start) / len(starts))
    level = math.log(len(starts) * len(shifts) / _FALSE_START_CHANCE)
    # The contrast cannot pass L, so its tail is (1 − x/L)^(L − 1) and not exp(−x).
    needed = -size * math.expm1(-level / max(size - 1, 1))
    return best.sample if best.contrast > needed * _colour(unit) else None


def _best_in_block(rx: Samples, matched: Samples, shifts: range, size: int) -> Start:
    """Return the best start in a block. Heights are amplitudes, so that no scale overflows."""
    scale = float(np.abs(rx).max())
    if scale == 0:
        return Start(0, 0.0, 0.0)
    rx = rx / scale
    spectrum = fft.fft(rx.astype(np.complex64), matched.size)
    heights = np.zeros(rx.size - size + 1, np.float32)
    for shift in shifts:
        product = np.roll(spectrum, -shift)
        product *= matched
        line = np.abs(fft.ifft(product, overwrite_x=True)[: heights.size])
        np.maximum(heights, line, out=heights)
    at = int(np.argmax(heights >= heights.max() / _SAME_HEIGHT))
    at += int(heights[at : at + size // 2 + 1].argmax())
    floor = float(np.mean(np.abs(rx[at : at + size]) ** 2))
    return Start(at, float(heights[at]) * scale, float(heights[at]) ** 2 / floor if floor else 0)


def _colour(tx: Samples) -> float:
    """Return by how much noise that fills only the frame's own band outdoes white noise."""
    bands = np.array_split(np.abs(fft.fft(tx)) ** 2, max(1, min(16, tx.size // 64)))
    levels = np.array([band.mean() for band in bands])
    return float(np.mean(levels**2) / levels.mean() ** 2)


def find_cyclic_start(tx: Samples, rx: Samples, dopplers: range) -> int | None:
    """Search one frame's worth of a transmission that loops, in which no whole frame lies."""
    twice = np.tile(rx, 2)
    return find_start(tx, lambda at, count: twice[at : at + count], range(rx.size), dopplers)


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


def unwrapped_delay(capture: Capture, path: Path) -> float | None:
    """Return the delay of a path in a frame that is not cyclic, or None if the frame is cyclic.

    A cyclic delay d pairs the first d received samples with the end of the reference, and the rest
    with its start. If only the first part matches, the true delay is d − L.
    """
    size, echo = capture.rx.size, path.echo(capture)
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
