"""The link's receiver: from the subcarriers that arrive to words of bits. It sees no true bits."""

from dataclasses import dataclass

from otfs_core.base.grid import Indices, Samples
from otfs_core.link.bits import to_words
from otfs_core.link.equalisers import EQUALISERS, ChannelKnowledge


@dataclass(frozen=True, eq=False)
class Received:
    """What the receiver makes of one frame.

    Attributes:
        symbols: The equaliser's estimate of each data symbol.
        words: The bits that it decides on, as [I or Q, data symbol].
        steps, converged: The solver's steps, and whether they were enough.
    """

    symbols: Samples
    words: Indices
    steps: int
    converged: bool


def receive(spectra: Samples, known: ChannelKnowledge, equaliser: str) -> Received:
    """Subtract the pilots' echo from Y, equalise what is left, and decide the bits.

    Args:
        spectra: Y, as [subcarrier, symbol].
        known: The waveform, and the channel as the receiver takes it to be.
        equaliser: A key of `EQUALISERS`.
    """
    precoder = known.model.precoder
    layout = precoder.layout
    if layout.pilot_cells.size:
        spectra = spectra - known.channel.apply(precoder.spread(layout.pilots()))
    found = EQUALISERS[equaliser].run(spectra / layout.data_amplitude, known)
    symbols = found.data[layout.holds_data]
    words = to_words(symbols, known.model.numerology.modulation)
    return Received(symbols, words, found.steps, found.converged)
