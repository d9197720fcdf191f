"""Where successive cancellation looks next: in the residual's map, or anywhere at all."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from otfs_core.base.grid import OVERSAMPLE, Samples, Span, power_of
from otfs_core.base.steering import delay_steering, doppler_steering
from otfs_core.echoes.model import EchoModel
from otfs_core.maps.complex_map import ComplexMap

_BANDS = 32
# The amplitude of a sidelobe at the edge of a skipped span, with some to spare.
_SPILL_SHARE = 0.4
_BINS_PER_BAND = 64


class Peak(NamedTuple):
    """A place in cells, and the energy that an echo there would explain."""

    delay: float
    doppler: float
    energy: float


def map_peaks(
    complex_map: ComplexMap, noise_power: float, skipped: Sequence[Span] = ()
) -> Iterator[Peak]:
    """Yield the map's peaks, highest first, outside the `skipped` delays.

    `noise_power` is what the map was scaled by.
    """
    heights = np.abs(complex_map.values)
    delays, dopplers = complex_map.points
    for low, high in skipped:
        # In units of half the span. What is left inside it has sidelobes outside.
        apart = abs(2 * np.array(delays) / OVERSAMPLE - low - high) / (high - low)
        left = heights[apart <= 1].max(axis=0, initial=0)
        left = np.maximum.reduce([left, np.roll(left, 1), np.roll(left, -1)])
        heights -= np.outer(np.where(apart <= 1, 1, _SPILL_SHARE / np.maximum(apart, 1)), left)
        np.maximum(heights, 0, out=heights)
    while True:
        row, column = map(int, np.unravel_index(heights.argmax(), heights.shape))
        yield Peak(
            _nearest_alias(delays[row] / OVERSAMPLE, complex_map.delays, complex_map.grid.samples),
            _nearest_alias(
                dopplers[column] / OVERSAMPLE, complex_map.dopplers, complex_map.grid.samples
            ),
            float(heights[row, column]) ** 2 * noise_power,
        )
        heights[max(row - 2, 0) : row + 3, max(column - 2, 0) : column + 3] = 0


def _nearest_alias(cells: float, searched: range, period: int) -> float:
    low = (searched.start + searched.stop - 1 - period) / 2
    return (cells - low) % period + low


class WideSearch:
    """Finds an echo that dominates the residual anywhere in the L × L plane, in a few FFTs.

    An echo outside the search region raises the floor inside it all the same. The product
    y[ℓ]·y*[ℓ − 1] turns its Doppler shift into a constant, so one correlation gives its delay.
    """

    def __init__(self, model: EchoModel) -> None:
        self._size = size = model.samples
        self._spectrum = model.spectrum.astype(np.complex64)
        half = fft.ifft(model.spectrum * delay_steering(0.5, size), norm="ortho")
        self._references = np.array([model.tx, half], np.complex64)
        self._products = fft.fft(_lag_product(self._references)).conj()
        self._products[:, 0] = 0
        bands = max(1, min(_BANDS * round(model.ambiguity.widths[0]), size // _BINS_PER_BAND))
        self._band_edges = np.arange(bands) * size // bands
        self._band_bins = np.diff(self._band_edges, append=size)
        self._band_shares = np.add.reduceat(power_of(model.spectrum), self._band_edges) / size

    def colour(self, residual: Samples) -> float:
        """Return how far the residual's power where the frame has its own tops its mean power.

        It is 1 for a white frame. An oversampled recording has a higher floor than its mean power.
        """
        sums = np.add.reduceat(power_of(fft.fft(residual)), self._band_edges)
        if not sums.any():
            return 1.0
        return max(
            1.0, float(self._band_shares @ (sums / self._band_bins) * self._size / sums.sum())
        )

    def strongest(self, residual: Samples, near: Peak) -> Peak:
        """Return the best of that guess and the two lines through `near`, perhaps a sidelobe."""
        size = self._size
        single = residual.astype(np.complex64)
        lags = np.abs(fft.ifft(fft.fft(_lag_product(single)) * self._products, overwrite_x=True))
        half, lag = np.unravel_index(lags.argmax(), lags.shape)
        mixed = single * doppler_steering(-near.doppler, size).astype(np.complex64)
        line = fft.ifft(fft.fft(mixed) * self._spectrum.conj(), 2 * size)
        halves = {
            int(2 * lag + half),
            int(np.abs(line).argmax()),
            round(2 * near.delay) % (2 * size),
        }
        peaks = (self._best_doppler(single, delay) for delay in sorted(halves))
        return max(peaks, key=lambda peak: peak.energy)

    def _best_doppler(self, residual: Samples, half_cells: int) -> Peak:
        size = self._size
        lag, half = divmod(half_cells, 2)
        line = np.abs(fft.fft(residual * np.roll(self._references[half], lag).conj(), 2 * size))
        best = int(line.argmax())
        return Peak(
            (half_cells / 2 + 1) % size - 1,
            (best / 2 + size / 2) % size - size / 2,
            float(line[best]) ** 2 / size,
        )


def _lag_product(samples: Samples) -> Samples:
    product: Samples = samples * np.roll(samples, 1, axis=-1).conj()
    return product
