"""The radar equation: from a target's cross-section and range to its SNR."""

import math
from dataclasses import dataclass

from otfs_core.base.fields import FIELDS, SPEED_OF_LIGHT_MPS, check_fields
from otfs_core.base.grid import Grid

_BOLTZMANN_J_PER_K = 1.380649e-23
_REFERENCE_KELVIN = 290


@dataclass(frozen=True)
class Radar:
    """The hardware, for targets that state a cross-section in place of an SNR.

    Attributes:
        power_dbm: P, the power that is sent.
        gain_dbi: G, the gain of the one antenna that sends and receives.
        noise_figure_db: F, by how much the receiver's noise tops that of a resistor at 290 K.

    >>> grid = Grid(samples=1, sample_rate_hz=5e6, carrier_hz=1e9)
    >>> round(Radar(power_dbm=90, gain_dbi=20, noise_figure_db=0).snr_db(1, 50e3, grid), 3)
    5.587
    """

    power_dbm: float
    gain_dbi: float
    noise_figure_db: float

    def __post_init__(self) -> None:
        check_fields(self, "radar", "power_dbm", "gain_dbi", "noise_figure_db")

    def snr_db(self, rcs_m2: float, range_m: float, grid: Grid) -> float:
        """Return P·G²·λ²·σ / ((4π)³·R⁴·k·290 K·B·F) in dB, which is the SNR per sample.

        The equation fails very near the antenna. There the echo is as strong as what was sent.
        """
        returned_db = min(0, self._at_1_m_db(rcs_m2, grid) - 40 * math.log10(max(range_m, 1e-30)))
        limits = FIELDS["target.snr_db"]
        return min(max(self._sent_db(grid) + returned_db, limits.low), limits.high)

    def range_m(self, rcs_m2: float, snr_db: float, grid: Grid) -> float:
        """Return the range at which a target has this SNR."""
        return 10 ** ((self._sent_db(grid) + self._at_1_m_db(rcs_m2, grid) - snr_db) / 40)

    def _sent_db(self, grid: Grid) -> float:
        noise_dbm = 30 + 10 * math.log10(
            _BOLTZMANN_J_PER_K * _REFERENCE_KELVIN * grid.sample_rate_hz
        )
        return self.power_dbm - noise_dbm - self.noise_figure_db

    def _at_1_m_db(self, rcs_m2: float, grid: Grid) -> float:
        wavelength_m = SPEED_OF_LIGHT_MPS / grid.carrier_hz
        return 2 * self.gain_dbi + 10 * math.log10(wavelength_m**2 * rcs_m2 / (4 * math.pi) ** 3)
