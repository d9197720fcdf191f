"""Finds the delays that hold still power, and cancels them."""

import math
from dataclasses import replace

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
from otfs_core.echoes.projection import NO_PROJECTION, Projected, Projection

# The chance that noise alone passes for a still echo, at any delay.
_FALSE_CHANCE = 1e-3
# Clutter outside the search region lifts the floor too, so at least this many delays are tried.
_LEAST_REACH = 4096
# The delays taken on each side of a peak. They cover an echo between two samples, and its near
# neighbours, which its main lobe hides.
_MARGIN = 4
# Limits on work. A factor of 2,048 columns takes 64 MB and about a second.
_MAX_COLUMNS, _MAX_ROUNDS = 2048, 12
# Floors that are within 5 % of each other differ by chance, and the exact form is then kept. A form
# whose floor is twice that of the other is given up.
_SAME_FLOOR, _WRONG_FORM = 1.05, 2
# Rounding and the ridge leave this share of the received power.
_LEAST_SHARE = 1e-12


def cancel_still(capture: Capture, region: Region) -> Projected:
    """Return a capture in the paper's band without its leakage and still clutter.

    If it has none, it comes back as it is, with `NO_PROJECTION`.

    >>> s = np.exp(2j * np.pi * np.random.default_rng(0).random(1000))
    >>> capture = Capture(s, np.roll(s, 7), sample_rate_hz=1e6, carrier_hz=1e9, band="paper")
    >>> cancel_still(capture, Region((0, 9000), (-900, 900))).floor < 1e-12
    True
    """
    cut = _ZeroDopplerCut(capture, region)
    peaks = cut.peaks(capture.rx)
    if peaks.size == 0:
        return Projected(capture)
    # If the capture states N, its echoes may be exact or band-limited. Both forms are tried.
    bases = [
        Basis(capture, exact) for exact in ((True, False) if capture.subcarriers else (False,))
    ]
    tries = {basis: Projected(capture) for basis in bases}
    for _ in range(_MAX_ROUNDS):
        for basis in list(bases):
            left, old = tries[basis]
            found = peaks if old is NO_PROJECTION else cut.peaks(left.rx)
            if wider := _widened(capture, basis, old, found):
                tries[basis] = wider
            else:
                bases.remove(basis)
        # The wrong form leaves about 4/N of each echo, and would go on widening in vain.
        least = min(each.floor for each in tries.values())
        bases = [basis for basis in bases if tries[basis].floor <= _WRONG_FORM * least]
    return next(each for each in tries.values() if each.floor <= _SAME_FLOOR * least)


def _widened(capture: Capture, basis: Basis, old: Projection, peaks: Indices) -> Projected | None:
    """Cancel at the delays of `old` and around these peaks. Return None if that adds no delay."""
    size = capture.tx.size
    most = min(_MAX_COLUMNS // len(basis.rows), size // (6 if basis.exact else 3))
    delays = _with_peaks(old.delays, peaks, most)
    if delays.size == old.delays.size:
        return None
    ends = spoilt_ends(delays, size, basis.exact)
    cyclic = old.head + old.tail == 0
    projection = StillProjection(basis, delays, *((0, 0) if cyclic else ends))
    left = projection(capture.rx)
    if cyclic and ends_stand_out(left, capture.tx, *ends):
        del left
        projection = StillProjection(basis, delays, *ends)
        left = projection(capture.rx)
    return Projected(replace(capture, rx=left), projection)


class _ZeroDopplerCut:
    """The GLRT's map at zero Doppler, and one cell to each side."""

    def __init__(self, capture: Capture, region: Region) -> None:
        size = capture.tx.size
        reach = max(_LEAST_REACH, math.ceil(region.range_m[1] / capture.grid.range_cell_m))
        self._delays = np.arange(-min(size // 8, _LEAST_REACH), min(size // 2, reach) + 1)
        self._matched = fft.fft(capture.normalised()[0], overwrite_x=True).conj()
        self._matched[size // 2] = 0  # A DC offset would show at every delay.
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
        return np.array(kept, np.intp)

    def _line(self, spectrum: Samples, shift: int) -> Reals:
        product = np.roll(spectrum, -shift)
        product *= self._matched
        return power_of(fft.ifft(product, overwrite_x=True)[self._delays])


def _with_peaks(delays: Indices, peaks: Indices, most: int) -> Indices:
    """Return the delays with those around each peak, or around as many as `most` allows."""
    while peaks.size:
        wider = np.union1d(delays, peaks[:, None] + np.arange(-_MARGIN, _MARGIN + 1))
        # An echo in a short gap is mostly absorbed by both sides, and would no longer stand out.
        steps = np.diff(wider)
        gaps = np.flatnonzero((steps > 1) & (steps <= 3 * _MARGIN))
        wider = np.unique(np.hstack([wider, *(np.arange(wider[k], wider[k + 1]) for k in gaps)]))
        if wider.size <= most:
            return wider
        peaks = peaks[: peaks.size // 2]
    return delays
