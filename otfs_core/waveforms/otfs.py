"""The paper's waveform: data on a delay-Doppler grid, with one cyclic prefix for the frame."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from otfs_core.base.grid import Samples
from otfs_core.errors import refuse
from otfs_core.waveforms.constellations import random_data
from otfs_core.waveforms.kind import Frame, Limits, WaveformKind
from otfs_core.waveforms.multicarrier import exact_echo, silent_samples, wigner


def isfft(data: Samples) -> Samples:
    """Return X = F_N X_DD F_M^H, the inverse symplectic finite Fourier transform: equation (1).

    Args:
        data: X_DD, the N × M data symbols as [delay, Doppler].

    Returns:
        X, as [subcarrier, symbol]. Each data symbol is spread over all of it.

    >>> abs(isfft(np.array([[0, 2], [0, 0]]))).round(9)
    array([[1., 1.],
           [1., 1.]])
    """
    spread: Samples = fft.ifft(fft.fft(data, axis=0, norm="ortho"), axis=1, norm="ortho")
    return spread


def modulate(symbols: ArrayLike) -> Samples:
    """Return the NM samples of an OTFS frame, without its cyclic prefix: equations (1) to (3).

    It is `heisenberg(isfft(symbols))`. The inverse FFT of the one undoes the FFT of the other, so
    a single transform is left.

    Args:
        symbols: X_DD, the N × M data symbols as [delay, Doppler].

    >>> modulate([[1, 1], [0, 0]]).real.round(3)
    array([1.414, 0.   , 0.   , 0.   ])
    """
    data = np.asarray(symbols)
    if data.ndim != 2 or data.size == 0 or data.dtype.kind not in "iufc":
        raise refuse("symbols", f"{data.dtype} of shape {data.shape}", "an N × M array of numbers")
    samples: Samples = fft.ifft(data, axis=1, norm="ortho").ravel("F")
    return samples


class Otfs(WaveformKind):
    """OTFS with a single cyclic prefix, as in section II of the paper."""

    def sample_count(self) -> int:
        """Return L = NM."""
        return self.numerology.subcarriers * self.numerology.symbols

    def transmit(self, rng: np.random.Generator) -> Frame:
        """Return a frame of random data."""
        n = self.numerology
        data = random_data((n.subcarriers, n.symbols), n.modulation, rng)
        tx = modulate(data)
        cp_samples = n.cp_s * self.grid.sample_rate_hz
        echo = partial(exact_echo, wigner(tx, n.subcarriers), cp_samples=cp_samples)
        return Frame(tx, echo, n.subcarriers, data, cp_samples)

    def limits(self) -> Limits:
        """Return the limits of equations (12) and (13).

        The delay is at most min(T, T_cp), or min(MT, T_cp) with ISI. The Doppler shift spans 1/T,
        or N/T with ICI.

        >>> from otfs_core import preset
        >>> limits = Otfs(preset("isi").waveform).limits()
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

    def fft_reach_m(self) -> float:
        """Return the range of one symbol. The peak fades over that, whatever the CP."""
        return self.numerology.symbol_range_m

    def fft_shares(self, range_m: float, velocity_mps: float) -> tuple[float, float]:
        """Return (1 − τ/T)² and sinc²(ν/Δf)."""
        isi = max(0.0, 1 - range_m / self.numerology.symbol_range_m) ** 2
        return isi, float(np.sinc(velocity_mps / self.numerology.spacing_velocity_mps) ** 2)

    def late_share(self, range_m: float) -> float:
        """Return (τ − T_cp)/(MT), or 0 for an echo within the CP."""
        cp_samples = self.numerology.cp_s * self.grid.sample_rate_hz
        return silent_samples(range_m / self.grid.range_cell_m, cp_samples) / self.grid.samples
