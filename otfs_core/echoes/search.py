"""Where a fit looks for its next echo: in the residual's map, or anywhere at all."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from scipy import fft

from otfs_core.base.grid import OVERSAMPLE, Samples, Span, power_of
from otfs_core.base.steering import delay_steering, doppler_steering
from otfs_core.echoes.echo import Echo, nearest_alias
from otfs_core.echoes.model import EchoModel
from otfs_core.maps.complex_map import ComplexMap

# The residual's spectrum is averaged over bands of 64 bins or more, each known to an eighth.
_BANDS, _BINS_PER_BAND = 32, 64
# The amplitude of the highest sidelobe, 0.22, nearly doubled, as several peaks may add up.
_SPILL_SHARE = 0.4


def map_peaks(
    complex_map: ComplexMap, noise_power: float, skipped: Sequence[Span]
) -> Iterator[Echo]:
    """Yield the map's peaks, highest first, outside the `skipped` delays.

    `noise_power` is what the map was scaled by. Each gain has its size, but not its phase.
    """
    heights, size = np.abs(complex_map.values), complex_map.grid.samples
    delays, dopplers = (np.arange(p.start, p.stop) / OVERSAMPLE for p in complex_map.points)
    for low, high in skipped:
        # In units of half the span. What is left inside it has sidelobes outside.
        apart = abs(2 * delays - low - high) / (high - low)
        left = heights[apart <= 1].max(axis=0, initial=0)
        left = np.maximum.reduce([left, np.roll(left, 1), np.roll(left, -1)])
        heights -= np.outer(np.where(apart <= 1, 1, _SPILL_SHARE / np.maximum(apart, 1)), left)
        np.maximum(heights, 0, out=heights)
    down = nearest_alias(delays, complex_map.delays, size)
    across = nearest_alias(dopplers, complex_map.dopplers, size)
    while True:
        row, column = map(int, np.unravel_index(heights.argmax(), heights.shape))
        gain = float(heights[row, column]) * (noise_power / size) ** 0.5
        yield Echo(float(down[row]), float(across[column]), gain)
        heights[max(row - 2, 0) : row + 3, max(column - 2, 0) : column + 3] = 0


class ResidualSearch:
    """Measures what a map does not show of a residual: its colour, and echoes outside the map."""

    def __init__(self, model: EchoModel) -> None:
        self._model, self._size = model, model.samples
        bands = min(_BANDS * round(model.ambiguity.widths[0]), self._size // _BINS_PER_BAND) or 1
        self._band_edges = np.arange(bands) * self._size // bands
        shares = np.add.reduceat(power_of(model.spectrum), self._band_edges)
        self._band_weights = shares / np.diff(self._band_edges, append=self._size)

    def colour(self, residual: Samples) -> float:
        """Return how far the residual's power where the frame has its own tops its mean power.

        It is 1 for a white frame. An oversampled recording has a higher floor than its mean power.
        """
        if self._model.ambiguity.white:
            return 1.0
        sums = np.add.reduceat(power_of(fft.fft(residual)), self._band_edges)
        return max(1.0, float(self._band_weights @ sums / (sums.sum() or 1)))

    def stronger(self, residual: Samples, near: Echo, skipped: Sequence[Span] = ()) -> Echo | None:
        """Return an echo anywhere in the L × L plane that has twice the power of `near`, or None.

        The product y[ℓ]·y*[ℓ − 1] turns a Doppler shift into a constant, so one correlation gives
        the delay of an echo that dominates. `near` may also be its sidelobe, on either axis.
        """
        size, single = self._size, residual.astype(np.complex64)
        references, products, matched = self._references
        lags = np.abs(fft.ifft(fft.fft(_lag_product(single)) * products, overwrite_x=True))
        half, lag = np.unravel_index(lags.argmax(), lags.shape)
        mixed = single * doppler_steering(-near.doppler, size).astype(np.complex64)
        along = int(np.abs(fft.ifft(fft.fft(mixed) * matched, 2 * size)).argmax())
        found = []
        for halves in sorted({int(2 * lag + half), along, round(2 * near.delay) % (2 * size)}):
            line = np.abs(fft.fft(single * np.roll(references[halves % 2], halves // 2), 2 * size))
            doppler = (int(line.argmax()) / 2 + size / 2) % size - size / 2
            found.append(Echo((halves / 2 + 1) % size - 1, doppler, float(line.max()) / size))
        best = max(found, key=lambda echo: echo.power)
        is_skipped = any(low <= best.delay <= high for low, high in skipped)
        return best if best.power > 2 * near.power and not is_skipped else None

    @cached_property
    def _references(self) -> tuple[Samples, Samples, Samples]:
        """The conjugates of the frame, and of it half a sample later; and two matched filters."""
        spectrum = self._model.spectrum
        half = fft.ifft(spectrum * delay_steering(0.5, self._size), norm="ortho")
        references = np.array([self._model.tx, half], np.complex64)
        products = fft.fft(_lag_product(references)).conj()
        products[:, 0] = 0
        return references.conj(), products, spectrum.conj().astype(np.complex64)


def _lag_product(samples: Samples) -> Samples:
    product: Samples = samples * np.roll(samples, 1, axis=-1).conj()
    return product
