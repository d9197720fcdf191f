"""The two framings: one cyclic prefix for the whole frame, or one for each symbol."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

from otfs_core.base.grid import Grid
from otfs_core.waveforms.multicarrier import silent_samples
from otfs_core.waveforms.numerology import Limits, Numerology

# A late echo that loses more of itself than this share earns a warning.
_WARNING_SHARE = 0.1


class Framing(ABC):
    """Where the prefixes of M symbols go, at one numerology. It does not know what they hold.

    Attributes:
        per_symbol: Whether each symbol has a prefix of its own.
        symbol_prefix: P, the number of samples in the prefix of each symbol.
        cp_samples: The length of the prefix that is sent before the frame.
        grid: The frame's L = M(N + P) samples, at the rate B = NΔf.
    """

    per_symbol: ClassVar[bool]

    def __init__(self, numerology: Numerology) -> None:
        self.numerology = n = numerology
        self.symbol_prefix, self.cp_samples = self._prefixes()
        samples = n.symbols * (n.subcarriers + self.symbol_prefix)
        self.grid = Grid(samples, n.subcarriers * n.spacing_hz, n.carrier_hz)

    @abstractmethod
    def _prefixes(self) -> tuple[int, float]:
        """Return `symbol_prefix` and `cp_samples`."""

    @abstractmethod
    def limits(self) -> Limits:
        """Return the resolutions and the limits, for data that does not repeat."""

    @abstractmethod
    def lateness(self, range_m: float) -> str | None:
        """Return why an echo from this range is incomplete, if a user should know."""

    @property
    def repeated_share(self) -> float:
        """P/(N + P): the share of the frame that comes again one symbol later."""
        return self.symbol_prefix / (self.numerology.subcarriers + self.symbol_prefix)

    def late_share(self, range_m: float) -> float:
        """Return the share of the frame that passes before the echo, or its prefix, arrives."""
        return silent_samples(range_m / self.grid.range_cell_m, self.cp_samples) / self.grid.samples


class SinglePrefix(Framing):
    """M symbols with no gaps, after one cyclic prefix, as in the paper's equation (4)."""

    per_symbol = False

    def _prefixes(self) -> tuple[int, float]:
        n = self.numerology
        return 0, n.cp_s * (n.subcarriers * n.spacing_hz)

    def limits(self) -> Limits:
        """Return the limits of equations (12) and (13).

        The delay is at most min(T, T_cp), or min(MT, T_cp) with ISI. The Doppler shift spans 1/T,
        or N/T with ICI.

        >>> from otfs_core import preset
        >>> limits = SinglePrefix(preset("isi").waveform).limits()
        >>> round(limits.max_range_m), round(limits.max_range_isi_m)
        (192, 1151)
        """
        n = self.numerology
        return Limits(
            range_resolution_m=self.grid.range_cell_m,
            velocity_resolution_mps=self.grid.velocity_cell_mps,
            max_range_m=min(n.symbol_range_m, n.cp_range_m),
            max_range_isi_m=min(n.symbols * n.symbol_range_m, n.cp_range_m),
            max_velocity_mps=n.spacing_velocity_mps / 2,
            max_velocity_ici_mps=n.subcarriers * n.spacing_velocity_mps / 2,
            frame_s=n.symbols / n.spacing_hz + n.cp_s,
        )

    def lateness(self, range_m: float) -> str | None:
        """Speak of any echo beyond the CP, since the paper's model ends there."""
        if not self.late_share(range_m):
            return None
        reach_m = self.numerology.cp_range_m
        return f"the echo is later than the cyclic prefix (CP), which reaches {reach_m:.4g} m"


class PrefixPerSymbol(Framing):
    """Each symbol starts with a copy of its own end, as in Wi-Fi, 5G and the usual OFDM radar.

    The frame includes these prefixes. Nothing is sent before it, so every echo starts late.
    """

    per_symbol = True

    def _prefixes(self) -> tuple[int, float]:
        n = self.numerology
        return math.floor(n.cp_s * n.subcarriers * n.spacing_hz + 0.5), 0

    def limits(self) -> Limits:
        """Return the limits. The prefix bounds only the FFT, and the GLRT has the whole frame."""
        grid = self.grid
        return Limits(
            range_resolution_m=grid.range_cell_m,
            velocity_resolution_mps=grid.velocity_cell_mps,
            max_range_m=min(self.numerology.subcarriers, self.symbol_prefix) * grid.range_cell_m,
            max_range_isi_m=grid.samples * grid.range_cell_m,
            max_velocity_mps=self.numerology.symbols * grid.velocity_cell_mps / 2,
            max_velocity_ici_mps=grid.samples * grid.velocity_cell_mps / 2,
            frame_s=grid.samples / grid.sample_rate_hz,
        )

    def lateness(self, range_m: float) -> str | None:
        """Speak of an echo that loses more than a tenth of itself."""
        late = self.late_share(range_m) > _WARNING_SHARE
        return "more than a tenth of the echo arrives after the frame has ended" if late else None
