"""Faults that show in a file's samples alone: clipping, a wrong type, and runs of zeros."""

from dataclasses import dataclass

import numpy as np

from otfs_core.base.grid import Reals, Samples

_LOOKED_AT = 2**18  # A limit on work.
# With fewer different values the samples may be a constellation: 64-QAM has 8 on each axis.
_FEWEST_LEVELS = 12
# Rounded noise may have its highest value a few times, but not 8 times.
_FEWEST_CLIPPED = 8
# Even if a third of the samples are zero by chance, a run of 16 comes once in 10^7 samples.
_SHORTEST_GAP = 16


@dataclass(frozen=True)
class Misreading:
    """Whole numbers of this many `bits` were read with the wrong "sign" or the wrong "size"."""

    bits: int
    fault: str


def clipped_share(samples: Samples) -> float:
    """Return the share of the I and Q values that pile up at their highest or lowest level.

    >>> data = np.random.default_rng(0).normal(size=8192)
    >>> clipped_share(data.view(complex)), round(clipped_share(data.clip(-1, 1).view(complex)), 1)
    (0.0, 0.3)
    """
    values = _parts(samples)
    # Values that differ only by rounding count as one level.
    steps = np.round(values / (abs(values).max() or 1) * 2**16)
    levels, counts = np.unique(steps, return_counts=True)
    if levels.size < _FEWEST_LEVELS:
        return 0.0
    piled = 0
    for inward in (counts, counts[::-1]):
        # A frame that repeats has every value many times, but its extremes no more than others.
        if inward[0] >= max(_FEWEST_CLIPPED, 3 * inward[1 : _FEWEST_LEVELS // 2].max()):
            piled += int(inward[0])
    return piled / values.size


def misreading(samples: Samples) -> Misreading | None:
    """Return how whole numbers, as a reader gives them, show that the file has another type."""
    values = _parts(samples)
    if values.size < 512 or (values != np.round(values)).any():
        return None
    largest = max(values.max(), -1 - values.min())
    bits = 8 if largest < 2**7 else 16
    full = 2 ** (bits - 1)
    if largest >= full or np.unique(values).size < 4:
        return None
    sizes = abs(values + 0.5) / full
    # With the wrong sign, small values lie at the two ends of the scale, and few in its middle.
    if largest >= 0.99 * full and np.mean(sizes < 0.25) < 0.25 * np.mean(
        sizes[sizes < 0.995] > 0.75
    ):
        return Misreading(bits, "sign")
    # The low half of a wider number is spread evenly over the whole scale, and its top half not.
    even = [_is_even(values[side::2], full) for side in (0, 1)]
    if even[0] != even[1]:
        return Misreading(bits, "size")
    # Two narrow numbers that are read as one have a low byte that is not spread evenly.
    if bits == 16 and (levels := np.unique(values)).size > 200 and values.std() > 512:
        low_bytes = levels % 256
        if np.ptp(low_bytes) and abs(np.exp(2j * np.pi * low_bytes / 256).mean()) > 0.3:
            return Misreading(bits, "size")
    return None


def zero_runs(samples: Samples) -> list[range]:
    """Return the long runs of exact zeros between other samples, which noise never has."""
    changes = np.flatnonzero(np.diff(samples == 0, prepend=False, append=False)).reshape(-1, 2)
    lengths = changes[:, 1] - changes[:, 0]
    long = lengths >= _SHORTEST_GAP
    # A weak signal in few bits has many zeros by chance.
    if lengths[~long].sum() > 0.3 * samples.size:
        return []
    return [range(a, b) for a, b in changes[long].tolist() if a > 0 and b < samples.size]


def _parts(samples: Samples) -> Reals:
    """Return I and Q in turn, of samples that are taken evenly from the whole frame."""
    parts: Reals = np.ascontiguousarray(samples[:: 1 + samples.size // _LOOKED_AT]).view(np.float64)
    return parts


def _is_even(values: Reals, full: int) -> bool:
    shares = np.histogram(values, 4, (-full, full))[0] / values.size
    return bool(abs(shares - 0.25).max() < 0.02 + 1.5 / np.sqrt(values.size))
