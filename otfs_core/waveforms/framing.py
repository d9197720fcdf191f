"""The two ways to guard a row of symbols: one cyclic prefix for the frame, or one for each symbol.

A kind of waveform is one of these, and a rule for what its symbols hold.
"""

import math
from abc import abstractmethod
from dataclasses import replace
from functools import partial

import numpy as np

from otfs_core.base.grid import Samples
from otfs_core.waveforms.kind import Frame, Limits, WaveformKind
from otfs_core.waveforms.multicarrier import exact_echo, heisenberg, silent_samples, wigner

# A late echo that loses more of itself than this share earns a warning.
_WARNING_SHARE = 0.1


class SinglePrefix(WaveformKind):
    """M symbols with no gaps, after one cyclic prefix, as in the paper's equation (4)."""

    @abstractmethod
    def symbols(self, rng: np.random.Generator) -> tuple[Samples, Samples | None]:
        """Return the NM samples of the symbols without any prefix, and the data that they carry."""

    def with_pilot(self, data: Samples) -> Samples:
        """Return N × M data symbols as they are sent, with any pilot in its cell."""
        return data

    def spread(self, data: Samples) -> Samples:
        """Return what each subcarrier of each symbol holds, for these data. It keeps the power."""
        return data

    def despread(self, spectra: Samples) -> Samples:
        """Return the data that these subcarriers hold. It undoes `spread`."""
        return spectra

    @property
    def symbol_prefix(self) -> int:
        """P, the number of samples in the prefix of each symbol."""
        return 0

    @property
    def cp_samples(self) -> float:
        """The length of the frame's prefix."""
        return self.numerology.cp_s * self.grid.sample_rate_hz

    def sample_count(self) -> int:
        """Return L = M(N + P)."""
        return self.numerology.symbols * (self.numerology.subcarriers + self.symbol_prefix)

    def transmit(self, rng: np.random.Generator) -> Frame:
        """Return a frame, and its exact continuous-time echo."""
        subcarriers, prefix = self.numerology.subcarriers, self.symbol_prefix
        samples, data = self.symbols(rng)
        spectra = wigner(samples, subcarriers)
        tx = heisenberg(spectra, prefix) if prefix else samples
        echo = partial(exact_echo, spectra, cp_samples=self.cp_samples, prefix=prefix)
        return Frame(tx, echo, subcarriers, data, self.cp_samples, prefix)

    def limits(self) -> Limits:
        """Return the limits of equations (12) and (13).

        The delay is at most min(T, T_cp), or min(MT, T_cp) with ISI. The Doppler shift spans 1/T,
        or N/T with ICI.

        >>> from otfs_core import preset
        >>> limits = preset("isi").waveform.model.limits()
        >>> round(limits.max_range_m), round(limits.max_range_isi_m)
        (192, 1151)
        """
        n = self.numerology
        return self._unless_repeating(
            Limits(
                range_resolution_m=self.grid.range_cell_m,
                velocity_resolution_mps=self.grid.velocity_cell_mps,
                max_range_m=min(n.symbol_range_m, n.cp_range_m),
                max_range_isi_m=min(n.symbols * n.symbol_range_m, n.cp_range_m),
                max_velocity_mps=n.spacing_velocity_mps / 2,
                max_velocity_ici_mps=n.subcarriers * n.spacing_velocity_mps / 2,
                frame_s=n.symbols / n.spacing_hz + n.cp_s,
            )
        )

    def _unless_repeating(self, limits: Limits) -> Limits:
        """The GLRT needs data that does not repeat. Without it, it has the standard limits."""
        if self.twin_share() < 1:
            return limits
        far_m = min(self.numerology.symbol_range_m, limits.max_range_isi_m)
        return replace(limits, max_range_isi_m=far_m, max_velocity_ici_mps=limits.max_velocity_mps)

    def twin_share(self) -> float:
        """Return the pilot's share, since the pilot is the same in every symbol."""
        return self.numerology.pilot_share

    def is_white(self) -> bool:
        """Say whether the frame is data, of which nothing repeats."""
        return self.carries_data and not self.twin_share()

    def fft_reach_m(self) -> float:
        """Return the range of one symbol. The peak fades over that, whatever the CP."""
        return self.numerology.symbol_range_m

    def fft_shares(self, range_m: float, velocity_mps: float) -> tuple[float, float]:
        """Return (1 − (τ − P/B)/T)² and sinc²(ν/Δf). What the symbols share suffers no ISI."""
        n = self.numerology
        late = max(0.0, range_m - self.symbol_prefix * self.grid.range_cell_m) / n.symbol_range_m
        own = 1 - min(1.0, late) * (1 - n.pilot_share)
        return own**2, float(np.sinc(velocity_mps / n.spacing_velocity_mps) ** 2)

    def late_share(self, range_m: float) -> float:
        """Return the share of the frame that passes before the echo, or its prefix, arrives."""
        return silent_samples(range_m / self.grid.range_cell_m, self.cp_samples) / self.grid.samples

    def lateness(self, range_m: float) -> str | None:
        """Speak of any echo beyond the CP, since the paper's model ends there."""
        if not self.late_share(range_m):
            return None
        reach_m = self.numerology.cp_range_m
        return f"the echo is later than the cyclic prefix (CP), which reaches {reach_m:.4g} m"


class PrefixPerSymbol(SinglePrefix):
    """Each symbol starts with a copy of its own end. The frame includes these prefixes."""

    prefix_per_symbol = True

    @property
    def symbol_prefix(self) -> int:
        """P: `cp_s` rounded to whole samples."""
        n = self.numerology
        return math.floor(n.cp_s * n.subcarriers * n.spacing_hz + 0.5)

    @property
    def cp_samples(self) -> float:
        """Nothing is sent before the frame, so every echo starts late."""
        return 0

    def limits(self) -> Limits:
        """Return the limits. The prefix bounds only the FFT, and the GLRT has the whole frame."""
        grid = self.grid
        return self._unless_repeating(
            Limits(
                range_resolution_m=grid.range_cell_m,
                velocity_resolution_mps=grid.velocity_cell_mps,
                max_range_m=min(self.numerology.subcarriers, self.symbol_prefix)
                * grid.range_cell_m,
                max_range_isi_m=grid.samples * grid.range_cell_m,
                max_velocity_mps=self.numerology.symbols * grid.velocity_cell_mps / 2,
                max_velocity_ici_mps=grid.samples * grid.velocity_cell_mps / 2,
                frame_s=grid.samples / grid.sample_rate_hz,
            )
        )

    def twin_share(self) -> float:
        """Return P/(N + P), since the prefix repeats the symbol, or the pilot's share if higher."""
        prefix = self.symbol_prefix
        return max(prefix / (self.numerology.subcarriers + prefix), super().twin_share())

    def lateness(self, range_m: float) -> str | None:
        """Speak of an echo that loses more than a tenth of itself."""
        late = self.late_share(range_m) > _WARNING_SHARE
        return "more than a tenth of the echo arrives after the frame has ended" if late else None
