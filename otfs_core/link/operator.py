"""A channel as a linear operator H, from the subcarriers sent to the subcarriers received.

It is the sum of each path's `exact_echo`, after the receiver has dropped every prefix and taken
the FFT of each symbol. Arrays are [subcarrier, symbol].
"""

import numpy as np
from scipy import fft, sparse

from otfs_core.base.grid import ROUNDING_CELLS, Reals, Samples, power_of
from otfs_core.waveforms.kind import Model
from otfs_core.waveforms.multicarrier import silent_samples


class Delays:
    """Some delays, in samples. Each advances the symbols by a part of a sample, and moves them.

    Attributes:
        times: The place in the frame of each of the NM samples that the receiver keeps.
        advances: The phases of each different part of a sample, as [part, 1, subcarrier].
        sources: Which of the advanced samples arrives, as [delay, received sample].
        arrived: Whether the echo has begun by then, in the same shape.
        in_own_symbol: Whether it was sent in the symbol that receives it, in the same shape.
    """

    def __init__(self, cells: Reals, model: Model) -> None:
        self.cells, self.model = cells, model
        subcarriers, symbols = model.numerology.shape
        prefix, samples = model.framing.symbol_prefix, model.grid.samples
        self.times = np.arange(samples).reshape(symbols, -1)[:, prefix:].ravel()
        wholes = np.ceil(cells - ROUNDING_CELLS)
        parts, part = np.unique(wholes - cells, return_inverse=True)
        turns = np.arange(subcarriers) / subcarriers
        self.advances = np.exp(2j * np.pi * np.outer(parts, turns))[:, None, :]

        sent_at = (self.times - (wholes % samples).astype(int)[:, None]) % samples
        sent_symbol, place = np.divmod(sent_at, subcarriers + prefix)
        self.sources = sent_symbol * subcarriers + (place - prefix) % subcarriers
        self.sources += self.times.size * part[:, None]
        silent = [min(samples, silent_samples(each, model.framing.cp_samples)) for each in cells]
        self.arrived = self.times >= np.array(silent)[:, None]
        self.in_own_symbol = sent_symbol == self.times // (subcarriers + prefix)

    def advanced(self, spectra: Samples) -> Samples:
        """Return the samples of X, advanced by each part of a sample, in one row."""
        samples: Samples = fft.ifft(self.advances * spectra.T, norm="ortho", overwrite_x=True)
        return samples.ravel()

    def echoes(self, spectra: Samples) -> Samples:
        """Return the echo of X at each delay, as [delay, received sample]."""
        return self.advanced(spectra)[self.sources] * self.arrived


class ChannelOperator:
    """H for one frame: a sum of delayed copies, each with a gain that changes in time.

    Attributes:
        gains: The diagonal of H: what each subcarrier keeps of itself.
        leaked_power: The mean power that ISI and ICI take from a subcarrier to the others.
    """

    def __init__(self, delays: Delays, weights: Samples) -> None:
        """Take the gain of each delay at each time, as [delay, received sample]."""
        self.delays = delays
        weights = weights * delays.arrived
        (count, cells), (subcarriers, symbols) = weights.shape, delays.model.numerology.shape
        self._move = sparse.csr_array(
            (weights.T.ravel(), delays.sources.T.ravel(), count * np.arange(cells + 1)),
            shape=(cells, len(delays.advances) * cells),
        )
        self._move_back = self._move.conj().T

        own = (weights * delays.in_own_symbol).reshape(count, symbols, -1).mean(axis=2)
        turns = np.arange(subcarriers) / subcarriers
        self.gains: Samples = np.exp(-2j * np.pi * np.outer(turns, delays.cells)) @ own
        self.leaked_power = max(0.0, float(power_of(weights).mean() - power_of(own).mean()) * count)

    @property
    def power(self) -> float:
        """The mean power of a received sample without noise, for random data."""
        return float(power_of(self.gains).mean()) + self.leaked_power

    def apply(self, spectra: Samples) -> Samples:
        """Return H X."""
        samples = (self._move @ self.delays.advanced(spectra)).reshape(spectra.T.shape)
        received: Samples = fft.fft(samples, norm="ortho").T
        return received

    def adjoint(self, received: Samples) -> Samples:
        """Return H^H Y."""
        samples = self._move_back @ fft.ifft(received.T, norm="ortho").ravel()
        moved = fft.fft(samples.reshape(-1, *received.T.shape), norm="ortho", overwrite_x=True)
        moved *= self.delays.advances.conj()
        spectra: Samples = moved.sum(axis=0).T
        return spectra


def probe(shape: tuple[int, int]) -> Samples:
    """Return fixed values of unit power with random phases, to measure an operator with."""
    return np.exp(2j * np.pi * np.random.default_rng(0).random(shape))
