"""A kind of waveform is a framing and a precoder. Together they give its samples and its limits."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from otfs_core.base.grid import Samples
from otfs_core.waveforms.constellations import random_data
from otfs_core.waveforms.framing import Framing
from otfs_core.waveforms.multicarrier import exact_echo, heisenberg, wigner
from otfs_core.waveforms.numerology import Limits, Numerology
from otfs_core.waveforms.precoder import Precoder


@dataclass(frozen=True)
class Kind:
    """An entry of `table.py`: its name in the page, where its prefixes go, and what it holds."""

    label: str
    framing: type[Framing]
    precoder: type[Precoder]


@dataclass(frozen=True, eq=False)
class Frame:
    """One transmission.

    Attributes:
        tx: Its L samples at unit mean power, in the band 0…B, without the frame's prefix.
        echo: Takes a delay and a Doppler shift in cells. Returns L received samples at a gain of 1.
        subcarriers: N, the number of tones in each symbol.
        data: The N × M cells that went into the precoder, with any pilots.
        cp_samples: The length of the prefix that is sent before `tx`.
        symbol_prefix: P, if each symbol in `tx` starts with a prefix of P samples.
    """

    tx: Samples
    echo: Callable[[float, float], Samples]
    subcarriers: int
    data: Samples
    cp_samples: float
    symbol_prefix: int


class Model:
    """One kind of waveform at one numerology."""

    def __init__(self, kind: Kind, numerology: Numerology) -> None:
        self.label, self.numerology = kind.label, numerology
        self.framing, self.precoder = kind.framing(numerology), kind.precoder(numerology)
        self.grid = self.framing.grid
        self.prefix_per_symbol, self.coupling = self.framing.per_symbol, self.precoder.coupling
        self.late_share, self.lateness = self.framing.late_share, self.framing.lateness

    @cached_property
    def with_pilots(self) -> "Model":
        """The same waveform, with the pilots that a link needs to estimate its channel."""
        model = copy(self)
        model.precoder = copy(self.precoder)
        model.precoder.layout = self.precoder.estimating_layout(not self.framing.symbol_prefix)
        return model

    def transmit(self, rng: np.random.Generator) -> Frame:
        """Return a frame with random data from `rng`, and its exact continuous-time echo."""
        n, layout = self.numerology, self.precoder.layout
        prefix, cp_samples = self.framing.symbol_prefix, self.framing.cp_samples
        data = random_data(n.shape, n.modulation, rng)
        if layout.pilot_cells.size:
            data = layout.place(data[layout.holds_data])
        samples = self.precoder.modulate(data)
        spectra = wigner(samples, n.subcarriers)
        tx = heisenberg(spectra, prefix) if prefix else samples
        echo = partial(exact_echo, spectra, cp_samples=cp_samples, prefix=prefix)
        return Frame(tx, echo, n.subcarriers, data, cp_samples, prefix)

    def limits(self) -> Limits:
        """Return the limits. If all symbols are the same, the GLRT too has the standard ones."""
        limits = self.framing.limits()
        if self.twin_share() < 1:
            return limits
        far_m = min(self.numerology.symbol_range_m, limits.max_range_isi_m)
        return replace(limits, max_range_isi_m=far_m, max_velocity_ici_mps=limits.max_velocity_mps)

    def twin_share(self) -> float:
        """Return how high, in amplitude, the GLRT sees a twin one symbol away from a target."""
        return max(self.framing.repeated_share, self.precoder.repeated_share)

    def fft_reach_m(self) -> float:
        """Return the range of one symbol. The 2-D FFT's peak fades over that, whatever the CP."""
        return self.numerology.symbol_range_m

    def fft_shares(self, range_m: float, velocity_mps: float) -> tuple[float, float]:
        """Return the shares of a peak's power that ISI and ICI each leave to the 2-D FFT.

        They are (1 − (τ − P/B)/T)² and sinc²(ν/Δf). What the symbols share suffers no ISI. With
        coupling, a Doppler shift only moves the peak in range.
        """
        n, guarded_m = self.numerology, self.framing.symbol_prefix * self.grid.range_cell_m
        late = max(0.0, range_m - guarded_m) / n.symbol_range_m
        own = 1 - min(1.0, late) * (1 - self.precoder.repeated_share)
        shift = 0 if self.coupling else velocity_mps / n.spacing_velocity_mps
        return own**2, float(np.sinc(shift) ** 2)
