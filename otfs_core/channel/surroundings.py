"""The echoes of the surroundings: clutter, and the end of a previous frame."""

import math
from collections.abc import Callable

import numpy as np

from otfs_core.base.grid import Samples, Span, mean_power
from otfs_core.waveforms.kind import Frame
from otfs_core.waveforms.multicarrier import silent_samples

SCATTERERS = 200


def clutter(
    echo: Callable[[float, float], Samples],
    delays_cells: Span,
    rng: np.random.Generator,
    steering: Samples,
) -> Samples:
    """Return the echo of many still scatterers at random delays, as [antenna, sample].

    `steering` has their phases as [antenna, scatterer]. The first antenna gets a mean power of 1.
    """
    delays = rng.uniform(*delays_cells, SCATTERERS).tolist()
    gains = (steering * rng.normal(size=2 * SCATTERERS).view(complex)).T[:, :, None]
    total: Samples = gains[0] * echo(delays[0], 0)
    for gain, delay in zip(gains[1:], delays[1:], strict=True):
        total += gain * echo(delay, 0)
    return total / math.sqrt(mean_power(total[0]) or 1)


def echo_after(previous: Frame, frame: Frame, delay_cells: float, doppler_cells: float) -> Samples:
    """Return the echo of a frame that follows another one with no gap.

    Until its own prefix arrives, a late echo holds the end of the previous frame.
    """
    echo, size, prefix = frame.echo(delay_cells, doppler_cells), frame.tx.size, frame.cp_samples
    if silent := silent_samples(delay_cells, prefix):
        earlier = previous.echo(delay_cells - prefix - size, doppler_cells)
        echo[:silent] = earlier[:silent]
    return echo
