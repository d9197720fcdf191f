"""The link's receiver: from the subcarriers that arrive to bits. It sees no true bits or paths."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from otfs_core.base.grid import Indices, Reals, Samples
from otfs_core.link.bits import to_words
from otfs_core.link.equalisers import EQUALISERS, ChannelKnowledge
from otfs_core.link.estimator import ChannelEstimate, estimate_channel
from otfs_core.link.soft import SoftSymbols
from otfs_core.link.window import Window, points_of
from otfs_core.waveforms.kind import Model

# After the pilots alone, the channel is estimated this many more times with the decided data.
ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Received:
    """What the receiver makes of one frame, before any decoding.

    Attributes:
        symbols: The equaliser's estimate of each data symbol.
        words: The bits that it decides on, as [I or Q, data symbol].
        soft: The same estimates, with how sure each one is.
        steps, converged: The solver's steps, and whether they were enough.
        estimate: The channel that the receiver found, unless it was told the true one.
    """

    symbols: Samples
    words: Indices
    soft: SoftSymbols
    steps: int
    converged: bool
    estimate: ChannelEstimate | None = None


def receive(spectra: Samples, known: ChannelKnowledge, equaliser: str) -> Received:
    """Subtract the pilots' echo from Y, equalise what is left, and decide the bits.

    Args:
        spectra: Y, as [subcarrier, symbol].
        known: The waveform, and the channel as the receiver takes it to be.
        equaliser: A key of `EQUALISERS`.
    """
    precoder, modulation = known.model.precoder, known.model.numerology.modulation
    layout = precoder.layout
    if layout.pilot_cells.size:
        spectra = spectra - known.channel.apply(precoder.spread(layout.pilots()))
    found = EQUALISERS[equaliser].run(spectra / layout.data_amplitude, known)
    cells = layout.holds_data
    symbols = found.data[cells]
    soft = SoftSymbols((found.data / found.gains)[cells], found.variances[cells], modulation)
    return Received(symbols, to_words(symbols, modulation), soft, found.steps, found.converged)


def receive_in_rounds(
    spectra: Samples, model: Model, window: Window, noise_power: float, equaliser: str
) -> Iterator[Received]:
    """Estimate the channel from the pilots, and then again from each round's soft symbols.

    Args:
        spectra: Y, as [subcarrier, symbol].
        model: The waveform, which has pilots.
        window: The delays and Doppler shifts to expect.
        noise_power: σ², per sample.
        equaliser: A key of `EQUALISERS`.

    Yields:
        The result of each round. Its steps include those of the rounds before.
    """
    precoder, points = model.precoder, points_of(window, model)
    layout, estimate, steps = precoder.layout, None, 0
    means: Samples = np.zeros(layout.data_count, complex)
    variances: Reals = np.ones(layout.data_count)
    unknown = np.zeros(layout.shape)
    for _ in range(1 + ROUNDS):
        unknown[layout.holds_data] = variances * layout.data_amplitude**2
        frame = precoder.spread(layout.place(means)), precoder.spread_powers(unknown)
        estimate = estimate_channel(spectra, *frame, noise_power, points, estimate)
        known = ChannelKnowledge(model, estimate.channel, noise_power + estimate.error_power)
        received = receive(spectra, known, equaliser)
        steps += received.steps
        yield replace(received, steps=steps, estimate=estimate)
        means, variances = received.soft.moments()
