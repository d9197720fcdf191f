"""A waveform: a kind from the table, at a checked numerology."""

from dataclasses import dataclass
from functools import cached_property

from otfs_core.base.fields import MAX_SAMPLES, check_choice, check_fields
from otfs_core.base.grid import Grid
from otfs_core.errors import InputError
from otfs_core.waveforms.constellations import MODULATIONS
from otfs_core.waveforms.kind import Limits, Numerology, WaveformKind
from otfs_core.waveforms.table import KINDS


@dataclass(frozen=True)
class Waveform(Numerology):
    """What the radar sends. The paper's Table I gives two examples.

    Attributes:
        subcarriers: N, the number of tones in a symbol.
        symbols: M, the number of symbols in a frame. Each lasts T = 1/Δf.
        spacing_hz: Δf, the distance between the subcarriers.
        carrier_hz: The carrier frequency.
        cp_s: The length of the cyclic prefix, in seconds.
        modulation: "qpsk", "16qam" or "64qam".
        kind: How the frame is built.

    >>> round(Waveform(64, 64, 781_250, 60e9, 7.68e-6).limits.max_range_m)
    192
    """

    kind: str = "otfs"

    def __post_init__(self) -> None:
        check_fields(self, "waveform", "subcarriers", "symbols", "spacing_hz", "carrier_hz", "cp_s")
        check_choice("waveform.modulation", self.modulation, MODULATIONS)
        check_choice("waveform.kind", self.kind, KINDS)
        self.check_size(MAX_SAMPLES)

    def check_size(self, max_samples: int) -> None:
        """Refuse a frame of more than `max_samples` samples."""
        if self.samples > max_samples:
            raise InputError(
                f"waveform.subcarriers × waveform.symbols is {self.subcarriers} × {self.symbols}, "
                f"a frame of {self.samples} samples, but it must be at most {max_samples}.",
                "waveform",
            )

    @cached_property
    def model(self) -> WaveformKind:
        """The table's entry for this kind, at this numerology."""
        return KINDS[self.kind](self)

    @property
    def samples(self) -> int:
        """L, the number of samples in a frame."""
        return self.grid.samples

    @property
    def grid(self) -> Grid:
        """The frame's L samples at the rate B = NΔf."""
        return self.model.grid

    @cached_property
    def limits(self) -> Limits:
        """The standard limits, and those that ISI and ICI extend them to."""
        return self.model.limits()
