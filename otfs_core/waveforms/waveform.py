"""A waveform: a kind from the table, at a checked numerology."""

from dataclasses import dataclass, replace
from functools import cached_property

from otfs_core.base.fields import MAX_SAMPLES, check_choice, check_fields
from otfs_core.base.grid import Grid
from otfs_core.errors import InputError, refuse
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
        kind: "otfs", "cp-otfs", "ofdm", "cp-ofdm" or "chirp". The two that start with "cp" have a
            prefix on each symbol, and the others have one for the frame.
        pilot_share: The share of the power in one delay-Doppler cell. It is for OTFS only.

    >>> round(Waveform(64, 64, 781_250, 60e9, 7.68e-6).limits.max_range_m)
    192
    """

    def __post_init__(self) -> None:
        check_fields(self, "waveform", "subcarriers", "symbols", "spacing_hz", "carrier_hz", "cp_s")
        check_choice("waveform.modulation", self.modulation, MODULATIONS)
        check_choice("waveform.kind", self.kind, KINDS)
        check_fields(self, "waveform", "pilot_share")
        if self.pilot_share and not KINDS[self.kind].takes_pilot:
            rule = f"0 for {self.kind}, since only OTFS has a delay-Doppler grid"
            raise refuse("waveform.pilot_share", self.pilot_share, rule)
        self.check_size(MAX_SAMPLES)

    def as_kind(self, kind: str) -> "Waveform":
        """Return the waveform as another kind, with the same N, M and Δf.

        A prefix that each symbol must pay for is cut to a quarter of a symbol. A pilot is dropped
        if the new kind has none.

        >>> Waveform(64, 64, 781_250, 60e9, 7.68e-6).as_kind("cp-ofdm").samples
        5120
        """
        entry = KINDS[check_choice("waveform.kind", kind, KINDS)]
        if kind == self.kind:
            return self
        cp_s = min(self.cp_s, 0.25 / self.spacing_hz) if entry.prefix_per_symbol else self.cp_s
        return replace(self, kind=kind, cp_s=cp_s, pilot_share=self.pilot_share * entry.takes_pilot)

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

    @property
    def prefix_share(self) -> float:
        """The share of the frame's time that its prefixes take."""
        return max(0.0, 1 - self.symbols / self.spacing_hz / self.limits.frame_s)

    @cached_property
    def limits(self) -> Limits:
        """The standard limits, and those that ISI and ICI extend them to."""
        return self.model.limits()
