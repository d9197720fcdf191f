"""A channel as a linear operator H, from the subcarriers sent to the subcarriers received.

It is the sum of each path's `exact_echo`, after the receiver has dropped every prefix and taken
the FFT of each symbol. Arrays are [subcarrier, symbol].
"""

import numpy as np
from scipy import fft, sparse

from otfs_core.base.grid import ROUNDING_CELLS, Samples, power_of
from otfs_core.base.steering import ramp
from otfs_core.link.channels import Paths
from otfs_core.waveforms.kind import Model
from otfs_core.waveforms.multicarrier import silent_samples


class ChannelOperator:
    """H for one frame. Each path advances the symbols by a part of a sample, and then moves them.

    Attributes:
        gains: The diagonal of H: what each subcarrier keeps of itself.
        leaked_power: The mean power that ISI and ICI take from a subcarrier to the others.
        power: The mean power of a received sample without noise, for random data.
    """

    def __init__(self, paths: Paths, model: Model) -> None:
        subcarriers, symbols = model.numerology.shape
        prefix, grid = model.framing.symbol_prefix, model.grid
        delays = paths.delays_s * grid.sample_rate_hz
        wholes = np.ceil(delays - ROUNDING_CELLS)
        kept = np.arange(grid.samples).reshape(symbols, -1)[:, prefix:]

        # As [path, symbol, sample]: where each received sample comes from, and with what gain.
        sent_at = (kept - (wholes % grid.samples).astype(int)[:, None, None]) % grid.samples
        sent_symbol, place = np.divmod(sent_at, subcarriers + prefix)
        sources = sent_symbol * subcarriers + (place - prefix) % subcarriers
        weights = np.empty(sources.shape, complex)
        for path, doppler_hz in enumerate(paths.dopplers_hz):
            turning = paths.gains[path] * ramp(doppler_hz / grid.sample_rate_hz, grid.samples)
            turning[: silent_samples(delays[path], model.framing.cp_samples)] = 0
            weights[path] = turning[kept]

        count, cells = delays.size, kept.size
        columns = sources.reshape(count, cells) + cells * np.arange(count)[:, None]
        self._move = sparse.csr_array(
            (
                weights.reshape(count, cells).T.ravel(),
                columns.T.ravel(),
                count * np.arange(cells + 1),
            ),
            shape=(cells, count * cells),
        )
        self._move_back = self._move.conj().T
        turns = np.arange(subcarriers) / subcarriers
        self._advance = np.exp(2j * np.pi * np.outer(wholes - delays, turns))[:, None, :]

        own = np.mean(weights * (sent_symbol == np.arange(symbols)[:, None]), axis=2)
        self.gains: Samples = np.exp(-2j * np.pi * np.outer(turns, delays)) @ own
        self.leaked_power = max(0.0, float(power_of(weights).mean() - power_of(own).mean()) * count)
        self.power = float(power_of(self.gains).mean()) + self.leaked_power

    def apply(self, spectra: Samples) -> Samples:
        """Return H X."""
        advanced = fft.ifft(self._advance * spectra.T, norm="ortho", overwrite_x=True)
        samples = (self._move @ advanced.ravel()).reshape(spectra.T.shape)
        received: Samples = fft.fft(samples, norm="ortho").T
        return received

    def adjoint(self, received: Samples) -> Samples:
        """Return H^H Y."""
        samples = self._move_back @ fft.ifft(received.T, norm="ortho").ravel()
        moved = fft.fft(samples.reshape(-1, *received.T.shape), norm="ortho", overwrite_x=True)
        moved *= self._advance.conj()
        spectra: Samples = moved.sum(axis=0).T
        return spectra
