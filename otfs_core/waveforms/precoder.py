"""A precoder turns N × M cells of data into M symbols. It owns all that is special about a kind."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from otfs_core.base.fields import Field
from otfs_core.base.grid import Reals, Samples
from otfs_core.waveforms.layout import Layout
from otfs_core.waveforms.multicarrier import heisenberg, wigner
from otfs_core.waveforms.numerology import Numerology

# With so many, the error of `gain_pattern` has a sixteenth of the variance of the gains.
_PROBES = 8
# The pilot's share of the power on a link that estimates its channel, unless the scenario has one.
LINK_PILOT_SHARE = 0.2
_CELLS_PER_PILOT = 16


@dataclass(frozen=True)
class Parameter:
    """A number of a precoder's own. It is a key under `waveform` in a scenario file."""

    field: Field
    default: float


class Precoder(ABC):
    """One precoder at one numerology.

    A subclass needs only `modulate` and `demodulate`. They must be linear, keep the energy and undo
    each other. Each default below is true of every such pair, and a subclass may say more.

    Attributes:
        axes: What the page calls the two axes of the data.
        parameters: Its own numbers, by their keys. `values` has their values.
        carries_data: Whether a link can send bits with it.
        coupling: How many samples earlier an echo seems for each Δf of Doppler shift.
    """

    axes: ClassVar[tuple[str, str]] = ("Row", "Column")
    parameters: ClassVar[Mapping[str, Parameter]] = {}
    carries_data: ClassVar[bool] = True
    coupling: ClassVar[int] = 0

    def __init__(self, numerology: Numerology) -> None:
        self.shape = numerology.shape
        stated = {"pilot_share": numerology.pilot_share, **dict(numerology.parameters)}
        self.values = {key: stated.get(key, each.default) for key, each in self.parameters.items()}

    @abstractmethod
    def modulate(self, data: Samples) -> Samples:
        """Return the NM samples for N × M cells, without any prefix."""

    @abstractmethod
    def demodulate(self, samples: Samples) -> Samples:
        """Return the N × M cells that NM samples hold."""

    def spread(self, data: Samples) -> Samples:
        """Return what these cells put on each subcarrier, as [subcarrier, symbol]."""
        return wigner(self.modulate(data), self.shape[0])

    def despread(self, spectra: Samples) -> Samples:
        """Return the cells that these subcarriers hold. It undoes `spread`."""
        return self.demodulate(heisenberg(spectra))

    @cached_property
    def layout(self) -> Layout:
        """Where the pilots and the data are."""
        return Layout(self.shape)

    def estimating_layout(self, has_isi: bool) -> Layout:
        """Return a layout with pilots from which a link can estimate its channel.

        `has_isi` says that the symbols follow each other with no prefix between them.
        """
        if self.layout.pilot_cells.size:
            return self.layout
        # Nothing is known of where a cell's power goes. Many cells at random cover the frame.
        size, rng = math.prod(self.shape), np.random.default_rng(0)
        cells = np.sort(rng.permutation(size)[: math.ceil(size / _CELLS_PER_PILOT)])
        values = np.exp(2j * np.pi * rng.random(cells.size))
        return Layout.with_pilots(self.shape, cells, values, LINK_PILOT_SHARE)

    @property
    def repeated_share(self) -> float:
        """The share of the power that is the same in every symbol."""
        return 0.0

    @property
    def multiplications(self) -> float | None:
        """The complex multiplications for each cell in `despread`, or None if that is not known."""
        return None

    def describe_cell(self, row: int, column: int) -> str:
        """Return a sentence on what one cell becomes when it is sent, or none."""
        return ""

    def without_pilots(self, spectra: Samples) -> Samples:
        """Return the part of the subcarriers that the cells with data can make."""
        return self.spread(self.despread(spectra) * self.layout.holds_data)

    def gain_pattern(self, gains: Reals) -> Reals:
        """Return N × M numbers, against which the cells' own gains lie near a straight line.

        `gains` has a gain for each subcarrier of each symbol. A cell's gain is their mean, weighted
        by where the cell's power goes. Random data measures that for all cells at once.
        """
        probes = np.exp(2j * np.pi * np.random.default_rng(1).random((_PROBES, *self.shape)))
        seen = [probe.conj() * self.despread(gains * self.spread(probe)) for probe in probes]
        pattern: Reals = np.mean(seen, axis=0).real
        return pattern

    def spread_powers(self, powers: Reals) -> Reals:
        """Return about the power on each subcarrier, for independent cells with these powers."""
        return np.full(self.shape, powers.mean())

    def despread_powers(self, powers: Reals) -> Reals:
        """Return about the power in each cell, for independent subcarriers with these powers."""
        seen = self.gain_pattern(powers - powers.mean())
        # Keep only the part of the pattern that is not the probes' own error.
        chance = max(0.0, powers.var() - seen.var()) / (2 * _PROBES - 1)
        real_share = max(0.0, 1 - chance / seen.var()) if seen.var() else 0
        return np.maximum(powers.mean() + real_share * seen, powers.min())
