"""Finds the delays that hold still power, and cancels them."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import fft

from otfs_core.base.capture import Capture
from otfs_core.base.grid import (
    Indices,
    Reals,
    Region,
    Samples,
    mean_power,
    power_of,
    single_precision,
)
from otfs_core.clutter.basis import Basis
from otfs_core.clutter.ends import ends_stand_out, spoilt_ends
from otfs_core.clutter.projection import StillProjection
from otfs_core.echoes.peaks import typical_power

# The chance that noise alone passes for a still echo, at any delay.
_FALSE_CHANCE = 1e-3
# Clutter outside the search region lifts the floor too, so at least this many delays are tried.
_LEAST_REACH = 4096
# The delays taken on each side of a peak, and the widest gap that is filled.
_MARGIN, _GAP = 4, 12
_MAX_COLUMNS = 2048
_MAX_ROUNDS = 12
# Rounding and the ridge leave this share of the received power.
_LEAST_SHARE = 1e-12


def cancel_still(capture: Capture, region: Region) -> Capture:
    """Return the capture without its leakage and still clutter, or as it is if it has none.

    >>> s = np.exp(2j * np.pi * np.random.default_rng(0).random(1000))
    >>> capture = Capture(tx=s, rx=np.roll(s, 7), sample_rate_hz=1e6, carrier_hz=1e9)
    >>> mean_power(cancel_still(capture, Region((0, 9000), (-900, 900))).rx) < 1e-12
    True
    """
    # As in `EchoModel`: a centred capture that states N may be a recording or a simulation.
    forms = [False] if not capture.subcarriers else [False, True] if capture.centred else [True]
    best = capture
    for exact in forms:
        cancelled = _cancel(capture, region, exact)
        if best is capture or floor_of(cancelled) < 0.8 * floor_of(best):
            best = cancelled
        if best is capture:
            break
    return best


def floor_of(capture: Capture) -> float:
    """Return the received power per sample that is kept, which is the floor of the map."""
    return mean_power(capture.rx) / (capture.projection.kept_share if capture.projection else 1)


def _cancel(capture: Capture, region: Region, exact: bool) -> Capture:
    """Widen the set of delays until nothing more stands out at zero Doppler."""
    size = capture.tx.size
    cut = _ZeroDopplerCut(capture, region)
    left, projection, delays = capture.rx, None, np.empty(0, np.intp)
    for _ in range(_MAX_ROUNDS):
        peaks = cut.peaks(left)
        if peaks.size == 0:
            break
        if exact and projection:
            peaks = _traced_back(peaks, delays, capture.subcarriers or 0)
        basis = projection.basis if projection else Basis(capture, exact)
        most = min(_MAX_COLUMNS // len(basis.rows), size // (6 if exact else 3))
        wider = _widened(delays, peaks, most)
        if wider.size == delays.size:
            break
        delays, edges = wider, spoilt_ends(wider, size, exact)
        cyclic = projection is None or projection.head + projection.tail == 0
        del left
        projection = StillProjection(basis, delays, *((0, 0) if cyclic else edges))
        left = projection(capture.rx, capture.centred)
        if cyclic and ends_stand_out(left, capture.tx, *edges):
            del left
            projection = StillProjection(basis, delays, *edges)
            left = projection(capture.rx, capture.centred)
    return replace(capture, rx=left, projection=projection) if projection else capture


class _ZeroDopplerCut:
    """The GLRT's map at zero Doppler, and one cell to each side."""

    def __init__(self, capture: Capture, region: Region) -> None:
        size = capture.tx.size
        reach = max(_LEAST_REACH, math.ceil(region.range_m[1] / capture.grid.range_cell_m))
        self._delays = np.arange(-min(size // 8, _LEAST_REACH), min(size // 2, reach) + 1)
        self._matched = fft.fft(capture.normalised()[0], overwrite_x=True).conj()
        self._matched[0] = 0  # A DC offset would show at every delay.
        own = power_of(fft.ifft(power_of(self._matched))).astype(np.float32)
        self._sidelobes = np.maximum(own, np.maximum(np.roll(own, 1), np.roll(own, -1)))
        self._received = mean_power(capture.rx)
        # Of equal repeats, the earliest that is not negative comes first.
        self._preference = np.where(self._delays < -_MARGIN, 0.9, 1 - 0.05 * self._delays / reach)

    def peaks(self, samples: Samples) -> Indices:
        """Return the delays of the still echoes that stand out, strongest first."""
        # At unit power, so that single precision holds any scale.
        power_now = mean_power(samples)
        if power_now == 0:
            return np.empty(0, np.intp)
        spectrum = fft.fft(single_precision(samples, power_now), overwrite_x=True)
        least = _LEAST_SHARE * self._received / power_now * samples.size
        below, still, above = (self._line(spectrum, shift) for shift in (-1, 0, 1))
        floor = max(typical_power(np.append(below, above)), 1)
        level = max(math.log(still.size / _FALSE_CHANCE) * floor, least)
        # A moving echo shows at zero Doppler too, but less than on the side where it lies.
        rivals = np.maximum.reduce([below, above, np.roll(still, 1), np.roll(still, -1)])
        found = np.flatnonzero((still > level) & (still >= rivals))
        found = found[np.argsort(-(still * self._preference)[found], kind="stable")]
        delays, power = self._delays[found], still[found]
        # What may be a sidelobe or a repeat of a stronger peak waits until that one is gone.
        spill, kept = np.zeros(found.size), []
        for index, delay in enumerate(delays):
            if power[index] > 3 * spill[index]:
                kept.append(delay)
                spill += power[index] * self._sidelobes[(delays - delay) % samples.size]
        # Dense clutter is its own floor, so few of its cells stand out. Take those between too.
        for first, last in pairwise(np.sort(kept) - self._delays[0]):
            if last - first > _GAP and np.median(still[first:last]) > 2 * floor:
                kept.extend(self._delays[first:last:_MARGIN])
        return np.array(kept, np.intp)

    def _line(self, spectrum: Samples, shift: int) -> Reals:
        product = np.roll(spectrum, -shift)
        product *= self._matched
        return power_of(fft.ifft(product, overwrite_x=True)[self._delays])


def _traced_back(peaks: Indices, delays: Indices, subcarriers: int) -> Indices:
    """Return the peaks, with any that lies one symbol from an end of the span moved to that end.

    The span absorbs most of an echo just past its end. The rest is the exact echo's jump from one
    symbol to the next, which shows one symbol away.
    """
    ends = np.setxor1d(delays, np.intersect1d(delays - 1, delays + 1))
    apart = abs(abs(peaks[:, None] - ends) - subcarriers)
    return np.where(apart.min(axis=1) <= 2, ends[apart.argmin(axis=1)], peaks)


def _widened(delays: Indices, peaks: Indices, most: int) -> Indices:
    """Return the delays with those around each peak, or around as many as `most` allows."""
    while peaks.size:
        wider = np.union1d(delays, peaks[:, None] + np.arange(-_MARGIN, _MARGIN + 1))
        steps = np.diff(wider)
        gaps = np.flatnonzero((steps > 1) & (steps <= _GAP))
        wider = np.unique(np.hstack([wider, *(np.arange(wider[k], wider[k + 1]) for k in gaps)]))
        if wider.size <= most:
            return wider
        peaks = peaks[: peaks.size // 2]
    return delays
