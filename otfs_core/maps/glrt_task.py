"""What each fast form of the cross-ambiguity function is given."""

from typing import NamedTuple

import numpy as np

from otfs_core.base.grid import Samples


class MapTask(NamedTuple):
    """The arguments of `cross_ambiguity`."""

    tx: Samples
    rx: Samples
    delays: range
    dopplers: range
    oversample: int
    centred: bool
    scales: tuple[float, float]

    @property
    def lags(self) -> range:
        """The whole delays, in samples, that the delay points follow."""
        return range(self.delays.start // self.oversample, self.delays[-1] // self.oversample + 1)

    def write_tx(self, out: Samples, lag: int) -> Samples:
        """Write the scaled `tx` to `out`, cyclically later by `lag`."""
        kept = out.size - lag % out.size
        _scale(self.tx[:kept], self.scales[0], out[-kept:])
        _scale(self.tx[kept:], self.scales[0], out[:-kept])
        return out

    def write_rx(self, out: Samples) -> Samples:
        """Write the scaled `rx` to `out`, row after row."""
        _scale(self.rx.reshape(out.shape), self.scales[1], out)
        return out

    def cropped(self, values: Samples) -> Samples:
        """Return the map as [delay, Doppler], from [Doppler, lag, fraction] with rows to spare."""
        skipped = self.delays.start % self.oversample
        by_delay = values.reshape(len(values), -1)[: len(self.dopplers), skipped:]
        return by_delay[:, : len(self.delays)].T


def _scale(samples: Samples, scale: float, out: Samples) -> None:
    # As pairs of reals, that is half the work.
    pairs = np.ascontiguousarray(samples).view(samples.real.dtype)
    np.multiply(pairs, scale, out=out.view(np.float32))
